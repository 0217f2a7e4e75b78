"""Files to import. Workbooks are written by openpyxl, which the reader does not read with."""

import csv
import io
import re
import zipfile
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell

_SHEET, _LINKS = "xl/worksheets/sheet1.xml", "xl/_rels/workbook.xml.rels"


class Formatted(NamedTuple):
    value: Any
    number_format: str


def delimited(rows, delimiter=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def xlsx(rows=None, hidden=(), epoch=None, **sheets):
    workbook = openpyxl.Workbook(write_only=True)
    workbook.epoch = epoch or workbook.epoch
    for name, cells in (sheets or {"Sheet1": rows}).items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in cells:
            sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _cell(sheet, value):
    if not isinstance(value, Formatted):
        return None if value == "" else value
    cell = WriteOnlyCell(sheet, value.value)
    cell.number_format = value.number_format
    return cell


def _parts(workbook):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return content.getvalue()


def edited(workbook, old, new):
    """A workbook with some of its sheet's XML replaced, for what openpyxl cannot write."""
    parts = _parts(workbook)
    assert old in parts[_SHEET]
    return _zipped(parts | {_SHEET: parts[_SHEET].replace(old, new)})


def with_shared_strings(workbook):
    """Moves the text to a table, as Excel does: here in two runs, with a phonetic guide."""
    parts, strings = _parts(workbook), []

    def share(match):
        runs = b"<r><t>%b</t></r><r><rPr><b/></rPr><t>%b</t></r>" % match.groups()
        strings.append(b"<si>%b<rPh><t>guide</t></rPh></si>" % runs)
        return b't="s"><v>%d</v>' % (len(strings) - 1)

    parts[_SHEET] = re.sub(rb't="inlineStr"><is><t>(.)(.*?)</t></is>', share, parts[_SHEET])
    assert strings
    parts["xl/sharedStrings.xml"] = b"<sst>%b</sst>" % b"".join(strings)
    kind = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings"
    link = b'<Relationship Id="rId99" Type="%b" Target="sharedStrings.xml"/></Rel' % kind
    parts[_LINKS] = parts[_LINKS].replace(b"</Rel", link)
    return _zipped(parts)
