import math
from itertools import pairwise

import pytest
from pydantic import ValidationError

from app.catalogue.examples.desk import HULL_WHITE_FIT
from app.catalogue.examples.offers import OFFERS
from app.pricing import (
    ArmQuoteRequest,
    OffersRequest,
    SolveRequest,
    ValuationRequest,
    price_offers,
    quote_arm,
    solve_arm,
    value_arm,
)
from app.pricing.errors import PricingError, fault_in

WORLD = {name: part for name, part in OFFERS.items() if name not in ("borrower", "products")}
BORROWER = OFFERS["borrower"]
FIFTEEN = {"name": "15-year fixed", "loan": {"term_months": 180, "fixed_months": 180}}
WORKED_OUT = {"product": "5/6", "margin": 0.03, "workout": {"payoff": "worked_out"}}
EVERY_PRODUCT = [*OFFERS["products"], FIFTEEN, {"name": "5/6 CWM", "loan": WORKED_OUT}]


def offered(**changes):
    return price_offers(OffersRequest(**OFFERS | changes))


def par_rates(**borrower):
    offers = offered(products=EVERY_PRODUCT, borrower=BORROWER | borrower).offers
    return [offer.par_rate.value for offer in offers]


def test_each_rate_valued_alone_on_the_same_paths_has_the_offered_price_and_payment():
    products = [each | {"other_rates": [0.0599, 0.09]} for each in OFFERS["products"]]
    paths = {"simulation": {"paths": 512}}
    result = offered(products=products, target_price=101.5, **paths)
    assert [offer.name for offer in result.offers] == [each["name"] for each in products]
    for offer, product in zip(result.offers, products, strict=True):
        assert len(offer.rates) == 11
        for rung in offer.rates:
            loan = product["loan"] | BORROWER | {"initial_rate": rung.rate}
            alone = value_arm(ValuationRequest(**WORLD | paths, loan=loan)).price
            assert rung.price.value == pytest.approx(alone.value, abs=0.0005)
            assert rung.price.std_error == pytest.approx(alone.std_error, rel=1e-3)
            assert rung.points == pytest.approx(101.5 - alone.value, abs=0.0005)
            quote = quote_arm(ArmQuoteRequest(loan=loan, index=0.04))
            assert rung.monthly_payment == quote.monthly_payment


def test_the_par_rate_is_a_solves_on_other_paths_and_lies_amid_nine_eighths():
    precise = {"simulation": {"target_std_error": 0.006}}
    result = offered(products=EVERY_PRODUCT, **precise)
    assert result.converged
    for offer, product in zip(result.offers, EVERY_PRODUCT, strict=True):
        request = WORLD | {"simulation": {"target_std_error": 0.006, "seed": 1}}
        loan = product["loan"] | BORROWER
        [found] = solve_arm(SolveRequest(**request, loan=loan, solve_for="initial_rate")).solutions
        error = math.hypot(offer.par_rate.std_error, found.solution.std_error)
        assert offer.par_rate.value == pytest.approx(found.solution.value, abs=3.5 * error)
        eighths = [rung.rate * 800 for rung in offer.rates]
        assert eighths == pytest.approx([round(eighths[0]) + step for step in range(9)], abs=1e-9)
        assert abs(offer.rates[4].rate - offer.par_rate.value) < 0.00125
        assert max(rung.price.std_error for rung in offer.rates) <= 0.006
        assert all(low.points > high.points for low, high in pairwise(offer.rates))


@pytest.mark.parametrize(
    ("name", "values"),
    [("credit_score", [800, 740, 700, 640]), ("home_value", [6e5, 5e5, 4.7e5, 4.4e5, 4.2e5])],
)
def test_a_weaker_score_or_a_smaller_down_payment_raises_every_rate(name, values):
    for better, worse in pairwise(par_rates(**{name: value}) for value in values):
        assert all(low < high for low, high in zip(better, worse, strict=True))


def test_on_an_upward_curve_fifteen_years_is_cheaper_than_thirty():
    upward = {"zero_rates": {"1Y": 0.036, "10Y": 0.039, "30Y": 0.042}}
    products = [OFFERS["products"][0], FIFTEEN]
    thirty, fifteen = offered(products=products, market=WORLD["market"] | {"curve": upward}).offers
    assert fifteen.par_rate.value < thirty.par_rate.value - 0.001


