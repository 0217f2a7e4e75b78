import itertools

from reproduce.comparison import Claim, Exhibit, Figure
from tests.support import published

TITLE = "Hendershott (1985), Pricing Adjustable Rate Mortgages: caps"

TABLE_1_BP = {"low": (0, 0, 15), "average": (0, 10, 35), "high": (10, 25, 60)}
SLOPES_BP = (-125, 100, 275)
CIR_VOLATILITIES = (0.04, 0.06, 0.08)


def table_1(service):
    short_rate = 0.1
    request = {
        "loan": {
            "principal": 100,
            "initial_rate": short_rate,
            "margin": 0,
            "reset_months": 1,
            "lifetime_cap": 0.05,
        },
        "market": {
            "model": "cir",
            "short_rate": short_rate,
            "long_run_rate": short_rate,
            "mean_reversion": 0.2,
            "volatility": 0.06,
        },
        "vary": {
            "long_run_rate": [short_rate + slope / 10_000 for slope in SLOPES_BP],
            "volatility": CIR_VOLATILITIES,
        },
    }
    fees = [
        point["cap_insurance_fee_bp"]["value"]
        for point in service.result(request, "arm-sweep")["points"]
    ]
    by_slope, by_volatility = [fees[:3], fees[3:6], fees[6:]], [fees[at::3] for at in range(3)]

    def all_rise(rows):
        return all(less < more for row in rows for less, more in itertools.pairwise(row))

    return Exhibit(
        "Table 1: a 5-point lifetime cap on a one-month ARM, in basis points",
        """The paper gives no parameters, so only the order is checked. Ours is `arm-sweep` on CIR
        with a short rate of 10%, a mean reversion of 0.2, volatilities of 0.04, 0.06 and 0.08,
        and the slope as the long-run rate less the short rate.""",
        [
            Figure(f"{level} volatility, slope {slope}", paper, ours, None)
            for (level, printed), row in zip(TABLE_1_BP.items(), by_volatility, strict=True)
            for slope, paper, ours in zip(SLOPES_BP, printed, row, strict=True)
        ],
        (
            Claim("The cap costs more as the curve steepens", all_rise(by_volatility)),
            Claim("The cap costs more as volatility rises", all_rise(by_slope)),
        ),
        decimals=1,
    )


def tables_2_and_3(service):
    history = published.public_series("GS1.csv", unit=0.01)
    figures, floors_help = [], []
    for row in published.table("cap_backtest_tables_2_3.csv"):
        caps = {name: row[name] for name in ("periodic_cap", "lifetime_cap")}
        request = {
            "loan": {"margin": 0.015, "caps_limit_decreases": False, **caps},
            "teaser_discount": row["teaser_discount"],
            "index_history": history,
            "index_average_months": 3,
            "origination_dates": [f"{year}-04-01" for year in range(1970, 1977)],
        }
        average = service.result(request, "arm-cap-backtest")["average"]
        sizes = (
            f"{size:.0%}" if size else "none" for size in (row["teaser_discount"], *caps.values())
        )
        name = "teaser {}, yearly cap {}, lifetime cap {}".format(*sizes)
        figures.append(Figure(name, row["average"], 100 * average["margin_needed"], 0.15))
        floors_help.append(average["margin_needed"] - average["margin_needed_with_floors"])
    return Exhibit(
        "Tables 2 and 3: the margin needed on loans of 1970 to 1976, in points, on average",
        """`arm-cap-backtest`. The paper only sketches its method. Ours takes the first-quarter
        average of the Federal Reserve's series GS1 as each year's index, a margin of 1.5%, and
        caps on increases only. Single years differ from the paper's by up to 0.4.""",
        figures,
        (
            Claim(
                "Symmetric floors lower the margin by 0 to 15 basis points",
                min(floors_help) >= 0 and 0 < max(floors_help) <= 0.0015,
            ),
        ),
    )


EXHIBITS = (table_1, tables_2_and_3)
