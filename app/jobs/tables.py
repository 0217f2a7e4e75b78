"""Results as rows. These read the stored JSON, so that a result outlives its schema."""

from typing import Any

Rows = list[list[Any]]


def figure_rows(result: dict[str, Any]) -> Rows:
    rows = [
        [name, figure["value"], figure["std_error"]]
        for name, figure in result.items()
        if isinstance(figure, dict) and "std_error" in figure
    ]
    return [["figure", "value", "std_error"], *rows]
