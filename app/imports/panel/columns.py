"""The headings of panel files, and which of the three forms a header is."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Literal, NamedTuple

from app.imports.cells import Cell
from app.imports.dates import is_date
from app.imports.headings import Vocabulary
from app.imports.options import Options
from app.imports.panel.times import parse_age
from app.imports.table import Header

Form = Literal["cells", "triangle", "records"]

_SPELLINGS = {
    "segment": "product, group, product type, loan type, amortization type",
    "vintage": "cohort, origination, origination month, origination date, orig month, orig date,"
    " vintage date, origination quarter, origination year, orig quarter, orig year, orig qtr,"
    " vintage quarter, cohort quarter, cohort date, booking month, booking date",
    "age_months": "age, mob, months on book, months on books, loan age, seasoning, age quarters,"
    " age qtrs, loan age quarters, qob, quarters on book, quarters on books, years on book,"
    " months since origination, quarters since origination, years since origination",
    "date": "period, month, quarter, calendar date, calendar month, calendar quarter, as of date,"
    " as of month, as of, report date, report month, reporting date, reporting month, act period,"
    " reporting period, reporting quarter, monthly reporting period, observation date, obs date,"
    " observation month, observation quarter, performance date, performance month, snapshot date,"
    " snapshot month, activity date, activity month, activity period, month end, svcg cycle",
    "accounts": "loans, at risk, accounts at risk, loans at risk, active accounts, open accounts,"
    " active loans, number of accounts, number of loans, loan count, account count, n",
    "original_accounts": "original loans, original count, original loan count, loans originated,"
    " accounts originated, originated, originations, initial accounts, initial loans, cohort size,"
    " vintage size, booked accounts, accounts booked, loans booked",
    "events": "delinquencies, new delinquencies, delinquent, delinquent accounts, defaults, bads,"
    " number of events, event count, new events, new defaults, event, default, default flag,"
    " event flag, delinquent flag, delinquency flag, defaulted, is delinquent",
    "cumulative_events": "cum events, cumulative defaults, cum defaults, cumulative bads, cum bads,"
    " cumulative delinquencies, cum delinquencies, events to date, defaults to date",
    "measure": "metric, variable, item, statistic, values",
    "reset_age_months": "reset age, reset month, first reset, first reset age, fixed months,"
    " reset age quarters, reset quarter, initial fixed rate period, fixed period,"
    " months until first payment reset",
    "reset_date": "reset date, first reset date, first rate change date, first rate reset date",
    "reset_shock": "shock, rate shock",
    "loan_id": "id, loan, loan number, loan identifier, loan sequence number, loan seq number,"
    " id loan, account id, account number",
    "status": "loan status, payment status, delinquency status, delinquency, dq status, dq,"
    " delinq status, mba status, mba delinquency status",
    "months_late": "current loan delinquency status, dlq status, delq sts, months delinquent,"
    " months past due, months in arrears, payments missed, missed payments",
    "days_late": "dpd, days past due, days delinquent, days in arrears",
    "zero_balance_code": "zb code, cd zero bal",
    "rate": "current rate, current interest rate, interest rate, note rate, current note rate",
}
STATUSES = "months_late", "days_late", "status"
_TIMES = "vintage", "age_months", "date"
_PLACE = "segment", *_TIMES, "reset_age_months", "reset_date", "reset_shock"
FIELDS: dict[Form, tuple[str, ...]] = {
    "cells": (*_PLACE, "accounts", "original_accounts", "events", "cumulative_events"),
    "triangle": (*_PLACE, "accounts", "original_accounts", "measure"),
    "records": (*_PLACE, "loan_id", "events", *STATUSES, "zero_balance_code", "rate"),
}
_COUNTS = "accounts", "events", "cumulative_events"
_AGE_WORDS = re.compile(r"^(?:mob|age|dev)(?![a-z])[\s_.:-]*", re.IGNORECASE)
_SERIAL = re.compile(r"\d{5}(\.\d+)?")
_LONGEST_HEADING = 60


class Across(NamedTuple):
    """A heading of a triangle, such as `12`, `MOB 12`, `2006-03` or `events_12`."""

    time: str
    is_age: bool
    measure: str | None = None


class _Vocabulary(Vocabulary):
    def field(self, heading: str) -> str | None:
        """A triangle's corner names the side, then the top: `Vintage / MOB`."""
        side, *top = re.split(r"[\\/]", heading, maxsplit=1)
        is_corner = top and {super().field(side), super().field(top[0])} <= set(_TIMES)
        return super().field(heading) or (super().field(side) if is_corner else None)


class PanelHeadings:
    def __init__(self, options: Options) -> None:
        self.vocabulary = _Vocabulary(_SPELLINGS, options)

    def field(self, heading: str) -> str | None:
        return self.vocabulary.field(heading) or ("across" if self.across(heading) else None)

    def across(self, heading: str) -> Across | None:
        if len(heading) > _LONGEST_HEADING or not re.search(r"\d", heading):
            return None
        if not self.vocabulary.is_unknown(heading):
            return None
        if alone := _time(heading):
            return alone
        for gap in re.finditer(r"[\s_:.-]+|(?<=[a-z])(?=\d)", heading):
            parts = heading[: gap.start()], heading[gap.end() :]
            for name, rest in (parts, parts[::-1]):
                if (measure := self.measure(name)) and (time := _time(rest)):
                    return time._replace(measure=measure)
        return None

    def measure(self, name: str) -> str | None:
        field = self.vocabulary.field(name)
        return field if field in _COUNTS else None

    def find_header(self, rows: list[list[Cell]]) -> Header | None:
        """The first row that names the most fields."""
        named = [{self.vocabulary.field(str(cell)) for cell in row} - {None} for row in rows]
        scored = []
        for position, (row, fields) in enumerate(zip(rows, named, strict=True)):
            if fields:
                across = sum(bool(self.across(str(cell))) for cell in row)
                form = form_of(fields, across)
                is_complete = not missing(form, fields)
                scored.append(Header(position, len(fields) + (form == "triangle"), is_complete))
        return max(scored, key=lambda each: (each.is_complete, each.score), default=None)


def _time(text: str) -> Across | None:
    bare = _AGE_WORDS.sub("", text)
    with suppress(ValueError):
        parse_age(bare)
        return Across(f"{bare} months" if text.lower().startswith("mob") else bare, is_age=True)
    return Across(text, is_age=False) if is_date(text) and not _SERIAL.fullmatch(text) else None


def form_of(fields: Collection[str | None], across: int) -> Form:
    if "loan_id" in fields and "accounts" not in fields and "original_accounts" not in fields:
        return "records"
    has_events = "events" in fields or "cumulative_events" in fields
    is_placed = "vintage" in fields and "age_months" in fields
    return "triangle" if across > 1 and not has_events and not is_placed else "cells"


def missing(form: Form, fields: Collection[str | None]) -> str | None:
    """The first field that the form needs and has nothing to stand for."""
    times = sum(name in fields for name in _TIMES)
    if times < (1 if form == "triangle" else 2):
        return "age_months" if "vintage" in fields else "vintage"
    needed: dict[Form, list[tuple[str, ...]]] = {
        "cells": [("accounts", "original_accounts"), ("events", "cumulative_events")],
        "triangle": [],
        "records": [("status", *STATUSES, "events")],
    }
    return next((names[0] for names in needed[form] if not set(names) & set(fields)), None)
