"""What a cell can hold, whichever kind of file it came from."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple


class Percentage(NamedTuple):
    """A workbook's number that is shown with a percent sign."""

    fraction: float

    def __str__(self) -> str:
        return f"{self.fraction * 100:.12g}%"


# Whole numbers stay text, so that a long loan number keeps every digit.
Cell = str | float | Percentage | datetime.date
Row = tuple[int, list[Cell]]

MAX_COLUMNS = 2_000
UNCALCULATED = "#FORMULA WITH NO SAVED VALUE"
NOT_CALCULATED = "is a formula with no saved value: open the file and save it"
_PLACEHOLDERS = frozenset(
    ["", ".", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "n.a.", "nd", "null", "none"]
) | {"nan", *(f"nd{comma}{reason}" for comma in ("", ",") for reason in range(1, 8))}
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:\.0*)?")


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]
    """Those that hold something, each with its number."""
    description: str
    sheet: str | None = None
    delimiter: str | None = None
    is_hidden: bool = False
    is_encoding_guessed: bool = False
    fewest_rows: Callable[[], int] = lambda: 0
    """A quick lower bound, so that a long sheet is refused before it is parsed."""


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _PLACEHOLDERS


def as_code(cell: Cell) -> str:
    """Equal for two spellings of one code, such as 01 and the 1.0 that an export makes of it."""
    text = str(cell).strip().casefold()
    match = _WHOLE_NUMBER.fullmatch(text) if len(text) < 40 else None
    return match[1] if match else text
