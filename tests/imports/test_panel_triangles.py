import pytest

from app.imports.panel import import_panel
from tests.imports.reading import faults, read, refusal
from tests.imports.test_panel import cells

CELLS = [
    ("2005-01", 1, 1000, 10),
    ("2005-01", 2, 990, 30),
    ("2005-01", 3, 960, 20),
    ("2005-02", 1, 500, 5),
    ("2005-02", 2, 495, 15),
]
NEW = "Vintage,Loans,1,2,3\n2005-01,1000,10,30,20\n2005-02,500,5,15,"
TOTALS = "Vintage,Loans,1,2,3\n2005-01,1000,10,40,60\n2005-02,500,5,20,"
SHARES = "Vintage,Loans,1,2,3\n2005-01,1000,1.0%,4.0%,6.0%\n2005-02,500,1.0%,4.0%,"
FORMS = {
    "new events": NEW,
    "named ages": NEW.replace("Vintage,Loans,1,2,3", "Vintage / MOB,Originated,MOB 1,mob_2,M3"),
    "padded with zeros": NEW + "0",
    "totals": "Cumulative defaults\n" + TOTALS,
    "totals padded with zeros": f"Cumulative defaults\n{TOTALS}0",
    "totals carried forward": f"Cumulative defaults\n{TOTALS}20",
    "shares": "Cumulative default rate\n" + SHARES,
    "dates across": "Cohort,Loans,Feb-05,Mar-05,Apr-05\nJan-05,1000,10,30,20\nFeb-05,500,,5,15",
    "a row for each measure": """Vintage,Measure,1,2,3
        2005-01,Accounts,1000,990,960\n2005-01,Defaults,10,30,20
        2005-02,Accounts,500,495,\n2005-02,Defaults,5,15,""",
    "a column for each": """vintage,accounts_1,accounts_2,accounts_3,events_1,events_2,events_3
        2005-01,1000,990,960,10,30,20\n2005-02,500,495,,5,15,""",
    "vintages across": """MOB,Measure,2005-01,2005-02
        1,accounts,1000,500\n2,accounts,990,495\n3,accounts,960,
        1,events,10,5\n2,events,30,15\n3,events,20,""",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_cells(form):
    assert sorted(cells(FORMS[form])) == CELLS


def test_accounts_that_are_not_given_by_age_are_warned_of():
    assert "prepaid stay in" in read(import_panel, NEW).warnings[0]
    assert read(import_panel, FORMS["a column for each"]).warnings == []


@pytest.mark.parametrize(
    ("content", "parameter", "answer"),
    [
        (TOTALS, "counts", "cumulative"),
        (SHARES, "counts", "cumulative"),
        ("Default rate\n" + NEW, "unit", "level"),
        ("Vintage,Loans,1,2,3\n2005-01,1000,.01,.03,.02\n2005-02,500,.01,.03,", "unit", "decimal"),
    ],
)
def test_the_answer_that_is_offered_settles_the_question(content, parameter, answer):
    assert f"?{parameter}={answer}" in refusal(import_panel, content)
    answered = cells(content, **{parameter: [answer] if parameter == "unit" else answer})
    assert [cell[3] for cell in answered] == [cell[3] for cell in CELLS]


def test_quarterly_vintages_leave_the_unit_of_bare_ages_open():
    content = NEW.replace("2005-01", "2005Q1").replace("2005-02", "2005Q2")
    assert "?unit=quarters" in refusal(import_panel, content)
    assert cells(content, unit=["quarters"]) == cells("Quarters on book\n" + content)
    assert [cell[1] for cell in cells(content, unit=["quarters"])] == [3, 6, 9, 3, 6]


def test_a_triangle_with_no_accounts_or_two_unnamed_tables_is_refused():
    assert ":original_accounts" in refusal(import_panel, "Vintage,1,2\n2005-01,3,2")
    assert ":measure" in refusal(import_panel, NEW + "\n2005-01,1000,900,800,700")


def test_a_column_whose_age_cannot_be_read_is_not_dropped():
    assert "?ignore=3 or so" in refusal(import_panel, NEW.replace(",3\n", ",3 or so\n", 1))


def test_a_bad_figure_costs_its_row():
    result = read(import_panel, NEW.replace(",15,", ",oops,"), counts="new")
    assert (len(result.panel), faults(result)) == (3, [(3, "events")])
