"""An xlsx workbook's sheets (ECMA-376, part 1, section 18), streamed in bounded memory.

openpyxl supplies the number formats and the calendar. Its reader is not used: it shows a formula
that was never calculated as an empty cell, which on a tape would be a loan with no cap.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from app.imports.cells import MAX_COLUMNS, UNCALCULATED, Cell, Grid, Percentage, Row
from app.imports.report import FileTooLarge, UnreadableFile, quoted

MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_SETTINGS_BYTES = 16 * 2**20
_MAX_STRINGS = 4_000_000
_MAX_SHEETS = 200
_MAX_DEPTH = 64
_CHUNK = 2**16
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|_.')

Attributes = dict[str, str]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (
        *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError),
        *(LookupError, ValueError, RuntimeError),
    ):
        raise UnreadableFile("is a damaged workbook: open it and save it again as xlsx") from None


def workbook_grids(content: bytes) -> list[Grid]:
    with _refusing_damage():
        return _Workbook(zipfile.ZipFile(io.BytesIO(content))).grids()


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _refuse_doctype(*_: object) -> None:
    raise ValueError("Entities could expand without limit, and no spreadsheet writes them.")


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FileTooLarge(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB:"
                " remove unused sheets and columns, or save it as CSV"
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise UnreadableFile("is an archive but not an xlsx workbook: save it as xlsx or CSV")
        self._book = self._elements("xl/workbook.xml")
        self._parts = [a for _, _, a in self._elements("xl/_rels/workbook.xml.rels") if "Id" in a]
        is_mac = any(a.get("date1904") in ("1", "true") for _, _, a in self._book)
        self._epoch = MAC_EPOCH if is_mac else WINDOWS_EPOCH
        # Libraries that cannot calculate save 0 for each formula, and ask for a calculation.
        self.is_stale = any(a.get("fullCalcOnLoad") in ("1", "true") for _, _, a in self._book)
        self.number_readers = [self._number_reader(code) for code in self._formats() or [""]]
        self.strings = self._shared_strings()

    def grids(self) -> list[Grid]:
        paths = self._paths("worksheet")
        grids = [
            Grid(
                partial(self._rows, paths[link]),
                f"sheet {quoted(sheet['name'])} of an xlsx workbook",
                sheet=sheet["name"],
                is_hidden=sheet.get("state", "visible") != "visible",
                fewest_rows=partial(self._filled_rows, paths[link]),
            )
            for _, tag, sheet in self._book
            if tag == "sheet" and (link := sheet["id"]) in paths
        ]
        if len(grids) > _MAX_SHEETS:
            raise FileTooLarge(f"has more than {_MAX_SHEETS} sheets")
        return grids

    def _paths(self, kind: str) -> dict[str, str]:
        return {
            part["Id"]: posixpath.normpath(posixpath.join("/xl", part["Target"])).lstrip("/")
            for part in self._parts
            if part["Type"].endswith(f"/{kind}")
        }

    def _parse(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], object],
        text: Callable[[str], None] | None = None,
    ) -> Iterator[None]:
        """Pauses after each chunk, so that the caller can take what has been read."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse_doctype
        with self._archive.open(path) as part:
            while chunk := part.read(_CHUNK):
                parser.Parse(chunk)
                if part.tell() - parser.CurrentByteIndex > 16 * _CHUNK:
                    raise ValueError("No tag is this long.")
                yield
        parser.Parse(b"", True)
        yield

    def _elements(self, path: str) -> list[tuple[str, str, Attributes]]:
        """Each element of a small part that has attributes, with its parent's tag and its own."""
        if self._archive.getinfo(path).file_size > _MAX_SETTINGS_BYTES:
            raise FileTooLarge("has too many styles or names once unpacked: save it as CSV")
        found, open_tags = [], [""]

        def start(tag: str, attributes: Attributes) -> None:
            if attributes or _local(tag) == "xf":
                named = {_local(name): value for name, value in attributes.items()}
                found.append((open_tags[-1], _local(tag), named))
            open_tags.append(_local(tag))

        list(self._parse(path, start, lambda _: open_tags.pop()))
        return found

    def _formats(self) -> list[str]:
        styles = [each for path in self._paths("styles").values() for each in self._elements(path)]
        own = {int(a["numFmtId"]): a["formatCode"] for up, _, a in styles if up == "numFmts"}
        codes = BUILTIN_FORMATS | own
        return [codes.get(int(a.get("numFmtId", 0)), "") for up, _, a in styles if up == "cellXfs"]

    def _number_reader(self, code: str) -> Callable[[str], Cell]:
        if is_date_format(code):
            return self._date
        if "%" in _LITERALS.sub("", code):
            return lambda written: Percentage(_rounded(written))
        if re.fullmatch("0{2,40}", code):  # How a loan number keeps its leading zeros.
            return lambda written: (
                written.zfill(len(code)) if written.isdigit() else _plain(written)
            )
        return _plain

    def _date(self, written: str) -> Cell:
        if not 1 <= abs(float(written)) < 200_000:
            return _plain(written)
        moment = from_excel(float(written), self._epoch)
        return moment.date() if isinstance(moment, datetime.datetime) else written

    def _shared_strings(self) -> list[str]:
        reader = _SheetReader(self)
        for path in self._paths("sharedStrings").values():
            for _ in self._parse(path, reader.start, reader.end, reader.text):
                if len(reader.strings) > _MAX_STRINGS:
                    raise FileTooLarge(f"unpacks to more than {_MAX_STRINGS:,} pieces of text")
        return reader.strings

    def _rows(self, path: str) -> Iterator[Row]:
        reader = _SheetReader(self)
        with _refusing_damage():
            for _ in self._parse(path, reader.start, reader.end, reader.text):
                yield from reader.rows
                reader.rows.clear()

    def _filled_rows(self, path: str) -> int:
        """Rows that end in a value. A formula's empty text does not match."""
        filled = re.compile(rb"[^>](?:</v>|</t></is>)</c></row>")
        with _refusing_damage(), self._archive.open(path) as part:
            return sum(len(filled.findall(chunk)) for chunk in iter(lambda: part.read(2**22), b""))


