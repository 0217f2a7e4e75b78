"""Continuous Workout Mortgages: Efficient Pricing and Systemic Implications."""

from app.catalogue.examples.cwm import WELFARE
from reproduce.comparison import Claim, Exhibit, Figure
from tests.support import published
from tests.support.service import changed

TITLE = "Shiller, Wojakowski, Ebrahim and Shackleton (2017)"

THIRD_DECIMAL = 0.00051  # Half of the last printed digit.
MARKET = ("risk_free_rate", "service_flow", "volatility")


def _quote(service, market, loan_to_value=0.95, **changes):
    request = {
        "loan": {"principal": 100 * loan_to_value, "home_value": 100},
        "market": dict(zip(MARKET, market, strict=True)),
    }
    return service.quote(changed(request, **changes), "cwm")


def table_1(service):
    printed = {0.05: (10.124, 10.112, 10.105, 6.026), 0.1: (10.597, 10.523, 10.478, 6.224)}
    figures = []
    for volatility, rates in printed.items():
        for years, rate in zip((15, 20, 25, 30), rates, strict=True):
            market = (0.06, 0.02, volatility) if years == 30 else (0.1, 0.075, volatility)
            quote = _quote(service, market, loan={"term_months": 12 * years})
            name, ours = (
                f"{years} years, volatility {volatility:.0%}",
                quote["frm"]["contract_rate"],
            )
            figures.append(Figure(name, rate, 100 * ours, None if years == 30 else THIRD_DECIMAL))
    method = """In percent, by the closed form. The paper gives no loan-to-value ratio. Ours, 95%,
        was fitted to the columns for 15 to 25 years; the 30-year column would need about 93.5%, and
        is shown at 95%."""
    return Exhibit("Table 1: fixed contract rates", method, figures, decimals=4)


def _table_figures(service, column, field, scale):
    for row in published.table("cwm_tables_2_to_7.csv"):
        market, intensity = [row[name] for name in MARKET], row["intensity"]
        loan = {"prepayment_penalty": row["prepayment_penalty"]}
        quote = _quote(service, market, row["ltv"], loan=loan, prepayment={"intensity": intensity})
        case = "LTV {:.0%}, rate {:.0%}, service flow {:.0%}, volatility {:.0%}, intensity {:g}"
        for contract in ("cwm", "frm"):
            name = f"{contract.upper()}, {case.format(row['ltv'], *market, intensity)}"
            ours = scale * quote[contract][field]
            yield Figure(name, row[f"{contract}_{column}"], ours, THIRD_DECIMAL)


def tables_2_to_4(service):
    figures = list(_table_figures(service, "rate_pct", "contract_rate", 100))
    method = "In percent, compounded monthly, by the closed form."
    return Exhibit("Tables 2 to 4: contract rates", method, figures, decimals=4, shown=5)


def tables_5_to_7(service):
    figures = list(_table_figures(service, "default_option", "default_option", 1))
    method = """Per 100 of principal, by the closed form. Three of the paper's equations for the
        option to default (52, 53 and 57) seem to have a 1 where we put the loan-to-value ratio,
        which fits the tables. [cwm.md](cwm.md) gives the closed form's error."""
    return Exhibit("Tables 5 to 7: default options", method, figures, decimals=4, shown=5)


def spreads(service):
    printed = [
        (0.95, 0.02, 0.05, 20.8),
        (0.95, 0.12, 0.05, 0.2),
        (0.9, 0.12, 0.05, 0.3),
        (0.8, 0.12, 0.05, 0.3),
        (0.95, 0.12, 0.15, 7.3),
        (0.95, 0.02, 0.15, 84.1),
    ]
    figures = [
        Figure(
            f"LTV {loan_to_value:.0%}, rate {rate:.0%}, volatility {volatility:.0%}",
            spread,
            _quote(service, (rate, 0.02, volatility), loan_to_value)["spread_bp"],
            0.1,
        )
        for loan_to_value, rate, volatility, spread in printed
    ]
    method = """In basis points, at a service flow of 2%. Each of the paper's is the difference of
        two rates that are rounded to 0.1 bp."""
    return Exhibit("Section 4.3: the CWM's spread", method, figures)


