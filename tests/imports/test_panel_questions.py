import pytest

from app.imports.panel import import_panel
from tests.imports.reading import answered, is_warned, questions, read, refusal
from tests.imports.test_panel import cells
from tests.imports.test_panel_records import months, records
from tests.imports.test_panel_triangles import NEW, TOTALS


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (records(), {}),
        (records("DPD", {"1": "30", "2": "60+", "3": "60+", "4": "60+"}), {}),
        (records(spelled={"4": "BK"}), {"days_late": 30}),
        (records("Status"), {"days_late": 30}),
        ("id,vintage,mob,default,zb code\nA,2005-01,1,0,\nA,2005-01,2,0,44", {}),
        (TOTALS, {}),
        (NEW.replace("Loans", "Size"), {}),
        (NEW.replace(",3\n", ",3 or so\n", 1), {"counts": "new"}),
        ("Vintage,Age,Loans,Events\n2005Q1,1,9,1\n2005Q1,2,9,1", {}),
        ("Vintage,Month,Loans,Events\n2005-01,1,9,1", {}),
        ("Vintage,MOB,Loans,Events,Resets at\n2005-01,1,9,1,24", {}),
    ],
)
def test_every_choice_settles_its_question(content, options):
    [question] = questions(import_panel, content, **options)
    assert question.choices
    for choice in question.choices:
        read(import_panel, content, **answered(options, *choice.parameters))


def test_one_refusal_lists_every_question():
    content = TOTALS.replace("2005-01", "2005Q1").replace("2005-02", "2005Q2")
    first_choices = [each.choices[0].parameters for each in questions(import_panel, content)]
    assert first_choices == [["unit=months"], ["counts=cumulative"]]


def test_records_with_no_status_are_refused():
    content = "id,vintage,mob,dpd\nA,2005-01,1,\nA,2005-01,2,"
    assert "is empty" in refusal(import_panel, content, days_late=30)


def test_fannie_maes_performance_file_of_before_2020():
    lines = (
        f"10000000000{n}|{age + 1:02}/01/2005||5.75||{age}|||01/2035|0|{status}|N|{end}" + "|" * 18
        for n, age, status, end in months()
    )
    assert cells("\n".join(lines), days_late=30) == cells(records(), days_late=30)


def test_segments_in_a_guessed_code_page_are_warned_of():
    content = "segment,vintage,mob,accounts,events\nЖилищный,2005-01,1,9,1".encode("cp1251")
    assert is_warned(read(import_panel, content), "?encoding=")
