"""Starts a service, runs every exhibit, and writes docs/validation.md. Exits 1 if one fails."""

import sys
import tempfile
import textwrap

from reproduce.papers import PAPERS
from tests.support.published import MissingDataError
from tests.support.service import ROOT, Service

INTRODUCTION = """\
# Validation

`make reproduce` asks a running service for the figures below, with fixed seeds, and writes this
page. The tests hold each figure to its tolerance, which is this project's choice. A figure with no
tolerance rests on something that its source leaves out, and is shown for comparison only.

Agreement does not mean the same in every section.

| sections | what agreement shows |
|---|---|
| Headed Fitted | Nothing about the model: its parameters were fitted to these figures |
| Schwartz and Torous's Tables 9.1 and 9.2; McDowell; Hendershott's Tables 2 and 3; Shiller's Table\
 1 and Tables 5 to 7 | That one reading of the paper gives its figures. Where the text is silent or\
 at odds with a table, an input or a convention was chosen with the table in view. Each section\
 says which |
| Trudolyubov and Breeden | That the fit recovers this project's own simulation. Their slides print\
 no figures, so nothing of theirs is reproduced |
| The simulated CWM | That two of this project's calculations agree. No published figure is used |
| The others | That we match a published figure, a stated order or bound, or QuantLib, on the\
 inputs that the section gives |
"""


def _section(exhibit):
    yield f"### {exhibit.title}\n"
    yield textwrap.fill(" ".join(exhibit.method.split()), 100, break_on_hyphens=False) + "\n"
    figures = exhibit.figures
    if exhibit.shown:
        yield f"Of {len(figures)} figures, these {exhibit.shown} differ most.\n"
        figures = sorted(figures, key=lambda each: -abs(each.ours - each.paper))[: exhibit.shown]
    if figures:
        yield "| figure | source | ours | difference | tolerance |\n|---|---|---|---|---|"
        yield "".join(_row(figure, exhibit.decimals) for figure in figures)
    if exhibit.claims:
        yield "| the claim | ours |\n|---|---|"
        verdicts = {True: "holds", False: "**fails**"}
        yield "".join(f"| {each.statement} | {verdicts[each.holds]} |\n" for each in exhibit.claims)


def _row(figure, decimals):
    tolerance = "" if figure.tolerance is None else f"{figure.tolerance:g}"
    ours = f"{figure.ours:z,.{decimals}f} | {figure.ours - figure.paper:+z,.{decimals}f}"
    verdict = "" if figure.holds else " **missed**"
    return f"| {figure.name} | {figure.paper:,.10g} | {ours} | {tolerance}{verdict} |\n"


def main():
    parts, failed = [INTRODUCTION], False
    with tempfile.TemporaryDirectory() as data, Service("serve", data_dir=data) as service:
        service.ready()
        for paper in PAPERS:
            parts.append(f"## {paper.TITLE}\n")
            for run in paper.EXHIBITS:
                exhibit = run(service)
                parts += _section(exhibit)
                print(f"{exhibit.title}: {exhibit.failures() or 'holds'}", flush=True)
                failed |= bool(exhibit.failures())
    (ROOT / "docs/validation.md").write_text("\n".join(parts))
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except MissingDataError as error:
        sys.exit(f"Nothing was written: {error}.")