def test_an_adjustable_offer_says_what_its_index_is_today():
    flat = WORLD["market"] | {"curve": {"flat_rate": 0.04}}
    treasury = {"product": "5/1", "caps": "2/2/5", "margin": 0.0275, "index_spread": 0.003}
    products = [*OFFERS["products"][:2], {"name": "5/1", "loan": treasury}]
    indexes = [offer.index for offer in offered(market=flat, products=products).offers]
    assert indexes == [None, 0.04, pytest.approx(2 * math.expm1(0.02) + 0.003)]


def test_the_sofr_index_is_the_overnight_rate_where_the_market_quotes_it():
    market = WORLD["market"] | {"curve": HULL_WHITE_FIT["curve"]}
    assert offered(market=market).offers[1].index == 0.042


def test_a_ladder_stops_at_a_stated_ceiling_and_a_price_beyond_it_names_the_product():
    def under(ceiling):
        return offered(
            products=[{"name": "Low", "loan": {"fixed_months": 360, "max_rate": ceiling}}]
        )

    assert under(0.068).offers[0].rates[-1].rate == 0.0675
    free, cut_short = under(0.2).offers[0], under(0.066)
    assert cut_short.offers[0].par_rate.value == pytest.approx(free.par_rate.value, abs=2e-5)
    assert cut_short.warnings[0].startswith("Low: the par rate lies beyond the ladder")
    with pytest.raises(PricingError, match="Low: No rate gives a price of 100"):
        under(0.05)


def test_a_teaser_that_its_margin_pays_for_is_doubted_and_never_negative():
    def resetting_after(months, margin):
        loan = {"reset_months": months, "margin": margin, "max_rate": 0.12}
        return offered(products=[{"name": "Short", "loan": loan}])

    result = resetting_after(6, 0.031)
    assert result.offers[0].rates[0].rate >= 0
    assert "far below index plus margin" in result.warnings[0]
    with pytest.raises(PricingError, match="Short: No rate gives"):
        resetting_after(3, 0.0275)


def test_on_the_fewest_paths_the_par_rate_is_within_its_large_error():
    precise = [offer.par_rate.value for offer in offered().offers]
    for seed in range(12):
        rough = offered(simulation={"paths": 32, "seed": seed}).offers
        for offer, expected in zip(rough, precise, strict=True):
            assert offer.par_rate.value == pytest.approx(expected, abs=5 * offer.par_rate.std_error)


def test_rates_that_ignore_the_borrower_say_so():
    assert offered().warnings == []
    [warning] = offered(credit=None).warnings
    assert "do not charge for this borrower's own risk" in warning


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"borrower": {"principal": 1, "home_value": 2}}, "borrower.credit_score"),
        ({"borrower": BORROWER | {"home_value": 500}}, "borrower.home_value"),
        ({"house_prices": {"drift": 0.02}}, "house_prices.service_flow"),
        ({"include_cash_flows": True}, "include_cash_flows"),
        ({"products": [FIFTEEN, FIFTEEN]}, "products.1.name"),
        (
            {"products": [FIFTEEN, {"name": "7/6", "loan": {"product": "7/6"}}]},
            "products.1.loan.margin",
        ),
        (
            {"products": [{"name": "a", "loan": {"initial_rate": 0.06}}]},
            "products.0.loan.initial_rate",
        ),
        ({"products": [{"name": "a", "loan": {"age_months": 6}}]}, "products.0.loan.age_months"),
        (
            {
                "products": [
                    {"name": "a", "loan": {"margin": 0, "max_rate": 0.1}, "other_rates": [0.2]}
                ]
            },
            "products.0.other_rates",
        ),
    ],
)
def test_a_fault_is_blamed_on_the_field_that_the_caller_wrote(changes, field):
    with pytest.raises(ValidationError) as refusal:
        OffersRequest(**OFFERS | changes)
    error = refusal.value.errors()[0]
    assert ".".join([*map(str, error["loc"]), *fault_in(error)[0]]) == field
