"""A tape's columns: their trade spellings, and how each is read."""

import re
from collections.abc import Sequence
from typing import Any

from app.imports.cells import Cell
from app.imports.dates import on_firsts_of_months, read_dates
from app.imports.headings import key, words
from app.imports.named_columns import missing_column
from app.imports.numbers import read_amounts
from app.imports.report import UnreadableFile, listed, quoted, shortened
from app.imports.table import Column, Table
from app.imports.tape.life_cap import Values
from app.imports.tape.shorthand import read_caps, read_products
from app.imports.units import Usual, UsualPeriod, read_months, read_rates

# Beside the loan's own fields stand those that a tape gives instead, such as `rate`, which may be
# the initial rate or the current one, and `life_cap`, which may be a rise or a ceiling.
SPELLINGS = {
    "id": "loan id, loan number, loan, loan identifier, loan ref, loan reference, account number,"
    " account id, account, loan sequence number, reference, ref, identifier, mortgage id",
    "principal": "original balance, original principal, original upb, original amount, amount,"
    " original loan amount, original principal balance, original loan balance, loan amount,"
    " original face, note amount, principal amount, origination balance, initial balance",
    "current_balance": "current upb, current principal, current principal balance, current face,"
    " current actual upb, current loan balance, current loan amount, outstanding balance,"
    " remaining balance, outstanding principal, current unpaid principal balance",
    "balance": "upb, unpaid principal balance, unpaid balance, unpaid principal, loan balance,"
    " principal balance",
    "initial_rate": "original rate, original note rate, original interest rate, original coupon,"
    " initial interest rate, initial note rate, initial coupon, start rate, starting rate, teaser,"
    " teaser rate, intro rate, origination rate",
    "current_rate": "current note rate, current interest rate, current coupon, current gross rate",
    "rate": "note rate, interest rate, coupon, coupon rate, gross rate, gross coupon, loan rate,"
    " mortgage rate, contract rate, wac, gross wac, gwac",
    "margin": "gross margin, arm margin, mortgage margin, note margin, loan margin, rate margin",
    "term_months": "term, original term, loan term, original loan term, term to maturity",
    "remaining_months": "remaining term, remaining, months remaining, months to maturity, wam,"
    " remaining months to maturity, remaining term to maturity, remaining maturity",
    "age_months": "age, loan age, seasoning, months seasoned, wala, payments made, months on book",
    "fixed_months": "fixed period, fixed term, fixed years, initial fixed period, initial period,"
    " fixed rate period, initial fixed rate period, initial fixed months, teaser period,"
    " teaser months, months to first reset, first reset months, initial reset period,"
    " initial rate period, first reset period",
    "reset_months": "reset, reset frequency, reset period, reset interval, rate reset frequency,"
    " rate reset period, rate change frequency, months between resets, subsequent reset period,"
    " interest rate adjustment frequency",
    "months_to_reset": "months to next reset, months to roll, mtr, next reset months",
    "interest_only_months": "io months, io term, io period, interest only term, io years,"
    " interest only period, interest only years",
    "interest_only": "io, io flag, interest only flag, interest only indicator",
    "product": "product type, product name, arm type, arm product, program, loan program,"
    " loan product, arm plan, product description",
    "rate_type": "amortization type, amort type, fixed arm, arm fixed, interest rate type,"
    " interest type, fixed or arm",
    "loan_type": "type, mortgage type",
    "caps": "cap structure, rate caps, arm caps, caps structure",
    "first_cap": "initial cap, initial rate cap, first reset cap, initial reset cap,"
    " first rate cap, initial periodic cap, initial interest rate cap, first change cap,"
    " initial cap up, first periodic cap, first rate reset cap, initial rate reset cap",
    "periodic_cap": "periodic rate cap, subsequent cap, subsequent rate cap, period cap, per cap,"
    " annual cap, reset cap, interim cap, periodic, subsequent reset cap, periodic reset cap,"
    " periodic interest rate cap, periodic cap up, rate reset cap, periodic rate reset cap,"
    " subsequent periodic cap, subsequent rate reset cap, annual rate cap",
    "lifetime_cap": "life cap, life rate cap, lifetime rate cap, life of loan cap, overall cap,"
    " lifetime interest rate cap, lifetime reset cap, life cap up, life cap rate,"
    " absolute life cap, relative life cap, life cap over start, life cap over initial",
    "max_rate": "ceiling, rate ceiling, ceiling rate, life ceiling, lifetime rate ceiling,"
    " max interest rate, max note rate, life max rate, life max, max life rate,"
    " life ceiling rate, interest rate ceiling",
    "min_rate": "floor, rate floor, floor rate, life floor, lifetime floor, lifetime rate floor,"
    " min interest rate, min note rate, life min rate, life floor rate, interest rate floor",
    "caps_limit_decreases": "",
    "min_rate_change": "",
    "rounding.step": "rounding, rounding factor, rate rounding",
    "rounding.mode": "rounding method, rounding code",
    "index_tenor_months": "index tenor",
    "index_compounding": "",
    "index_spread": "index basis",
    "index_floor": "",
    "index_at_origination": "original index, origination index, initial index",
    "lookback_days": "lookback, lookback period",
    "payment_cap.rate": "payment cap, pay cap",
    "payment_cap.every_months": "payment reset frequency, payment change frequency",
    "payment_cap.max_balance_ratio": "max balance ratio, neg am limit, neg am cap,"
    " negative amortization limit",
    "payment_cap.recast_months": "recast months, recast, recast period, recast frequency",
    "current_payment": "",
    "principal_and_interest": "current p&i, current principal and interest, current p&i payment",
    "months_in_the_money": "",
    "home_value": "property value, current property value, current home value, current value, avm,"
    " avm value, house value",
    "original_value": "appraised value, original appraised value, original property value,"
    " original value, appraisal value",
    "original_ltv": "ltv, loan to value, oltv, original loan to value, ltv ratio,"
    " original loan to value (ltv), loan to value ratio, original loan to value ratio (ltv)",
    "current_ltv": "current loan to value, updated ltv, mark to market ltv, mtm ltv, eltv,"
    " estimated ltv, estimated loan to value (eltv)",
    "credit_score": "fico, fico score, borrower credit score, borrower fico, original fico,"
    " original credit score, borrower credit score at origination, current fico",
    "insurance_coverage": "mi coverage, mi %, mi percent, mi coverage %, mi coverage percent,"
    " mortgage insurance percent, mortgage insurance percentage, mortgage insurance coverage,"
    " mortgage insurance percentage (mi %), pmi coverage",
    "next_rate": "next note rate, next interest rate",
    "compounding": "",
    "workout.share": "",
    "workout.payoff": "",
    "workout.index_ratio": "house index ratio",
    "origination_date": "orig date, note date, closing date, funding date, originated",
    "first_payment_date": "first pay date, first due date, first payment due date",
    "maturity_date": "maturity",
    "first_reset_date": "first rate change date, first rate reset date, first change date",
    "next_reset_date": "next rate change date, next rate reset date, next change date",
    "as_of_date": "as of, cutoff date, tape date, report date, reporting date",
}
REQUIRED = {
    "principal": ("principal", "balance", "current_balance"),
    "initial_rate": ("initial_rate", "rate", "current_rate"),
}
DESCRIPTIONS = ("product", "rate_type", "loan_type")
CAPS = ("first_cap", "periodic_cap", "lifetime_cap", "max_rate")

