"""The body of every error response, as the API writes it and the client reads it."""

from pydantic import BaseModel, ConfigDict


class FieldError(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    field: str
    """A dotted path such as `loan.margin`; `body` when the request is at fault as a whole."""
    message: str


class Problem(BaseModel):
    """RFC 9457."""

    model_config = ConfigDict(frozen=True)

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []
