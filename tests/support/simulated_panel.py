"""Simulated vintage panels with known curves. It shares no code with the fit."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

FIRST_YEAR = 2000


def triangle(
    height=lambda shock: 2.0 * shock,
    start=lambda shock: 0.0,
    peak=lambda shock: 4.0,
    end=lambda shock: 10.0 + 16.0 * abs(shock),
):
    """A response: the log effect of a shock, by months since the reset."""

    def response(shock, months):
        return np.interp(months, [start(shock), peak(shock), end(shock)], [0, height(shock), 0])

    return response


NO_RESPONSE = triangle(height=lambda shock: 0.0)


def humped(age):
    return np.log(0.006) + 1.2 * (np.log((age + 1) / 30) + 1 - (age + 1) / 30)


def cyclical(date):
    return 0.25 * np.sin(date / 11) + 0.06 * np.cos(np.pi * date / 6)


def varied_shocks(vintage):
    return [round(0.32 + 0.22 * np.sin(vintage / 5), 4)]


@dataclass(frozen=True)
class Product:
    name: str
    reset_age: int | None = None
    response: Callable = NO_RESPONSE
    shocks: Callable = varied_shocks
    """Of the cohorts in a vintage, by its number."""
    level: float = 0.0
    departure: Callable = lambda vintage, age: 0.0


TWO_YEAR = Product("2-year ARM", 24, triangle(), level=0.4)
FIVE_YEAR = Product(
    "5-year ARM", 60, triangle(lambda shock: 1.4 * shock, peak=lambda shock: 6.0), level=-0.1
)
FIXED = Product("fixed", level=-0.3)


@dataclass(frozen=True)
class World:
    products: tuple[Product, ...] = (TWO_YEAR, FIVE_YEAR, FIXED)
    vintages: int = 48
    months: int = 120
    oldest: int = 96
    accounts: int = 5000
    step: int = 1
    first_date: int = 0
    """Loans that are older at this date enter late."""
    noise: float = 0.0
    """The deviation of each cell's own log error."""
    maturation: Callable = humped
    environment: Callable = cyclical
    quality: Callable = field(default=lambda vintage: 0.15 * np.sin(vintage / 7 + 1))

    def rate(self, product, vintage, age, shock):
        log_rate = self.maturation(age) + self.environment(vintage + age) + self.quality(vintage)
        log_rate = log_rate + product.level + product.departure(vintage, age)
        if product.reset_age is not None:
            log_rate = log_rate + product.response(shock, age - product.reset_age)
        return np.exp(log_rate)

    def panel(self, seed=0):
        random, rows = np.random.default_rng(seed), []
        for product in self.products:
            for vintage in range(0, self.vintages, self.step):
                for shock in [None] if product.reset_age is None else product.shocks(vintage):
                    rows += self._cohort(product, vintage, shock, random)
        return rows

    def _cohort(self, product, vintage, shock, random):
        ages = np.arange(self.step, min(self.oldest, self.months - vintage) + 1, self.step)
        ages = ages[vintage + ages >= self.first_date]
        accounts = np.ceil(self.accounts * 0.993**ages).astype(int)
        rates = self.rate(product, vintage, ages, shock)
        rates = self.step * rates * np.exp(self.noise * random.standard_normal(len(ages)))
        events = random.binomial(accounts, np.minimum(rates, 1))
        cohort = {"segment": product.name, "vintage": month(vintage)}
        cohort |= {"reset_age_months": product.reset_age, "reset_shock": shock and float(shock)}
        return [
            {**cohort, "age_months": age, "accounts": at_risk, "events": count}
            for age, at_risk, count in np.column_stack([ages, accounts, events]).tolist()
        ]


def month(number):
    return f"{FIRST_YEAR + number // 12}-{number % 12 + 1:02}"


def month_count(name):
    return 12 * (int(name[:4]) - FIRST_YEAR) + int(name[5:]) - 1


def errors_of(curve, product):
    """A fitted curve's peak over the true one, less 1, and how many months late it comes."""
    fitted = np.array(curve["log_response"])
    true = product.response(curve["shock"], np.arange(len(fitted)))
    ours, theirs = abs(fitted).argmax(), abs(true).argmax()
    return fitted[ours] / true[theirs] - 1, int(ours - theirs)
