"""One row of a tape as a loan: from what tapes say to what a term sheet needs."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from app.imports.named_columns import first_fault
from app.imports.report import BadValue
from app.imports.tape.borrower import with_borrower
from app.imports.tape.columns import CAPS, DESCRIPTIONS, SPELLINGS
from app.imports.tape.shorthand import Description
from app.pricing.fields import percent
from app.pricing.loans.terms import ArmLoan

Terms = dict[str, Any]
Note = Callable[[str], None]

_DEFAULT_TERM = ArmLoan.model_fields["term_months"].default
_PLAIN = ArmLoan(principal=1, initial_rate=0, margin=0).model_dump()
_LEFT_UNSAID = {
    name: _PLAIN[name]
    for name in (
        *("caps_limit_decreases", "index_tenor_months", "index_compounding", "index_spread"),
        *("lookback_days", "interest_only_months", "compounding", "age_months"),
    )
}
_SIGNS_OF_AN_ARM = ("margin", "caps", "reset_months", "months_to_reset", "fixed_months", *CAPS)
_NESTED = frozenset(name for name in SPELLINGS if "." in name)
_ARM_TERMS = (*_SIGNS_OF_AN_ARM, "min_rate", "rounding.step", "rounding.mode", "next_rate")


def loan_from(terms: Terms, zero_cap: str | None, note: Note) -> Terms:
    """Takes a row's filled cells by field, and gives a valid loan with no shorthand left."""
    described = _described(terms)
    _settle_term(terms, described, note)
    has_original_balance = "principal" in terms
    _settle_balance(terms, note)
    has_one_rate = _settle_rate(terms)
    if _is_fixed_rate(terms, described, note):
        margin = terms.get("margin") or None
        for name in _ARM_TERMS:
            terms.pop(name, None)
        terms.update(fixed_months=terms["term_months"], margin=margin)
    else:
        _settle_resets(terms, described)
        _settle_caps(terms, zero_cap, note)
    loan = with_borrower(terms, has_original_balance, _validated, note)
    if has_one_rate and loan.age_months > loan.first_reset_month:
        if "max_rate" not in terms and loan.max_rate is not None:
            message = "is required: the loan has reset, and its life cap is a rise above that rate"
            raise BadValue("initial_rate", message)
        note("past the first reset with one rate given, which is taken as the current rate.")
    if loan.max_rate is loan.periodic_cap is None and loan.first_reset_month < loan.term_months:
        note("adjustable with no periodic cap and no ceiling.")
    return {
        name: value
        for name, value in loan.model_dump(exclude_none=True).items()
        if name in terms or _LEFT_UNSAID.get(name) != value
    }


def _described(terms: Terms) -> Description:
    said = [terms.pop(name) for name in DESCRIPTIONS if name in terms]
    if len(said) < 2:
        return said[0] if said else Description()
    if {True, False} <= {each.is_fixed for each in said}:
        raise BadValue("product", "is fixed-rate in one column and adjustable in another")
    merged: Any = (
        next((v for v in each if v is not None), None) for each in zip(*said, strict=True)
    )
    return Description(*merged)._replace(is_interest_only=any(s.is_interest_only for s in said))


def _settle_term(terms: Terms, described: Description, note: Note) -> None:
    if described.term_months:
        terms.setdefault("term_months", described.term_months)
    left = terms.pop("remaining_months", None)
    if left is not None and "term_months" not in terms:
        if "age_months" not in terms:
            if described.product or described.fixed_months or terms.get("fixed_months"):
                message = "alone does not date the first reset: give the original term or the age"
                raise BadValue("remaining_months", message)
            note("no age is given, so the loan is taken to start now and run its remaining term.")
        terms["term_months"] = left + terms.get("age_months", 0)
    elif left is not None:
        age = terms.setdefault("age_months", terms["term_months"] - left)
        if age < 0:
            raise BadValue("remaining_months", f"is more than the term of {terms['term_months']}")
        if age + left != terms["term_months"]:
            note("age and remaining term do not add up to the term; the remaining term is kept.")
            terms["term_months"] = age + left
    elif "term_months" not in terms:
        note(f"no term is given, so it is {_DEFAULT_TERM} months.")
        terms["term_months"] = _DEFAULT_TERM
    is_interest_only = terms.pop("interest_only", False) or described.is_interest_only
    if is_interest_only and not terms.get("interest_only_months"):
        raise BadValue("interest_only_months", "is required, because the loan is interest-only")


