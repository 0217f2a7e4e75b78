"""Stores a job of every kind and in every state, and records how each then reads."""

import json
import shutil
import tempfile
from pathlib import Path

from app.catalogue.examples.arm import ARM_VALUATION
from app.catalogue.kinds import JOB_KINDS
from app.jobs.connection import connect
from app.jobs.script import FORMAT
from tests.stored import as_seen
from tests.support.service import Service, changed, eventually

CENTURY_SECONDS = 100 * 365 * 24 * 3600
SHORT_PIECES = "from app.jobs import long_texts; long_texts._PIECE_LENGTH = 4096"

folder = Path(__file__).with_name(f"format-{FORMAT}")
if folder.exists():
    raise SystemExit(
        f"Format {FORMAT} is already recorded. Raise FORMAT in app/jobs/script.py first."
    )
folder.mkdir()
with tempfile.TemporaryDirectory() as data:
    settings = {"data_dir": data, "retention_seconds": CENTURY_SECONDS, "patch": SHORT_PIECES}
    with Service("serve", workers=1, **settings) as service:
        for name, kind in JOB_KINDS.items():
            quickly = (
                {"simulation": {"paths": 32}} if "simulation" in kind.request.model_fields else {}
            )
            service.result(kind.examples[name] | quickly, name)
        out_of_reach = ARM_VALUATION | {"solve_for": "margin", "target_prices": [400]}
        service.ended(service.submit(out_of_reach, "arm-solve").json()["id"])
    with Service("serve", workers=0, **settings) as service:
        cancelled, _ = (service.submit(changed(ARM_VALUATION, spread=s)) for s in (0.01, 0.02))
        service.http.delete(cancelled.headers["Location"])
        jobs = [as_seen(service, job["id"]) for job in service.http.get("/v1/jobs").json()["jobs"]]
        with connect(f"unix://{Path(data).resolve()}/valkey.sock", 5) as redis:
            redis.config_set(
                "aof-use-rdb-preamble", "no"
            )  # Plain commands, which any server reads.
            redis.bgrewriteaof()
            eventually(lambda: not redis.info("persistence")["aof_rewrite_in_progress"])
    shutil.copytree(Path(data, "appendonlydir"), folder / "appendonlydir")
(folder / "jobs.json").write_text(json.dumps(jobs, indent=1) + "\n")