_NOTE_RATE = Usual(0.002, 0.4)
_CAP = Usual(0.00125, 0.2, may_be_bp=True)
_USUAL_RATES = {
    **dict.fromkeys(["initial_rate", "current_rate", "next_rate", "rate"], _NOTE_RATE),
    "min_rate": Usual(0.002, 0.2),
    **dict.fromkeys(["first_cap", "periodic_cap"], _CAP),
    **dict.fromkeys(["index_floor", "index_at_origination"], Usual(0.0005, 0.2)),
    **dict.fromkeys(["rounding.step", "min_rate_change"], Usual(0.0001, 0.009, may_be_bp=True)),
    "margin": Usual(0.001, 0.2, may_be_bp=True),
    "lifetime_cap": Usual(0.005, 0.3, may_be_bp=True),
    "max_rate": Usual(0.01, 0.99),
    "index_spread": Usual(0.0002, 0.02, may_be_bp=True),
    "payment_cap.rate": Usual(0.01, 0.5),
    "workout.share": Usual(0.05, 1),
    "workout.index_ratio": Usual(0.2, 10),
    "payment_cap.max_balance_ratio": Usual(1, 2),
}
_USUAL_PERIODS = {
    "term_months": UsualPeriod(range(1, 51), [12, 24, 36, 48, *range(51, 601)]),
    "remaining_months": UsualPeriod(range(1, 41), range(1, 601)),
    "fixed_months": UsualPeriod([1, 2, 3, 5, 7, 10, 15, 30], [1, 3, 6, *range(12, 601, 6)]),
    "reset_months": UsualPeriod([0.5, 1, 5], [1, 3, 6, 12, 24, 36, 60]),
    "interest_only_months": UsualPeriod([3, 5, 7, 10, 15], range(6, 601, 6)),
}
_AMOUNTS = (
    "principal",
    "balance",
    "current_balance",
    "current_payment",
    "lookback_days",
    "principal_and_interest",
    "home_value",
    "original_value",
    "credit_score",
)
_NO_LIMIT = re.compile(r"9{2,}([.,](9+|0+))?%?|no ?(cap|limit)|uncapped|unlimited", re.IGNORECASE)
_FLAGS = dict.fromkeys(["true", "yes", "y", "t", "1"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "f", "0"], False)
_CAP_WORDS = frozenset(["cap", "caps", "ceiling"])
_ARM_WORDS = _CAP_WORDS | {"margin", "spread", "index", "reset", "arm"}
_OTHER_CAPS = ("caprate", "marketcap")
_LIMITS = (["periodic_cap"], ["lifetime_cap", "max_rate"])
_BEARS_ON_PRICE = re.compile(
    r"rate|margin|spread|cap|floor|ceil|index|reset|roll|term|matur|amort|balloon|bal|upb|prin"
    r"|coupon|fee|servic(e|ing)|prepay|penalty|payment|p i|interest|\bio\b|\barm\b|fixed|\bage\b"
    r"|month|delinq|status|dpd|convert|buydown|workout|teaser|neg|round|look|currency|forbear|defer|date"
)


