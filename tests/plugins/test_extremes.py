"""Yearly maxima and minima, and peaks over a threshold, from dated readings."""

import tomllib

import numpy as np
import pytest
from helpers import SHARED, cli, cli_json, warned
from scipy import optimize, stats

import workbench as wb
from workbench_plugins.measurements.fitting import fit
from workbench_plugins.measurements.series import read_series

DAYS = np.arange("2000-08-01", "2010-08-01", dtype="datetime64[D]")
WINTER = (DAYS.astype("datetime64[M]").astype(int) - 7) // 12 - 30
MONTH = DAYS.astype("datetime64[M]").astype(int) % 12 + 1
PEAKS = np.array([30, 42, 25, 51, 33, 38, 27, 45, 36, 68])


def snow(peaks=PEAKS):
    """It lies from November to April, and is deepest in January, February or March."""
    day = (DAYS - (WINTER * 12 + 367).astype("datetime64[M]")).astype(int)
    return np.round(peaks[WINTER] * np.maximum(1 - np.abs(day - 170 - WINTER % 3 * 25) / 60, 0), 1)


@pytest.fixture
def write(tmp_path):
    def write(values, days=DAYS):
        rows = (f"{day},{x}" for day, x in zip(days, values, strict=True))
        (tmp_path / "data.csv").write_text("\n".join(["date,x", *rows]))
        return tmp_path / "data.csv"

    return write


def test_more_readings_a_day_make_no_year_incomplete(write):
    hours = np.arange("2001", "2006", 3, dtype="datetime64[h]")
    hours = hours[(hours >= np.datetime64("2003")) | np.isin(hours.astype(int) % 24, [6, 12, 18])]
    years = hours.astype("datetime64[Y]").astype(int)
    series = read_series(write(years, hours.astype("datetime64[m]")), "x", maxima="year")
    assert (series.values.tolist(), series.warnings) == ([31, 32, 33, 34, 35], [])
    assert "3 readings in some years and 8 in others" in series.notes[-1]


def test_a_winter_is_judged_in_its_season(write):
    depth = snow()
    depth[(WINTER == 1) & ((MONTH < 4) | (MONTH == 12))] = np.nan  # all but the season is there
    depth[(WINTER == 2) & (MONTH > 3)] = np.nan  # only the season is there
    series = read_series(write(depth), "x", maxima="winter")
    assert series.values.tolist() == np.delete(PEAKS, 1).tolist()
    assert "The season of the extremes is January to March." in series.notes
    assert warned(series, "Dropped", "2001/02 (244 of 365; 0 of 90 in the season)")
    assert warned(series, "Kept", "2002/03 (90 of 365)")


def test_a_spike_and_a_dropped_record_are_named(write):
    depth = snow()
    depth[(WINTER == 9) & (depth < 65)] = np.nan
    depth[at := np.flatnonzero((depth == 25) & (WINTER == 2))[0] + 3] = 99.5
    series = read_series(write(depth), "x", maxima="winter")
    assert warned(series, "lone spike", f"line {at + 2} ", "24.2, 99.5, 23.3 follow each other")
    assert warned(
        series, "dropped years have readings among the highest", "2009/10 (68, the record)"
    )
    assert warned(read_series(write(-depth), "x", minima="winter"), "lone spike", f"line {at + 2} ")


def test_showers_and_storms_are_no_spikes(write):
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.6, 8, len(DAYS)) * (rng.random(len(DAYS)) < 0.4)
    for values in (rain, 9 * rng.weibull(1.7, len(DAYS))):
        assert not read_series(write(values.round(1)), "x", maxima="winter").warnings


