import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import ndtr

from app.catalogue.examples.credit import DEFAULT_PREMIUM
from app.pricing.credit import default_model
from app.pricing.credit.default_premium import price_default
from app.pricing.credit.default_premium_request import DefaultRequest
from app.pricing.simulation.brownian import BrownianSource
from reproduce.hendershott_credit import QUOTED_PREMIA_BP
from tests.pricing.credit import numpy_default
from tests.pricing.credit.cases import ARM, BRENNAN_SCHWARTZ, CIR, LOANS, MARKETS, flat
from tests.support import published
from tests.support.service import changed

BASE = {"loan": ARM, "home_value": 100, "market": CIR, "simulation": {"paths": 4096}}
FRM = {"principal": 95, "initial_rate": 0.06, "fixed_months": 360}


def priced(**changes):
    return price_default(DefaultRequest(**BASE | changes))


@pytest.mark.parametrize("loan", LOANS)
def test_the_kernel_agrees_with_its_numpy_restatement_on_the_same_paths(loan):
    """See `numpy_default` for what this leaves unchecked."""
    insurance = {"attachment": 0.75} if loan in ("seasoned", "fixed") else {"coverage": 0.2}
    request = DefaultRequest(
        loan=LOANS[loan],
        home_value=100,
        market=BRENNAN_SCHWARTZ,
        prepayment={"model": "proportional_hazard", "beta": 30},
        spread=0.01,
        house_prices={"drift": 0.01, "volatility": 0.15, "rate_correlation": -0.4},
        borrower={"annual_income": 40, "horizon_years": 0, "mover_default_cost": -0.03},
        insurance=insurance,
        simulation={"paths": 1024},
    )
    source = BrownianSource(4, request.loan.months_left, 32, (0, 0))
    brownian = np.concatenate([source.block(each, 0)[..., :32] for each in range(32)], axis=-1)
    expected, result = numpy_default.figures(request, brownian), price_default(request)
    for name in ("premium_bp", "insurer_premium_bp", "severity"):
        assert getattr(result, name).value == pytest.approx(expected[name], rel=1e-5)
    for name in ("default_probability", "payment_to_income"):
        by_year = [getattr(year, name).value for year in result.years]
        assert by_year == pytest.approx(expected[name], rel=1e-5)


def test_with_only_movers_defaulting_the_loss_is_a_strip_of_puts():
    result = priced(
        loan={"principal": 95, "initial_rate": 0.06, "term_months": 60, "fixed_months": 60}
        | {"interest_only_months": 60},
        market=flat(0.05),
        house_prices={"drift": 0.02, "volatility": 0.08},
        borrower={"default_cost": 1, "move_sensitivity": 0, "move_rate": 0.1},
        foreclosure={"interest_months": 0, "sale_cost": 0.2},
        simulation={"paths": 32_768},
    )
    years = np.arange(1, 61) / 12
    alive, discount = np.exp(-0.1 * (years - 1 / 12)), np.exp(-0.05 * years)
    moves = -np.diff(alive, append=0)
    forward, deviation = 100 / 95 * np.exp(0.02 * years), 0.08 * np.sqrt(years)
    distance = np.log(forward) / deviation - deviation / 2
    loss = ndtr(-distance) - 0.8 * forward * ndtr(-distance - deviation)
    for figure, exact in (
        (result.default_probability, moves @ ndtr(-distance)),
        (result.expected_loss, 100 * (moves * discount) @ loss),
        (result.premium_bp, 1e4 * (moves * discount) @ loss / (alive @ discount / 12)),
    ):
        assert abs(figure.value - exact) < 4 * figure.std_error < 0.02 * exact


def test_without_moves_default_is_a_first_passage():
    """Against the reflection formula, with Broadie, Glasserman and Kou's (1997) monthly shift."""
    result = priced(
        loan=FRM | {"term_months": 72, "fixed_months": 72, "interest_only_months": 72},
        market=flat(0.05),
        house_prices={"drift": 0.01, "volatility": 0.15},
        borrower={"move_rate": 0, "move_sensitivity": 0, "default_cost": 0.2},
        simulation={"paths": 32_768},
    )
    barrier = math.log(0.95 / 1.2) - 0.5826 * 0.15 / math.sqrt(12)
    drift, deviation = 5 * (0.01 - 0.15**2 / 2), 0.15 * math.sqrt(5)
    reflected = math.exp(2 * drift * barrier / deviation**2) * ndtr((barrier + drift) / deviation)
    by_year_5 = result.years[4].cumulative_default_probability
    exact = ndtr((barrier - drift) / deviation) + reflected
    assert abs(by_year_5.value - exact) < 4 * by_year_5.std_error < 0.02 * exact


def test_a_fixed_rate_borrowers_burden_is_that_of_table_4():
    result = priced(loan=FRM, market=flat(0.05), borrower={"income_volatility": 0})
    printed = [row["frm_pti"] for row in published.table("payment_shock_table_4.csv")]
    ours = [year.payment_to_income.value for year in result.years[:8]]
    assert ours == pytest.approx(printed, abs=0.001)


@pytest.mark.parametrize("market", [BRENNAN_SCHWARTZ, flat(0.13, 0.01), flat(0.11)])
def test_the_calibration_does_not_hang_on_one_market(market):
    for principal, (low, high) in QUOTED_PREMIA_BP.items():
        loan = FRM | {"principal": principal, "initial_rate": 0.13}
        assert low < priced(loan=loan, market=market, simulation={}).premium_bp.value < high


