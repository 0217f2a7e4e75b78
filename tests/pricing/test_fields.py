import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from app.pricing.fields import MarketRate

read = TypeAdapter(MarketRate).validate_python


@given(st.integers(-10_000, 40_000))
def test_a_percentage_is_the_same_float_as_its_fraction(thousandths):
    assert read(f"{thousandths / 1000:.3f}%") == float(f"{thousandths / 100_000:.5f}")


@pytest.mark.parametrize("written", [0.0275, "0.0275", "2.75%", " 2.75 % ", "+2.750%"])
def test_usual_spellings(written):
    assert read(written) == 0.0275


def test_a_long_run_of_spaces_does_not_make_the_pattern_backtrack():
    with pytest.raises(ValidationError):
        read("1" + " " * 4_000_000 + "x")


def test_negative_zero_is_zero():
    assert math.copysign(1, read(-0.0)) == math.copysign(1, read("-0%")) == 1


@pytest.mark.parametrize(
    "written",
    [True, None, [], "", "%", "2,75%", "nan", "1e-2", math.nan, math.inf, 10**400, "275%"],
)
def test_anything_else_is_refused(written):
    with pytest.raises(ValidationError):
        read(written)
