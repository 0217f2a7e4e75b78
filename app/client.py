"""The client that answers in the service's own models, for code that has the service installed.
Any other project should use `mortgage_pricer_client`, on which this stands."""

import pkgutil
from typing import Any, TypeVar, cast

from pydantic import BaseModel

import mortgage_pricer_client as plain
from app.jobs.records import Job, JobPage
from app.problem import Problem
from mortgage_pricer_client import ClientError as ClientError
from mortgage_pricer_client import JobError as JobError
from mortgage_pricer_client import ServiceError as ServiceError
from mortgage_pricer_client.core import Body as Body

AnyJob = Job[dict[str, Any]]
Model = TypeVar("Model", bound=BaseModel)

_RECORDS: dict[str, type[BaseModel]] = {"Job": AnyJob, "JobPage": JobPage, "Problem": Problem}
_RESULTS = ("ArmQuote", "CwmQuote", "Valuation")


class Client(plain.Client):
    def _validated(self, model: type[Model], answer: object) -> Model:
        name = model.__name__
        # Importing the pricers takes a second, which a command need not wait for.
        own = (
            pkgutil.resolve_name(f"app.pricing:{name}") if name in _RESULTS else _RECORDS.get(name)
        )
        if not own:
            return super()._validated(model, answer)
        return cast(Model, own.model_validate(answer, extra="ignore"))  # A later release may add.
