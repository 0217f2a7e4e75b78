from pathlib import Path

import pytest

from app.imports.panel import import_panel
from app.pricing.delinquency.panel import PanelRow
from tests.imports.reading import faults, read, refusal

CLEAN = """segment,vintage,age_months,accounts,events,reset_age_months,reset_shock
    ARM,2005-03,25,12000,31,24,0.35
    fixed,2005-04,25,900,0,,"""
RESET = {"reset_age_months": 24, "reset_shock": 0.35}
PANEL = [
    PanelRow(segment="ARM", vintage="2005-03", age_months=25, accounts=12000, events=31, **RESET),
    PanelRow(segment="fixed", vintage="2005-04", age_months=25, accounts=900, events=0),
]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        """Product,Cohort,MOB,Accounts at risk,Delinquencies,Reset Age,Shock,Region
        ARM,Mar-05,25,"12,000",31,24,35%,West
        fixed,2005Q2,25,900,0,0,0,East
        Total,,,"12,900",31,,,""",
        """Segment;Vintage;Age;Accounts;Events;Reset age;Reset shock
        ARM;01/03/2005;25;12.000;31;24;35,0
        fixed;01/04/2005;25;900;0;n/a;n/a""",
    ],
    ids=["clean", "trade spellings", "European"],
)
def test_each_form_gives_the_same_panel(content):
    result = read(import_panel, content)
    assert (result.panel, result.rejected) == (PANEL, [])


def test_shocks_near_zero_and_below_it_are_kept():
    shocks = [0.001, -0.2, 0, 0.015, 0.5, 2.5]
    rows = "".join(f"\nARM,2006-01,25,100,1,24,{shock}" for shock in shocks)
    assert [cell.reset_shock for cell in read(import_panel, CLEAN + rows).panel[2:]] == shocks


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("ARM,2005-03,26,10,11,24,0.35", "events"),
        ("ARM,2005-03,26,10.5,1,24,0.35", "accounts"),
        ("ARM,2005-13,26,10,1,24,0.35", "vintage"),
        ("ARM,2005-03,26,10,1,24,", "reset_shock"),
        (",2005-03,26,10,1,24,0.35", "segment"),
        ("ARM,2005-03,25,10,1,24,0.35", None),
    ],
)
def test_a_bad_or_repeated_cell_is_rejected(row, column):
    result = read(import_panel, f"{CLEAN}\n{row}")
    assert (result.panel, faults(result)) == (PANEL, [(4, column)])


def test_a_missing_column_is_named():
    assert refusal(import_panel, CLEAN.replace("events", "dq")).startswith("events: has no column")


def cells(content, **options):
    result = read(import_panel, content, **options)
    assert result.rejected == []
    return [(cell.vintage, cell.age_months, cell.accounts, cell.events) for cell in result.panel]


def test_vintages_that_a_data_frame_wrote_as_floats_are_years():
    content = (Path(__file__).with_name("panels") / "float-years.csv").read_bytes()
    assert [cell[0] for cell in cells(content)] == ["2005-01"] * 3 + ["2006-01"] * 2


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (("200503.0", "200511.0"), ["2005-03", "2005-11"]),
        (("2005.0", "2005.25", "2005.5"), ["2005-01", "2005-04", "2005-07"]),
        (("032005", "112005"), ["2005-03", "2005-11"]),
        (("2.005E+03", "2006.00"), ["2005-01", "2006-01"]),
        (("2005.1", "2005.2"), []),
    ],
)
def test_numbers_under_a_dates_heading(written, meant):
    content = "vintage,mob,accounts,events" + "".join(f"\n{each},1,9,1" for each in written)
    assert [cell.vintage for cell in read(import_panel, content).panel] == meant


QUARTERLY = [("2005-01", 3, 100, 4), ("2005-01", 6, 90, 2), ("2005-04", 3, 80, 3)]


@pytest.mark.parametrize(
    ("headings", "times", "options"),
    [
        ("Vintage,Age (quarters)", "2005Q1,1 2005Q1,2 2005Q2,1", {}),
        ("Vintage,QOB", "2005-01,1 2005-01,2 2005-04,1", {}),
        ("Vintage,Age", "2005Q1,Q1 2005Q1,Q2 2005Q2,Q1", {}),
        ("Vintage,Age", "2005Q1,1 2005Q1,2 2005Q2,1", {"unit": ["quarters"]}),
        ("Vintage,Age", "2005Q1,3 2005Q1,6 2005Q2,3", {}),
        ("Vintage,Report date", "2005-01,2005-04-30 2005-01,2005-07-31 2005-04,2005-07-31", {}),
        ("Vintage,Age", "2005Q1,2005Q2 2005Q1,2005Q3 2005Q2,2005Q3", {}),
        ("Period,MOB", "200504,3 200507,6 200507,3", {}),
    ],
)
def test_ages_may_be_quarters_or_dates(headings, times, options):
    rows = (f"\n{time},{n},{e}" for time, (*_, n, e) in zip(times.split(), QUARTERLY, strict=True))
    assert cells(f"{headings},Accounts,Events{''.join(rows)}", **options) == QUARTERLY


def test_a_reset_may_be_a_date():
    content = "vintage,date,accounts,events,reset date,shock\n2005-03,2007-04,90,1,2007-03,0.35"
    [cell] = read(import_panel, content).panel
    assert (cell.age_months, cell.reset_age_months) == (25, 24)


@pytest.mark.parametrize(
    ("content", "parameter"),
    [
        ("Vintage,Age,Loans,Events\n2005Q1,1,9,1\n2005Q1,2,9,1", "?unit=quarters"),
        ("Vintage,Age,Loans,Events\n2005,1,9,1\n2006,2,9,1", "?unit=years"),
        ("Vintage,QOB,Loans,Events,Reset age\n2005Q1,1,9,1,8", "?unit=quarters"),
        ("Vintage,Month,Loans,Events\n2005-01,1,9,1", "?column=Month:age_months"),
        ("Vintage,MOB,Loans,Events,Resets at\n2005-01,1,9,1,24", "?ignore=Resets at"),
    ],
)
def test_what_a_file_leaves_open_is_asked(content, parameter):
    assert parameter in refusal(import_panel, content)


def test_a_number_under_an_ages_heading_is_never_a_date():
    assert read(import_panel, "vintage,age,accounts,events\n2005-03,200504,9,1").panel == []


@pytest.mark.parametrize(
    ("heading", "options"), [("Cumulative defaults", {}), ("Events", {"counts": "cumulative"})]
)
def test_running_totals_become_new_events_where_they_span_one_period(heading, options):
    rows = "2005-01,1,100,2 2005-01,2,97,5 2005-01,4,90,9 2005-01,5,88,9 2004-01,13,50,7"
    content = "\n".join([f"Vintage,MOB,Accounts,{heading}", *rows.split()])
    new = [("2005-01", 1, 100, 2), ("2005-01", 2, 97, 3), ("2005-01", 5, 88, 0)]
    assert cells(content, **options) == new
    assert "falls from 9 to 8" in refusal(import_panel, content + "\n2005-01,6,80,8", **options)
