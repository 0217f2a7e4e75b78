"""Delimited text, in the encodings that spreadsheets and editors save."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from app.imports.cells import MAX_COLUMNS, Grid, Row
from app.imports.report import FileTooLarge, UnreadableFile, quoted

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MAX_LINE = 2**20
_MAX_LINES = 1_100_000  # A spreadsheet may save every one of its empty rows.
_ROWS_BEFORE_LOOKING = 500  # At the whole file, which pays only if it is read to the end.
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_OTHER_FORMAT = re.compile(r'%PDF|<(\?xml|!doctype|html|table)|(\[\s*)?\{\s*"', re.IGNORECASE)
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_GUESS = "Windows-1252 (else add ?encoding=)"
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a\x00"


def text_grids(content: bytes, encoding: str | None) -> list[Grid]:
    text, encoding = _decoded(content, encoding)
    start = text[:_MAX_LINE].strip(_PADDING)
    if len(_CONTROL.findall(start[:4096])) > 20 or _OTHER_FORMAT.match(start):
        raise UnreadableFile("is not a table: send CSV, TSV or an xlsx workbook")
    utf8 = text.encode(errors="replace").replace(b"\r\r\n", b"\n")
    return [
        Grid(
            partial(_rows, utf8, mark),
            f"{encoding} text separated by {name}",
            delimiter=mark,
            is_encoding_guessed=encoding == _GUESS,
        )
        for mark, name in _DELIMITERS.items()
        if mark in start or mark == ","
    ]


def _decoded(content: bytes, given: str | None) -> tuple[str, str]:
    encoding = given or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), (encoding or "utf-8").upper()
    except LookupError:
        raise UnreadableFile(f"{quoted(given)} is not a known encoding", "encoding") from None
    except ValueError:
        if encoding:
            raise UnreadableFile(f"is not whole {encoding} text: save it again") from None
    start = content[:_MAX_LINE].decode(errors="surrogateescape")
    stray = sum(ord(character) in _STRAY_BYTES for character in start)
    if len(start) - len(start.encode("ascii", "ignore")) > 2 * stray:
        text = content.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        return text, "UTF-8 (with some Windows-1252)"
    # Statistical detection misreads a few accents among figures; this code page is the usual one.
    return content.decode("cp1252", "replace"), _GUESS


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return None


def _lines(utf8: bytes) -> Iterator[str]:
    text, count = io.TextIOWrapper(io.BytesIO(utf8), "utf-8-sig", newline=""), 0
    while lines := text.readlines(2**16):
        if (count := count + len(lines)) > _MAX_LINES:
            raise FileTooLarge(f"has more than {_MAX_LINES:,} lines")
        if max(map(len, lines)) >= _MAX_LINE:
            raise FileTooLarge(f"has a line of more than {_MAX_LINE:,} characters")
        yield from lines


def _may_be_padded(utf8: bytes, delimiter: str) -> bool:
    """Whether any cell on one line could need trimming. The parser drops leading spaces."""
    marks = [f" {delimiter}", " \r", " \n", ' "', '" ', "\x00", "\x1a", *{"\t"} - {delimiter}]
    return not utf8.isascii() or utf8.endswith(b" ") or any(m.encode() in utf8 for m in marks)


def _rows(utf8: bytes, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(utf8), delimiter=delimiter, skipinitialspace=True)
    number = line = 0
    is_padded = True
    try:
        for number, written in enumerate(reader, 1):
            if len(written) > MAX_COLUMNS:
                raise FileTooLarge(f"has more than {MAX_COLUMNS:,} columns in row {number}")
            if number == _ROWS_BEFORE_LOOKING:
                is_padded = _may_be_padded(utf8, delimiter)
            is_broken = reader.line_num > line + 1
            if is_broken and _swallows_rows(written, delimiter):
                raise UnreadableFile(f"has a quotation mark in row {number} that is not closed")
            line = reader.line_num
            cells: list[Any] = written
            if is_padded or is_broken:
                cells = [cell.strip(_PADDING) for cell in written]
            if any(cells):
                yield number, cells
    except csv.Error:
        message = f"has a cell too long to read in row {number + 1}: is a quotation mark left open?"
        raise UnreadableFile(message) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """An address may run over two lines, but its second does not look like a row of the table."""
    width = max(len(cells) - 1, 1)
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= width and re.search(r"\d", line) for line in later_lines)
