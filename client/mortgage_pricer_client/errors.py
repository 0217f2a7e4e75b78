"""What the client raises."""

from mortgage_pricer_client.models import Problem
from mortgage_pricer_client.records import Job


class ClientError(Exception):
    """The base of everything that the client raises."""


class ServiceError(ClientError):
    """The service refused a request."""

    def __init__(self, problem: Problem) -> None:
        lines = [f"{error.field}: {error.message}" for error in problem.errors]
        super().__init__("\n".join(lines) or problem.detail)
        self.problem = problem


class JobError(ClientError):
    """A job ended without a result."""

    def __init__(self, job: Job) -> None:
        super().__init__(f"Job {job.id} {job.status}. {job.error or ''}".strip())
        self.job = job
