"""Published tables and data."""

import csv
import os
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "published"

MissingDataError = pytest.skip.Exception


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def table(name):
    with (FOLDER / name).open(newline="") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def public_file(name):
    """A publisher's own file, which the project does not carry."""
    folder = os.environ.get("MORTGAGE_PRICER_TEST_DATA")
    if not folder:
        pytest.skip(f"set MORTGAGE_PRICER_TEST_DATA to a folder that holds {name}")
    return Path(folder) / name


def public_data(name):
    with public_file(name).open(newline="") as file:
        return list(csv.DictReader(file))


def public_series(name, unit=1):
    """A FRED download as a series."""
    rows = (row.values() for row in public_data(name))
    return [{"date": date, "value": float(text) * unit} for date, text in rows if text != "."]