def test_errors_are_the_real_scatter():
    results = [priced(simulation={"paths": 4096, "seed": seed}) for seed in range(50)]
    for name in ("premium_bp", "default_probability", "severity"):
        figures = [getattr(result, name) for result in results]
        scatter = np.std([figure.value for figure in figures], ddof=1)
        assert 0.75 < scatter / np.mean([figure.std_error for figure in figures]) < 1.3


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("loan", LOANS)
def test_the_parts_add_up(loan, market):
    result = priced(loan=LOANS[loan], market=MARKETS[market], insurance={"coverage": 0.2})
    lender, insurer = result.lender_premium_bp.value, result.insurer_premium_bp.value
    assert min(lender, insurer) > 0
    assert lender + insurer == pytest.approx(result.premium_bp.value)
    total = pytest.approx(result.default_probability.value)
    assert sum(year.default_probability.value for year in result.years) == total
    assert result.years[-1].cumulative_default_probability.value == total


def test_an_attachment_point_moves_negative_amortization_to_the_insurer():
    """The paper's footnote 5."""

    def lenders_extra(insurance):
        loan = ARM | {"term_months": 360, "initial_rate": 0.06}
        plain = priced(loan=loan, insurance=insurance)
        capped = priced(loan=loan | {"payment_cap": {"rate": 0.02}}, insurance=insurance)
        return capped.lender_premium_bp.value - plain.lender_premium_bp.value

    assert lenders_extra({"coverage": 0.25}) > 2 * lenders_extra({"attachment": 0.75})


def test_a_cheap_loan_keeps_stayers_and_keeps_movers_only_if_assumable():
    def probability(**changes):
        return priced(loan=FRM, market=flat(0.05), **changes).default_probability.value

    cheap, movers_only = {"mortgage_rate": 0.09}, {"borrower": {"default_cost": 1}}
    assert probability(**cheap, assumable=True) < probability(**cheap) / 2 < probability() / 2
    assert probability(**cheap, **movers_only) == pytest.approx(
        probability(**movers_only), rel=1e-3
    )


def test_a_dear_loan_is_worth_no_more_than_refinancing_costs():
    at_par, dear, dearer = (
        priced(loan=FRM, market=flat(0.05), mortgage_rate=rate).default_probability.value
        for rate in (0.06, 0.04, 0.02)
    )
    assert at_par < dear == pytest.approx(dearer)


def test_the_mortgage_rate_follows_the_index_since_origination():
    seasoned, market = FRM | {"age_months": 24}, flat(0.05)
    implied = priced(loan=seasoned | {"index_at_origination": 0.02}, market=market)
    stated = priced(loan=seasoned, market=market, mortgage_rate=0.09)
    assert implied.premium_bp.value == pytest.approx(stated.premium_bp.value)


def test_a_loan_that_cannot_default_has_no_severity():
    result = priced(house_prices={"volatility": 0})
    assert (result.premium_bp.value, result.severity, result.years[0].severity) == (0, None, None)


def test_a_loan_deep_under_water_defaults_at_once():
    result = priced(home_value=40, foreclosure={"interest_months": 0, "sale_cost": 0})
    assert result.years[0].default_probability.value == pytest.approx(1)
    assert result.severity.value == pytest.approx(1 - 40 * math.exp(0.05 / 12) / 95, abs=1e-4)
    assert result.years[1].payment_to_income is None


@pytest.mark.parametrize("rate", [0, -0.01])
@pytest.mark.parametrize("terms", [{}, {"interest_only_months": 60}, {"term_months": 600}])
def test_zero_and_negative_rates_price_like_their_neighbours(rate, terms):
    def premium(rate):
        loan = {"principal": 95, "initial_rate": rate, "margin": 0, **terms}
        result = priced(loan=loan, market=flat(rate), borrower={"annual_income": 30})
        return result.premium_bp.value

    assert premium(rate) == pytest.approx(premium(rate + 1e-5), rel=0.01)


def test_a_target_out_of_reach_is_given_up_early():
    result = priced(loan=ARM | {"term_months": 72}, simulation={"target_std_error": 1e-6})
    assert (result.paths, result.converged) == (1 << 18, False)


@pytest.mark.parametrize(("needed", "run"), [(20, 20), (40, 32), (65, 4)])
def test_only_a_target_near_the_path_limit_is_pursued_that_far(needed, run):
    assert default_model.slices_within_limit(needed, [1 << 16]) == run


def test_a_run_does_not_stop_on_the_low_error_of_rare_defaults():
    result = priced(loan=ARM | {"principal": 80}, simulation={})
    assert result.premium_bp.std_error < 0.03 * result.premium_bp.value < 0.5
    assert result.warnings == []


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"loan": ARM | {"principal": 70}}, "Few paths have a loss"),
        ({"loan": ARM | {"principal": 10}}, "No path has a loss"),
        ({"borrower": {"annual_income": 3}}, "below the payments of 10.89 a year"),
    ],
)
def test_a_doubtful_premium_has_a_warning(changes, warning):
    assert warning in priced(**changes).warnings[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"home_value": 0.95}, "loan-to-value ratio above 300%"),
        ({"insurance": {}}, "either coverage or attachment"),
        ({"insurance": {"coverage": 0.2, "attachment": 0.7}}, "either coverage or attachment"),
        ({"insurance": {"coverage": 25}}, "write 0.25"),
        ({"borrower": {"mover_default_cost": 0.5}}, "must not exceed default_cost"),
        ({"simulation": {"paths": 10**7}}, "2097152"),
        ({"simulation": {"paths": 64, "target_std_error": 1}}, "not both"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValidationError, match=message):
        DefaultRequest(**BASE | changes)


def test_the_service_gives_the_same_result_from_several_slices(service):
    request = changed(DEFAULT_PREMIUM, simulation={"paths": 70_000})
    result = service.result(request, "default-premium")
    assert result == price_default(DefaultRequest(**request)).model_dump()
