"""A tape with a row for each loan and month, and loans that have been paid off."""

import datetime

from app.imports.cells import Cell
from app.imports.dates import missing_day
from app.imports.named_columns import missing_column
from app.imports.report import add_one_of
from app.imports.table import Column, Table
from app.imports.tape.columns import read_column
from app.imports.tape.samples import Sample

Columns = dict[str, Column]


def keep_live_loans(table: Table, columns: Columns) -> None:
    """Of one month, if the tape has several: that of `date`, or else the latest."""
    ids, dated = columns.get("id"), columns.get("as_of_date")
    is_ended = [False] * len(table.row_numbers)
    if column := columns.get("paid_off"):
        is_ended = list(map(bool, read_column(table, "paid_off", column)))
    positions = list(range(len(is_ended)))
    if dated and len(dated.distinct()) > 1:
        if not ids or ids.is_empty():
            table.ask(missing_column(table, "id"))
        elif len(set(zip(ids.cells, dated.cells, strict=True))) > len(set(ids.cells)):
            positions = _one_month(table, ids, dated, is_ended)
    elif (
        ids and table.unread and 5 * len(set(ids.cells)) < 4 * len(ids.cells) and not ids.is_empty()
    ):
        _ask_for_months(table, ids)
    ended = [table.row_numbers[at] for at in positions if is_ended[at]] if column else []
    table.warn(ended, f"left out, as {column} says that the balance has gone to zero.")
    if ended or len(positions) < len(is_ended):
        table.keep([at for at in positions if not is_ended[at]])


def _one_month(table: Table, ids: Column, dated: Column, is_ended: list[bool]) -> list[int]:
    """Each loan's row for that month, or the one in which it had ended."""
    dates = read_column(table, "as_of_date", dated)
    days = set(filter(None, dates))
    day = _day(table.options.date, days) if days else datetime.date.min
    table.notes.append(
        f"The tape has a row for each loan and month. Those of {day} are read; ?date= picks others."
    )
    current = []
    last: dict[Cell, int] = {}
    for position, (name, date) in enumerate(zip(ids.cells, dates, strict=True)):
        if not date:
            table.reject(table.row_numbers[position], dated.name, "is empty")
        elif date == day:
            current.append(position)
        elif date < day and (name not in last or dates[last[name]] < date):
            last[name] = position
    present = {ids.cells[position] for position in current}
    gone = [position for name, position in last.items() if name not in present]
    for position in gone:
        if not is_ended[position]:
            message = f"is the loan's last row before {day}, and does not say that it was paid off"
            table.reject(table.row_numbers[position], dated.name, message)
    return sorted(current + [position for position in gone if is_ended[position]])


def _day(asked: datetime.date | None, days: set[datetime.date]) -> datetime.date:
    if asked is None or asked in days:
        return asked or max(days)
    in_month = [day for day in days if day <= asked and day.replace(day=1) == asked.replace(day=1)]
    if not in_month:
        raise missing_day(asked, days, "rows")
    return max(in_month)


def _ask_for_months(table: Table, ids: Column) -> None:
    """Otherwise each loan would be read from its first row, and the later ones rejected."""
    for column in table.unread:
        if len(column.distinct()) > 1 and Sample(column.cells).dates:
            choices = {"The month of the row": f"column={column.name}:as_of_date"}
            choices["Leave it out"] = f"ignore={column.name}"
            message = f"may be each row's month, since {ids} repeats: {add_one_of(choices)}"
            table.ask(column.question(message, choices))
