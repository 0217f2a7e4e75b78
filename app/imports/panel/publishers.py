"""The agencies' monthly performance files, which have no header."""

import re
from typing import NamedTuple

from app.imports.table import Table

_FIRST_LINE_BYTES = 4096


class Publisher(NamedTuple):
    name: str
    widths: range
    """Fields have been added at the end over the years."""
    start: str
    """The pattern of a record's first fields."""
    headings: dict[int, str]
    """By position, from 1."""


_PUBLISHERS = (
    Publisher(
        "Freddie Mac's monthly performance file",
        range(22, 41),
        r"[A-Z]\d{1,3}Q\d\d+\|\d{6}\|",
        {
            1: "Loan Sequence Number",
            2: "Monthly Reporting Period",
            4: "Current Loan Delinquency Status",
            5: "Loan Age",
            9: "Zero Balance Code",
            11: "Current Interest Rate",
        },
    ),
    Publisher(
        "Fannie Mae's loan performance file",
        range(108, 121),
        r"\w*\|\d+\|\d{5,6}\|",
        {
            2: "Loan Identifier",
            3: "Monthly Reporting Period",
            9: "Current Interest Rate",
            16: "Loan Age",
            35: "Amortization Type",
            40: "Current Loan Delinquency Status",
            44: "Zero Balance Code",
            90: "Initial Fixed-Rate Period",
        },
    ),
)


def publisher_of(content: bytes) -> Publisher | None:
    lines = content[:_FIRST_LINE_BYTES].decode("utf-8-sig", "replace").strip().splitlines()
    for line in lines[:1]:
        for publisher in _PUBLISHERS:
            if line.count("|") + 1 in publisher.widths and re.match(publisher.start, line):
                return publisher
    return None


def name_columns(table: Table, publisher: Publisher) -> None:
    table.notes.append(f"The columns are those of {publisher.name}.")
    for position, heading in publisher.headings.items():
        table.columns[position - 1].heading = heading
    table.columns = [table.columns[position - 1] for position in publisher.headings]
