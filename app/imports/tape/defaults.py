"""The terms that move a price, and the rows for which the tape gives none."""

import itertools
from collections.abc import Callable
from functools import cached_property, reduce
from operator import is_not, or_

from app.imports.table import Column, Table
from app.imports.tape.columns import NO_LIMIT
from app.imports.tape.life_cap import Values
from app.imports.tape.rows import Rows
from app.imports.tape.shorthand import Description

# Under the field that each is known by: what the trade calls it, and what stands in for it.
DEFAULTS = {
    "rate_type": ("rate type, margin, cap or reset", "the rate is taken as fixed"),
    "fixed_months": ("first reset", "it is taken to come one reset period after origination"),
    "reset_months": ("reset period", "it is taken as 12 months"),
    "term_months": ("term", "it is taken as 360 months"),
    "age_months": ("age", "the loan is taken as new; with ?date=, a tape's dates give its ages"),
    "current_balance": ("current balance", "it is taken to be on schedule"),
    "current_rate": ("current rate", "the rate is taken never to have been reset"),
    "initial_rate": ("original rate", "the current rate stands for it"),
    "first_cap": ("first cap", "it is taken as the periodic cap, if there is one"),
    "periodic_cap": ("periodic cap", "a reset may move the rate by any amount"),
    "max_rate": ("ceiling or life cap", "there is none"),
    "min_rate": ("floor", "there is none"),
    "interest_only_months": ("interest-only period", "there is none"),
    "balloon": ("balloon", "the payments are taken to repay the loan in full"),
    "index_tenor_months": ("index tenor", "the index is taken as the short rate"),
    "index_compounding": ("compounding of the index", "it is taken as continuous"),
    "lookback_days": ("look-back", "the index is read on the day of the reset"),
    "rounding.step": ("rounding", "there is none"),
    "principal": ("original balance", "the current balance stands for it"),
}
_OF_SIX_MONTH_PRODUCTS = ("first_cap", "periodic_cap", "max_rate", "min_rate")
_OF_ALL_PRODUCTS = ("index_tenor_months", "lookback_days", "rounding.step")
_OF_ARMS = (
    *("margin", "fixed_months", "reset_months", "current_rate", "initial_rate"),
    "index_compounding",
    *_OF_SIX_MONTH_PRODUCTS,
    *_OF_ALL_PRODUCTS,
)