def test_winters_without_snow_give_an_occurrence(write):
    peaks = PEAKS * (PEAKS > 27)
    path, logs = write(snow(peaks)), np.log(PEAKS[PEAKS > 27])
    law = stats.lognorm(logs.std(), scale=np.exp(logs.mean()))
    flags = ("--column", "x", "--maxima", "winter", "--dist", "lognormal")
    (row,) = cli_json("fit", path, *flags)["results"]
    assert (row["n"], row["occurrence"], row["fractiles"]["0.05"]["value"]) == (10, 0.8, 0)
    level = row["return_levels"]["50"]
    assert level["lower"] < level["value"] == pytest.approx(law.isf(0.02 / 0.8))
    on_file = {"dist": "lognormal", "data": path, "column": "x", "maxima": "winter"}
    beta = stats.norm.ppf((1 - 0.8 * law.sf(120)) ** 50)
    for variable in (tomllib.loads(row["variable"])["x"], on_file):
        model = wb.Model("120 - S", {"S": variable}, period=50)
        assert wb.solve(model).beta == pytest.approx(beta, abs=1e-4)
    with pytest.raises(wb.InputError, match="interval: contradicts maxima with zeros"):
        wb.Model("120 - S", {"S": on_file | {"interval": 0.25}})
    series = read_series(path, "x", maxima="winter")
    assert fit(series).variable["occurrence"] == 0.8
    assert fit(series, "lognormal").distribution.cdf(0) == pytest.approx(0.2)
    assert warned(fit(series, "gumbel"), "2 of the maxima are zero")


def test_yearly_minima(write):
    path = write(5 - snow())
    flags = ("--column", "x", "--minima", "winter", "--dist", "gumbel-min")
    found = cli_json("fit", path, *flags)
    (row,), law = found["results"], stats.gumbel_l(*stats.gumbel_l.fit(5 - PEAKS))
    assert [block["minimum"] for block in found["minima"]] == (5 - PEAKS).tolist()
    assert row["return_levels"]["50"]["value"] == pytest.approx(law.ppf(0.02))
    assert {family["dist"] for family in found["ranking"]} == {"normal", "gumbel-min"}
    variable = {"dist": "gumbel-min", "data": path, "column": "x", "minima": "winter"}
    model = wb.Model("T + 110", {"T": variable}, period=50)
    assert wb.solve(model).beta == pytest.approx(stats.norm.ppf(law.sf(-110) ** 50), abs=1e-4)
    assert warned(fit(read_series(path, "x", minima="year"), "gumbel"), "family of maxima")


def test_bounds_count_as_observed_days(write):
    cells = np.where(snow() < 31, "<31", snow().astype(str))
    cells[snow() > 60] = ">60"
    series = read_series(write(cells), "x", maxima="winter")
    assert series.values.tolist() == PEAKS.clip(31, 60).tolist()
    assert series.censoring.tolist() == [-1, 0, -1, 0, 0, 0, -1, 0, 0, 1]
    assert not series.warnings


STORMS = np.arange(20, len(DAYS) - 20, 45)
EXCESSES = stats.genpareto(0.1, scale=3).rvs(len(STORMS), random_state=1)
RATE = len(STORMS) / 10


def storms():
    """Each lasts four days, of which the third is calm."""
    gust = np.random.default_rng(0).uniform(5, 19, len(DAYS))
    for day, share in ((0, 0.5), (1, 1), (3, 0.7)):
        gust[STORMS + day] = 20 + share * EXCESSES
    return gust


def test_peaks_over_a_threshold_are_a_poisson_load(write, tmp_path):
    path = write(storms())
    flags = ("--column", "x", "--threshold", 20, "--plot", tmp_path / "peaks.svg")
    (row,) = cli_json("fit", path, *flags)["results"]
    shape, _, scale = stats.genpareto.fit(EXCESSES, floc=0)
    assert row["parameters"] == pytest.approx({"loc": 20, "scale": scale, "shape": shape}, abs=1e-3)
    assert (row["dist"], row["n"], row["rate"]) == ("gpd", len(STORMS), pytest.approx(RATE))
    law = stats.genpareto(row["parameters"]["shape"], 20, row["parameters"]["scale"])
    assert np.exp(-RATE * law.sf(row["return_levels"]["50"]["value"])) == pytest.approx(0.98)
    on_file = {"dist": "gpd", "data": path, "column": "x", "threshold": 20}
    for variable in (tomllib.loads(row["variable"])["x"], on_file):
        beta = wb.solve(wb.Model("60 - V", {"V": variable}, period=50)).beta
        assert beta == pytest.approx(stats.norm.ppf(np.exp(-50 * RATE * law.sf(60))), abs=1e-3)
    assert "mean excess" in (tmp_path / "peaks.svg").read_text(encoding="utf-8")
    assert len(read_series(path, "x", threshold=20, decluster=1).values) == 2 * len(STORMS)