def read_column(table: Table, field: str, column: Column) -> Sequence[Any]:
    if field in CAPS:
        _blank_no_limit(table, column)
    if field in _USUAL_RATES:
        return read_rates(table, column, _USUAL_RATES[field])
    if field in _AMOUNTS:
        return read_amounts(table, column)
    if field in DESCRIPTIONS:
        return read_products(table, column)
    if "months" in field:
        return read_months(table, column, _USUAL_PERIODS.get(field))
    if field.endswith("_date"):
        return read_dates(table, column, on_firsts_of_months, years_ahead=45)
    if field == "caps":
        return read_caps(table, column)
    if field in ("caps_limit_decreases", "interest_only"):
        return table.read(column, _flag)
    return table.read(column, lambda cell: re.sub("[ -]+", "_", str(cell).lower()))


def _flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(str(cell).lower())) is None:
        raise ValueError("is not yes or no")
    return flag


def _blank_no_limit(table: Table, column: Column) -> None:
    if marks := [cell for cell in column.distinct() if _NO_LIMIT.fullmatch(str(cell))]:
        table.notes.append(f"In {column}, {listed(list(map(quoted, marks)))} is read as no limit.")
        unlimited = set(marks)
        column.cells = ["" if cell in unlimited else cell for cell in column.cells]


def check_unknown_headings(headings: list[str], table: Table, values: Values) -> None:
    """A margin or a cap under an unknown name must not leave the loans fixed-rate or uncapped."""
    if "margin" not in values:
        described = (said for field in DESCRIPTIONS for said in values.get(field, ()) if said)
        if "fixed_months" in values or any(said.is_fixed is not None for said in described):
            return
        filled = (column.heading for column in table.columns if column.distinct())
        of_rates = (heading for heading in [*headings, *filled] if "ratio" not in words(heading))
        if any(_ARM_WORDS.intersection(words(heading)) for heading in of_rates):
            raise missing_column(table, "margin")
    elif not all(values.keys() & {"caps", *fields} for fields in _LIMITS):
        for heading in headings:
            if _CAP_WORDS.intersection(words(heading)) and key(heading) not in _OTHER_CAPS:
                name = shortened(heading)
                raise UnreadableFile(
                    f"seems to be a cap: add ?column={name}:FIELD, with a field among caps,"
                    f" {', '.join(CAPS)}; or ?ignore={name}",
                    name,
                )


def note_unused(table: Table) -> None:
    weighty = [h for h in table.other_headings if _BEARS_ON_PRICE.search(" ".join(words(h)))]
    if weighty:
        names = ", ".join(map(quoted, weighty))
        table.notes.append(
            f"Columns not used, though they could change a price: {names}."
            " If one is a loan field, name it with ?column=HEADING:FIELD."
        )
    if others := [quoted(heading) for heading in table.other_headings if heading not in weighty]:
        table.notes.append(f"Columns not used: {', '.join(others)}.")
