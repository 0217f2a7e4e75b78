"""One tape, saved in every way that people save it."""

import csv
import datetime

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from app.imports.series import import_series
from app.imports.tape.reader import import_tape
from tests.imports.reading import faults, is_noted, read, refusal
from tests.support.files import Formatted, delimited, edited, with_shared_strings, xlsx

HEADER = ["id", "principal", "initial_rate", "margin", "term_months", "max_rate"]
ROWS = [
    ["0012", 250000, 0.065, 0.0275, 360, 0.115],
    ["Zoë €7", 1234567.5, 0.05875, 0.0225, 180, 0.11],
]
CLEAN = [HEADER, *ROWS]
LOANS = [dict(zip(HEADER, row, strict=True), reset_months=12, fixed_months=12) for row in ROWS]
TRADE = ["Loan #", "UPB", "Note Rate", "Gross Margin", "Orig Term", "Ceiling"]


def written(money=str, rate=str, margin=None, header=HEADER):
    margin = margin or rate
    return [header, *([i, money(p), rate(r), margin(m), t, rate(c)] for i, p, r, m, t, c in ROWS)]


def points(rate):
    return f"{rate * 100:g}"


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "clean": delimited(CLEAN),
    **{
        encoding: delimited(CLEAN, encoding=encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separated by {mark!r}": delimited(CLEAN, mark) for mark in ";\t|"},
    "Excel's Unicode text": delimited(CLEAN, "\t", "utf-16"),
    "Excel's sep line": b"sep=;\r\n" + delimited(CLEAN, ";"),
    "old Mac line ends": delimited(CLEAN, lineterminator="\r"),
    "all quoted": delimited(CLEAN, quoting=csv.QUOTE_ALL),
    "padded": delimited([[f" {cell} " for cell in row] for row in CLEAN]),
    "decimal commas": delimited(written(european, european), ";"),
    "quoted decimal commas": delimited(written(european, lambda r: points(r).replace(".", ","))),
    "spaces in thousands": delimited(written(lambda p: f"{p:,} €".replace(",", "\u202f"))),
    "dollars": delimited(written(money="${:,.2f}".format)),
    "percent signs": delimited(written(rate=lambda rate: f"{points(rate)}%")),
    "bare percent": delimited(written(rate=points)),
    "basis points": delimited(written(margin=lambda margin: f"{margin * 1e4:g} bp")),
    "bare basis points": delimited(written(rate=points, margin=lambda m: f"{m * 1e4:g}")),
    "exponents": delimited(written("{:.8E}".format, "{:.4e}".format)),
    "trade spellings": delimited([TRADE, *ROWS]),
    "capitals and spaces": delimited([[f" {h.upper().replace('_', '  ')}" for h in HEADER], *ROWS]),
    "camel case": delimited([[heading.title().replace(" ", "") for heading in TRADE], *ROWS]),
    "units in headings": delimited(
        written(
            rate=points, header=["ID", "UPB ($)", "Rate (%)", "Margin %", "Term", "Max Rate, pct"]
        )
    ),
    "units row": delimited(
        [HEADER, ["", "USD", "%", "%", "months", "%"], *written(rate=points)[1:]]
    ),
    "title": delimited([["Pool 7; rate, margin | term"], ["Margin", "see below"], [], *CLEAN]),
    "empty rows": delimited([[], HEADER, [""] * 6, ROWS[0], [], [" "], ROWS[1], [], []]),
    "rules": delimited([HEADER, ["", "-", "-", "-", "-", "-"], *ROWS, ["====="] * 6]),
    "code fence": b"```csv\n" + delimited(CLEAN) + b"```\n",
    "totals row": delimited([*CLEAN, ["Total (2 loans)", 1484567.5, 0.06, 0.023, 210, 0.11]]),
    "subtotals": delimited([HEADER, ROWS[0], ["CA Total", 250000, "", "", "", ""], ROWS[1]]),
    "unlabelled total": delimited([*CLEAN, ["", 1484567.5, "", "", "", ""]]),
    "repeated header": delimited([HEADER, ROWS[0], HEADER, ROWS[1]]),
    "footnote": delimited([*CLEAN, [], ["Source: servicing system"]]),
    "extra columns": delimited(
        [["State", *HEADER, "Address"], *(["WA", *row, '1 "Elm" St,\nSalem'] for row in ROWS)]
    ),
    "trailing delimiters": delimited([[*row, "", ""] for row in CLEAN]),
    "ids as formulas": delimited([HEADER, *([f'="{i}"', *rest] for i, *rest in ROWS)]),
    "xlsx": xlsx(CLEAN),
    "xlsx as Excel saves text": with_shared_strings(xlsx(CLEAN)),
    "xlsx of text": xlsx(written("${:,.2f}".format, points)),
    "xlsx in percent format": xlsx(written(float, lambda rate: Formatted(rate, "0.000%"))),
    "xlsx with a literal % sign": xlsx(written(float, lambda r: Formatted(r * 100, '0.00"%"'))),
    "xlsx with padded ids": xlsx([HEADER, [Formatted(12, "0000"), *ROWS[0][1:]], ROWS[1]]),
    "xlsx off the corner": xlsx([["Pool 7"], [], *(["", "", *row] for row in CLEAN)]),
    "xlsx with a cover": xlsx(Cover=[["Balance", 1484567.5]], Loans=CLEAN),
    "xlsx with a hidden copy": xlsx(Old=CLEAN[:2], Loans=CLEAN, hidden=["Old"]),
    "xlsx with a formula": edited(xlsx(CLEAN), b"<v>360</v>", b"<f>30*12</f><v>360</v>"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_loans(form):
    result = read(import_tape, FORMS[form])
    assert (result.loans, result.rejected) == (LOANS, [])


@pytest.mark.parametrize("save", [delimited, xlsx])
def test_a_rejected_row_has_the_number_that_a_spreadsheet_shows(save):
    bad = ["x", "lots", *ROWS[0][2:]]
    result = read(import_tape, save([["Two\nlines"], [], HEADER, ROWS[0], [], bad, ROWS[1]]))
    assert (result.loans, faults(result)) == (LOANS, [(6, "principal")])
    assert "lots" in result.rejected[0].message


def test_an_unquoted_comma_rejects_its_row():
    result = read(import_tape, delimited(CLEAN) + b"x,250,000,0.065,0.0275,360,0.115\n")
    assert (result.loans, faults(result)) == (LOANS, [(4, None)])


def test_short_rows_are_accepted_only_where_the_file_leaves_out_empty_ends():
    lone = delimited(CLEAN) + b"x,100,0.065\n"
    assert faults(read(import_tape, lone)) == [(4, None)]
    habit = lone + b"y,100,0.065\n"
    assert is_noted(read(import_tape, habit), "Rows 4, 5", "shorter")
    assert faults(read(import_tape, habit + b"z,100,0.065,,,\n")) == [(4, None), (5, None)]


def test_an_open_quotation_mark_does_not_swallow_rows():
    content = delimited(CLEAN).replace(b"0012", b'"0012')
    assert "row 2 that is not closed" in refusal(import_tape, content)


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(saved):
    workbook = xlsx([*CLEAN, ["x", 100, 0.065, 0.0275, 360, "=C4+0.05"]])
    result = read(import_tape, edited(workbook, b"<v />", saved))
    assert (result.loans, faults(result)) == (LOANS, [(4, "max_rate")])


def test_two_sheets_of_loans_are_a_question():
    workbook = xlsx(June=CLEAN[:2], July=CLEAN)
    assert '"June", "July": choose one with ?sheet=' in refusal(import_tape, workbook)
    assert read(import_tape, workbook, sheet="july").loans == LOANS
    assert "not among the sheets" in refusal(import_tape, workbook, sheet="May")


def test_a_workbook_with_the_1904_calendar():
    day = datetime.date(2024, 2, 29)
    workbook = xlsx([["Date", "Rate"], [day, 5.5]], epoch=MAC_EPOCH)
    assert read(import_series, workbook).series[0].date == day


def test_another_code_page_can_be_named():
    content = delimited([HEADER, ["Заём", *ROWS[0][1:]]], encoding="cp1251")
    assert read(import_tape, content, encoding="cp1251").loans[0]["id"] == "Заём"


def test_one_stray_byte_does_not_garble_the_rest():
    assert read(import_tape, b"Pool \xa7 7\n" + delimited(CLEAN)).loans == LOANS


UNREADABLE = {
    "is empty": b" \n",
    "no rows": delimited([HEADER]),
    "has no header": b"a,b\n1,2\n",
    "old .xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "not a table": b"%PDF-1.7\n",
    "not whole utf-16": delimited(CLEAN, encoding="utf-16")[:-1],
    "damaged": xlsx(CLEAN)[:-100],
    "damaged workbook": edited(
        xlsx(CLEAN), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    ),
    "line of more than": b"id," * 2**19,
    "2,000 columns": delimited(CLEAN) + b"1," * 2001,
    "limit of 100,000 loans": edited(
        xlsx(CLEAN), b"</sheetData>", b"<row><c><v>1</v></c></row>" * 102_000 + b"</sheetData>"
    ),
}


@pytest.mark.parametrize("said", UNREADABLE)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(said):
    assert said in refusal(import_tape, UNREADABLE[said])
