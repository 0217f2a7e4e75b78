"""Turns pydantic's errors into ones that name the field and the mend."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel

from app.pricing.errors import fault_in, printable, suggestion
from app.problem import FieldError

MAX_ERRORS = 50

_MESSAGES = {
    "finite_number": "must be a finite number",
    "list_type": "must be a list",
    "model_type": "must be a JSON object",
    "model_attributes_type": "must be a JSON object",
}

Models = list[type[BaseModel]]


def explain(errors: Sequence[Mapping[str, Any]], body_type: Any) -> list[FieldError]:
    return [_explain(error, body_type) for error in errors[:MAX_ERRORS]]


def _explain(error: Mapping[str, Any], body_type: Any) -> FieldError:
    source, *location = error["loc"]
    path, parents, models = _walk(location, _models_in(body_type) if source == "body" else [])
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            known = (name for model in parents for name in model.model_fields)
            message = f"is not a field here; {suggestion(location[-1], known)}"
        case "union_tag_not_found":
            path, message = [*path, "model"], f"is required; use one of {', '.join(_tags(models))}"
        case "union_tag_invalid":
            path = [*path, "model"]
            message = f"is not a known model; {suggestion(context['tag'], _tags(models))}"
        case other:
            field, message = fault_in(error)
            path, message = path + field, _MESSAGES.get(other, message)
    return FieldError(field=".".join(path) or source, message=message)


def _walk(location: Sequence[str | int], models: Models) -> tuple[list[str], Models, Models]:
    """The path without pydantic's union tags, and the models that hold and describe its end."""
    path: list[str] = []
    parents: Models = []
    tags: dict[str, type[BaseModel]] = {}
    for part in location:
        if part in tags:
            models, tags = [tags[str(part)]], {}
            continue
        path.append(printable(part))
        if isinstance(part, str):
            parents = models
            fields = [model.model_fields[part] for model in parents if part in model.model_fields]
            models = [model for field in fields for model in _models_in(field.annotation)]
            tags = _tags(models)
    return path, parents, models


def _models_in(annotation: Any) -> Models:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _tags(models: Models) -> dict[str, type[BaseModel]]:
    tagged = (model for model in models if "model" in model.model_fields)
    return {get_args(model.model_fields["model"].annotation)[0]: model for model in tagged}
