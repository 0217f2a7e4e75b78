"""An example request for offers."""

from app.catalogue.examples import Example
from app.catalogue.examples.cwm import HOUSING, WORKOUT
from app.catalogue.examples.desk import SAMPLE_ASSUMPTIONS

OFFERS: Example = SAMPLE_ASSUMPTIONS | {
    "credit": {"model": "score_and_ltv"},
    "house_prices": HOUSING,
    "borrower": {"principal": 400000, "home_value": 500000, "credit_score": 740},
    "products": [
        {"name": "30-year fixed", "loan": {"fixed_months": 360}},
        {"name": "7/6 ARM", "loan": {"product": "7/6", "margin": "2.75%"}},
        {"name": "30-year CWM", "loan": {"fixed_months": 360, "workout": WORKOUT}},
    ],
    "simulation": {"target_std_error": 0.03},
}
