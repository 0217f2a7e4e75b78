"""Short ways to read a file that is written out in a test."""

import pytest

from app.imports.options import Options
from app.imports.report import UnreadableFile


def read(importer, content, **options):
    if isinstance(content, str):
        content = "\n".join(line.strip(" ") for line in content.strip().split("\n")).encode()
    return importer(content, Options(**options))


def refusal(importer, content, **options):
    with pytest.raises(UnreadableFile) as raised:
        read(importer, content, **options)
    return f"{raised.value.field}: {raised.value.message}"


def faults(result):
    return [(rejected.row, rejected.column) for rejected in result.rejected]


def is_noted(result, *pieces):
    return any(all(piece in note for piece in pieces) for note in result.notes)
