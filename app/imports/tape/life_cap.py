"""Decides whether a column of life caps holds ceilings, or rises above the initial rate."""

from collections.abc import Sequence
from typing import Any

from app.imports.headings import key, words
from app.imports.table import Column, Table
from app.pricing.fields import percent

Values = dict[str, Sequence[Any]]

_Capped = tuple[float, float, float | None]  # A loan's life cap, rate and ceiling.

_SMALLEST_RISE = 0.035
_COMMON_RISES = (0.04, 0.05, 0.06)
_STATED = {"absolute": "absolute", "relative": "relative", "over": "relative"}
_SMALLEST_SURE_CEILING = 0.10
_MEANINGS = {"absolute": "the ceiling itself", "relative": "a rise above the initial rate"}


def settle_life_cap(table: Table, columns: dict[str, Column], values: Values) -> None:
    """Leaves rises under `lifetime_cap` in `values`, and ceilings under `max_rate`."""
    if not values.keys() & {"initial_rate", "current_rate"}:
        return
    if "lifetime_cap" in values:
        if _is_absolute(table, columns["lifetime_cap"], values):
            caps = values.pop("lifetime_cap")
            ceilings = values.get("max_rate", caps)
            values["max_rate"] = [top or cap for top, cap in zip(ceilings, caps, strict=True)]
    elif column := columns.get("max_rate"):
        reading, reason = _ceiling_reading(table, column, values)
        _note(table, column, reading, reason)
        if reading == "relative":
            values["lifetime_cap"] = values.pop("max_rate")


def _note(table: Table, column: Column, reading: str, reason: str) -> None:
    table.notes.append(f"{column} is read as {reading} ({_MEANINGS[reading]}), {reason}.")


def _rates(values: Values) -> Sequence[Any]:
    initial = values.get("initial_rate", ())
    return initial if any(initial) or "current_rate" not in values else values["current_rate"]


def _ceiling_reading(table: Table, column: Column, values: Values) -> tuple[str, str]:
    """Some tapes call a rise a ceiling, but none calls it a maximum rate."""
    loans = zip(values["max_rate"], _rates(values), strict=True)
    said = [
        _evidence(ceiling, rate, None)
        for ceiling, rate in loans
        if ceiling and rate not in (None, ceiling)
    ]
    if "max" not in key(column.heading) and "absolute" not in said:
        if table.options.life_cap:
            return table.options.life_cap, "as ?life_cap says"
        if said.count("relative") > max(1, len(said) / 2):
            return "relative", "since most are below the loans' rates"
    return "absolute", "as its heading says"


def _is_absolute(table: Table, column: Column, values: Values) -> bool:
    rates = _rates(values)
    if "current_rate" in values:  # A ceiling is below neither rate.
        each = zip(rates, values["current_rate"], values["lifetime_cap"], strict=True)
        rates = [now if now and cap and cap < now else then for then, now, cap in each]
    ceilings = values.get("max_rate") or [None] * len(rates)
    margins = values.get("margin") or [None] * len(rates)
    loans = zip(table.row_numbers, margins, values["lifetime_cap"], rates, ceilings, strict=True)
    capped = {  # A fixed-rate loan's cell says nothing: it may hold a zero, or the rate itself.
        row: (cap, rate, ceiling)
        for row, margin, cap, rate, ceiling in loans
        if cap and rate is not None and (margin or cap != rate)
    }
    if not capped:
        return True
    stated = [_STATED[word] for word in words(column.heading) if word in _STATED]
    if table.options.life_cap:
        reading, reason = str(table.options.life_cap), "as ?life_cap says"
    elif stated:
        reading, reason = stated[0], "as its heading says"
    else:
        reading, reason = _by_size(table, column, capped), "from its size beside the loans' rates"
    _note(table, column, reading, reason)
    return reading == "absolute"


def _by_size(table: Table, column: Column, capped: dict[int, _Capped]) -> str:
    """Also rejects the rows that plainly say otherwise."""
    evidence = [_evidence(*loan) for loan in capped.values()]
    reading = _by_majority(table, column, evidence, next(iter(capped.values()))[0])
    for (row, (cap, rate, _)), said in zip(capped.items(), evidence, strict=True):
        if said == "absolute" != reading and cap > _SMALLEST_SURE_CEILING:
            message = "looks like a ceiling, in a column of rises"
        elif reading == "absolute" != said and cap in _COMMON_RISES and cap - rate < _SMALLEST_RISE:
            message = "looks like a rise, in a column of ceilings"
        else:
            continue
        table.reject(row, column.name, f"{percent(cap)} {message}")
    return reading


def _evidence(cap: float, rate: float, ceiling: float | None) -> str | None:
    if ceiling:
        return "absolute" if cap == ceiling else "relative"
    if cap <= rate:
        return "relative"
    is_whole_points = round(cap, 2) == cap
    is_large = cap >= _SMALLEST_SURE_CEILING or (cap > max(_COMMON_RISES) and not is_whole_points)
    return "absolute" if is_large else None


def _by_majority(table: Table, column: Column, evidence: list[str | None], example: float) -> str:
    absolute, relative = evidence.count("absolute"), evidence.count("relative")
    if column.heading == "lifetime_cap":  # The API's own field, which is a rise.
        return "absolute" if 2 * absolute > len(evidence) else "relative"
    if absolute != relative:
        return "absolute" if absolute > relative else "relative"
    if "up" not in words(column.heading):
        message = (
            f"has values such as {percent(example)}, which may be"
            f" {' or '.join(_MEANINGS.values())}: add ?life_cap=absolute or ?life_cap=relative"
        )
        choices = {meaning: f"life_cap={reading}" for reading, meaning in _MEANINGS.items()}
        table.ask(column.question(message, choices))
    return "relative"
