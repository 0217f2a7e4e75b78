"""Files to import. Workbooks are written by openpyxl, which the reader does not read with."""

import csv
import io
import zipfile
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell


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


def edited(workbook, old, new, part="xl/worksheets/sheet1.xml"):
    """A workbook with some of its XML replaced, for what openpyxl cannot write."""
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part), source.read(part)
        for name in source.namelist():
            xml = source.read(name)
            target.writestr(name, xml.replace(old, new) if name == part else xml)
    return content.getvalue()
