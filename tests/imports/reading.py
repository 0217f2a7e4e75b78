"""Short ways to read a file that is written out in a test."""

from pathlib import Path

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


def sample(name):
    return (Path(__file__).with_name("files") / name).read_bytes()


def questions(importer, content, **options):
    with pytest.raises(UnreadableFile) as raised:
        read(importer, content, **options)
    return [doubt.question for doubt in raised.value.doubts]


def answered(options, *parameters):
    """The options with each name=value added, as a query would add them."""
    for name, _, value in (parameter.partition("=") for parameter in parameters):
        is_repeatable = isinstance(getattr(Options(), name), list)
        options = options | {name: [*options.get(name, []), value] if is_repeatable else value}
    return options


def is_warned(result, *pieces):
    return any(all(piece in warning for piece in pieces) for warning in result.warnings)
