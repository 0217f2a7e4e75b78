"""Example requests, by kind: shown in the API docs, and run at start-up to load the kernels."""

from typing import Any

Example = dict[str, Any]

ARM_VALUATION: Example = {
    "loan": {
        "principal": 100,
        "term_months": 360,
        "initial_rate": 0.08,
        "margin": 0.0275,
        "reset_months": 12,
        "periodic_cap": 0.01,
        "max_rate": 0.14,
        "min_rate": 0.08,
        "compounding": "continuous",
    },
    "market": {"model": "brennan_schwartz", "short_rate": 0.08, "long_rate": 0.09},
    "prepayment": {"model": "proportional_hazard", "beta": 41.4},
    "servicing_fee": 0.01,
    "simulation": {"target_std_error": 0.01, "seed": 0},
}

CWM: Example = {
    "loan": {
        "principal": 475000,
        "home_value": 500000,
        "term_months": 360,
        "points": 0,
        "prepayment_penalty": 0.01,
        "workout_share": 1,
    },
    "market": {"risk_free_rate": 0.06, "service_flow": 0.02, "volatility": 0.10},
    "prepayment": {"intensity": 1},
    "default_model": "closed_form",
}
