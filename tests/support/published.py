"""The tables in tests/published."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "published"


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def table(name):
    with (FOLDER / name).open(newline="") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]
