"""A job, whatever its kind."""

from enum import StrEnum
from typing import Any

from mortgage_pricer_client import models
from mortgage_pricer_client.base import Model


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def has_ended(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


class JobSummary(models.JobSummary):
    status: Status


class Job(JobSummary):
    result: dict[str, Any] | None
    """None until the job succeeds."""


class JobPage(Model):
    jobs: list[JobSummary]
    next_cursor: str | None
    """Pass as `cursor` for the next page. None on the last."""
