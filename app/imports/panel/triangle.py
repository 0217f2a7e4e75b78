"""A wide triangle: vintages down the side and ages or dates across the top, or the reverse."""

import math
import re
from itertools import pairwise
from statistics import fmean

from app.imports.cells import Cell, is_blank
from app.imports.headings import stated_unit, words
from app.imports.numbers import amount_reader, read_amounts, readings
from app.imports.panel.columns import Across, PanelHeadings
from app.imports.panel.counts import (
    Count,
    cohorts,
    is_cumulative,
    less_earlier_events,
    never_leave,
    new_events,
)
from app.imports.panel.places import Columns, Place, read_places
from app.imports.report import UnreadableFile, open_question
from app.imports.table import Column, Table
from app.imports.units import RATE_UNITS, as_fraction, given_unit, open_unit
from app.pricing.dates import month_name

_EVENTS_MISSED = 5  # Too many for a run of zeros to be chance.
_NO_ACCOUNTS = (
    "are not in this triangle: add a column of each vintage's original loans (name it with"
    " ?column=HEADING:original_accounts), or rows of accounts and of events told apart by a column"
    " (?column=HEADING:measure)"
)
_SHARES = (
    "The triangle holds shares, so events are each share of its accounts, rounded to a whole loan."
    " If they are shares of balances, or have few digits, the counts are only approximate."
)
_SHARES_OF_ORIGINAL = (
    "The file gives only each vintage's original loans, which stand for those at risk at every age."
    " Rates are as the file has them, but the fit's bands will be too narrow."
)


def read_triangle(table: Table, columns: Columns, headings: PanelHeadings) -> list[Count]:
    across = {column: at for column in table.columns if (at := headings.across(column.heading))}
    table.notes.append(f"Read as a triangle, with {len(across)} columns of figures.")
    _ask_about_unread_figures(table)
    measures, long, figures = _unfolded(table, columns, across, headings)
    sizes = long.get("original_accounts") or long.get("accounts")
    is_by_age = "accounts" in measures
    if not is_by_age and not sizes:
        choices = {
            f"{column} holds the original loans": f"column={column.name}:original_accounts"
            for column in table.unread
            if all(map(readings, column.cells))
        }
        raise open_question(_NO_ACCOUNTS, "accounts", choices)
    places = read_places(table, long)
    accounts = read_amounts(table, sizes) if sizes and not is_by_age else [None] * len(places)
    values, unit = _figures(table, figures, measures)
    counts = _paired(table, list(map(Count, table.row_numbers, places, accounts, values)), measures)
    if is_by_age:
        counts = [count for count in counts if count.accounts or count.events]
    counts = _unpadded(table, [count for count in counts if count.age >= 0 or count.events])
    is_original = not is_by_age or never_leave(counts)
    is_total = _holds_totals(table, counts, "cumulative_events" in measures)
    if unit:
        if is_total and not is_original:
            raise UnreadableFile("are cumulative shares, which need the original loans", "events")
        table.warnings.append(_SHARES)
        for count in counts:
            if count.events and count.accounts:
                count.events = round(as_fraction(count.events, unit) * count.accounts)
    if is_total:
        counts = _unpadded(table, new_events(table, counts))
    if unit and not is_total and not is_by_age:
        table.warnings.append(_SHARES_OF_ORIGINAL)
    elif not is_by_age or (is_total and is_original):
        counts = less_earlier_events(table, counts)
    return counts


def _ask_about_unread_figures(table: Table) -> None:
    """A column left out would lose its events."""
    for column in table.unread:
        if re.search(r"\d|^#", column.heading) and column.heading in table.other_headings:
            table.ask(_leave_out(column, "is neither an age nor a date"))


def _leave_out(column: Column, fault: str) -> UnreadableFile:
    given = f"ignore={column.name}"
    return column.question(f"{fault}: correct it, or add ?{given}", {"Leave it out": given})


def _unfolded(
    table: Table, columns: Columns, across: dict[Column, Across], headings: PanelHeadings
) -> tuple[list[str], Columns, Column]:
    """Gives the table a row for each figure: what it counts, its other columns, and itself."""
    is_age = {at.is_age for at in across.values()}
    field = "vintage" if "vintage" not in columns else "age_months" if True in is_age else "date"
    if len(is_age) > 1 or (field == "vintage" and True in is_age):
        odd = min(across, key=lambda c: sum(a.is_age == across[c].is_age for a in across.values()))
        message = "and the other headings must be all dates, or all ages beside a vintage column"
        raise _leave_out(odd, message)
    by_row = ["events"] * len(table.row_numbers)
    if column := columns.get("measure"):
        named = table.read(column, lambda cell: _measure(headings, cell))
        by_row = [measure or "" for measure in named]
    filled = [
        (position, column)
        for position, measure in enumerate(by_row)
        for column in across
        if measure and not is_blank(column.cells[position])
    ]
    figures = Column("events", [column.cells[position] for position, column in filled])
    times = Column(field.removesuffix("_months"), [across[column].time for _, column in filled])
    table.columns = list(columns.values())
    table.keep([position for position, _ in filled])
    table.columns += [times, figures]
    measures = [across[column].measure or by_row[position] for position, column in filled]
    long = {**columns, field: times}
    if field == "date":
        long.pop("age_months", None)
    return measures, long, figures


