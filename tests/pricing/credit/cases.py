"""Markets and loans that the default and margin tests share."""

BRENNAN_SCHWARTZ = {"model": "brennan_schwartz", "short_rate": 0.08, "long_rate": 0.09}
CIR = {
    "model": "cir",
    "short_rate": 0.06,
    "long_run_rate": 0.08,
    "mean_reversion": 0.3,
    "volatility": 0.06,
}


def flat(rate, volatility=0.0):
    curve = {"flat_rate": rate}
    return {"model": "hull_white", "curve": curve, "mean_reversion": 0.1, "volatility": volatility}


MARKETS = {"brennan_schwartz": BRENNAN_SCHWARTZ, "cir": CIR, "hull_white": flat(0.07, 0.01)}

ARM = {
    "principal": 95,
    "term_months": 180,
    "initial_rate": 0.08,
    "margin": 0.0275,
    "max_rate": 0.14,
}
LOANS = {
    "capped": ARM | {"periodic_cap": 0.01},
    "fixed": ARM | {"fixed_months": 180},
    "interest-only": ARM | {"interest_only_months": 60},
    "balloon": ARM | {"term_months": 62, "interest_only_months": 62},
    "payment-capped": ARM | {"payment_cap": {"rate": 0.02}},
    "seasoned": ARM | {"age_months": 31, "current_rate": 0.1, "current_balance": 90},
}
