"""Reads a panel file of any form, and validates its cells."""

from dataclasses import replace

from pydantic import ValidationError

from app.imports.named_columns import columns_by_field, first_fault, missing_column
from app.imports.options import Options
from app.imports.panel.columns import FIELDS, Form, PanelHeadings, form_of, missing
from app.imports.panel.counts import Count, read_cells
from app.imports.panel.places import Columns
from app.imports.panel.records import read_records
from app.imports.panel.times import holds_dates
from app.imports.panel.triangle import read_triangle
from app.imports.published import published_layouts
from app.imports.report import Imported, listed, quoted
from app.imports.table import Layout, Table, too_many_rows
from app.imports.table_search import read_table
from app.pricing.dates import month_name
from app.pricing.delinquency.panel import MAX_CELLS, PanelRow, repeated_cells

MAX_RECORDS = 1_000_000
_EXPECTED = "header with the columns vintage, age_months, accounts, events"


class PanelImport(Imported):
    panel: list[PanelRow]


def import_panel(content: bytes, options: Options) -> PanelImport:
    headings = PanelHeadings(options)
    layout = Layout(
        headings.find_header,
        _EXPECTED,
        MAX_RECORDS,
        field_of=headings.field,
        published=published_layouts("panel"),
    )
    table = read_table(content, options, layout)
    headings = PanelHeadings(table.options)  # A publisher's layout may have added to them.
    too_many = too_many_rows(replace(layout, max_rows=MAX_CELLS))
    with table.gathering_questions():
        form, columns = _columns(table, headings)
        if form == "records":
            counts = read_records(table, columns)
        elif len(table.row_numbers) > MAX_CELLS:
            raise too_many
        elif form == "triangle":
            counts = read_triangle(table, columns, headings)
        else:
            counts = read_cells(table, columns)
    if len(counts) > MAX_CELLS:
        raise too_many
    panel = _validated(table, columns, counts)
    return PanelImport(panel=panel, **table.report())


def _columns(table: Table, headings: PanelHeadings) -> tuple[Form, Columns]:
    """Leaves the table only the columns that its form uses."""
    fields = {
        column: headings.vocabulary.field_of(column.name, column.heading)
        or headings.field(column.heading)
        for column in table.columns
    }
    across = [column for column, field in fields.items() if field == "across"]
    form = form_of(fields.values(), len(across))
    used = set(FIELDS[form])
    if form != "records" and {"vintage", "age_months"} <= set(fields.values()):
        used.remove("date")
    if "events" in fields.values():
        used.discard("cumulative_events")
    table.columns = [column for column, field in fields.items() if field in used]
    kept = across if form == "triangle" else []
    table.other_headings += [c.heading for c in fields if c not in (*table.columns, *kept)]
    columns = columns_by_field(table, headings.vocabulary, {})
    for field, as_dates in (("age_months", "date"), ("reset_age_months", "reset_date")):
        if field in columns and holds_dates(columns[field]):
            columns[as_dates] = columns.pop(field)
            table.notes.append(f"{columns[as_dates]} holds dates, from which the ages follow.")
    if lacking := missing(form, columns):
        raise missing_column(table, lacking)
    table.columns += kept
    if table.other_headings:
        unused = listed(list(map(quoted, table.other_headings)), 100)
        table.notes.append(f"Columns not used: {unused}.")
    return form, columns


def _validated(table: Table, columns: Columns, counts: list[Count]) -> list[PanelRow]:
    cells, rows = [], []
    for count in counts:
        if count.row in table.rejected or not count.is_one_period:
            continue
        place = count.place
        if place.reset_age_months == 0 and not place.reset_shock:
            table.note_row(count.row, "a reset at age 0 with no shock is read as fixed-rate.")
            place = place._replace(reset_age_months=None, reset_shock=None)
        given = place._asdict() | {"accounts": count.accounts, "events": count.events}
        given["vintage"] = place.vintage and month_name(place.vintage)
        try:
            cells.append(PanelRow.model_validate({k: v for k, v in given.items() if v is not None}))
            rows.append(count.row)
        except ValidationError as error:
            fault = first_fault(error)
            column = columns.get(fault.field)
            table.reject(count.row, column.name if column else fault.field, str(fault))
    for first, again in repeated_cells(cells):
        message = f"has the same segment, vintage, age and reset as row {rows[first]}"
        table.reject(rows[again], None, message)
    return [cell for row, cell in zip(rows, cells, strict=True) if row not in table.rejected]
