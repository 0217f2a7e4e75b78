from app.catalogue.examples.cwm import VALUATION
from reproduce.comparison import Claim, Exhibit, Figure
from tests.support.flat_workout import FLAT, par_rate

TITLE = "The simulated CWM"
PAYOFFS = ("scheduled", "worked_out")


def premia(service):
    loans = {"plain": {}} | {each: {"workout": {"payoff": each}} for each in PAYOFFS}
    products = [
        {"name": name, "loan": {"fixed_months": 360} | each} for name, each in loans.items()
    ]
    request = FLAT | {"borrower": {"principal": 100}, "products": products}
    figures = []
    for psa in (0, 200):
        more = {"prepayment": {"model": "psa", "speed": psa}, "simulation": {"paths": 131_072}}
        plain, *offers = service.result(request | more, "offers")["offers"]
        for offer in offers:
            exact = par_rate(1, offer["name"], psa) - par_rate(0, offer["name"], psa)
            ours = offer["par_rate"]["value"] - plain["par_rate"]["value"]
            name = f"{psa} PSA, `{offer['name']}` payoff"
            figures.append(Figure(name, round(1e4 * exact, 2), 1e4 * ours, 0.3))
    return Exhibit(
        "Its premium over a plain loan's rate, in basis points",
        """From `offers`: 30 years, a flat rate of 5.9065%, a service flow of 4.75% and a volatility
        of 10%. The source is this project's own sum of Black-Scholes puts, one for each payment and
        prepayment.""",
        figures,
    )


def defaults(service):
    def valued(**workout):
        loan = VALUATION["loan"] | {"home_value": 421_053, "workout": workout}
        request = VALUATION | {"loan": loan, "prepayment": {"model": "psa", "speed": 200}}
        result = service.result(request, "cwm-valuation")
        return 100 * result["default_probability"]["value"], result["expected_loss"]["value"]

    plain, worked_out = valued(share=0, payoff="scheduled"), valued(payoff="worked_out")
    claims = (
        Claim(f"{what} falls from {before:.2f} to {after:.2f} per 100", after < before)
        for what, before, after in zip(("Default", "Expected loss"), plain, worked_out, strict=True)
    )
    return Exhibit(
        "A worked-out loan defaults less",
        """The central claim of Shiller and others, on `examples/cwm-valuation.json` with 5% down
        and 200 PSA. The model has it by construction, as default reads the payoff, so this gives
        its size and is no check.""",
        [],
        tuple(claims),
    )


EXHIBITS = (premia, defaults)
