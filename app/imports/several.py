"""A file that stacks several series or curves, and the question of which to read."""

import re
from collections.abc import Hashable, Sequence

from app.imports.cells import is_blank
from app.imports.headings import words
from app.imports.numbers import readings
from app.imports.report import UnreadableFile, listed, shortened
from app.imports.table import MAX_CHOICES, Column

_LABEL = re.compile(
    r"\b(name|type|series|region|place|state|country|currency|curve|id|code|zip\w*|fips|cbsa|msa"
    r"|ticker|symbol|tenor|term)\b"
)


def is_label(column: Column) -> bool:
    """Whether its heading speaks of what a row is, rather than of a figure."""
    return bool(_LABEL.search(" ".join(words(column.heading)[-1:])))


def _is_text(column: Column) -> bool:
    cells = column.distinct()[:100]
    return 2 * sum(not readings(cell) for cell in cells) > len(cells)


def which_rows(places: Sequence[Hashable], columns: list[Column]) -> UnreadableFile | None:
    """Where rows share a place, such as a date, asks by the fewest columns that tell them apart."""
    left = [c for c in columns if (_is_text(c) or is_label(c)) and len(set(c.cells)) > 1]
    chosen: list[Column] = []

    def apart(by: list[Column]) -> int:
        return len(set(zip(places, *(column.cells for column in by), strict=True)))

    while left and apart(chosen) < len(places):
        # Words read better than a code that says the same.
        best = max(left, key=lambda c: (apart([*chosen, c]), _is_text(c), -len(set(c.cells))))
        if apart([*chosen, best]) == apart(chosen):
            break
        chosen.append(best)
        left.remove(best)
    if not chosen:
        return None
    kinds = list(dict.fromkeys(zip(*(column.cells for column in chosen), strict=True)))
    choices = {
        ", ".join("empty" if is_blank(cell) else str(cell)[:200] for cell in kind): [
            f"where={column.name}:{cell}" for column, cell in zip(chosen, kind, strict=True)
        ]
        for kind in kinds[:MAX_CHOICES]
    }
    example = "&".join(f"where={c.name}:{shortened(str(c.cells[0]))}" for c in chosen)
    others = f", with {listed(chosen[1:])}," * (len(chosen) > 1)
    message = f"tells apart{others} {len(kinds):,} sets of rows: pick one, as with ?{example}"
    named = listed([f'"{shortened(label)}"' for label in choices], 12)
    return chosen[0].question(f"{message}. They are {named}", choices)