def test_the_interval_of_a_return_level_counts_the_rate_too(write):
    found = fit(read_series(write(storms()), "x", threshold=20))
    n, top = len(STORMS), found.rows()[0]["log_likelihood"]
    for level in found.fractile(0.98)[1:]:

        def cost(free, level=level):
            shape, more = free
            scale = (level - 20) / stats.genpareto.isf(-np.log(0.98) / (RATE * more), shape)
            return stats.genpareto.nnlf((shape, 0, scale), EXCESSES) + n * (more - 1 - np.log(more))

        drop = top + optimize.minimize(cost, (0.1, 1), method="Nelder-Mead").fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.1)


def test_other_fits_of_peaks(write):
    series = read_series(write(storms()), "x", threshold=20)
    assert fit(series, "exponential").parameters == pytest.approx(
        {"loc": 20, "scale": EXCESSES.mean()}
    )
    _, scale, shape = fit(series, method="moments").parameters.values()
    law = stats.genpareto(shape, 0, scale)
    assert (law.mean(), law.std()) == pytest.approx((EXCESSES.mean(), EXCESSES.std(ddof=1)))
    _, scale, shape = fit(series, method="l-moments").parameters.values()
    l_1 = scale / (1 - shape)
    assert (l_1, l_1 / (2 - shape)) == pytest.approx(stats.lmoment(EXCESSES, [1, 2]))


def test_the_rate_counts_only_the_time_in_which_events_could_be_seen(write):
    gust, cold = storms(), (MONTH < 4) | (MONTH > 9)
    gust[~cold] = 10
    for rows, years in (
        (WINTER >= 0, 10),
        (cold, 10),
        (cold | (WINTER > 4), 10),
        (WINTER % 2 < 1, 5),
    ):
        series = read_series(write(gust[rows], DAYS[rows]), "x", threshold=20)
        assert series.years == pytest.approx(years)
    events = write(20 + EXCESSES, DAYS[STORMS + STORMS % 7])
    assert read_series(events, "x", threshold=20).years == pytest.approx(10, abs=0.1)
    assert warned(read_series(events, "x", threshold=20), "single events", "`years`")
    assert (
        fit(read_series(events, "x", threshold=20, years=12)).variable["rate"] == len(STORMS) / 12
    )


def test_peaks_that_come_in_bunches(write):
    gust = np.where(WINTER < 4, storms(), 10)
    assert warned(read_series(write(gust), "x", threshold=20), "bunches", "`decluster`")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--threshold 90", "no reading exceeds it"),
        ("--threshold 10", "<15 may or may not exceed it; take 15 at least"),
        ("--threshold 20 --dist gumbel", "Choices: gpd, exponential"),
        ("--threshold 20 --maxima year", "not both"),
        ("--threshold nan", "finite"),
        ("--dist gpd", "needs a `threshold`"),
        ("--decluster 3", "no meaning without `threshold`"),
    ],
)
def test_refusals(write, flags, message):
    gust = storms()[:400]
    result = cli("fit", write(np.where(gust < 15, "<15", gust), DAYS[:400]), *flags.split())
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.skipif(not SHARED.exists(), reason="needs the publishers' files")
def test_real_records():
    def maxima(name, column, kind):
        return read_series(SHARED / "data" / name, column, maxima=kind)

    warmth = fit(maxima("smhi_Boras.csv", "Lufttemperatur", "year"), "gumbel")
    assert len(warmth.series.values) == 55
    assert warmth.parameters == pytest.approx({"loc": 26.4655, "scale": 2.02923}, rel=1e-5)
    cologne = fit(maxima("dwd_02968.txt", "SHK_TAG", "winter"), "lognormal")
    assert cologne.parameters == pytest.approx({"mu": 1.64305, "sigma": 0.882414}, rel=1e-5)
    assert cologne.variable["occurrence"] == 56 / 63
    assert cologne.fractile(0.98)[0] == pytest.approx(30.33, abs=0.005)
    peru = maxima("USC00436335.csv", "SNWD", "winter")
    assert warned(peru, "line 24785", "27, 224, 24")
    assert warned(peru, "Dropped each", "1988/89")
    assert warned(peru, "1946/47 (68, the record)")
