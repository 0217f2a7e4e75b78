"""The one reader behind every import: finds the table in a file, and its header."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from app.imports.cells import Cell, Grid, Row
from app.imports.names import column_names, with_column_names
from app.imports.options import Options
from app.imports.published import PublishedLayout
from app.imports.report import (
    UnreadableFile,
    listed,
    open_question,
    quoted,
)
from app.imports.table import Header, Layout, Table, too_many_rows
from app.imports.table_rows import fill
from app.imports.text_file import text_grids

_ROWS_SEARCHED = 100
_MAX_OTHER_ROWS = 1_000  # Titles, totals and footnotes.
_MAX_ROWS_TO_PICK_FROM = 1_000_000
_FOREIGN_LETTER = re.compile(r"[^\x00-\x7f\xa0€£¥\u2013\u2014]")


class _Found(NamedTuple):
    grid: Grid
    header: Header
    top: list[Row]
    published: PublishedLayout | None = None
    """The layout that the rows fit, where they have no header."""


def read_table(content: bytes, options: Options, layout: Layout) -> Table:
    grids = _grids(content, options)
    grid, header, top, published = _choose(grids, options, layout)
    before = [cells for _, cells in top[: header.position + 1]]
    is_headless = not before or header.is_title
    above = before if is_headless else before[:-1]
    if is_headless:
        widths = [len(cells) for _, cells in top[header.position + 1 :]]
        width = max(widths, key=widths.count) if grid.delimiter else max(widths)
        headings = [*(published.headings if published else []), *[""] * width][:width]
        found = "no header"
    else:
        number, cells = top[header.position]
        headings, found = list(map(str, cells)), f"the header in row {number}"
        if layout.field_of and header.position and top[header.position - 1][0] == number - 1:
            headings = list(_with_row_above(headings, before[-2], layout.field_of))
        signed = [each for each in layout.published if each.signs_in(headings)]
        published = max(signed, key=lambda each: each.signs_in(headings), default=None)
    names = column_names(headings, [] if is_headless else above)
    options = with_column_names(options, headings, names, by_place=is_headless)
    title = " ".join(str(cell) for cells in above for cell in cells if cell)
    table = Table(options, grid.delimiter, title, published, remarks=[*filter(None, [grid.sheet])])
    table.notes.append(f"Read as {grid.description}, with {found}.")
    if published:
        table.options = published.completing(options, headings, names)
        table.notes.append(f"The layout is that of {published.name}.")
        table.warnings += filter(None, [published.warning])
    if others := [quoted(other.sheet) for other in grids if other.sheet != grid.sheet]:
        table.notes.append(f"Sheets not read: {listed(others)}.")
    most_rows = _MAX_ROWS_TO_PICK_FROM if layout.picks_rows(headings) else layout.max_rows
    if not options.where and grid.fewest_rows() > most_rows + _MAX_OTHER_ROWS:
        raise too_many_rows(layout)
    rows = itertools.islice(grid.rows(), header.position + 1, None)
    fill(table, headings, names, rows, layout, most_rows)
    if not table.row_numbers:
        raise UnreadableFile(f"has a header but no rows to read under it{table.first_rejection()}")
    if grid.is_encoding_guessed:
        _warn_of_guessed_letters(table)
    return table


def _warn_of_guessed_letters(table: Table) -> None:
    """Only those in the columns that are read: a borrower's name changes no answer."""
    texts = (str(cell) for column in table.columns for cell in dict.fromkeys(column.cells))
    if example := next(filter(_FOREIGN_LETTER.search, texts), None):
        table.warnings.append(
            f"The file is not UTF-8, and was read as Windows-1252, which gives {quoted(example)}."
            " If that is garbled, name the file's code page, as with ?encoding=cp1251."
        )


def _with_row_above(
    headings: list[str], above: list[Cell], field_of: Callable[[str], str | None]
) -> Iterator[str]:
    """Joins "Original" over "Balance", and a merged "Caps" over "Initial", "Periodic", "Life"."""
    is_title = not any(above[1:])
    group = ""
    for heading, over in zip(headings, itertools.chain(above, itertools.repeat("")), strict=False):
        group = str(over) or group
        word = group if over or not field_of(heading) else ""
        joined = (f"{word} {heading}".strip(), f"{heading} {word.rstrip('sS')}".strip())
        yield (
            heading
            if is_title or not (heading or over)
            else next(filter(field_of, joined), heading)
        )


def _grids(content: bytes, options: Options) -> list[Grid]:
    if not content or content.isspace():
        raise UnreadableFile("is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFile(
            "is an old .xls workbook, or one with a password: save it as .xlsx or CSV, unprotected"
        )
    if content.startswith(b"PK\x03\x04"):
        from app.imports.workbook import workbook_grids  # openpyxl would slow every start.

        return workbook_grids(content)
    return text_grids(content, options.encoding)


def _choose(grids: list[Grid], options: Options, layout: Layout) -> _Found:
    """The sheet or delimiter under which the expected header appears."""
    found, faults = [], []
    for grid in _eligible(grids, options.sheet):
        top: list[Row] = []
        try:
            top.extend(itertools.islice(grid.rows(), _ROWS_SEARCHED))
        except UnreadableFile as fault:  # Perhaps only because this is the wrong delimiter.
            faults.append(fault)
        header = layout.find_header([cells for _, cells in top])
        # Every published layout has more than two columns, and a title seldom does.
        headings = top[header.position][1] if header and header.position >= 0 else []
        is_headed = header and header.is_complete and sum(map(bool, headings)) > 2
        if not is_headed and (by_place := _published_rows(grid, top, layout.published)):
            found.append(by_place)
        elif header:
            found.append(_Found(grid, header, top))
    if not found:
        raise faults[0] if faults else UnreadableFile(f"has no {layout.expected}")
    sheets = [each.grid.sheet for each in found if each.grid.sheet and each.header.is_complete]
    if len(sheets) > 1:
        message = f"could be any of {listed(list(map(quoted, sheets)))}: choose one with ?sheet="
        raise open_question(message, "sheet", {sheet: f"sheet={sheet}" for sheet in sheets})
    return max(found, key=lambda each: (each.header.is_complete, each.header.score))


def _published_rows(
    grid: Grid, top: list[Row], layouts: Iterable[PublishedLayout]
) -> _Found | None:
    """The layout that nearly all the first rows fit."""
    for layout in (layout for layout in layouts if layout.patterns):
        rows = list(layout.records(top))
        figures = (sum(str(cell)[:1].isdigit() for cell in cells) for _, cells in rows)
        start = next((at for at, count in enumerate(figures) if count > 1), len(rows))
        fits = [layout.fits(cells) for _, cells in rows[start:] if any(cells[1:])]
        if fits and fits.count(False) <= max(len(fits) // 10, len(fits) > 2):
            records = replace(grid, rows=lambda: layout.records(grid.rows()))  # noqa: B023
            return _Found(records, Header(start - 1, _ROWS_SEARCHED + 1, True, True), rows, layout)
    return None


def _eligible(grids: list[Grid], sheet: str | None) -> list[Grid]:
    if sheet is None or not any(grid.sheet for grid in grids):
        return [grid for grid in grids if not grid.is_hidden]
    named = [grid for grid in grids if str(grid.sheet).strip().lower() == sheet.strip().lower()]
    if not named:
        sheets = listed([quoted(grid.sheet) for grid in grids])
        raise UnreadableFile(f"{quoted(sheet)} is not among the sheets: {sheets}", "sheet")
    return named
