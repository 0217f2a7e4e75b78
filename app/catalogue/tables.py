"""Results as rows. These read the stored JSON, so that a result outlives its schema."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from types import SimpleNamespace
from typing import Any

Rows = Iterable[list[Any]]
Table = Callable[[dict[str, Any]], Rows]

_FORMULA_STARTS = ("=", "+", "-", "@")


def figure_rows(result: dict[str, Any]) -> Rows:
    """One row for each simulated figure, however deep."""
    return [["figure", "value", "std_error"], *_figures(result, "")]


def records_in(field: str) -> Table:
    """One row for each entry of a list in the result."""
    return lambda result: record_rows(result[field])


def record_rows(records: Iterable[dict[str, Any]]) -> Rows:
    """A nested field's column is a dotted path. A simulated figure takes two columns."""
    flat = [dict(_cells(record, "")) for record in records]
    header = list(dict.fromkeys(name for cells in flat for name in cells))
    return [header, *([cells.get(name) for name in header] for cells in flat)]


def rows_under(header: list[str], records: Iterable[dict[str, Any]]) -> Rows:
    """As `record_rows`, but with these columns, and never holding more than one record."""
    yield header
    for cells in (dict(_cells(record, "")) for record in records):
        yield [cells.get(name) for name in header]


def with_warnings(rows: Rows, result: dict[str, Any]) -> Rows:
    """Any warnings are of the whole result. They stand in the first row of a last column."""
    if not (warnings := result.get("warnings")):
        return rows
    cells = chain(["warnings", " | ".join(warnings)], repeat(None))
    return ([*row, cell] for row, cell in zip(rows, cells, strict=False))


def parsed(pieces: Iterable[str], long_list: str | None) -> dict[str, Any]:
    """A stored result. Its last field, if named, is parsed a record at a time as it is read."""
    if long_list is None:
        # The hook is a call into Python, at which the parser lets other threads have a turn.
        return dict(json.loads("".join(pieces), object_hook=lambda members: members))
    opening, text, rest = f'"{long_list}":[', "", iter(pieces)
    while opening not in text:
        text += next(rest)
    head, _, begun = text.partition(opening)
    return dict(json.loads(head + opening + "]}")) | {long_list: _records(begun, rest)}


def _records(text: str, rest: Iterator[str]) -> Iterator[dict[str, Any]]:
    decoder, position = json.JSONDecoder(), 0
    while not text.startswith("]", position):
        try:
            record, position = decoder.raw_decode(text, position + text.startswith(",", position))
        except json.JSONDecodeError:  # It goes on in the next piece.
            text, position = text[position:] + next(rest), 0
        else:
            yield record


def csv_lines(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    writer = csv.writer(SimpleNamespace(write=str))  # It returns what `write` does.
    return (writer.writerow(map(_inert, row)) for row in rows)


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    return "".join(csv_lines(rows))


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
    )


def is_figure(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"value", "std_error"}


def _figures(value: Any, path: str) -> Iterator[list[Any]]:
    if is_figure(value):
        yield [path, value["value"], value["std_error"]]
    elif isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _figures(inner, f"{path}.{name}" if path else str(name))


def _cells(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if not isinstance(value, dict):
            yield prefix + name, value
        elif is_figure(value):
            yield prefix + name, value["value"]
            yield f"{prefix}{name}_std_error", value["std_error"]
        else:
            yield from _cells(value, f"{prefix}{name}.")
