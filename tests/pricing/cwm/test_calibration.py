import datetime
import math

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import acf, adfuller

from app.pricing.cwm.calibration import HousePriceRequest, calibrate_house_prices
from app.pricing.cwm.unit_root import unit_root_test
from tests.pricing.cwm.test_statement import START, series_of
from tests.support.published import public_series


def fit(series, **options):
    return calibrate_house_prices(HousePriceRequest(series=series, **options))


def simulated_logs(count, years_apart, seed=0):
    """A drift of 4% and a volatility of 10%."""
    random = np.random.default_rng(seed)
    return random.normal(0.035 * years_apart, 0.1 * math.sqrt(years_apart), count).cumsum()


def test_the_national_index():
    answer = fit(public_series("USSTHPI.csv"))
    assert (answer.drift, answer.volatility) == pytest.approx((0.0497, 0.0276), abs=5e-5)
    assert "understates volatility" in answer.warnings[0]
    assert answer.long_run_volatility > 2 * answer.volatility


@pytest.mark.parametrize("every", [1, 3, 12])
def test_the_estimates_are_table_8s_at_any_interval(every):
    logs, a_year = simulated_logs(150, every / 12), 12 // every
    answer, returns = fit(series_of(np.exp(logs), every=every)), np.diff(logs)
    assert answer.volatility == pytest.approx(returns.std() * math.sqrt(a_year))
    assert answer.drift == pytest.approx(returns.mean() * a_year + answer.volatility**2 / 2)
    windows = np.lib.stride_tricks.sliding_window_view(returns, 10 * a_year)
    rolling = [each.volatility for each in answer.rolling_volatility]
    assert rolling == pytest.approx(windows.std(axis=1) * math.sqrt(a_year))
    assert answer.rolling_volatility[0].date == START.replace(year=2010)


def test_the_errors_are_the_scatter_of_simulated_fits_even_with_gaps():
    series = (series_of(np.exp(simulated_logs(100, 1 / 12, seed))) for seed in range(400))
    fits = [fit(each[:30] + each[30::3]) for each in series]
    # Maximum likelihood's deviation of n returns is low by 3 / 4n.
    for name, truth in (("drift", 0.04), ("volatility", 0.1 * (1 - 0.75 / 53))):
        estimates = np.array([getattr(each, name) for each in fits])
        error = np.mean([getattr(each, f"{name}_std_error") for each in fits])
        robust = np.mean([getattr(each, f"{name}_robust_std_error") for each in fits])
        assert estimates.mean() == pytest.approx(truth, abs=3 * error / 20)
        assert error == pytest.approx(estimates.std(), rel=0.1)
        assert robust == pytest.approx(estimates.std(), rel=0.1)
    assert "unevenly spaced" in fits[0].warnings[-1]


@pytest.mark.parametrize("count", [3, 5, 12])
def test_a_short_series_never_looks_more_precise_by_its_robust_errors(count):
    answer = fit(series_of(np.exp(simulated_logs(count, 1 / 12))))
    assert answer.volatility_robust_std_error >= answer.volatility_std_error > 0
    assert answer.drift_robust_std_error >= answer.drift_std_error > 0


def test_a_smoothed_index_shows_in_the_autocorrelation_and_the_long_run_volatility():
    logs = np.convolve(simulated_logs(2000, 1 / 12), np.ones(3) / 3, "valid")
    answer = fit(series_of(np.exp(logs), datetime.date(1850, 1, 1)))
    returns = np.diff(logs)
    newey_west = OLS(returns, np.ones_like(returns)).fit(cov_type="HAC", cov_kwds={"maxlags": 44})
    assert answer.autocorrelation == pytest.approx(acf(returns)[1])
    assert answer.long_run_volatility == pytest.approx(
        newey_west.bse[0] * 1997 * (12 / 1996) ** 0.5
    )
    assert answer.volatility < 0.06 < 0.09 < answer.long_run_volatility


def test_a_weekly_series_is_timed_by_its_days():
    logs = simulated_logs(200, 7 / 365.25)
    dates = (START + datetime.timedelta(weeks=week) for week in range(200))
    answer = fit([{"date": d, "value": v} for d, v in zip(dates, np.exp(logs), strict=True)])
    assert answer.volatility == pytest.approx(np.diff(logs).std() * math.sqrt(365.25 / 7))


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
@pytest.mark.parametrize("lags", [0, 1, 6])
@pytest.mark.parametrize("persistence", [-0.5, 0.8, 0.95, 1, 1.03])
def test_the_unit_root_test_is_statsmodels(persistence, lags):
    logs = np.random.default_rng(1).normal(0, 0.01, 200)
    for step in range(1, len(logs)):
        logs[step] += persistence * logs[step - 1]
    ours = unit_root_test(logs, lags)
    statistic, p_value, _, _, critical = adfuller(logs, lags, "ct", autolag=None)
    assert (ours.statistic, ours.p_value) == pytest.approx((statistic, p_value))
    assert ours.critical_values == pytest.approx(critical)
    assert ours.rejected == (statistic < critical["5%"])


@pytest.mark.parametrize("growth", [0, 0.03])
def test_a_series_without_noise_has_no_volatility_and_no_test(growth):
    answer = fit(series_of(100 * np.exp(growth * np.arange(200) / 12)))
    assert (answer.drift, answer.volatility) == pytest.approx((growth, 0), abs=1e-12)
    assert (answer.unit_root, answer.autocorrelation) == (None, None)
