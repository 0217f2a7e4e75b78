from app.catalogue.examples.desk import CAP_COST
from reproduce.comparison import Exhibit, Figure
from tests.support import published

TITLE = (
    "McDowell, Using Simulation to Determine the Costs of Offering Caps on Adjustable Rate"
    " Mortgages"
)

BASE = {name: CAP_COST[name] for name in ("loan", "index", "volatility")}


def volatilities(service):
    series = published.public_series("GS1.csv", unit=0.01)
    figures = []
    for months, printed in {120: 2.7644, 240: 2.2425, 60: 1.7865}.items():
        request = {"series": series, "end": "1988-06-01", "months": months}
        ours = service.quote(request, "index-volatility", "calibrations")["volatility"]
        figures.append(Figure(f"{months} months", printed, 100 * ours, 0.00005))
    return Exhibit(
        "Volatility of the one-year Treasury yield, in percent",
        """`index-volatility` on the Federal Reserve's monthly series GS1, to June 1988. The paper
        dates its windows from July 1979 and July 1969; ours start a year earlier, which was chosen
        to fit its figures, and gives the 120 and 240 changes that it speaks of.""",
        figures,
        decimals=4,
    )


def tables_2_and_3(service):
    rows = published.table("cap_cost_tables_2_3.csv")

    def points(*names):
        vary = {name: list(dict.fromkeys(row[name] for row in rows)) for name in names}
        return service.result(BASE | {"vary": vary}, "arm-cap-cost")["points"]

    base = {"volatility": BASE["volatility"], "periodic_cap": 0.02, "max_rate": 0.135}
    ours = points("periodic_cap", "max_rate") + points("volatility")
    figures = []
    for row in rows:
        point = next(each for each in ours if (base | each["terms"]).items() <= row.items())
        cap = "none" if row["periodic_cap"] is None else f"{row['periodic_cap']:.0%}"
        name = f"volatility {row['volatility']:.2%}, cap {cap}, ceiling {row['max_rate']:.1%}"
        figures.append(Figure(f"{name}: cost", row["cost"], point["cost"]["value"], 0.45))
        if row["std_dev"]:
            spread = point["spread_bp"]["value"] / 100
            figures.append(Figure("its deviation", row["std_dev"], point["std_dev"]["value"], None))
            figures.append(Figure("its spread, %", row["spread_pct"], spread, None))
    return Exhibit(
        "Tables 2 and 3: the cost of caps, per 100",
        """`arm-cap-cost` with its defaults. The paper ran 1,000 iterations, with an error of 0.13,
        and gives neither its discount function nor its conversion to a spread. Ours are in
        [desk.md](desk.md#the-cost-of-caps). The tolerance is wide: over three times that error.""",
        figures,
    )


EXHIBITS = (volatilities, tables_2_and_3)
