from app.catalogue.examples.arm import ARM_VALUATION
from reproduce.comparison import Exhibit, Figure
from tests.support import published
from tests.support.service import changed

TITLE = (
    "Schwartz and Torous (1991), Caps on Adjustable Rate Mortgages: Valuation, Insurance, and"
    " Hedging"
)

TABLE_9_1 = published.table("arm_table_9_1.csv")
TOLERANCES = {
    "lifetime_collar_option": 0.2,
    "collar_insurance_fee_bp": 4,
    "periodic_cap_option": 0.5,
}


def base_case(service):
    ours = service.result(ARM_VALUATION)
    printed = {
        "price": (100, 0.5),
        "lifetime_cap_option": (1.87, 0.2),
        "periodic_cap_option": (5.58, 0.5),
        "cap_insurance_fee_bp": (31, 4),
    }
    return Exhibit(
        "The base case",
        """[examples/arm-valuation.json](../examples/arm-valuation.json), to an error of 0.01. The
        paper ran 1,000 paths, on which the price has an error near 0.25; the tolerances allow for
        that. Its price is 100 by construction: the authors fitted their prepayment parameter, 41.4,
        to make it so, and we take that parameter as printed.""",
        [Figure(name, paper, ours[name]["value"], most) for name, (paper, most) in printed.items()],
    )


def panel_requests(seed=0):
    base = changed(
        ARM_VALUATION, loan={"min_rate": 0.07}, simulation={"target_std_error": 0.02, "seed": seed}
    )
    return [
        base | {"vary": {term: [row["term_value"] for row in TABLE_9_1 if row["term"] == term]}}
        for term in dict.fromkeys(row["term"] for row in TABLE_9_1)
    ]


def table_9_1(service):
    points = [
        point
        for panel in panel_requests()
        for point in service.result(panel, "arm-sweep")["points"]
    ]
    return Exhibit(
        "Table 9.1: the options as each term varies",
        """Six `arm-sweep` jobs, 46 points. The paper is inconsistent three times. What the table
        calls the lifetime cap option behaves as the collar. We use a floor of 7%, chosen to fit
        the table, where the text has 8%: panel B shows the base case's 1.87 at 7%. Panel F's
        periodic row contradicts the text, whose three values stand here.""",
        [
            Figure(
                f"{row['panel']}, {row['term']} {row['term_value']:g}: {name}",
                row[name],
                point[name]["value"],
                tolerance,
            )
            for row, point in zip(TABLE_9_1, points, strict=True)
            for name, tolerance in TOLERANCES.items()
            if row[name] is not None
        ],
    )


def _risk(service, *maturities):
    bonds = [{"coupon": 0.09, "maturity_years": years} for years in maturities]
    return service.result(ARM_VALUATION | {"hedge_bonds": bonds}, "arm-risk")


def table_9_2(service):
    ours = {}
    for maturities in ((1, 10), (1, 5), (1, 20), (1, 30)):
        risk = _risk(service, *maturities)
        ours["arm"] = risk["sensitivities"]
        for bond in risk["hedge"]["bonds"]:
            ours[f"bond_{bond['maturity_years']:g}y"] = bond["sensitivities"]
    return Exhibit(
        "Table 9.2: sensitivities, in percent of value for one point",
        """`arm-risk`. The text speaks of one-point moves, but the table fits local derivatives,
        with the index at origination held fixed.""",
        [
            Figure(
                f"{row['instrument']}: {factor}",
                row[factor],
                ours[row["instrument"]][factor]["value"],
                of_arm if row["instrument"] == "arm" else 0.15,
            )
            for row in published.table("arm_table_9_2.csv")
            for factor, of_arm in {"short_rate": 0.03, "long_rate": 0.2}.items()
        ],
    )


def hedges(service):
    printed = {
        (1, 10): (0.51, 0.47, 0.02),
        (1, 5): (0.02, 0.91, 0.07),
        (5, 10): (0.95, -0.02, 0.07),
    }
    figures = []
    for maturities, shares in printed.items():
        hedge = _risk(service, *maturities)["hedge"]
        names = [*(f"{years}-year bond" for years in maturities), "cash"]
        for name, paper, ours in zip(
            names, shares, [*hedge["weights"], hedge["cash"]], strict=True
        ):
            label = "{} and {} years: {}".format(*maturities, name)
            figures.append(
                Figure(label, paper, ours["value"], 0.04 if maturities == (1, 10) else None)
            )
    return Exhibit(
        "Section 9.5: hedges, as shares of the loan's value",
        """`arm-risk`. The two hedges with the 5-year bond follow the loan's long-rate sensitivity
        almost one for one, so they carry the paper's sampling error in it, and are only shown.""",
        figures,
        decimals=3,
    )


EXHIBITS = (base_case, table_9_1, table_9_2, hedges)
