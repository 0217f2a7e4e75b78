"""A typed client, sync and async, for the mortgage-pricer service."""

from mortgage_pricer_client.clients import AsyncClient, Client
from mortgage_pricer_client.errors import ClientError, JobError, ServiceError
from mortgage_pricer_client.records import Job, JobPage, Status

__all__ = [
    "AsyncClient",
    "Client",
    "ClientError",
    "Job",
    "JobError",
    "JobPage",
    "ServiceError",
    "Status",
]