def _settle_balance(terms: Terms, note: Note) -> None:
    if "principal" not in terms:
        if "current_balance" not in terms:
            raise BadValue("principal", "is required")
        if terms.get("age_months") and terms.get("payment_cap.max_balance_ratio"):
            raise BadValue("principal", "is required: the balance limit is a share of the original")
        terms["principal"] = terms["current_balance"]
        if not terms.get("age_months"):
            del terms["current_balance"]
    elif terms.get("current_balance", terms["principal"]) != terms["principal"]:
        if "age_months" not in terms:
            message = "differs from the original balance: give the age or the remaining term too"
            raise BadValue("current_balance", message)
        if terms["age_months"] == 0 and terms["current_balance"] > 0:
            note("no payment has been made, so the current balance is taken as the principal.")
            terms["principal"] = terms.pop("current_balance")


def _settle_rate(terms: Terms) -> bool:
    """Whether the current rate has to stand for the initial one."""
    if "initial_rate" in terms:
        return False
    if "current_rate" not in terms:
        raise BadValue("initial_rate", "is required")
    terms["initial_rate"] = terms["current_rate"]
    if not terms.get("age_months"):
        del terms["current_rate"]
    return True


def _is_fixed_rate(terms: Terms, described: Description, note: Note) -> bool:
    if described.is_fixed:
        if terms.get("margin"):
            raise BadValue("margin", "is given, but the loan is described as fixed-rate")
        return True
    if terms.get("fixed_months") == terms["term_months"]:
        return True
    signs = [name for name in _SIGNS_OF_AN_ARM if terms.get(name)]
    if terms.get("max_rate") == terms["initial_rate"]:
        signs = [name for name in signs if name != "max_rate"]
    if signs or described.is_fixed is False:
        return False
    note("read as fixed-rate, having no margin, caps or resets.")
    return True


def _settle_resets(terms: Terms, described: Description) -> None:
    for name in ("fixed_months", "reset_months"):
        if not terms.get(name):
            terms[name] = getattr(described, name)
    if described.fixed_months and not terms["reset_months"]:
        raise BadValue("reset_months", "is required: the product does not say how often it resets")
    if described.product:
        terms["product"] = described.product
    if described.caps:
        terms.setdefault("caps", described.caps)
    to_reset = terms.pop("months_to_reset", None)
    if to_reset is not None and not (terms["fixed_months"] or described.product):
        terms["fixed_months"] = _fixed_months(terms, to_reset)
    if terms.get("margin") is None:
        raise BadValue("margin", "is required, because the loan is adjustable")


def _fixed_months(terms: Terms, to_reset: int) -> int:
    """A fixed period that puts the next reset where the tape has it."""
    age, period = terms.get("age_months", 0), terms["reset_months"] or _PLAIN["reset_months"]
    has_reset = terms.get("current_rate", terms["initial_rate"]) != terms["initial_rate"]
    if to_reset < 0:
        raise BadValue("months_to_reset", "is in the past")
    if has_reset and to_reset <= period:
        return int((age + to_reset) % period or period)
    if age > period >= to_reset and terms.get("first_cap") not in (None, terms.get("periodic_cap")):
        raise BadValue("fixed_months", "is required, to tell whether the first cap still applies")
    return int(age + to_reset)


def _settle_caps(terms: Terms, zero_cap: str | None, note: Note) -> None:
    for name in CAPS:
        if terms.get(name) != 0:
            continue
        if name == "max_rate" or zero_cap == "none":
            note(f"a {name} of 0 is read as no limit.")
            del terms[name]
        elif zero_cap is None:
            message = (
                "is 0, which may mean no cap or no change: add ?zero_cap=none or ?zero_cap=zero"
            )
            raise BadValue(name, message)
    if "max_rate" in terms and (rise := terms.pop("lifetime_cap", None)) is not None:
        is_rise_known = (
            "current_rate" not in terms or terms["current_rate"] != terms["initial_rate"]
        )
        if is_rise_known and abs(terms["initial_rate"] + rise - terms["max_rate"]) > 1e-9:
            message = f"contradicts the ceiling of {percent(terms['max_rate'])}"
            raise BadValue("lifetime_cap", message)


def _validated(terms: Terms) -> ArmLoan:
    for name in _NESTED.intersection(terms):
        if (value := terms.pop(name)) or name == "workout.share":  # Left out, it would be 1.
            section, _, part = name.partition(".")
            terms.setdefault(section, {})[part] = value
    if (workout := terms.get("workout")) and (
        workout.get("share") == 0 or workout.keys() == {"index_ratio"}
    ):
        del terms["workout"]
    try:
        return ArmLoan.model_validate(terms)
    except ValidationError as error:
        raise first_fault(error) from None
