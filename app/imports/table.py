"""The one reader behind every import: finds the table in a file, and keeps account of its rows."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from app.imports.cells import NOT_CALCULATED, UNCALCULATED, Cell, Grid, Row, as_code, is_blank
from app.imports.headings import stated_unit
from app.imports.names import column_names, said_of, with_column_names
from app.imports.options import Options
from app.imports.published import PublishedLayout
from app.imports.report import (
    Choices,
    Doubt,
    FileTooLarge,
    RejectedRow,
    UnreadableFile,
    listed,
    open_question,
    quoted,
    rows_named,
    shortened,
)
from app.imports.text_file import text_grids

Value = TypeVar("Value")

MAX_CHOICES = 200
ROWS_SAMPLED = 1_000

_ROWS_SEARCHED = 100
_MAX_CELLS = 5_000_000
_REPEATS_IN_A_CELL = 4  # A cell that repeats another takes a pointer, and no text.
_MAX_OTHER_ROWS = 1_000  # Titles, totals and footnotes.
_MAX_ROWS_TO_PICK_FROM = 1_000_000
_SAMPLES_SHOWN = 5
_ID_OR_DATE = re.compile(r"[A-Za-z]{0,8}[_-]?\d[\d./-]+|[A-Z]\d\w+")  # Starts nearly every row.
_TOTAL = r"(?:sub ?)?totals?|sum|summe|gesamt|average|avg|wavg|count"
_BESIDE_TOTAL = r"grand|pool|portfolio|tape|weighted|wtd|wa|all|of|and|(?:\d+ )?loans?|balance|upb"
_TOTALS_LABEL = re.compile(
    rf"(?:(?:{_BESIDE_TOTAL}) )*(?:{_TOTAL})(?: (?:{_TOTAL}|{_BESIDE_TOTAL}))*"
    r"|.+ (?:sub ?)?total|sub ?total .+|totals? for .+"
)
_FOREIGN_LETTER = re.compile(r"[^\x00-\x7f\xa0€£¥\u2013\u2014]")
_UNIT_LABEL = re.compile(r"[(\[]\D{0,20}[)\]]|[$€£]|usd|eur|text|date|units?|count", re.IGNORECASE)


class Header(NamedTuple):
    position: int
    """Of the row before the data, among the first rows that hold something."""
    score: int
    is_complete: bool = True
    is_title: bool = False
    """Whether that row is a title, over data that has no header."""


@dataclass(frozen=True)
class Layout:
    """What one kind of import looks for."""

    find_header: Callable[[list[list[Cell]]], Header | None]
    expected: str
    """Completes "has no ...", for a file in which no header is found."""
    max_rows: int
    row_name: str = "rows"
    field_of: Callable[[str], str | None] | None = None
    """For a table whose columns are known by their headings. Only those are kept."""
    published: Sequence[PublishedLayout] = ()
    picks_rows: Callable[[list[str]], bool] = lambda _: False
    """Whether, under these headings, `max_rows` holds only once a month or a series is picked."""


@dataclass(eq=False)
class Column:
    heading: str
    cells: list[Cell] = field(default_factory=list)
    unit: str | None = None
    """As the heading states it, or a row of units under the header."""
    name: str = ""
    """What parameters and messages call it. No other column in the table has the same."""

    def __post_init__(self) -> None:
        self.name = self.name or shortened(self.heading)

    def __str__(self) -> str:
        return f'"{self.name}"'

    def distinct(self) -> list[Cell]:
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    def is_empty(self) -> bool:
        return all(is_blank(cell) for cell in self.cells if cell != "")

    def counts_rows(self) -> bool:
        counts = (list(map(str, range(first, first + len(self.cells)))) for first in (0, 1))
        return self.cells[:1] in (["0"], ["1"]) and any(self.cells == count for count in counts)

    def question(self, message: str, choices: Choices, field: str = "") -> UnreadableFile:
        samples = [shortened(str(cell)) for cell in self.distinct()[:_SAMPLES_SHOWN]]
        return open_question(message, field or self.name, choices, self.name, samples)


@dataclass(eq=False)
class UnreadColumn(Column):
    """Holds the filled cells of the first rows, and after those a few that differ."""

    rows: list[int] = field(default_factory=list)

    def sample(self, rows: Sequence[int], cells: Sequence[Cell], is_start: bool) -> None:
        if len(self.rows) < 2 * ROWS_SAMPLED and any(cells):
            pairs = zip(cells, rows, strict=True)
            for cell, row in pairs if is_start else list(dict(pairs).items())[:10]:
                if not is_blank(cell):
                    self.cells.append(cell)
                    self.rows.append(row)


@dataclass
class Table:
    options: Options
    delimiter: str | None
    title: str
    """Whatever stands above the header."""
    published: PublishedLayout | None = None
    remarks: list[str] = field(default_factory=list)
    """The sheet's name, a row of units and lines of prose among or under the rows."""
    columns: list[Column] = field(default_factory=list)
    other_headings: list[str] = field(default_factory=list)
    unread: list[UnreadColumn] = field(default_factory=list)
    """Those of no known heading that hold something, unless they were asked to be left out."""
    is_sampled_whole: bool = True
    row_numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rejected: dict[int, RejectedRow] = field(default_factory=dict)
    doubts: list[Doubt] | None = None
    """The open questions so far, while they are being gathered."""
    _row_notes: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def ask(self, question: UnreadableFile) -> None:
        """Raises it, unless questions are being gathered. Then the caller goes on with a guess,
        only to find the others."""
        if self.doubts is None:
            raise question
        for doubt in question.doubts:
            settled = [known.question.choices or known for known in self.doubts]
            if (doubt.question.choices or doubt) not in settled:
                self.doubts.append(doubt)

    @contextmanager
    def gathering_questions(self) -> Iterator[None]:
        """Ends in one refusal that lists them all, if there are any."""
        if self.doubts is not None:
            yield
            return
        doubts: list[Doubt] = []
        self.doubts = doubts
        try:
            yield
        except UnreadableFile as refusal:
            if not doubts:
                raise
            self.ask(refusal)  # One that is no question may only follow from a guess.
        finally:
            self.doubts = None
        if doubts:
            raise UnreadableFile(doubts[0].message, doubts[0].field, doubts)

    def aside(self) -> "Table":
        """The same rows, to read a column without answering for its faults and questions."""
        return replace(self, notes=[], rejected={}, doubts=[], _row_notes=defaultdict(list))

    def answer_for(self, aside: "Table", rows: Iterable[int]) -> None:
        """Takes on the questions from reading a column aside, and these rows' faults."""
        for doubt in aside.doubts or ():
            self.ask(UnreadableFile(doubt.message, doubt.field, [doubt]))
        self.notes += [note for note in aside.notes if note not in self.notes]
        for row in aside.rejected.keys() & rows:
            self.rejected.setdefault(row, aside.rejected[row])

    def warn(self, rows: Collection[int], warning: str, noun: str = "loan") -> None:
        if rows:
            count = f"{len(rows):,} {noun}{'s' * (len(rows) > 1)}"
            self.warnings.append(f"{count} ({rows_named(sorted(rows))}): {warning}")

    def reject(self, row: int, column: str | None, message: str) -> None:
        if row not in self.rejected:
            self.rejected[row] = RejectedRow(row=row, column=column, message=message)

    def note_row(self, row: int, note: str) -> None:
        """Rows with the same note are reported together."""
        self._row_notes[note].append(row)

    def note_rows(self, rows: Iterable[int], note: str) -> None:
        self._row_notes[note] += rows

    def read(self, column: Column, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """Parses each distinct cell once. A ValueError rejects the rows that hold it."""
        values: dict[Cell, Value] = {}
        faults: dict[Cell, str] = {}
        for cell in column.distinct():
            try:
                values[cell] = parse(cell)
            except ValueError as error:
                faults[cell] = f"{quoted(cell)} {error}"
        if UNCALCULATED in column.cells:
            faults[UNCALCULATED] = NOT_CALCULATED
        if faults:
            for row, cell in zip(self.row_numbers, column.cells, strict=True):
                if cell in faults:
                    self.reject(row, column.name, faults[cell])
        return list(map(values.get, column.cells))

    def keep(self, positions: Sequence[int]) -> None:
        self.row_numbers = [self.row_numbers[position] for position in positions]
        for column in self.columns:
            column.cells = [column.cells[position] for position in positions]

    def first_rejection(self) -> str:
        """Ends the refusal of a file that has nothing left to read."""
        return "".join(f": row {r.row} {r.message}" for r in list(self.rejected.values())[:1])

    def report(self) -> dict[str, Any]:
        by_rows = [
            f"{rows_named(sorted(rows)).capitalize()}: {n}" for n, rows in self._row_notes.items()
        ]
        rejected = [self.rejected[row] for row in sorted(self.rejected)]
        report = {"rejected": rejected, "notes": self.notes + by_rows}
        return report | ({"warnings": self.warnings} if self.warnings else {})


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
    _fill(table, headings, names, rows, layout, most_rows)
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


def too_many_rows(layout: Layout) -> FileTooLarge:
    return FileTooLarge(
        f"has more than the limit of {layout.max_rows:,} {layout.row_name}: split it"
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


def _fill(
    table: Table,
    headings: list[str],
    names: list[str],
    rows: Iterator[Row],
    layout: Layout,
    most_rows: int,
) -> None:
    kept, unread = _columns(table, headings, names, layout)
    rows = _after_units(table, kept, rows)
    rows = _squared(table, headings, _data_rows(table, headings, rows))
    rows = _picked(table, names, rows) if table.options.where else rows
    values: dict[int, dict[Cell, Cell]] = defaultdict(dict)
    held = 0
    # A block is turned into columns at once, which is far quicker than a cell at a time.
    while block := list(itertools.islice(rows, ROWS_SAMPLED)):
        numbers = [number for number, _ in block]
        cells = list(zip(*(cells for _, cells in block), strict=False))
        table.is_sampled_whole = not table.row_numbers
        table.row_numbers += numbers
        for place, column in kept.items():
            # One object for each value makes every later pass over the column quicker.
            same = values[place].setdefault if len(values[place]) < ROWS_SAMPLED else None
            column.cells += map(same, cells[place], cells[place]) if same else cells[place]
            held += len(block) // (_REPEATS_IN_A_CELL if same else 1)
        for place, other in unread.items():
            other.sample(numbers, cells[place], table.is_sampled_whole)
        if len(table.row_numbers) > most_rows + 1:  # One more may be a total with no label.
            raise too_many_rows(layout)
        if held > _MAX_CELLS:
            raise FileTooLarge(
                f"has more than {_MAX_CELLS:,} cells to read: split it, or add ?where=COLUMN:VALUE"
            )
    table.unread = [column for column in unread.values() if column.cells]
    for column in table.columns if table.options.code else ():
        _decode(column, said_of(column.name, table.options.code, names))
    if table.rejected:
        table.keep([at for at, row in enumerate(table.row_numbers) if row not in table.rejected])


def _columns(
    table: Table, headings: list[str], names: list[str], layout: Layout
) -> tuple[dict[int, Column], dict[int, UnreadColumn]]:
    """By their places: those to read, and those of no known heading."""
    named = {given.rpartition(":")[0] for given in table.options.column}
    kept, unread = {}, {}
    for place, (heading, name) in enumerate(zip(headings, names, strict=True)):
        is_wanted = name not in table.options.ignore
        if name in named or (is_wanted and (not layout.field_of or layout.field_of(heading))):
            kept[place] = Column(heading or name, unit=stated_unit(heading), name=name)
            continue
        if is_wanted:
            unread[place] = UnreadColumn(heading or name, name=name)
        if heading:
            table.other_headings.append(heading)
    table.columns = list(kept.values())
    return kept, unread


def _picked(table: Table, names: list[str], rows: Iterator[Row]) -> Iterator[Row]:
    """Those that `where` asks for."""
    wanted = {
        place: set(map(as_code, values))
        for place, name in enumerate(names)
        if (values := said_of(name, table.options.where, names))
    }
    seen: dict[int, dict[Cell, None]] = {place: {} for place in wanted}
    count = picked = 0
    for count, row in enumerate(rows, 1):
        if all(as_code(row[1][place]) in values for place, values in wanted.items()):
            picked += 1
            yield row
        elif not picked and count <= ROWS_SAMPLED:
            for place in seen:
                seen[place][row[1][place]] = None
    if count and not picked:
        held = (f"{quoted(names[at])} has {listed([*map(quoted, seen[at])])}" for at in seen)
        raise UnreadableFile(f"picks no row: {'; '.join(held)}", "where")
    table.notes.append(f"?where picks {picked:,} of {count:,} rows.")


def _decode(column: Column, codes: list[str]) -> None:
    meanings = {as_code(code): text for code, _, text in (each.rpartition(":") for each in codes)}
    if meanings:
        read = {cell: meanings.get(as_code(cell), cell) for cell in set(column.cells)}
        column.cells = list(map(read.__getitem__, column.cells))


def _after_units(table: Table, columns: dict[int, Column], rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in itertools.islice(rows, 1):
        labels = {place: str(cell) for place, cell in enumerate(cells) if not is_blank(cell)}
        units = {place: stated_unit(label) for place, label in labels.items()}
        known = [units[place] or _UNIT_LABEL.fullmatch(label) for place, label in labels.items()]
        if not any(known) or re.search(r"\d", "".join(labels.values())):
            return itertools.chain([(number, cells)], rows)
        table.note_row(number, "read as the columns' units.")
        table.remarks.extend(labels.values())
        for place, column in columns.items():
            column.unit = column.unit or units.get(place)
    return rows


def _data_rows(table: Table, headings: list[str], rows: Iterable[Row]) -> Iterator[Row]:
    """Leaves out totals, repeats of the header, and the lines of prose under the table."""
    prose: list[Row] = []
    for number, cells in rows:
        first = str(cells[0] or next(filter(None, cells)))
        if not prose and _ID_OR_DATE.fullmatch(first) and cells != headings:
            yield number, cells
        elif _is_totals_label(first):
            table.note_row(number, f"skipped as a totals row ({quoted(first)}).")
        elif _is_filler(first) and all(map(_is_filler, cells)):
            table.note_row(number, "skipped as empty, or a rule of dashes.")
        elif cells == headings:
            table.note_row(number, "skipped as a repeat of the header.")
        elif _is_prose(first, cells):
            prose.append((number, cells))
            table.remarks.append(first)
        else:
            if prose:
                yield from prose
                prose.clear()
            yield number, cells
    for number, _ in prose:
        table.note_row(number, "skipped as text under the table.")


def _is_totals_label(text: str) -> bool:
    return len(text) < 60 and bool(
        _TOTALS_LABEL.fullmatch(" ".join(re.findall(r"\w+", text.lower())))
    )


def _is_filler(cell: Cell) -> bool:
    return is_blank(cell) or not str(cell).strip("-=_`")


def _is_prose(first: str, cells: list[Cell]) -> bool:
    is_text = not first[0].isdigit() and (" " in first or first.endswith(":"))
    return is_text and cells.count("") == len(cells) - 1


def _squared(table: Table, headings: list[str], rows: Iterable[Row]) -> Iterator[Row]:
    """Gives each row the header's width. In text, a row of another width may have slipped."""
    width = len(headings)
    named = max((place + 1 for place, heading in enumerate(headings) if heading), default=width)
    short, writes_empty_ends = [], False
    for number, cells in rows:
        if len(cells) > named and any(cells[named:]):
            if table.delimiter and (any(cells[width:]) or len(cells) > width):
                message = f"has {len(cells)} cells and the header {width}: quote any cell with"
                table.reject(number, None, f"{message} {table.delimiter!r} in it")
            elif not table.published:
                table.note_row(number, "cells with no heading were not used.")
        if len(cells) < named:
            short.append(number)
        elif cells[named - 1] == "":
            writes_empty_ends = True
        yield number, cells if len(cells) >= width else cells + [""] * (width - len(cells))
    # Some programs leave out a row's empty end. A lone short row has more likely been cut off.
    is_habit = len(short) > 1 and not writes_empty_ends
    for number in short if table.delimiter else ():
        if is_habit:
            table.note_row(number, "shorter than the header; the last cells were read as empty.")
        else:
            message = f"has fewer cells than the header's {named}: end it with {table.delimiter!r}"
            table.reject(number, None, f"{message} for each that is empty")
