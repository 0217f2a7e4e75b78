"""Why a fit is not to be relied on. Its model keeps these, and every forecast repeats them."""

from collections.abc import Iterable, Iterator

from app.pricing.delinquency.estimation import Estimation
from app.pricing.delinquency.misfit import badly_fitted, never_fading

_SEGMENTS_NAMED = 5


def fit_warnings(estimation: Estimation) -> Iterator[str]:
    names, persistence = estimation.fit.cells.segment_names, estimation.persistence

    def of(segments: Iterable[int], warning: str) -> Iterator[str]:
        if quoted := [f'"{names[number]}"' for number in segments]:
            more = f" and {len(quoted) - _SEGMENTS_NAMED} more" * (len(quoted) > _SEGMENTS_NAMED)
            plural = "s" * (len(quoted) > 1)
            yield f"In segment{plural} {', '.join(quoted[:_SEGMENTS_NAMED])}{more}, {warning}"

    yield from of(
        persistence.cumulative,
        "the events look cumulative: they hardly ever fall from one age to the next. Rates and"
        " forecasts are then many times too high, and no response is fitted. Give each period's new"
        " events, or import the file with ?counts=cumulative.",
    )
    yield from of(
        persistence.stock,
        "the events look like counts of loans that are delinquent (a stock), not of those that"
        " became so: they repeat from one age to the next. Forecasts then count a loan in every"
        " month that it is late, the bands are too narrow, and no response is fitted. Give each"
        " period's new events, or import loan-by-month records.",
    )
    yield from of(
        persistence.runs,
        "a vintage stays above or below the fit for months on end. Either the events count loans"
        " that are delinquent (a stock), and forecasts are too high, or the vintages differ in a"
        " way that the model lacks. The bands are too narrow, and a response needs more evidence.",
    )
    yield from of(
        estimation.survivors,
        "ARMs have no events before their reset, or next to none, as when only the survivors that"
        " reached it are labelled. Those cells would make the response many times too high, so they"
        " are left out. Rates before the reset then rest on other loans, among which the missing"
        " events may be. Give every ARM its reset age from origination, and leave the shock empty"
        " before the reset.",
    )
    yield from of(
        badly_fitted(estimation),
        "a triangle fits the response badly: rates follow the shock in another shape, such as a"
        " lasting step or a second peak. Forecasts after a reset may be far off. Compare the events"
        " with the fit in `around_reset`.",
    )
    yield from of(
        never_fading(estimation),
        "the response has not faded by the last month seen, so it may be a lasting step, which a"
        " triangle fits badly. The triangle falls to nothing all the same: forecasts for its later"
        " months may be far too low.",
    )
