"""ARMs with no events before their reset, as when only those that reached it are labelled."""

import numpy as np

from app.pricing.delinquency.cells import Cells, Mask

_LEAD_MONTHS = 2  # A label may be given a little before the reset.
_WINDOW_MONTHS = 12
_YOUNGEST_AGE = 4  # Before it, no loan can be 90 days late.
_LARGEST_SHARE = 1 / 15  # Of the rate after the reset. No response is as steep.
_USUAL_SHARE = 1 / 2
_CHANCE = 0.01


def labelled_by_survival(cells: Cells) -> Mask:
    """The cells before the reset of each product whose shocked loans have next to no events."""
    from scipy.special import bdtr  # Slow to import, and only workers need it.

    shocked = cells.where(cells.shock != 0)
    products, place = np.unique(shocked.product, return_inverse=True)
    months = shocked.months_since_reset
    is_before = months < -_LEAD_MONTHS
    is_near = (months >= -_LEAD_MONTHS - _WINDOW_MONTHS) & (shocked.age >= _YOUNGEST_AGE)
    is_after = (months >= 0) & (months < _WINDOW_MONTHS)
    before, after, at_risk_before, at_risk_after = (
        np.bincount(place, counts * is_counted, len(products))
        for counts, is_counted in (
            (shocked.events, is_before),
            (shocked.events, is_after),
            (shocked.accounts, is_before & is_near),
            (shocked.accounts, is_after),
        )
    )
    exposure = at_risk_before / at_risk_after.clip(1)
    odds = _USUAL_SHARE * exposure
    chance = bdtr(before, (before + after).astype(int), odds / (1 + odds))
    is_found = (before < _LARGEST_SHARE * exposure * after) & (chance < _CHANCE)
    return np.isin(cells.product, products[is_found]) & (cells.months_since_reset < 0)
