"""Curves and series as their publishers write them. Every figure is made up."""

import datetime

import pytest

from app.imports.curve import import_curve
from app.imports.dates import parse_date
from app.imports.series import import_series
from app.imports.swaptions import import_swaptions
from tests.imports.reading import answered, is_warned, questions, read, refusal, sample
from tests.imports.test_series import pairs


def each_answer(importer, content):
    """By its label, what each choice of the one question gives."""
    [question] = questions(importer, content)
    return {
        choice.label: read(importer, content, **answered({}, *choice.parameters))
        for choice in question.choices
    }


def test_the_federal_reserves_download_is_a_curve_or_a_series():
    content = sample("curve-h15.csv")
    result = read(import_curve, content)
    assert (str(result.date), result.rejected) == ("2024-01-16", [])
    yields = {"1M": 0.0554, "1Y": 0.047, "5Y": 0.0395, "10Y": 0.0407, "30Y": 0.043}
    assert result.curve.par_yields == yields
    one_year = each_answer(import_series, content)["RIFLGFCY01_N.B"]
    assert pairs(one_year) == [("2024-01-12", 0.046), ("2024-01-16", 0.047)]


def test_inflation_indexed_yields_beside_nominal_ones_are_left_out():
    content = "Time Period,RIFLGFCY05_N.B,RIFLGFCY10_N.B,RIFLGFCY05_XII_N.B\n2024-01-16,4,4.1,1.7"
    assert read(import_curve, content).curve.par_yields == {"5Y": 0.04, "10Y": 0.041}


def test_spot_rates_are_zero_rates():
    curve = read(import_curve, sample("curve-spot-keys.csv")).curve
    assert (curve.par_yields, curve.zero_rates["3M"], len(curve.zero_rates)) == (None, 0.0258, 6)
    by_label = read(import_curve, "Series,Tenor,Rate\nSpot rate,1Y,4\nSpot rate,2Y,4.1")
    assert by_label.curve.zero_rates == {"1Y": 0.04, "2Y": 0.041}


def test_a_download_of_several_kinds_of_rate_asks_which():
    content = "Key,Value\nSR_1Y3M,2\nSR_5Y,2.1\nPY_1Y,3\nPY_5Y,3.1\nIF_1Y,4"
    answers = each_answer(import_curve, content)
    assert answers["zero rates"].curve.zero_rates == {"15M": 0.02, "5Y": 0.021}
    assert answers["par yields"].curve.par_yields == {"1Y": 0.03, "5Y": 0.031}


NEXT_YEAR = datetime.date.today().year + 1


@pytest.mark.parametrize(
    "content",
    [
        sample("curve-forwards.csv"),
        f"Date,1M SOFR,3M SOFR\n2024-12-31,4.3,4.2\n{NEXT_YEAR + 3}-01-31,4,4",
        "Start,End,Tenor,Rate\n2024-01-02,2024-04-02,3M,4\n2024-04-02,2024-07-02,3M,4.1",
        "Key,Value\nIF_1Y,4\nIF_2Y,4.1",
    ],
)
@pytest.mark.parametrize("options", [{}, {"curve_type": "par"}, {"date": "2024-12-31"}], ids=str)
def test_no_parameter_makes_a_curve_of_a_forward_curve(content, options):
    assert "is a forward curve" in refusal(import_curve, content, **options)


@pytest.mark.parametrize(
    "content", ["Tenor,Type,Rate\n1Y,Forward,4\n2Y,Forward,4.1", "Key,Value\nFWD_1Y,4\nFWD_2Y,4.1"]
)
def test_a_file_that_speaks_of_forward_rates_anywhere_is_refused(content):
    assert "forward" in refusal(import_curve, content)


def test_a_curve_of_short_rates_alone_is_warned_of():
    assert is_warned(read(import_curve, "Date,1M,3M\n2024-01-02,5.3,5.4"), "ends at 3M")


MIXED = "Term,{},Rate\n1,{m},5.3\n3,{m},5.2\n5,{y},4\n10,{y},4.1"


def test_a_tenors_unit_in_another_column_is_read_or_asked_about():
    curve = read(import_curve, MIXED.format("Unit", m="Month(s)", y="Y")).curve
    assert curve.par_yields == {"1M": 0.053, "3M": 0.052, "5Y": 0.04, "10Y": 0.041}
    for content in (MIXED.format("Art", m="Monat", y="Jahre"), MIXED.format("Freq", m="M", y="Y")):
        assert "may give the unit" in refusal(import_curve, content)
    content = "Expiry,Expiry Unit,Tenor,Tenor Unit,Vol\n6,M,5,Y,95\n5,Y,10,Y,90"
    swaptions = read(import_swaptions, content).swaptions
    assert [(each.expiry, each.tenor) for each in swaptions] == [("6M", "5Y"), ("5Y", "10Y")]


def test_a_column_that_may_hold_the_tenors_unit_can_be_taken_as_it():
    content = MIXED.format("Basis", m="M", y="Y")
    assert "?column=Basis:unit" in refusal(import_curve, content)
    curve = read(import_curve, content, column=["Basis:unit"]).curve
    assert curve.par_yields == {"1M": 0.053, "3M": 0.052, "5Y": 0.04, "10Y": 0.041}


