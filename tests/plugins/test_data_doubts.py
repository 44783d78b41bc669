"""Files whose meaning the reader cannot be sure of, so that it must say what it assumed."""

import datetime

import numpy as np
import pytest

import workbench as wb
from workbench_plugins.measurements.series import Series

MEANS = {
    "fc\n31\n44\n38\n35\n\n37\n": "line 7",
    "fc\n31.5\n44.0\n37.75\n": "line 4",
    "fc,core\n31,A\n44,B\n38,C\n38,\n": "line 5",
    "rho,fc\n2310,31.5\n2350,44.0\n2330,38.2\n2290,35.1\n2320,37.2\n": "line 6",
    "mix,core,fc\nA,1,31\nA,2,35\nA,,33\nB,1,41\nB,2,48\nB,3,43\nB,,44\n": "lines 4, 8",
}


@pytest.mark.parametrize("text", MEANS)
def test_a_mean_without_a_label_is_named(read, text):
    assert f"recurs in {MEANS[text]}. If that is a summary" in " ".join(read(text, "fc").warnings)


def test_a_numbered_specimen_may_equal_the_mean(read):
    assert not read("core,fc\n1,31\n2,44\n3,38\n4,38\n", "fc").warnings


@pytest.mark.parametrize("row", ["2  44.0", "2  44.0 cracked"])
def test_a_short_row_between_blanks_may_have_shifted(read, row):
    series = read(f"id load fc\n1  31.0 31.5\n{row}\n3  38.0 38.2\n4  35.0 35.1\n", "load")
    assert "Cells are lacking in line 3" in " ".join(series.warnings)


def test_a_rate_that_makes_up_for_rows_left_out_says_so(read):
    days = [datetime.date(2001, 1, 1) + datetime.timedelta(n) for n in range(1461)]
    rows = [
        f"{d},{'W' if n % 4 else 'N'},{30 + n / 100 if n % 100 == 1 else 10 + n % 7}\n"
        for n, d in enumerate(days)
    ]
    text, options = "date,from,gust\n" + "".join(rows), {"threshold": 25, "where": "from=W"}
    assert "lack 25 % of their readings" in " ".join(read(text, "gust", **options).warnings)
    told = read(text, "gust", years=4, **options)
    assert (len(told.values), told.years, told.warnings) == (15, 4, [])


def test_yearly_maxima_that_are_held_for_years(tmp_path):
    gusts = 25 - 3 * np.log(-np.log((np.arange(40) * 7 % 40 + 0.5) / 40))
    rows = [f"{1980 + n},{gust:.1f}\n" for n, gust in enumerate(gusts)]
    (tmp_path / "gusts.csv").write_text("year,gust\n" + "".join(rows))
    (tmp_path / "model.toml").write_text(
        'limit_state = "50 - V"\nperiod = 50\n[variables.V]\ndist = "gumbel"\n'
        'data = "gusts.csv"\ncolumn = "gust"\nmaxima = "year"\ninterval = 5\n'
    )
    assert "holds it for 5 years" in " ".join(wb.load(tmp_path / "model.toml").warnings)


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        ("core fc\n1 34\n2 51 cracked\n3 36\n", "core", [1, 2, 3]),
        ("core rho fc\nK1 36 40\nK2 45 39\nK3 37 52 cracked\n", "rho", [36, 45, 37]),
        ("place   fc\n roof   44\nbay 2\n    A   36\n", "fc", [44, 36]),
        (
            "specimen  age  remark\nbay 2     127\nbay 2     47\nbay 1     35   cracked\n",
            "age",
            [127, 47, 35],
        ),
        ("load  core  fc\n51  1  35\n57  2  50\n55  3  37\n", "core", [1, 2, 3]),
        (
            "place  load  age\nbay 2  59.0   42\n    A  46.9   47\n    A  45.6   30\n",
            "age",
            [42, 47, 30],
        ),
    ],
)
def test_positions_count_only_where_the_header_lines_up(read, text, column, values):
    assert read(text, column).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        ("place fc remark\nbay 1 49\nbay 2 37\nbay 1 58 cracked\n", True),
        ("place fc w\nroof 31 49\nroof 32 37\nroof 35 58\n", False),
    ],
)
def test_the_numbers_of_labels_do_not_pass_for_values(read, text, doubted):
    assert ("numbers of labels" in " ".join(read(text, "fc").warnings)) == doubted


