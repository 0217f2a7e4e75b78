"""Published tables and data."""

import csv
import os
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "published"


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def table(name):
    with (FOLDER / name).open(newline="") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def public_data(name):
    """Rows of a publisher's own file, which the project does not carry."""
    folder = os.environ.get("MORTGAGE_PRICER_TEST_DATA")
    if not folder:
        pytest.skip(f"set MORTGAGE_PRICER_TEST_DATA to a folder that holds {name}")
    with (Path(folder) / name).open(newline="") as file:
        return list(csv.DictReader(file))
