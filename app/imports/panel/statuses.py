"""What a loan's monthly record says of it: how late it is, and whether it has left."""

import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from app.imports.cells import Cell
from app.imports.headings import key
from app.imports.panel.columns import STATUSES
from app.imports.panel.places import Columns
from app.imports.report import UnreadableFile, add_one_of, listed, open_question, quoted, shortened
from app.imports.table import Column, Table

DEFAULTED = 10_000  # Days late: past any threshold.

_USUAL_THRESHOLDS = (30, 60, 90)
_MOST_CODES = 20


class Status(NamedTuple):
    days_late: int | None
    """None where it is not known."""
    has_left: bool = False


UNKNOWN, _PAID, _LOST = Status(None), Status(0, True), Status(DEFAULTED, True)
_WORDS = {
    word: status
    for status, spellings in {
        Status(0): "c current performing",
        Status(DEFAULTED): "f fc fcl foreclosure inforeclosure default defaulted",
        _LOST: "r ra reo reoacquisition chargeoff chargedoff liquidated shortsale",
        _PAID: "p prepaid prepay paid paidoff payoff paidfull pif matured repurchased",
        UNKNOWN: "x xx unknown",
    }.items()
    for word in spellings.split()
}
# The Mortgage Bankers Association's letters count tens of days, and 0 is a loan paid off.
_MBA = {"0": _PAID, "3": Status(30), "6": Status(60), "9": Status(90)}
# Freddie Mac's and Fannie Mae's. Repurchases and sales of reperforming loans are no defaults.
_ZERO_BALANCE = dict.fromkeys([1, 6, 16, 96], _PAID) | dict.fromkeys([2, 3, 9, 15, 97, 98], _LOST)
_FLAGS = dict.fromkeys(["0", "n", "no", "false"], Status(0)) | dict.fromkeys(
    ["1", "y", "yes", "true"], Status(DEFAULTED)
)
_NUMBER = re.compile(r"(d|dq|dpd)?\s*(\d{1,4})(?:\.0+)?\s*(\+|-\s*\d+)?\s*(d|dpd|days?\b.*)?")


class Statuses(NamedTuple):
    by_row: list[Status]
    threshold: int
    """The days late that make an event."""
    column: Column
    is_flag: bool
    is_in_months: bool


def read_statuses(table: Table, columns: Columns) -> Statuses:
    """A column of events is read as it stands, unless the caller asks for a lateness."""
    field = next((name for name in STATUSES if name in columns), None)
    if field is None or ("events" in columns and not table.options.days_late):
        if table.options.days_late:
            raise UnreadableFile("needs a status: add ?column=HEADING:status", "days_late")
        column, threshold, days = columns["events"], DEFAULTED, None
        own = table.read(column, partial(_flag, column))
        ends = table.read(columns[field], _only_departure) if field else [None] * len(own)
        own = [
            flag and flag._replace(has_left=bool(end)) for flag, end in zip(own, ends, strict=True)
        ]
    else:
        column = columns[field]
        days = _days_in_one(table, column, field)
        threshold = _threshold(table, column, days)
        own = table.read(column, partial(_status, table, column, days))
    if column.is_empty():
        raise UnreadableFile("is empty, so no loan's status is known", column.name)
    statuses = [status or UNKNOWN for status in own]
    if codes := columns.get("zero_balance_code"):
        for position, end in enumerate(table.read(codes, partial(_zero_balance, table, codes))):
            if end:
                late = statuses[position].days_late or 0
                by_code = (end.days_late or 0) if threshold < DEFAULTED else 0
                statuses[position] = Status(max(late, by_code), True)
    return Statuses(statuses, threshold, column, threshold == DEFAULTED, days == 30)


