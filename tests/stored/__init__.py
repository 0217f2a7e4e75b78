"""A data directory in each stored format. None may ever be changed: every release opens them all.

`python -m tests.stored` writes one for a new format.
"""

import hashlib
import json


def as_seen(service, job_id):
    """What a caller can read of a job, with its long parts as digests."""
    job = service.job(job_id)
    request, table = (service.http.get(f"/v1/jobs/{job_id}/{p}") for p in ("request", "result.csv"))
    texts = {"result": json.dumps(job["result"]), "request": request.text}
    if table.is_success:
        texts["csv"] = table.text
    return job | {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
