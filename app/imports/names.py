"""A name for each column that tells it from the others, and the parameters that use those names."""

from collections import Counter
from collections.abc import Iterator, Sequence

from app.imports.cells import Cell
from app.imports.headings import key
from app.imports.options import REPEATABLE, Options
from app.imports.report import UnreadableFile, listed, quoted, shortened

_ROWS_JOINED = 4
_ROOM_FOR_PLACE = 45


def column_names(headings: Sequence[str], above: Sequence[Sequence[Cell]]) -> list[str]:
    """A heading that repeats takes the words over it, and failing that its place."""
    over = [cells for cells in above[-_ROWS_JOINED:] if any(cells[1:])]
    names = [shortened(heading) for heading in headings]
    for place in _alike(names):
        if headings[place]:
            parts = [str(cells[place]) for cells in over if place < len(cells)]
            names[place] = shortened(" ".join(filter(None, [*parts, headings[place]])))
    for place in _alike(names):
        start = names[place][:_ROOM_FOR_PLACE]
        names[place] = f"{start} (column {place + 1})" if start else f"column {place + 1}"
    return names


def _alike(names: list[str]) -> list[int]:
    keys = list(map(key, names))
    counts = Counter(keys)
    return [place for place, each in enumerate(keys) if not each or counts[each] > 1]


def with_column_names(
    options: Options, headings: Sequence[str], names: Sequence[str], by_place: bool
) -> Options:
    """Each column in a parameter under its own name. One that the file lacks is refused: a
    mistyped heading, or one from last month's tape, would otherwise change nothing in silence."""
    known: dict[str, list[str]] = {}
    for place, (heading, name) in enumerate(zip(headings, names, strict=True)):
        known.setdefault(key(heading) or heading.lower(), []).append(name)
        if by_place:
            known[f"column{place + 1}"] = [name]
    known |= {key(name): [name] for name in names}
    known.pop("", None)

    def renamed(parameter: str, given: str) -> Iterator[str]:
        colons = [at for at, mark in enumerate(given) if mark == ":"]
        ends = {"ignore": [len(given)], "column": [len(given), *colons[-1:]], "unit": colons[-1:]}
        tried = ends.get(parameter, colons)
        for end in tried:
            if found := known.get(key(given[:end]) or given[:end].lower()):
                return (name + given[end:] for name in found)
        if not tried:  # A unit for every column.
            return iter([given])
        among = listed(list(map(quoted, names)), 30)
        message = f"{quoted(given[: min(tried)])} is not among the headings: {among}"
        raise UnreadableFile(message, parameter)

    changes = {
        parameter: [
            new for given in getattr(options, parameter) for new in renamed(parameter, given)
        ]
        for parameter in REPEATABLE
    }
    return options.model_copy(update=changes)


def said_of(name: str, parameters: Sequence[str], names: Sequence[str]) -> list[str]:
    """What follows a column's name in each parameter that is about it. Names may hold colons."""
    longer = tuple(f"{other}:" for other in names if other.startswith(f"{name}:"))
    about = (given for given in parameters if given.startswith(f"{name}:"))
    return [given[len(name) + 1 :] for given in about if not given.startswith(longer)]
