"""Quotes for every combination of some inputs."""

import math
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, model_validator

from app.pricing.cwm.contracts import contract_rows, price_contracts
from app.pricing.cwm.quote import QuotePair, contract_fields, spread_bp
from app.pricing.cwm.quote_request import (
    CwmLoan,
    CwmTerms,
    DefaultModel,
    HousingMarket,
    Inputs,
    PrepaymentIntensity,
)
from app.pricing.cwm.records import Records, ShapedLike
from app.pricing.errors import invalid
from app.pricing.fields import Frozen
from app.pricing.numerics.arrays import Array
from app.pricing.vary import Name, Scalar, Values, at_most, grid_terms, paths_named
from app.pricing.version import MODEL_VERSION

MAX_QUOTES = 20_000
MAX_GRID_QUOTES = 250

Term = int | float | DefaultModel
Vary = dict[str, list[Term]]

_SECTIONS: dict[str, type[Frozen]] = {
    "loan": CwmLoan,
    "market": HousingMarket,
    "prepayment": PrepaymentIntensity,
}
_SECTION_OF = {name: key for key, model in _SECTIONS.items() for name in model.model_fields}
_FIELDS = {name: _SECTIONS[key].model_fields[name] for name, key in _SECTION_OF.items()}
_FIELDS["default_model"] = CwmTerms.model_fields["default_model"]
_PATHS = [("default_model",), *((key, name) for name, key in _SECTION_OF.items())]


def _bare(name: str) -> str:
    return name.rpartition(".")[2]


def _as_their_fields_read_them(vary: dict[str, list[Scalar]]) -> Vary:
    read: Vary = {}
    for name, values in vary.items():
        if _bare(name).lower() in ("ltv", "loan_to_value"):
            raise invalid(name, "is not a term: vary principal or home_value, whose ratio it is")
        paths_named(name, _PATHS, field="")
        if name != _bare(name) and _bare(name) in vary:
            raise invalid(name, f"is also given as {_bare(name)}; keep one")
        if None in values:
            raise invalid(name, "must not hold null")
        read |= _reader(_bare(name)).validate_python({name: values})
    return read


@cache
def _reader(name: str) -> TypeAdapter[Vary]:
    """Holds each value to the rules of its own field."""
    item: Any = _FIELDS[name].rebuild_annotation()
    values: Any = Annotated[list[item], Field(fail_fast=True)]
    return TypeAdapter(dict[str, values], config={"allow_inf_nan": False})


class RateSheetRequest(CwmTerms):
    """A CWM request, and the inputs to vary."""

    vary: Annotated[
        dict[Name, Values],
        at_most(MAX_QUOTES, "quotes"),
        AfterValidator(_as_their_fields_read_them),
    ]
    """Values by name: `default_model` or any field of loan, market or prepayment, as `volatility`
    or `market.volatility`. A varied field may be left out of its section."""

    @model_validator(mode="before")
    @classmethod
    def _fill_varied_fields(cls, given: Any) -> Any:
        """Gives each field that has no default, and is only varied, its first value."""
        if not isinstance(given, dict) or not isinstance(given.get("vary"), dict):
            return given
        for spelling, values in given["vary"].items():
            name = _bare(spelling)
            if name in _SECTION_OF and isinstance(values, list) and values:
                section = given.get(_SECTION_OF[name], {})
                needs_value = _FIELDS[name].is_required() or _FIELDS[name].default is None
                if needs_value and isinstance(section, dict) and section.get(name) is None:
                    given = given | {_SECTION_OF[name]: section | {name: values[0]}}
        return given

    @model_validator(mode="after")
    def _is_priceable(self) -> Self:
        principal, home_value = max(self.values("principal")), min(self.values("home_value"))
        if principal > home_value:
            raise invalid(
                "vary",
                f"pairs a principal of {principal:,.2f} with a home_value of {home_value:,.2f}:"
                " the model prices loans of up to 100% of the home's value",
            )
        models = self.values("default_model")
        on_grid = self.size * models.count("pde") // len(models)
        if on_grid > MAX_GRID_QUOTES:
            raise invalid(
                "vary",
                f'makes {on_grid:,} quotes with default_model "pde", and their limit is'
                f" {MAX_GRID_QUOTES}",
            )
        return self

    @property
    def size(self) -> int:
        return math.prod(map(len, self.vary.values()))

    def values(self, name: str) -> list[Any]:
        """All that a field takes, by its bare name."""
        varied = {_bare(spelling): values for spelling, values in self.vary.items()}
        return varied.get(name) or [(self.inputs() | {"default_model": self.default_model})[name]]


class _Terms(Frozen):
    terms: dict[str, Term]
    """The varied inputs at this point, under the names that the request gave them."""


class RateSheetPoint(QuotePair, _Terms):
    pass


class RateSheet(Frozen):
    points: Annotated[Records, ShapedLike(RateSheetPoint)]
    """In the order of the values given. The name latest in the alphabet changes fastest."""
    model_version: str


def draw_rate_sheet(request: RateSheetRequest) -> RateSheet:
    inputs = _columns(request)
    principals = inputs["principal"].tolist()
    cwms = contract_fields(principals, _price(inputs, inputs["workout_share"]))
    frms = contract_fields(principals, _price(inputs, 0.0))
    points = [
        {"terms": terms, "cwm": cwm, "frm": frm, "spread_bp": spread_bp(cwm, frm)}
        for terms, cwm, frm in zip(grid_terms(request.vary), cwms, frms, strict=True)
    ]
    return RateSheet(points=points, model_version=MODEL_VERSION)


def sheet_is_heavy(request: RateSheetRequest) -> bool:
    return request.size > 25 or "pde" in request.values("default_model")


def _columns(request: RateSheetRequest) -> Inputs:
    """The inputs, with an array of every point's value for each one that varies."""
    inputs = request.inputs() | {"default_model": request.default_model}
    meshes = np.meshgrid(*map(np.array, request.vary.values()), indexing="ij")
    for spelling, mesh in zip(request.vary, meshes, strict=True):
        inputs[_bare(spelling)] = mesh.ravel()
    for name in ("principal", "default_model"):
        inputs[name] = np.broadcast_to(inputs[name], request.size)
    return inputs


def _price(inputs: Inputs, workout_share: float | Array) -> Array:
    contracts = contract_rows(inputs, workout_share)
    priced = np.empty((len(contracts), 5))
    for model in np.unique(inputs["default_model"]).tolist():
        chosen = inputs["default_model"] == model
        priced[chosen] = price_contracts(contracts[chosen], model)
    return np.asarray_chkfinite(priced)
