"""Where a series has its dates: in a column, in columns of years and periods, or across the top."""

import itertools
import re

from app.imports.cells import Cell, as_code, is_blank
from app.imports.dates import holds_dates, is_date, is_written_date, names_dates
from app.imports.headings import key, words
from app.imports.numbers import readings
from app.imports.report import UnreadableFile, add_one_of, listed, open_question
from app.imports.table import Column, Header, Table
from app.imports.units import given_unit

_YEAR = re.compile(r"(1[89]|20)\d\d")
_JOINTS = {"months": "-", "quarters": "Q"}
_FREQUENCIES = {"monthly": "months", "m": "months", "quarterly": "quarters", "q": "quarters"}


def find_header(rows: list[list[Cell]]) -> Header | None:
    """The last row of headings before the first observation; with none, there is no header."""
    observations = [position for position, row in enumerate(rows) if _is_observation(row)]
    for position, (row, below) in enumerate(itertools.pairwise(rows)):
        across = places_of_dates(row)
        figures = [cell for place, cell in enumerate(below) if place in across]
        if any(map(readings, figures)) and not any(map(is_written_date, figures)):
            return Header(position, len(across) + len(rows))
        if position in observations:
            break
    if not observations:
        return None
    above = [p for p in range(observations[0]) if not any(map(is_date, rows[p][:1]))]
    named = [p for p in above if len(rows[p]) > 1 and any(map(_ends_in_date_word, rows[p]))]
    is_mostly_data = 2 * len(observations) >= len(rows)
    position = (named or above or [-1])[-1]
    return Header(position, len(observations), is_mostly_data, is_title=len(rows[position]) == 1)


def _is_observation(row: list[Cell]) -> bool:
    dates = (place for place, cell in enumerate(row) if is_date(cell))
    # A first "date" may be a value such as 45000.
    return any(any(map(readings, row[:at] + row[at + 1 :])) for at in itertools.islice(dates, 2))


def _ends_in_date_word(heading: Cell) -> bool:
    said = words(str(heading))
    return bool(said) and names_dates(said[-1]) and not (said[1:] and said[-2].isdigit())


def places_of_dates(header: list[Cell]) -> list[int]:
    """Of a header that has dates, or years in a run, and no other number."""
    dates = [place for place, cell in enumerate(header) if is_written_date(cell)]
    numbers = [place for place, cell in enumerate(header) if readings(cell) and place not in dates]
    if not numbers:
        return dates if len(dates) > 1 else []
    years = [int(str(header[at])) for at in numbers if _YEAR.fullmatch(str(header[at]))]
    is_run = {later - earlier for earlier, later in itertools.pairwise(years)} in ({1}, {-1})
    return numbers if is_run and len(years) == len(numbers) > 2 and not dates else []


def date_column(table: Table) -> tuple[Column, list[Column]]:
    """The dates, and the other columns."""
    if not table.columns:
        raise UnreadableFile("leaves no column", "ignore")
    chosen = [column for column in table.columns if f"{column.name}:date" in table.options.column]
    if not chosen and (joined := _from_parts(table)):
        return joined

    def likelihood(column: Column) -> tuple[bool, int]:
        return "date" in words(column.heading), sum(map(is_written_date, column.cells[:100]))

    written = [c for c in table.columns if any(map(is_written_date, c.cells[:100]))]
    named = [c for c in table.columns if "date" in words(c.heading) and holds_dates(c)]
    if not (found := chosen or named + written or list(filter(holds_dates, table.columns))):
        raise _no_dates(table)
    dates = max(found, key=likelihood)
    return dates, [column for column in table.columns if column is not dates]


def _no_dates(table: Table) -> UnreadableFile:
    possible = [column for column in table.columns if any(map(is_date, column.cells[:100]))]
    message = (
        "has no column of dates: a number is a date only under a heading such as Date or Year."
        f" If {listed(possible) or 'a column'} holds them, add ?column=HEADING:date"
    )
    choices = {f"{column} holds dates": f"column={column.name}:date" for column in possible}
    return open_question(message, "file", choices)


def _from_parts(table: Table) -> tuple[Column, list[Column]] | None:
    named = {key(column.heading): column for column in table.columns}
    years = named.get("year") or named.get("yr")
    names = ("quarter", "qtr", "month", "mo", "period")
    periods = next((named[name] for name in names if name in named), None)
    if not years or not periods or "date" in named or any(map(is_written_date, periods.cells[:9])):
        return None
    parts = [years, periods, *filter(None, [named.get("day")])]
    cells = zip(_joints(table, periods, named), *(part.cells for part in parts), strict=True)
    joined: list[Cell] = [
        joint.join(as_code(cell).removeprefix("q") for cell in each) for joint, *each in cells
    ]
    others = [column for column in table.columns if column not in parts]
    return Column(years.heading, joined, name=years.name), others


def _joints(table: Table, periods: Column, named: dict[str, Column]) -> list[str]:
    """For each row, what stands between its year and its period: 2024-3 or 2024Q3."""
    heading, count = key(periods.heading), len(periods.cells)
    if heading != "period":
        return ["Q" if heading.startswith("q") else "-"] * count
    if unit := given_unit(table, periods, _JOINTS):
        return [_JOINTS[unit]] * count
    if frequencies := named.get("frequency") or named.get("freq"):
        units = (_FREQUENCIES.get(str(cell).lower(), "") for cell in frequencies.cells)
        return [_JOINTS.get(unit, "?") for unit in units]
    codes = [as_code(cell) for cell in periods.cells]
    if all(code in ("1", "2", "3", "4") or is_blank(code) for code in codes):
        choices = {unit: f"unit={periods.name}:{unit}" for unit in _JOINTS}
        message = f"may count months or quarters: {add_one_of(choices)}"
        table.ask(periods.question(message, choices))
    return ["Q" if code.startswith("q") else "-" for code in codes]