def _measure(headings: PanelHeadings, cell: Cell) -> str:
    if measure := headings.measure(str(cell)):
        return measure
    raise ValueError("is neither accounts nor events")


def _figures(
    table: Table, column: Column, measures: list[str]
) -> tuple[list[float | None], str | None]:
    """And the unit of the events, if they are shares."""
    numbers = table.read(column, amount_reader(table, column))
    events = [
        n for n, measure in zip(numbers, measures, strict=True) if n and measure != "accounts"
    ]
    marked = {number.unit for number in events if number.value}
    unit = given_unit(table, column, [*RATE_UNITS, "level"])
    if marked - {None}:
        if len(marked) > 1:
            raise UnreadableFile("mixes shares with counts: give all of them one way", "events")
        unit = marked.pop()
    elif not unit:
        said = " ".join([table.title, *table.remarks])
        largest = max((number.value for number in events), default=0)
        is_fractional = sum(not number.value.is_integer() for number in events) > len(events) / 4
        if is_fractional and stated_unit(table.title) in RATE_UNITS:
            unit = stated_unit(table.title)
        elif is_fractional:
            table.ask(open_unit(column, largest, ["percent", "decimal"], alone=False))
        elif re.search(r"%|\b(percent|rates?|bps?|basis)\b", said.lower().replace("-rate", "")):
            table.ask(open_unit(column, largest, ["level", "percent", "bp"], alone=False))
    return [number and number.value for number in numbers], None if unit == "level" else unit


def _paired(table: Table, figures: list[Count], measures: list[str]) -> list[Count]:
    """One count for each cell. Two figures for one mean two tables that nothing parts."""
    by_cell: dict[tuple[bool, Place], Count] = {}
    for figure, measure in zip(figures, measures, strict=True):
        if figure.row in table.rejected:
            continue
        first = by_cell.setdefault((measure == "accounts", figure.place), figure)
        if first is not figure:
            message = (
                f"has two figures for one vintage and age, in rows {first.row} and {figure.row}:"
                " name the column that parts them with ?column=HEADING:measure or :segment"
            )
            raise UnreadableFile(message)
    events = {place: count for (is_accounts, place), count in by_cell.items() if not is_accounts}
    for (is_accounts, place), count in by_cell.items():
        if is_accounts and place in events:
            events[place].accounts = count.events
        elif is_accounts and count.events:
            table.note_row(count.row, "accounts with no figure for their events were not used.")
    return list(events.values())


def _unpadded(table: Table, counts: list[Count]) -> list[Count]:
    """Zeros may fill a triangle out to a rectangle, past the last date that it knows of."""
    series = cohorts(counts)
    if len({cohort[-1].age for cohort in series}) > 1:
        return counts
    last = max((count.date for count in counts if count.events), default=math.inf)
    seen = [count for count in counts if count.date <= last]
    usual = fmean(count.events or 0 for count in seen) if seen else 0
    if usual * (len(counts) - len(seen)) < _EVENTS_MISSED:
        return counts
    table.warnings.append(
        f"No vintage has an event after {month_name(int(last))}, so the later cells are taken as"
        " padding and left out. Leave such cells empty."
    )
    return seen


def _holds_totals(table: Table, counts: list[Count], is_named: bool) -> bool:
    said = set(words(table.title)).union(*map(words, table.remarks))
    is_said = is_named or (bool(said & {"cumulative", "cum"}) and not said & {"non", "not"})
    if table.options.counts or is_said:
        return is_cumulative(table, is_said)
    steps = [
        (later.events or 0) - (earlier.events or 0)
        for cohort in cohorts(counts)
        for earlier, later in pairwise(cohort)
    ]
    # A total may be restated now and then.
    if sum(step > 0 for step in steps) > 20 * sum(step < 0 for step in steps):
        message = "rise with age, so they may be running totals: add ?counts=cumulative or"
        choices = {"Running totals": "counts=cumulative", "New events": "counts=new"}
        table.ask(open_question(f"{message} ?counts=new", "events", choices))
    return False
