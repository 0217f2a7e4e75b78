"""Any kind's result as titled rows of text, from its shape alone."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from app.catalogue.figures import written
from app.catalogue.tables import is_figure

_MAX_ROWS = 600  # The months of the longest loan.
_MAX_LISTED = 6
_MAX_SECTIONS = 12


class Section(NamedTuple):
    title: str
    header: list[str]
    """Empty for rows of a name and a value."""
    rows: list[list[str]]


def sections(record: dict[str, Any], title: str = "") -> Iterator[Section]:
    """First a record's single values, then a table for each list of records in it."""
    fields = dict(_fields(record))
    lists = {name: value for name, value in fields.items() if _holds_records(value)}
    singles = [
        [name, _text(name, value, _MAX_ROWS)]
        for name, value in fields.items()
        if name not in lists and value != []
    ]
    if singles:
        yield Section(title, [], singles)
    for name, records in lists.items():
        yield from _tables(records, f"{title}.{name}" if title else name)


def printable(text: object) -> str:
    """A caller's own text, unable to command a terminal."""
    return "".join(each if each.isprintable() else " " for each in str(text))


def _tables(records: list[dict[str, Any]], title: str) -> Iterator[Section]:
    flat = [dict(_fields(record)) for record in records[:_MAX_ROWS]]
    is_nested = any(_holds_records(value) for fields in flat for value in fields.values())
    if is_nested and len(records) <= _MAX_SECTIONS:
        for number, record in enumerate(records):
            yield from sections(record, f"{title}.{number}")
        return
    header = list(dict.fromkeys(name for fields in flat for name in fields))
    rows = [[_text(name, fields.get(name), _MAX_LISTED) for name in header] for fields in flat]
    shown = f", the first {len(rows):,} of {len(records):,}" if len(rows) < len(records) else ""
    yield Section(title + shown, header, rows)


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and not is_figure(value):
            yield from _fields(value, f"{prefix}{printable(name)}.")
        else:
            yield prefix + printable(name), value


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _text(name: str, value: Any, most_listed: int) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return written(name, value)
        case dict() if is_figure(value):
            return written(name, value)
        case dict():
            return "..."
        case list():
            more = [f"... ({len(value):,} in all)"] if len(value) > most_listed else []
            separator = "\n" if any(isinstance(each, str | list) for each in value) else ", "
            return separator.join(
                [_text(name, each, _MAX_LISTED) for each in value[:most_listed]] + more
            )
    return printable(value)
