"""How pricing code says no."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic_core import PydanticCustomError

_MAX_NAME_LENGTH = 80
_MOST_LISTED = 40


class PricingError(Exception):
    """Valid inputs have no trustworthy answer. The message is meant for the caller."""

    def __init__(self, message: str, field: str = "body") -> None:
        super().__init__(message)
        self.field = field


def invalid(field: str, message: str) -> PydanticCustomError:
    """An error for a model validator to raise, so that it is reported against one field."""
    return PydanticCustomError("invalid_terms", "{message}", {"field": field, "message": message})


def fault_in(error: Mapping[str, Any]) -> tuple[list[str], str]:
    """One of pydantic's errors: the field that `invalid` adds to its location, and its message."""
    context = error.get("ctx", {})
    match error["type"]:
        case "invalid_terms":
            return [context["field"]], context["message"]
        case "value_error":
            return [], str(context["error"])
        case "missing":
            return [], "is required"
    return [], error["msg"].replace("Input should", "must", 1)


def printable(name: object) -> str:
    """A caller's own text, made short and safe to repeat."""
    return ascii(str(name)[:_MAX_NAME_LENGTH])[1:-1]


def suggestion(name: str, known: Iterable[str]) -> str:
    names = {each.lower(): each for each in known}
    if nearest := get_close_matches(name[:_MAX_NAME_LENGTH].lower(), names, n=1):
        return f"did you mean {names[nearest[0]]}?"
    listed = ", ".join(list(names.values())[:_MOST_LISTED])
    return f"use one of {listed}{' and others' * (len(names) > _MOST_LISTED)}"
