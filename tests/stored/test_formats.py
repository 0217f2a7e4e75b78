import json
import shutil
from pathlib import Path

import pytest

from app.jobs.script import FORMAT
from app.pricing.version import MODEL_VERSION
from tests.stored import as_seen
from tests.support.service import Service


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_data_directory_of_every_format_opens_whole(tmp_path, number):
    shutil.copytree(Path(__file__).with_name(f"format-{number}"), tmp_path, dirs_exist_ok=True)
    jobs = json.loads((tmp_path / "jobs.json").read_text())
    with Service("serve", workers=0, data_dir=tmp_path) as service:
        listed = service.http.get("/v1/jobs").json()["jobs"]
        assert [job["id"] for job in listed] == [job["id"] for job in jobs]
        for job in jobs:
            assert as_seen(service, job["id"]).items() >= job.items()

    [queued] = [job for job in jobs if job["status"] == "queued"]
    can_run = queued["model_version"] == MODEL_VERSION
    with Service("serve", workers=1, data_dir=tmp_path, upgrade_grace_seconds=0) as service:
        assert service.ended(queued["id"])["status"] == ("succeeded" if can_run else "failed")
