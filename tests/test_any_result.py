import pytest

from app.catalogue.figures import written
from app.terminal.any_result import Section, sections
from app.terminal.display import show

FIGURE = {"value": 100.41, "std_error": 0.007}


def test_single_values_come_first_and_each_list_of_records_is_a_table():
    result = {
        "points": [{"terms": {"cap": 0.01}, "price": FIGURE}, {"error": "no"}],
        "total": {"price": FIGURE, "balance": 1234.5},
        "converged": False,
    }
    singles = [
        ["total.price", "100.410 ± 0.007"],
        ["total.balance", "1,234.50"],
        ["converged", "no"],
    ]
    rows = [["1%", "100.410 ± 0.007", ""], ["", "", "no"]]
    assert list(sections(result)) == [
        Section("", [], singles),
        Section("points", ["terms.cap", "price", "error"], rows),
    ]


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("initial_rate", {"value": 0.0571316, "std_error": 0.0000132}, "5.713% ± 0.001"),
        ("par_rate", {"value": 0.0571316, "std_error": 0.0000042}, "5.7132% ± 0.0004"),
        ("lifetime_cap_option", {"value": -1e-12, "std_error": 0}, "0.00 ± 0.00"),
        ("cap_insurance_fee_bp", {"value": 31.68, "std_error": 0.47}, "31.68 ± 0.47"),
        ("parts.servicing_fee", 0.0025, "0.25%"),
        ("sensitivities.short_rate", {"value": -3.1233, "std_error": 0.004}, "-3.123 ± 0.004"),
        ("rate", 0.12875, "12.875%"),
        ("balance", 1234567.891, "1,234,567.89"),
    ],
)
def test_a_figure_is_written_as_people_write_it(name, value, text):
    assert written(name, value) == text


def test_records_within_records_get_tables_of_their_own():
    result = {"segments": [{"name": "prime", "curve": [{"age": 1}]}]}
    assert [section.title for section in sections(result)] == ["segments.0", "segments.0.curve"]


def test_what_is_cut_short_says_so():
    [table] = sections({"loans": [{"path": list(range(50))}] * 1000})
    assert table.title == "loans, the first 600 of 1,000"
    assert table.rows[0][0].endswith("(50 in all)")


def test_a_callers_text_is_neither_markup_nor_a_terminal_command(capsys):
    total, loans = {"balance": 1, "loans_valued": 1}, [{"id": "[/bold]:smile:\x1b[2J"}]
    show("portfolio", {"total": total, "paths": 32, "converged": True, "loans": loans})
    assert "[/bold]:smile: [2J" in capsys.readouterr().out
