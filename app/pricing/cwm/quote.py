"""A CWM's fair payment and rate beside a fixed-rate loan's: Shiller et al. (2017), section 4."""

import math

from app.pricing.compiled import kernel
from app.pricing.cwm.default_option import closed_form_default
from app.pricing.cwm.floor import annuity
from app.pricing.cwm.payments import Promise, adjusted_annuity, continuous_contract_rate
from app.pricing.cwm.terms import CwmRequest
from app.pricing.fields import Frozen
from app.pricing.version import MODEL_VERSION


class ContractQuote(Frozen):
    """A CWM's payments are the most that the borrower can owe."""

    contract_rate: float
    """Yearly, compounded monthly."""
    monthly_payment: float
    """The level payment at month ends that the contract rate gives, unrounded."""
    payment_flow: float
    """The paper's continuous payment, a year."""
    default_option: float
    """The borrower's option to default, per 100 of principal."""
    default_boundary: float | None
    """The share of its starting value at which the home is given up today. Null: at none."""


class CwmQuote(Frozen):
    cwm: ContractQuote
    frm: ContractQuote
    spread_bp: float
    """The CWM's contract rate less the fixed-rate loan's."""
    model_version: str


def quote_cwm(request: CwmRequest) -> CwmQuote:
    cwm = _quote_contract(request, request.loan.workout_share)
    frm = _quote_contract(request, 0.0)
    spread_bp = 10_000 * (cwm.contract_rate - frm.contract_rate)
    return CwmQuote(cwm=cwm, frm=frm, spread_bp=spread_bp, model_version=MODEL_VERSION)


def _quote_contract(request: CwmRequest, workout_share: float) -> ContractQuote:
    loan, market = request.loan, request.market
    promise = (
        loan.term_months / 12,
        workout_share,
        loan.prepayment_penalty,
        request.prepayment.at(market.risk_free_rate),
        market.risk_free_rate,
        market.service_flow,
        market.volatility,
    )
    flow, payment, rate, option, boundary = _fair_terms(
        promise, loan.principal / loan.home_value, loan.points, request.default_model != "none"
    )
    return ContractQuote(
        contract_rate=rate,
        monthly_payment=loan.principal * payment,
        payment_flow=loan.principal * flow,
        default_option=100 * option,
        default_boundary=boundary or None,
    )


@kernel
def _fair_terms(
    fields: tuple[float, ...], loan_to_value: float, points: float, can_default: bool
) -> tuple[float, float, float, float, float]:
    """Equations 68, 70, 73 and 74, for a loan of 1."""
    promise = Promise(*fields)  # A plain tuple crosses into compiled code much faster.
    option, boundary = closed_form_default(promise, loan_to_value) if can_default else (0.0, 0.0)
    option /= loan_to_value
    flow = (1 - points + option) / adjusted_annuity(promise, 0.0)[0]
    rate = continuous_contract_rate(flow, promise.years)
    month_end_payment = flow * annuity(-rate, 1 / 12)
    return flow, month_end_payment, 12 * math.expm1(rate / 12), option, boundary
