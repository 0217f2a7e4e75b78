"""What an import says beside its data: notes, warnings, rejected rows, or a refusal."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pydantic import Field

from app.pricing.fields import Frozen
from app.problem import Choice, Question

_MAX_QUOTED = 60
_MAX_LISTED = 8


Choices = Mapping[str, str | list[str]]  # By its label, the parameters of each.


class Doubt(NamedTuple):
    """An open question, and its entry among a problem's errors."""

    field: str
    message: str
    question: Question


class UnreadableFile(Exception):
    """The file as a whole cannot be read, or leaves questions open."""

    def __init__(self, message: str, field: str = "file", doubts: Sequence[Doubt] = ()) -> None:
        super().__init__(message, field)
        self.message, self.field, self.doubts = message, field, list(doubts)


def open_question(
    message: str,
    field: str,
    choices: Choices,
    column: str | None = None,
    samples: Sequence[str] = (),
) -> UnreadableFile:
    offered = [
        Choice(label=label, parameters=[each] if isinstance(each, str) else each)
        for label, each in choices.items()
    ]
    asked = f"{field}: {message}"
    question = Question(column=column, message=asked, samples=list(samples), choices=offered)
    return UnreadableFile(message, field, [Doubt(field, message, question)])


def add_one_of(choices: Mapping[str, str]) -> str:
    """How a question's message ends: "add ?unit=years or ?unit=months"."""
    return f"add ?{' or ?'.join(choices.values())}"


class FileTooLarge(UnreadableFile):
    """The file is past a stated limit."""


class BadValue(ValueError):
    """One row cannot be used, because of the named field."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class RejectedRow(Frozen):
    row: int
    """As a spreadsheet numbers it: from 1, counting titles, the header and empty rows."""
    column: str | None
    """The heading as the file has it. Null when the row is at fault as a whole."""
    message: str


class Imported(Frozen):
    rejected: list[RejectedRow]
    """Rows that were left out, each with its first fault."""
    notes: list[str]
    """How the file was read, and what in it was not used."""
    warnings: list[str] = Field(default=[])
    """What could make a result wrong: each default that stood in for a term, with its count of
    loans, and each disagreement with the file's own figures. A portfolio request takes them."""

    def as_json(self) -> bytes:
        return self.model_dump_json().encode()


def shortened(text: str) -> str:
    """A file's own text, made short and safe to repeat."""
    start = "".join(c if c.isprintable() else " " for c in text[:_MAX_QUOTED])
    return start + "..." * (len(text) > _MAX_QUOTED)


def quoted(text: object) -> str:
    return f'"{shortened(str(text))}"'


def listed(items: Sequence[object], limit: int = _MAX_LISTED) -> str:
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(str, items[:limit])) + more


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
