"""Decides whether a column of life caps holds ceilings, or rises above the initial rate."""

from collections.abc import Sequence
from typing import Any

from app.imports.headings import key
from app.imports.report import UnreadableFile
from app.imports.table import Column, Table
from app.pricing.fields import percent

Values = dict[str, Sequence[Any]]

_LARGEST_COMMON_RISE = 0.06
_SMALLEST_SURE_CEILING = 0.10
_MEANINGS = {"absolute": "the ceiling itself", "relative": "a rise above the initial rate"}


def settle_life_cap(table: Table, columns: dict[str, Column], values: Values) -> None:
    """Leaves rises under `lifetime_cap` in `values`, and ceilings under `max_rate`."""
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
    return values["initial_rate" if "initial_rate" in values else "current_rate"]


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
    """Also rejects the rows that plainly say otherwise."""
    rates = _rates(values)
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
    evidence = {row: _evidence(*loan) for row, loan in capped.items()}
    reading: str | None = table.options.life_cap
    reason = "as ?life_cap says"
    if reading is None:
        reading = _by_majority(column, list(evidence.values()), next(iter(capped.values()))[0])
        reason = "from its size beside the loans' rates"
        for row, said in evidence.items():
            if said == "absolute" != reading and capped[row][0] > _SMALLEST_SURE_CEILING:
                message = f"{percent(capped[row][0])} looks like a ceiling, in a column of rises"
                table.reject(row, column.name, message)
    _note(table, column, reading, reason)
    return reading == "absolute"


def _evidence(cap: float, rate: float, ceiling: float | None) -> str | None:
    if ceiling:
        return "absolute" if cap == ceiling else "relative"
    if cap <= rate:
        return "relative"
    is_whole_points = round(cap, 2) == cap
    is_large = cap >= _SMALLEST_SURE_CEILING or (cap > _LARGEST_COMMON_RISE and not is_whole_points)
    return "absolute" if is_large else None


def _by_majority(column: Column, evidence: list[str | None], example: float) -> str:
    absolute, relative = evidence.count("absolute"), evidence.count("relative")
    if absolute != relative:
        return "absolute" if absolute > relative else "relative"
    if column.heading == "lifetime_cap":  # The API's own field, which is a rise.
        return "relative"
    raise UnreadableFile(
        f"has values such as {percent(example)}, which may be {' or '.join(_MEANINGS.values())}:"
        " add ?life_cap=absolute or ?life_cap=relative",
        column.name,
    )
