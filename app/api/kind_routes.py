"""What the routes made from a table of kinds have in common."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NoReturn

from fastapi import APIRouter, Body
from pydantic import BaseModel, WrapValidator

from app.api.problems import ApiError
from app.catalogue.examples import Example
from app.pricing.errors import suggestion

CACHE_HEADER = {
    "X-Cache": {
        "description": "`miss` when this request started the calculation, otherwise `hit`.",
        "schema": {"type": "string", "enum": ["hit", "miss"]},
    }
}


def body_of(request: type[BaseModel], examples: Mapping[str, Example]) -> Any:
    """Describes the body in OpenAPI. A `JsonRoute` passes its bytes."""
    shown: Any = {name: {"value": example} for name, example in examples.items()}
    return Annotated[request, WrapValidator(lambda body, _: body), Body(openapi_examples=shown)]


def refuse_other_kinds(router: APIRouter, known: Iterable[str]) -> None:
    @router.post("/{kind}", include_in_schema=False, response_model=None)
    async def unknown_kind(kind: str) -> NoReturn:
        raise ApiError(404, f"There is no such kind; {suggestion(kind, known)}")