def _rounded(written: str) -> float:
    """A spreadsheet shows 15 digits. The rest is noise, such as 0.027500000000000004."""
    return float(f"{float(written):.15g}")


def _plain(written: str) -> Cell:
    if written.isdigit():
        return written
    number = _rounded(written)
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else number


class _SheetReader:
    """Gathers a sheet's rows, or the table of strings, from the parser's events."""

    def __init__(self, workbook: _Workbook) -> None:
        self.rows: list[Row] = []
        self.strings: list[str] = []
        self._workbook = workbook
        self._number = self._depth = 0
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._text = ""
        self._in_value = self._in_phonetics = self._has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._depth += 1
        tag = _local(tag)
        if tag == "c" or tag == "si":
            self._cell, self._text, self._has_formula = attributes, "", False
        elif tag == "v" or tag == "t":
            self._in_value = not self._in_phonetics
        elif tag == "row":
            self._number, self._cells = int(attributes.get("r", self._number + 1)), []
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self._in_phonetics = True
        if self._depth > _MAX_DEPTH:
            raise ValueError("No sheet is nested this deeply.")

    def text(self, text: str) -> None:
        if self._in_value:
            self._text += text
            if len(self._text) > 2 * _CHUNK:
                raise ValueError("No cell holds this much.")

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._in_value = False
        tag = _local(tag)
        if tag == "c":
            self._place(self._value())
        elif tag == "row" and any(self._cells):
            self.rows.append((self._number, self._cells))
        elif tag == "si":
            self.strings.append(self._text.strip())
        elif tag == "rPh":
            self._in_phonetics = False

    def _value(self) -> Cell:
        kind, text = self._cell.get("t", "n"), self._text.strip()
        if not text:
            return UNCALCULATED if self._has_formula and kind != "str" else ""
        if self._has_formula and text == "0" and self._workbook.is_stale:
            return UNCALCULATED
        if kind == "n":
            return self._workbook.number_readers[int(self._cell.get("s", 0))](text)
        if kind == "s":
            return self._workbook.strings[int(text)]
        return ("FALSE" if text == "0" else "TRUE") if kind == "b" else text

    def _place(self, value: Cell) -> None:
        cells = self._cells
        if address := self._cell.get("r"):
            if value == "":
                return
            cells += [""] * (
                column_index_from_string(address.rstrip("0123456789")) - 1 - len(cells)
            )
        if len(cells) < MAX_COLUMNS:
            cells.append(value)
        elif value != "":
            raise FileTooLarge(f"has more than {MAX_COLUMNS:,} columns in row {self._number}")
