import itertools
import math

from app.catalogue.examples.credit import REQUIRED_MARGIN
from reproduce.comparison import Claim, Exhibit, Figure
from tests.support import published

TITLE = "Hendershott (1985): margin and default"

QUOTED_PREMIA_BP = {80: (5, 10), 90: (20, 40), 95: (50, 75)}
LEVEL_RATES = {
    "model": "cir",
    "short_rate": 0.11,
    "long_run_rate": 0.11,
    "mean_reversion": 0.2,
    "volatility": 0.06,
}
RISING_RATES = LEVEL_RATES | {"short_rate": 0.06, "long_run_rate": 0.12}


def base_rate(service):
    quote = service.quote(REQUIRED_MARGIN, "required-margin")
    return Exhibit(
        "Section I.B: the base rate",
        """A one-year ARM financed by six-month deposits at 11.5%, with Treasuries at 12% for six
        months and 12.25% for a year. The text first gives the one-year rate as 12.5%; its
        arithmetic uses 12.25%.""",
        [Figure("base rate, %", 11.75, 100 * quote["base_rate"], 1e-9)],
    )


def _opening_months(service, rates_pct, **terms):
    """Each year's first row in the schedule of a loan of 100,000 at these yearly rates."""
    initial, *later = (f"{rate}%" for rate in rates_pct)
    loan = {"principal": 100_000, "initial_rate": initial, "margin": 0, **terms}
    quote = service.quote({"loan": loan, "index": initial, "index_path": later}, "arm")
    return quote["schedule"][: 12 * len(rates_pct) : 12]


def _table_4_loans(service):
    table = published.table("payment_shock_table_4.csv")
    rates = [row["arm_rate_pct"] for row in table]
    return table, {
        "arm": _opening_months(service, rates),
        "payment_cap_arm": _opening_months(service, rates, payment_cap={"rate": 0.075}),
        "frm": _opening_months(service, [table[0]["frm_rate_pct"]] * len(table)),
    }


_NAMES = {"arm": "ARM", "payment_cap_arm": "payment-capped ARM", "frm": "FRM"}


def payment_to_income(service):
    table, loans = _table_4_loans(service)
    figures = [
        Figure(
            f"{_NAMES[column]}, {printed['year']:.0f}",
            printed[f"{column}_pti"],
            rows[year]["payment"] / (4 * rows[0]["payment"] * 1.06**year),
            0.002,
        )
        for column, rows in loans.items()
        for year, printed in enumerate(table)
    ]
    return Exhibit(
        "Table 4: payment to income",
        "From `arm` quotes. Income starts at four times the first payment and grows 6% a year.",
        figures,
        decimals=3,
        shown=8,
    )


def _frm_price(service, coupon_pct, market_pct, age_months):
    flat = {"flat_rate": 12 * math.log1p(market_pct / 1200)}
    loan = {"principal": 100, "initial_rate": f"{coupon_pct}%", "fixed_months": 360}
    request = {
        "loan": loan | {"age_months": age_months},
        "market": {"model": "hull_white", "curve": flat, "mean_reversion": 0, "volatility": 0},
        "prepayment": {"model": "psa"},
        "simulation": {"paths": 32},
    }
    return service.result(request)["price"]["value"]


def market_values(service):
    table, loans = _table_4_loans(service)
    values = {
        column: [(row["balance"] + row["principal"]) / 1000 for row in rows]
        for column, rows in loans.items()
    }
    coupon = table[0]["frm_rate_pct"]
    prices = [
        _frm_price(service, coupon, row["frm_rate_pct"], 12 * year)
        for year, row in enumerate(table)
    ]
    values["frm"] = frm = [a * b / 100 for a, b in zip(values["frm"], prices, strict=True)]
    figures = [
        Figure(f"{_NAMES[column]}, {row['year']:.0f}", row[f"{column}_value"], value, tolerance)
        for column, tolerance in (("arm", 0.1), ("payment_cap_arm", 2), ("frm", None))
        for row, value in zip(table, values[column], strict=True)
    ]
    return Exhibit(
        "Table 4: market values",
        """An ARM is worth its balance. The FRM's value rests on a prepayment span that the paper
        does not state, so only its direction is checked: ours is an `arm-valuation` at 100% PSA,
        discounted at each year's mortgage rate.""",
        figures,
        (
            Claim("The FRM's value falls every year from 1977 to 1982", _falls(frm[:6])),
            Claim("It recovers in 1983, as rates fall", frm[6] > frm[5]),
            Claim("It stays below its balance from 1978 on", max(prices[1:]) < 100),
        ),
        decimals=1,
    )


def _falls(values):
    return all(earlier > later for earlier, later in itertools.pairwise(values))


def _premium(service, market, loan_to_value, **terms):
    loan = {"principal": loan_to_value, **terms}
    return service.result({"loan": loan, "home_value": 100, "market": market}, "default-premium")


def calibration(service):
    figures = []
    for loan_to_value, (low, high) in QUOTED_PREMIA_BP.items():
        result = _premium(service, LEVEL_RATES, loan_to_value, initial_rate=0.13, fixed_months=360)
        name = f"premium at {loan_to_value}% LTV, bp (quoted: {low} to {high})"
        figures.append(
            Figure(name, (low + high) / 2, result["premium_bp"]["value"], (high - low) / 2)
        )
    return Exhibit(
        "Fitted: the default premia of section III.C",
        """The paper gives no parameters. The defaults of `default-premium` were chosen so that a
        13% FRM, with 5% house price inflation, lands in the ranges that it quotes from Cunningham
        and Hendershott (1984). Agreement here shows only that the calibration still holds. Rates
        follow CIR around 11%.""",
        figures,
        decimals=1,
    )


def _descends(figure, *results):
    """By more than three errors at each step."""
    return all(
        high["value"] - low["value"] > 3 * math.hypot(high["std_error"], low["std_error"])
        for high, low in itertools.pairwise(result[figure] for result in results)
    )


def orderings(service):
    def arm(market=RISING_RATES, loan_to_value=90, **terms):
        fully_indexed = {"initial_rate": market["short_rate"] + 0.02, "margin": 0.02}
        return _premium(service, market, loan_to_value, **fully_indexed | terms)

    def default_more(*results):
        return _descends("default_probability", *results) and _descends("premium_bp", *results)

    uncapped, level = arm(), arm(LEVEL_RATES)
    return Exhibit(
        "Section III: which loans default",
        """One-year ARMs at 90% LTV with a 2% margin, on the default parameters. The short rate
        rises from 6% toward 12%; for the teaser, which is 3 points, it stays around 11%. Each
        borrower earns four times the first payment. "Defaults more" holds for both probability and
        premium, and each gap is over three standard errors.""",
        [],
        (
            Claim(
                "When rates rise, an uncapped ARM defaults more than one capped at 1/5,"
                " and that more than an FRM",
                default_more(uncapped, arm(caps="1/5"), arm(fixed_months=360)),
            ),
            Claim(
                "A teaser raises default", default_more(arm(LEVEL_RATES, initial_rate=0.1), level)
            ),
            Claim(
                "A payment cap raises severity",
                _descends("severity", arm(payment_cap={"rate": 0.075}), uncapped),
            ),
            Claim(
                "A higher LTV raises the premium",
                _descends("premium_bp", arm(loan_to_value=95), uncapped, arm(loan_to_value=80)),
            ),
        ),
    )


EXHIBITS = (base_rate, payment_to_income, market_values, calibration, orderings)