def test_a_short_row_is_refused_where_the_header_does_not_line_up(read):
    with pytest.raises(wb.InputError, match="line 3 has 3 cells for 4 columns"):
        read("fc rho age mix\n35.4 22.6 54.8 roof\n30.6 41.7  north\n42.0 33.2 44.7 north\n", "age")


@pytest.mark.parametrize(
    "text",
    [
        "mix,fc\nroof,about 25\nA,31\nB,35\n",
        "place  core  fc\nK1  40.7\nnorth  K2  47.3\nroof  K3  45.2\n",
    ],
)
def test_numbers_do_not_vanish_into_the_header(read, text):
    assert "Took line 2 as a part of the header" in " ".join(read(text, "fc").warnings)


@pytest.mark.parametrize("pattern", ["{}01", "{}0101", "{}010106", "{}-01", "01.01.{}"])
@pytest.mark.parametrize(
    ("where", "values"),
    [
        (">=1995", [2, 3]),
        (">=19950101", [2, 3]),
        (">=1995-01-01", [2, 3]),
        ("<=199512", [1, 2]),
        ("!=1995", [1, 3]),
        ("=1995-01", [2]),
    ],
)
def test_dates_are_chosen_however_either_side_is_written(read, pattern, where, values):
    rows = "".join(f"{pattern.format(1993 + x)},{x}\n" for x in (1, 2, 3))
    assert read(f"when,x\n{rows}", "x", where=f"when{where}").values.tolist() == values


def test_winters_are_chosen_by_their_names(read):
    text = "winter,x\n1999/00,1\n2000/01,2\n2001/02,3\n"
    assert read(text, "x", where="winter<=2000/01").values.tolist() == [1, 2]
    assert read(text, "x", where="winter>1999/00").values.tolist() == [2, 3]


@pytest.mark.parametrize(("code", "missing"), [(-999, None), (-77, -77), ("M", "M")])
def test_a_missing_temperature_is_no_frost(read, code, missing):
    series = read(f"T,x\n-3,1\n{code},2\n4,3\n", "x", where="T<0", missing=missing)
    assert series.values.tolist() == [1]
    assert series.warnings == [f"Left out line 3, where 'T' is '{code}'."]


def test_conditions_that_may_not_do_what_was_meant(read):
    text = "mix;w;x\nA;1,25;1\nB;1,75;2\n"
    assert "mix!=BB leaves out no row" in " ".join(read(text, "x", where="mix!=BB").warnings)
    assert read(text, "x", where="w<1,5").values.tolist() == [1]
    with pytest.raises(wb.InputError, match="1,500 may have decimals or thousands"):
        read(text, "x", where="w<1,500")
    with pytest.raises(wb.InputError, match="day numbers"):
        read("date,x\n36964,1\n37361,2\n", "x", where="date>=2002")
    with pytest.raises(wb.InputError, match="date_order: unknown order"):
        read(text, "x", where="w<1,5", date_order="first")


def test_a_misspelt_date_order_that_nothing_needs_is_only_named(read):
    series = read("x\n1\n2\n3\n", "x", date_order="dmy")
    assert series.values.tolist() == [1, 2, 3]
    assert "`date_order` was ignored" in " ".join(series.warnings)


@pytest.mark.parametrize(
    ("where", "chosen"),
    [("date>=2002", [2, 3]), ("date!=200206", [1, 3]), ("date<=20020615", [1, 2])],
)
def test_dates_that_were_saved_as_real_numbers(read, where, chosen):
    text = "date,x\n20011231.0,1\n20020615.0,2\n20030101.0,3\n"
    assert read(text, "x", where=where).values.tolist() == chosen


def test_masked_values_are_no_measurements():
    with pytest.raises(wb.InputError, match="masked"):
        Series.of(np.ma.masked_values([3, 4, 5, -999], -999))
