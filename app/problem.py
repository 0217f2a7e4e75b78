"""The body of every error response, as the API writes it and the client reads it."""

from pydantic import BaseModel, ConfigDict


class FieldError(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    field: str
    """A dotted path such as `loan.margin`; `body` when the request is at fault as a whole."""
    message: str


class Choice(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    label: str
    parameters: list[str]
    """Each as `name=value`, not URL-encoded. Added to the query, they settle the question."""


class Question(BaseModel):
    """Something that a file leaves open."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    column: str | None
    """As parameters name it. Null when the question is not about one column."""
    message: str
    samples: list[str]
    """A few of the column's values."""
    choices: list[Choice]


class Problem(BaseModel):
    """RFC 9457."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []
    questions: list[Question] = []
    """From an import whose file leaves something open: one for each of `errors`, in order."""