class Gaps:
    """Worked out from the columns, before any loan is: a row that will be rejected for want of a
    term must still ask for it."""

    def __init__(self, table: Table, columns: dict[str, Column], values: Values) -> None:
        self._table, self._columns, self._values = table, columns, values
        self.none = Rows(table.row_numbers)
        self._where = self.none.where
        self.rows = self.not_rejected()
        self._filled: dict[str, Rows] = {}

    def not_rejected(self) -> Rows:
        rejected = self._table.rejected
        return self._where(row not in rejected for row in self._table.row_numbers)

    def _given(self, *fields: str) -> Rows:
        for field in set(fields) - self._filled.keys():
            cells = self._values.get(field, ())
            self._filled[field] = self._where(map(is_not, cells, itertools.repeat(None)))
        return reduce(or_, (self._filled[field] for field in fields))

    def _nonzero(self, *fields: str) -> Rows:
        return reduce(or_, (self._where(self._values.get(field, ())) for field in fields))

    def _said(self, test: Callable[[Description], object]) -> Rows:
        kinds, places = self._descriptions
        passes = [bool(test(said)) for said in kinds]
        return self._where(map(passes.__getitem__, places) if any(passes) else ())

    @cached_property
    def _descriptions(self) -> tuple[list[Description], list[int]]:
        """The distinct ones, and which of them each row has."""
        places: dict[Description, int] = {}
        rows = [places.setdefault(said, len(places)) for said in self._values["described"]]
        return list(places), rows

    def _limited(self, *fields: str) -> Rows:
        """Rows that give a limit, or say that there is none where no product will supply one."""
        rows = self._given(*fields)
        for column in (self._columns[field] for field in fields if field in self._columns):
            marks = {cell for cell in set(column.cells) if NO_LIMIT.fullmatch(str(cell))}
            rows |= self._where(map(marks.__contains__, column.cells)) - self._six_month
        return rows

    @cached_property
    def _six_month(self) -> Rows:
        return self._said(lambda said: str(said.product).endswith("/6"))

    @cached_property
    def untyped(self) -> Rows:
        """Rows that no word calls fixed or adjustable."""
        return self.rows - self._said(lambda said: said.is_fixed is not None)

    @cached_property
    def adjustable(self) -> Rows:
        signs = ("margin", "caps", "reset_months", "months_to_reset", "first_cap", "periodic_cap")
        periods = (self._values.get(name, ()) for name in ("fixed_months", "term_months"))
        for_life = self._where(
            fixed and fixed == term for fixed, term in zip(*periods, strict=False)
        )
        rows = self.untyped & self._nonzero(*signs, "fixed_months")
        return (rows | self._said(lambda said: said.is_fixed is False)) - for_life

    @cached_property
    def perhaps_adjustable(self) -> Rows:
        """Rows that pass for fixed-rate loans only because the tape has no margin at all."""
        if self._given("margin"):
            return self.none
        return self.untyped - self.adjustable - self._given("fixed_months")

    @cached_property
    def _seasoned(self) -> Rows:
        return self._where(self._values["ages"])

    @cached_property
    def _may_have_reset(self) -> Rows:
        if not self.rows - (self._given("initial_rate") & self._given("current_rate")):
            return self.none  # It would not matter.
        names = ("fixed_months", "months_to_reset", "reset_months")
        stated = (self._values.get(name) or itertools.repeat(None) for name in names)
        loans = zip(self._values["ages"], self._values["described"], *stated, strict=False)
        return self._where(
            age > (fixed or said.first_reset or 0) and (to_reset or 0) <= (period or 12)
            for age, said, fixed, to_reset, period in loans
        )

    @cached_property
    def lacking(self) -> dict[str, Rows]:
        """For a term of adjustable loans, fixed-rate ones are among the rows too."""
        every, given, said = self.rows, self._given, self._said
        has_term = given("term_months", "amortization_months") | said(lambda s: s.term_months)
        has_first_reset = self._nonzero("fixed_months") | given("months_to_reset")
        is_repaid = said(lambda s: s.is_level or s.is_bullet)
        has_caps = given("caps") | said(lambda s: s.caps)
        supplied = {
            "rate_type": (every - self.untyped) | has_first_reset,
            "margin": given("margin"),
            "fixed_months": has_first_reset | said(lambda s: s.first_reset),
            "reset_months": self._nonzero("reset_months")
            | said(lambda s: s.product or s.reset_months),
            "term_months": has_term | given("remaining_months"),
            "age_months": given("age_months") | (has_term & given("remaining_months")),
            "current_balance": given("current_balance"),
            "principal": given("principal") | (every - self._seasoned),
            "current_rate": given("current_rate") | (every - self._may_have_reset),
            "initial_rate": given("initial_rate") | (every - self._may_have_reset),
            "first_cap": has_caps | self._limited("first_cap"),
            "periodic_cap": has_caps | self._limited("periodic_cap"),
            "max_rate": has_caps | self._limited("max_rate", "lifetime_cap"),
            "min_rate": self._limited("min_rate"),
            "index_compounding": given("index_compounding")
            | said(lambda s: s.product)
            | (every - self._nonzero("index_tenor_months")),
            "interest_only_months": self._has_interest_only_period(is_repaid),
            # Where some loans are marked, an empty cell says no.
            "balloon": every if given("balloon") else is_repaid | self._has_both_terms(),
        }
        supplied |= {name: given(name) for name in _OF_ALL_PRODUCTS}
        ruled_out = self._table.published.rules_out if self._table.published else []
        return {
            name: self.none if name in ruled_out else every - rows
            for name, rows in supplied.items()
        }

    def _has_both_terms(self) -> Rows:
        return self._given("amortization_months") & self._given("term_months", "remaining_months")

    def _has_interest_only_period(self, is_repaid: Rows) -> Rows:
        periods = ("interest_only_months", "months_to_amortization")
        marked = self._nonzero("interest_only") | self._said(lambda s: s.is_interest_only)
        unmarked = self.rows - marked if marked or self._given(*periods) else self.none
        denied = self._given("interest_only") - marked
        return self._nonzero(*periods) | unmarked | denied | is_repaid

    def in_doubt(self, term: str, also: Rows) -> Rows:
        """Rows on which an unread column would change the loan, if it held the term."""
        rows = self.lacking[term]
        return rows & (self.adjustable | also) if term in _OF_ARMS else rows

    def warn(self, adjustable_rows: set[int]) -> None:
        loans = self.not_rejected()
        adjustable = self._where(map(adjustable_rows.__contains__, self._table.row_numbers))
        products = self._said(lambda said: said.product)
        standards = dict.fromkeys(_OF_SIX_MONTH_PRODUCTS, self._six_month)
        standards |= dict.fromkeys(_OF_ALL_PRODUCTS, products)
        scopes = dict.fromkeys(_OF_ARMS, adjustable)
        scopes |= {"rate_type": loans - adjustable, "current_balance": loans & self._seasoned}
        for term, (name, default) in DEFAULTS.items():
            rows = self.lacking[term] & scopes.get(term, loans)
            standard = rows & standards.get(term, self.none)
            lacks = f"no {name} is given ({term}), so"
            self._table.warn(rows - standard, f"{lacks} {default}.")
            self._table.warn(standard, f"{lacks} it is the standard product's.")
