"""Runs one slice of a job, and moves the job on when it was the last."""

import logging

from redis import RedisError

from app.jobs.kinds import JOB_KINDS
from app.jobs.store import Claim, JobStore
from app.pricing.errors import PricingError
from app.pricing.version import MODEL_VERSION

MAX_DELIVERIES = 3

log = logging.getLogger(__name__)


def run_slice(store: JobStore, timeout_seconds: float, job_id: str, number: int) -> None:
    try:
        claim = store.claim(job_id, number)
        if claim is None:
            return
        error = _refusal(claim, timeout_seconds) or _attempt(store, claim, job_id, number)
        if error:
            store.fail(job_id, error)
    except RedisError as error:
        log.warning(
            "Job %s, slice %d: Redis failed (%s). It will run again.", job_id, number, error
        )


def _refusal(claim: Claim, timeout_seconds: float) -> str | None:
    if claim.model_version != MODEL_VERSION or claim.kind not in JOB_KINDS:
        return (
            f"The job was submitted to another release (model version {claim.model_version})"
            f" than its worker's (model version {MODEL_VERSION}). Submit it again."
        )
    if claim.deliveries > MAX_DELIVERIES:
        return (
            f"A slice of this job was started {MAX_DELIVERIES} times and never finished:"
            " its worker died or lost Redis each time."
        )
    if claim.seconds_worked > timeout_seconds:
        return (
            f"The job passed its time limit of {timeout_seconds:g} s of work. Ask for fewer paths."
        )
    return None


def _attempt(store: JobStore, claim: Claim, job_id: str, number: int) -> str | None:
    """Why the job cannot go on, if it cannot."""
    kind = JOB_KINDS[claim.kind]
    try:
        request = kind.request.model_validate_json(claim.request_json)
        part = kind.pricer.run_slice(request, number)
        stored = store.store_part(job_id, number, part.model_dump_json())
        if stored:
            parts = [kind.part.model_validate_json(part_json) for part_json in stored]
            needed = kind.pricer.slice_count(request, parts)
            if needed > len(parts):
                store.extend(job_id, len(parts), needed)
            else:
                store.succeed(job_id, kind.pricer.merge(request, parts).model_dump_json())
    except RedisError:
        raise
    except PricingError as error:
        return str(error)
    except Exception as error:
        log.exception("Job %s, slice %d failed.", job_id, number)
        return f"The pricer raised {type(error).__name__}. The worker's log has the details."
    return None