def boundaries(service):
    low, high = (
        _quote(service, (0.02, service_flow, 0.05), include_boundary=True)
        for service_flow in (0.02, 0.12)
    )
    figures = [
        Figure("FRM, service flow 2%", 0.80, low["frm"]["default_boundary"], 0.005),
        Figure("CWM, service flow 2%", 0.76, low["cwm"]["default_boundary"], 0.005),
        Figure("FRM, service flow 12%", 0.29, high["frm"]["default_boundary"], 0.005),
    ]
    fixed = [point["index"] for point in low["frm"]["boundary"]]
    claims = (
        Claim(
            "The FRM's boundary declines to 0 at maturity",
            fixed == sorted(fixed, reverse=True) and fixed[-1] < 0.005,
        ),
        Claim(
            'The CWM\'s falls to 0 "within the first year or so" (taken as two years)',
            not any(point["index"] for point in low["cwm"]["boundary"][24:]),
        ),
        Claim(
            "At a service flow of 12% the CWM never has one",
            not any(point["index"] for point in high["cwm"]["boundary"]),
        ),
    )
    method = "At 95% loan-to-value, a rate of 2% and a volatility of 5%, by the closed form."
    return Exhibit("Section 4.4: default boundaries", method, figures, claims, decimals=3)


def table_8(service):
    series = published.public_series("USSTHPI.csv")
    series = [each for each in series if "1987" <= each["date"] <= "2013-07-01"]
    fit = service.quote({"series": series}, "house-prices", "calibrations")
    figures = [
        Figure("Drift", 0.0395166, fit["drift"], None),
        Figure("Volatility", 0.0325394, fit["volatility"], None),
    ]
    claims = (Claim("Log prices have a unit root", not fit["unit_root"]["rejected"]),)
    method = """The paper fits the monthly Case-Shiller 10-city index from 1987 to July 2013. Ours
        is FHFA's quarterly national index over the same dates, so the two need not agree."""
    return Exhibit("Table 8: house prices", method, figures, claims, decimals=4)


def welfare(service):
    household = {"impatience": [0.01, 0.07, 0.14, 0.21, 0.28], "house_price_drift": [0.01, 0.07]}
    gains = {}
    for volatility in (0.05, 0.1, 0.15):
        request = changed(WELFARE, market={"volatility": volatility}, household=household)
        for point in service.quote(request, "cwm-welfare")["points"]:
            gains[volatility, point["house_price_drift"], point["impatience"]] = point["net_gain"]
    falling, rising = gains[0.15, 0.01, 0.01], gains[0.15, 0.07, 0.01]
    figures = [
        Figure("Net gain, drift 1%", 30_000, falling, None),
        Figure("Net gain, drift 7%", 7_000, rising, None),
    ]
    claims = (
        Claim("At a drift of 1% it is more than $30,000", 30_000 < falling < 31_000),
        Claim("At 7% it is just below $7,000", 6_900 < rising < 7_000),
        Claim("Even impatient households gain, at any volatility", min(gains.values()) > 0),
    )
    method = """In dollars, for a $100,000 house, an income of $20,000, a risk aversion of 2.1, an
        impatience of 1% and a volatility of 15%. The paper gives bounds only, and no loan-to-value
        ratio: ours is 95%. It also says that the equivalent gain is always positive, but at a drift
        of 7% its equations make that negative; the net gain there comes from discounting the two
        loans at different rates."""
    return Exhibit("Figures 13 and 14: welfare", method, figures, claims, decimals=0)


EXHIBITS = (table_1, tables_2_to_4, tables_5_to_7, spreads, boundaries, table_8, welfare)