def _threshold(table: Table, column: Column, days_in_one: int | None) -> int:
    matches = (_NUMBER.fullmatch(str(cell).lower()) for cell in column.distinct())
    open_ended = [int(match[2]) for match in matches if match and match[3] == "+"]
    buckets = [start * (30 if start < 30 else 1) for start in open_ended]
    last = min(buckets, default=90 if days_in_one is None else DEFAULTED)
    choices = {f"{days} days": f"days_late={days}" for days in _USUAL_THRESHOLDS if days <= last}
    if not (days := table.options.days_late):
        message = f"says how late each loan is, but not how late is an event: {add_one_of(choices)}"
        table.ask(column.question(message, choices))
    elif days > last:
        message = f"is beyond the last bucket, {last} days or more"
        raise open_question(message, "days_late", choices)
    return days or _USUAL_THRESHOLDS[0]


def _days_in_one(table: Table, column: Column, field: str) -> int | None:
    """What a bare 1 stands for. None for the MBA's letters."""
    texts = {str(cell).lower() for cell in column.distinct()}
    matches = (match for text in texts if (match := _NUMBER.fullmatch(text)))
    bare = {int(match[2]) for match in matches if not (match[1] or match[4])}
    if field != "status":
        return 30 if field == "months_late" else 1
    if "c" in texts and bare - {0} and bare <= {0, 3, 6, 9}:
        return None
    if not any(number % 30 for number in bare):
        return 1
    if "delinq" in key(column.heading) and {0, 1} <= bare and "c" not in texts:
        return 30
    fields = [
        "months_late",
        "days_late",
        *["events"] * (bare <= {0, 1} and not table.options.days_late),
    ]
    choices = {each: f"column={column.name}:{each}" for each in fields}
    message = f"has numbers such as {listed(sorted(bare), 4)}, which may be months, days or a flag"
    question = column.question(f"{message}: {add_one_of(choices)}", choices)
    if "events" in fields:  # A flag needs no threshold, so that question must wait.
        raise question
    table.ask(question)
    return 1


def _status(table: Table, column: Column, days_in_one: int | None, cell: Cell) -> Status:
    text = str(cell).lower()
    if known := _WORDS.get(key(text)) or (days_in_one is None and _MBA.get(text)):
        return known
    if not (match := _NUMBER.fullmatch(text)):
        late = (f"{days} days" for days in _USUAL_THRESHOLDS)
        meanings = ["Current", *late, "Prepaid", "Foreclosure", "REO", "Unknown"]
        _ask_meaning(table, column, cell, dict(zip(meanings, meanings, strict=True)))
        return UNKNOWN
    number = int(match[2])
    if match[3] and match[3] != "+" and number % 30 == 1 and number > 1:
        number -= 1  # 31-60 is the bucket of 30.
    return Status(number * (1 if match[1] or match[4] else days_in_one or 1))


def _ask_meaning(table: Table, column: Column, cell: Cell, meanings: Mapping[str, str]) -> None:
    """Rejecting the row could drop the very months in which loans go bad."""
    if len(table.doubts or ()) < _MOST_CODES:
        choices = {label: f"code={column.name}:{cell}:{text}" for label, text in meanings.items()}
        message = f"{quoted(cell)} is not known: add ?code={column.name}:{shortened(str(cell))}:"
        among = listed(list(map(quoted, meanings.values())))
        table.ask(column.question(f"{message}MEANING, with one of {among}", choices))


def _only_departure(cell: Cell) -> bool:
    return _WORDS.get(key(str(cell)), UNKNOWN).has_left


def _flag(column: Column, cell: Cell) -> Status:
    if status := _FLAGS.get(str(cell).lower().removesuffix(".0")):
        return status
    choices = {each: f"column={column.name}:{each}" for each in STATUSES}
    message = (
        f"has {quoted(cell)}, where a loan's record needs 0 or 1: if it says how late the loan"
    )
    raise column.question(f"{message} is, {add_one_of(choices)}", choices, "events")


def _zero_balance(table: Table, column: Column, cell: Cell) -> Status | None:
    text = str(cell).removesuffix(".0")
    if text.isdecimal() and len(text) < 4 and int(text) in (0, *_ZERO_BALANCE):
        return _ZERO_BALANCE.get(int(text))
    _ask_meaning(table, column, cell, {"Paid off": "01", "Defaulted": "09", "Has not left": "0"})
    return None
