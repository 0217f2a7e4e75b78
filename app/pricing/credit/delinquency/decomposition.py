"""The fitted curves in the one form that is reported, with their bands.

Age + vintage = date, so a constant or a linear trend can pass between the curves and change no
rate. The environment is given neither, and vintage quality and the segments' levels no mean.
"""

from typing import NamedTuple

import numpy as np

from app.pricing.credit.delinquency.cells import Floats, Integers
from app.pricing.credit.delinquency.curves import spans_of
from app.pricing.credit.delinquency.dual_time import DualTimeFit

BAND_DEVIATIONS = 1.959964
DECIMALS = 6


class Estimated(NamedTuple):
    grid: Integers
    values: Floats
    errors: Floats

    def points(self) -> list[tuple[int, dict[str, float]]]:
        half = BAND_DEVIATIONS * self.errors
        rows = rounded(np.column_stack([self.values, self.values - half, self.values + half]))
        named = [dict(zip(("value", "lower", "upper"), row, strict=True)) for row in rows.tolist()]
        return list(zip(self.grid.tolist(), named, strict=True))


class Decomposition(NamedTuple):
    maturation: Estimated
    environment: Estimated
    quality: Estimated
    levels: Floats
    seasonality: Floats | None


def rounded(values: Floats) -> Floats:
    return values.round(DECIMALS) + 0.0


def decompose(fit: DualTimeFit) -> Decomposition:
    values = np.concatenate([curve.values for curve in fit.curves])
    ages, dates, vintages, seasons, _ = (curve.grid for curve in fit.curves)
    # Each of these has a row for each reported figure, and a column for each fitted value.
    identity = np.eye(len(values))
    maturation, environment, quality, season, level = (identity[s] for s in spans_of(fit.curves))
    environment = environment + season[np.searchsorted(seasons, dates % 12) % len(seasons)]

    elapsed = dates - dates.mean()
    trend = elapsed @ environment / (elapsed @ elapsed or 1)
    mean_level = np.average(level, axis=0, weights=fit.curves[-1].sums(fit.cells.accounts))
    means = environment.mean(axis=0) + quality.mean(axis=0) + mean_level
    maturation = maturation + means + np.outer(ages + vintages.mean() - dates.mean(), trend)
    environment = environment - environment.mean(axis=0) - np.outer(elapsed, trend)
    quality = quality - quality.mean(axis=0) + np.outer(vintages - vintages.mean(), trend)

    def estimated(grid: Integers, rows: Floats, offset: float = 0.0) -> Estimated:
        variances = np.sum(rows @ fit.covariance * rows, axis=1)
        return Estimated(grid, rows @ values + offset, np.sqrt(variances.clip(0)))

    by_season = (season - season.mean(axis=0)) @ values
    return Decomposition(
        estimated(ages, maturation, fit.mean_log_rate),
        estimated(dates, environment),
        estimated(vintages, quality),
        (level - mean_level) @ values,
        np.interp(np.arange(12), seasons, by_season, period=12) if len(seasons) > 1 else None,
    )
