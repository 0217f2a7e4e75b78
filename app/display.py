"""Answers as tables for people."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from app.jobs.records import JobSummary
from app.jobs.tables import figure_rows

_CWM_ROWS = {
    "contract_rate": "{:.3%}",
    "monthly_payment": "{:,.2f}",
    "payment_flow": "{:,.2f}",
    "default_option": "{:.3f}",
    "default_boundary": "{:.1%}",
}


def show(kind: str, answer: dict[str, Any]) -> None:
    console = Console(markup=False, highlight=False)
    if kind in _VIEWS:
        for part in _VIEWS[kind](answer):
            console.print(part)
    else:
        console.print_json(data=answer)


@contextmanager
def progress_bar() -> Iterator[Callable[[JobSummary], None]]:
    """On standard error, and only at a terminal, so that output can be piped."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("queued", total=1)
        yield lambda job: progress.update(task, description=job.status, completed=job.progress)


def _table(header: list[str], rows: list[list[str]]) -> Table:
    table = Table(header[0], box=box.SIMPLE_HEAD)
    for title in header[1:]:
        table.add_column(title, justify="right")
    for name, *cells in rows:
        table.add_row(name.replace("_", " "), *cells)
    return table


def _cwm(quote: dict[str, Any]) -> list[Table | str]:
    contracts = quote["cwm"], quote["frm"]
    rows = [
        [name, *("none" if each[name] is None else form.format(each[name]) for each in contracts)]
        for name, form in _CWM_ROWS.items()
    ]
    spread = f"The CWM's rate is {quote['spread_bp']:+.1f} bp on the FRM's."
    return [_table(["", "CWM", "FRM"], rows), f"{spread} The default option is per 100 lent."]


def _valuation(result: dict[str, Any]) -> list[Table | str]:
    rows = [
        [name, f"{value:.4f}", f"{error:.4f}"] for name, value, error in figure_rows(result)[1:]
    ]
    note = f"{result['paths']:,} paths. The price and options are per 100 of balance."
    warning = [] if result["converged"] else ["The path limit came before the target error."]
    return [_table(["", "value", "std error"], rows), note, *warning]


_VIEWS = {"cwm": _cwm, "arm-valuation": _valuation}
