"""Example Continuous Workout Mortgage requests."""

from app.jobs.examples import Example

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
