"""Files whose meaning the reader cannot be sure of, so that it must say what it assumed."""

import datetime

import numpy as np
import pytest

import workbench as wb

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
