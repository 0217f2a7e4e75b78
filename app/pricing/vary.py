"""A request's `vary`: values by name, of which every combination is priced."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from app.pricing.errors import invalid, printable, suggestion
from app.pricing.fields import as_fraction

Scalar = bool | int | float | str | None
Path = tuple[str, ...]


def _one_spelling(given: object) -> object:
    if not isinstance(given, Scalar) or (isinstance(given, str) and len(given) > 40):
        raise ValueError("must be a number, a short text, true, false or null")
    value = as_fraction(given) if isinstance(given, str) else given
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return given if value is None else value


Values = Annotated[
    list[Annotated[Scalar, BeforeValidator(_one_spelling)]], Field(min_length=1, fail_fast=True)
]
Name = Annotated[str, Field(max_length=80)]


def at_most(most: int, noun: str = "points") -> AfterValidator:
    """It also sorts the names, so that their order changes neither hash nor answer."""

    def bounded(vary: dict[str, list[Scalar]]) -> dict[str, list[Scalar]]:
        if (size := math.prod(map(len, vary.values()))) > most:
            raise ValueError(f"makes {size:,} {noun}, and the limit is {most:,}")
        return dict(sorted(vary.items()))

    return AfterValidator(bounded)


def grid_terms(vary: Mapping[str, Sequence[Scalar]]) -> list[dict[str, Scalar]]:
    """Every combination. The last name changes fastest."""
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]


def paths_named(name: str, paths: Iterable[Path], field: str = "vary.") -> list[Path]:
    """A name is the end of a dotted path. One that ends none is refused."""
    parts, known = tuple(name.split(".")), list(paths)
    if found := [path for path in known if path[-len(parts) :] == parts]:
        return found
    hint = suggestion(parts[-1], (path[-1] for path in known))
    raise invalid(field + printable(name), f"is not a term of this request; {hint}")
