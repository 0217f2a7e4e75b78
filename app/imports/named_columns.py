"""Tables whose columns are known by their headings: tapes and panels."""

from collections.abc import Callable, Collection, Mapping

from pydantic import ValidationError

from app.imports.cells import Cell
from app.imports.headings import Vocabulary, key
from app.imports.report import BadValue, UnreadableFile, listed, open_question, quoted
from app.imports.table import MAX_CHOICES, Column, Header, Table
from app.pricing.errors import fault_in

Required = Mapping[str, Collection[str]]  # What must be there, and the fields that can supply it.


def header_finder(
    vocabulary: Vocabulary, required: Required
) -> Callable[[list[list[Cell]]], Header | None]:
    """The header is the first row that names the most fields."""

    def find(rows: list[list[Cell]]) -> Header | None:
        named = [{vocabulary.field(str(cell)) for cell in row} - {None} for row in rows]
        best = max(named, key=len, default=set())
        is_complete = all(best.intersection(fields) for fields in required.values())
        return Header(named.index(best), len(best), is_complete) if best else None

    return find


def columns_by_field(
    table: Table, vocabulary: Vocabulary, required: Required, optional: Collection[str] = ()
) -> dict[str, Column]:
    """Of two columns that differ on an optional field, the more exact heading is read."""
    columns: dict[str, Column] = {}
    with table.gathering_questions():
        for column in table.columns:
            field = str(vocabulary.field_of(column.name, column.heading))
            rival = columns.setdefault(field, column)
            if rival is column:
                continue
            if rival.is_empty() or (
                field in ("id", *optional) and _rank(column, vocabulary) > _rank(rival, vocabulary)
            ):
                columns[field], column = column, rival
            elif field not in ("id", *optional) and column.cells != rival.cells:
                _ask_which(table, field, column, rival)
            table.other_headings.append(column.heading)
        for name, fields in required.items():
            if not columns.keys() & set(fields):
                table.ask(missing_column(table, name))
    read_as = (f"{column} as {field}" for field, column in columns.items())
    table.notes.append(f"Columns read: {', '.join(read_as)}.")
    return columns


def _rank(column: Column, vocabulary: Vocabulary) -> tuple[bool, ...]:
    """The loan's own id is better than an account's, a value that says when than one that does
    not, and P&I than a payment that may include escrow."""
    said = (word in key(column.heading) for word in ("current", "original", "loan", "pi"))
    return not column.is_empty(), vocabulary.is_named(column.name), *said


def _ask_which(table: Table, field: str, column: Column, rival: Column) -> None:
    if not column.is_empty():
        message = f"and {rival} both give {field}, and differ: leave one out with ?ignore="
        choices = {f"Read {a}": f"ignore={b.name}" for a, b in ((rival, column), (column, rival))}
        table.ask(column.question(message + column.name, choices))


def missing_column(table: Table, field: str) -> UnreadableFile:
    unknown = listed([*map(str, table.unread)] or [*map(quoted, table.other_headings)], 30)
    message = f"has no column: add one, or name it with ?column=HEADING:{field}"
    message += f". Not recognised: {unknown}" if unknown else ""
    choices = {
        f"{column}, such as {quoted(column.cells[0])}": f"column={column.name}:{field}"
        for column in table.unread[:MAX_CHOICES]
    }
    return open_question(message, field, choices)


def first_fault(error: ValidationError) -> BadValue:
    fault = error.errors(include_url=False)[0]
    field, message = fault_in(fault)
    # The advice to write a fraction suits JSON, and would be wrong in a column of percent.
    return BadValue(".".join([*map(str, fault["loc"]), *field]), message.partition("; for ")[0])