@pytest.mark.parametrize(("value", "warns"), [(5.3, False), (23.1, True)])
def test_an_index_that_is_high_for_a_rate_is_warned_of(value, warns):
    result = read(import_series, f"Date,Index\n1975-01-01,{value}\n1975-04-01,{value + 0.2}")
    assert is_warned(result, "?unit=level") == warns


def test_one_of_several_curves_is_picked():
    content = "Currency,Tenor,Rate\nUSD,1Y,4\nUSD,2Y,4.1\nEUR,1Y,2\nEUR,2Y,2.1"
    assert each_answer(import_curve, content)["EUR"].curve.par_yields == {"1Y": 0.02, "2Y": 0.021}


def test_dates_across_the_header_ask_for_a_region():
    content = sample("series-dates-across.csv")
    assert questions(import_series, content)[0].column == "RegionName"
    answers = each_answer(import_series, content)
    months = ["1996-04-01", "1996-05-01", "1996-06-01"]
    assert pairs(answers["United States"]) == list(zip(months, [99600, 1e5, 100100], strict=True))
    assert pairs(answers["Alpha, NY"])[0] == (months[0], 65700)


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("Country,2019,2020,2021\nUS,100.5,101,103", ("2021-01-01", 103)),
        ("Year,Jan,Feb\n2020,3.62,3.47\n2021,2.74,2.81", ("2021-02-01", 0.0281)),
    ],
)
def test_years_or_months_across_the_header(content, last):
    assert pairs(read(import_series, content))[-1] == last


def test_one_of_several_rates_is_picked():
    content = sample("series-several-rates.csv")
    assert refusal(import_series, content).startswith("Rate Type")
    sofr = each_answer(import_series, content)["SOFR"]
    assert pairs(sofr) == [("2024-04-16", 0.053), ("2024-04-17", 0.0531)]


def test_stacked_series_that_nothing_tells_apart_are_refused():
    content = "Date,Rate\n2024-01-02,5\n2024-01-02,4\n2024-01-03,5\n2024-01-03,4\n2024-01-04,5"
    assert "?where=" in refusal(import_series, content)


def test_headings_over_three_rows_give_names_that_differ():
    answers = each_answer(import_series, sample("series-three-row-header.csv"))
    assert len(answers) == 5
    values = [value for _, value in pairs(answers["U.S. 30 yr FRM"])]
    assert (values[0], values[-1]) == (0.0691, 0.0705)


@pytest.mark.parametrize("options", [{}, {"column": ["column 4"]}], ids=str)
def test_years_and_quarters_with_no_header(options):
    result = read(import_series, sample("series-no-header.csv"), **options)
    assert pairs(result)[::4] == [("1975-01-01", 63.1), ("1976-01-01", 65.5)]


def test_every_offered_name_of_a_column_with_no_heading_is_accepted():
    assert list(each_answer(import_series, "2024-01-02,4.8,3.9\n2024-01-03,4.9,4")) == [
        "column 2",
        "column 3",
    ]


def test_a_master_file_of_indexes_asks_at_once_for_its_rows_and_its_column():
    content = "hpi_flavor,frequency,place_name,place_id,yr,period,index_nsa,index_sa\n" + "".join(
        f"purchase-only,{frequency},{place},1991,{period},10{period}.5,100\n"
        for frequency in ("monthly", "quarterly")
        for place in ("United States,USA", "Pacific,DV_PAC")
        for period in (1, 2)
    )
    rows, values = questions(import_series, content)
    [choice] = [c for c in rows.choices if {*c.label.split(", ")} == {"Pacific", "quarterly"}]
    options = answered({}, *choice.parameters, *values.choices[0].parameters)
    result = read(import_series, content, **options)
    assert pairs(result) == [("1991-01-01", 101.5), ("1991-04-01", 102.5)]


def test_a_level_of_zero_is_no_value_and_a_stray_rate_of_zero_is_warned_of():
    content = "Date,{}\n1987-01-01,0.000\n1987-02-01,{}\n1987-03-01,0"
    assert pairs(read(import_series, content.format("Dallas", 59.33))) == [("1987-02-01", 59.33)]
    assert is_warned(read(import_series, content.format("Rate", 5.9)), "2 observations", "no value")


def test_home_values_with_a_point_between_semicolons_may_be_in_thousands():
    content = "RegionName;1996-04;1996-05\nUnited States;99.600;100.000"
    assert pairs(each_answer(import_series, content)["decimal comma"])[0][1] == 99600


def test_the_surveys_history_is_month_first():
    content = "date,pmms30,pmms30p\n4/2/1971,7.33, \n4/9/1971,7.31, "
    assert pairs(read(import_series, content)) == [("1971-04-02", 0.0733), ("1971-04-09", 0.0731)]


def test_a_number_is_a_date_only_under_a_dates_heading():
    content = "{},Value\n45000,199600\n46000,199700"
    assert "no column of dates" in refusal(import_series, content.format("Homes"))
    for heading, options in (("Day", {}), ("Homes", {"column": ["Homes:date"]})):
        result = read(import_series, content.format(heading), **options)
        assert pairs(result)[0] == ("2023-03-15", 199600)


@pytest.mark.parametrize(
    ("written", "date"),
    [("2005.0", "2005-01-01"), ("200503.0", "2005-03-01"), ("03152005", "2005-03-15")],
)
def test_dates_as_exports_write_them(written, date):
    assert str(parse_date(written)) == date
