import tomllib

import numpy as np
import pytest
from helpers import EXAMPLES, SHARED, cli, cli_json, lognormal, warned
from scipy import integrate, optimize, stats

import workbench as wb
from workbench_plugins.measurements.fitting import fit
from workbench_plugins.measurements.regression import regress_scatter
from workbench_plugins.measurements.series import read_series

SCIPY = {
    "normal": lambda loc, scale: stats.norm(loc, scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gumbel": lambda loc, scale: stats.gumbel_r(loc, scale),
    "gumbel-min": lambda loc, scale: stats.gumbel_l(loc, scale),
    "frechet": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gev": lambda loc, scale, shape: stats.genextreme(-shape, loc, scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "exponential": lambda scale, loc: stats.expon(loc, scale),
    "uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
    "beta": lambda a, b: stats.beta(a, b),
}
X = stats.gumbel_r(0.3, 0.06).rvs(25, random_state=3)
REAL = {  # file and flags: n, Gumbel, GEV
    "WASHDC.DAT --column SPEED": (33, (45.3531, 6.33132), (44.7933, 5.8297, 0.16973)),
    "produkt_klima_monat_18930101_20161231_03987.txt --column MX_FX --maxima year "
    "--date MESS_DATUM_BEGINN": (50, (28.7613, 3.99489), (29.2527, 4.32718, -0.22326)),
    "fmi_salla_snow_depth_2000_2010.csv --column snowdepth --maxima winter --date Year,Month,Day": (
        11,
        (63.4378, 13.9866),
        (65.5544, 15.0134, -0.27868),
    ),
    "portpirie.csv --column SeaLevel": (65, (3.86944, 0.194889), (3.87475, 0.198044, -0.05011)),
    "cement.csv --column strength": (36, (4840.29, 501.051), (4910.89, 543.747, -0.25468)),
    "HICHO1.DAT --column 1": (22, (158.347, 12.3993), (156.458, 10.4859, 0.30898)),
}


@pytest.mark.skipif(not SHARED.exists(), reason="needs the publishers' files")
@pytest.mark.parametrize("line", REAL, ids=lambda line: line[:8])
def test_real_files(line):
    name, *flags = line.split()
    n, *expected = REAL[line]
    for dist, parameters in zip(("gumbel", "gev"), expected, strict=True):
        (row,) = cli_json("fit", SHARED / "data" / name, *flags, "--dist", dist)["results"]
        assert row["n"] == n
        assert list(row["parameters"].values()) == pytest.approx(parameters, rel=1e-5, abs=1e-5)
    if name == "portpirie.csv":  # as published by Coles
        assert list(row["standard_errors"].values()) == pytest.approx(
            [0.028, 0.020, 0.098], abs=5e-4
        )


@pytest.mark.parametrize("dist", SCIPY)
def test_no_other_parameters_are_likelier(dist):
    found = fit(X, dist)

    def cost(parameters):
        with np.errstate(all="ignore"):
            return np.nan_to_num(-SCIPY[dist](*parameters).logpdf(X).sum(), nan=1e9, posinf=1e9)

    best = np.array(list(found.parameters.values()))
    assert found.rows()[0]["log_likelihood"] == pytest.approx(-cost(best))
    for step in 1e-5 * np.vstack([np.diag(best), -np.diag(best)]):
        assert cost(best + step) > cost(best)


@pytest.mark.parametrize("dist", SCIPY)
def test_moments_and_l_moments_are_matched(dist):
    law = SCIPY[dist](**fit(X, dist, "moments").parameters)
    assert (law.mean(), law.std()) == pytest.approx((X.mean(), X.std(ddof=1)))
    if dist == "gev":
        assert law.stats("s") == pytest.approx(stats.skew(X, bias=False))
    law = SCIPY[dist](**fit(X, dist, "l-moments").parameters)
    u = np.linspace(-7.5, 7.5, 601)
    p, orders = stats.norm.cdf(u), 2 + (dist == "gev")
    legendre = np.array([1 + 0 * p, 2 * p - 1, 6 * p * p - 6 * p + 1])[:orders]
    own = integrate.trapezoid(legendre * law.ppf(p) * stats.norm.pdf(u), u)
    assert own == pytest.approx(stats.lmoment(X, range(1, orders + 1), standardize=False), rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "loc", "scale"), [(-0.3, 5e3, 500), (0.4, 1e-6, 1e-9), (0, -7, 2)]
)
def test_the_gev_is_found_at_any_scale(shape, loc, scale):
    z = stats.genextreme(-shape).rvs(60, random_state=1)
    c, *expected = stats.genextreme.fit(z, -shape, loc=0, scale=1)
    found = fit(loc + scale * z, "gev").parameters
    standardised = ((found["loc"] - loc) / scale, found["scale"] / scale, found["shape"])
    assert standardised == pytest.approx((*expected, -c), abs=2e-4)


def test_errors_and_intervals_of_a_normal_fit_are_the_textbook_ones():
    found, n, s = fit(X, "normal"), len(X), X.std(ddof=1)
    expected = {"loc": X.std() / np.sqrt(n), "scale": X.std() / np.sqrt(2 * n)}
    assert found.standard_errors == pytest.approx(expected, rel=1e-4)
    t = stats.nct(n - 1, stats.norm.ppf(0.95) * np.sqrt(n)).ppf([0.025, 0.975])
    assert found.fractile(0.95)[1:] == pytest.approx(X.mean() + t * s / np.sqrt(n), abs=0.08 * s)


def test_intervals_of_a_long_series_shrink_as_they_should():
    x = stats.norm.rvs(size=20_000, random_state=0)
    _, lower, upper = fit(x, "normal").fractile(0.5)
    assert upper - lower == pytest.approx(2 * 1.96 / np.sqrt(len(x)), rel=0.1)


def test_the_gevs_interval_is_where_the_profile_likelihood_has_dropped():
    x = stats.genextreme(-0.1, 20, 3).rvs(50, random_state=2)
    found = fit(x, "gev")
    for level in found.fractile(0.98)[1:]:

        def cost(free, level=level):
            scale, c = free
            return stats.genextreme.nnlf(
                (c, level - scale * stats.genextreme.ppf(0.98, c), scale), x
            )

        profile = -optimize.minimize(cost, (3, -0.2), method="Nelder-Mead").fun
        drop = found.rows()[0]["log_likelihood"] - profile
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.02)


def test_the_true_family_ranks_first_and_a_false_one_is_flagged():
    x = stats.weibull_min(2, scale=30).rvs(500, random_state=0)
    assert fit(x).dist == "weibull"
    assert not fit(x, "weibull").warnings
    assert warned(fit(x, "frechet"), "speak against")


def test_a_fit_that_rules_out_a_measured_value_says_so():
    assert warned(fit(X, "exponential", "moments"), "impossible under this fit")


@pytest.mark.parametrize(
    ("values", "dist", "message"),
    [
        ([1, 2, 3], "gumbel", "too few values: 3"),
        ([1, 2, 3, 4], "gev", "at least 5"),
        ([2.5] * 9, "gumbel", "constant"),
        ([0, 1, 2, 3, 4], "lognormal", "values above 0"),
        ([1, 7, 9, 9.7, 9.9, 10], "gev", "no proper gev fit"),
        ([1, 2, np.nan, 4, 5], "normal", "NaN"),
        (X, "gumble", "Did you mean 'gumbel'"),
    ],
)
def test_refusals(values, dist, message):
    with pytest.raises(wb.InputError, match=message):
        fit(values, dist)


@pytest.fixture
def wind(tmp_path):
    rows = [
        f"{1990 + i}-{m:02}-01,{x - m / 100:.17g}"
        for i, x in enumerate(X + 0.01)
        for m in range(1, 13)
    ]
    (tmp_path / "wind.csv").write_text("\n".join(["date,$q_{ <b>", *rows[:-2]]))
    return tmp_path / "wind.csv"


@pytest.mark.parametrize("pulses", ["", ", interval = 0.25"])
def test_the_pasted_line_and_a_variable_on_the_file_agree(wind, pulses):
    flags = ("--column", "2", "--dist", "gumbel", "--maxima", "year")
    (row,) = cli_json("fit", wind, *flags)["results"]
    (variable,) = tomllib.loads(row["variable"]).values()
    path = wind.with_name("model.toml")
    path.write_text(
        'limit_state = "0.9 - Q"\nperiod = 50\n[variables]\n'
        f'Q = {{ dist = "gumbel", data = "wind.csv", column = 2, maxima = "year"{pulses} }}'
    )
    beta = stats.norm.ppf(stats.gumbel_r(*stats.gumbel_r.fit(X)).cdf(0.9) ** 50)
    for model in (wb.Model("0.9 - Q", {"Q": variable}, period=50), wb.load(path)):
        assert wb.solve(model).beta == pytest.approx(beta, abs=1e-5)
    assert warned(model, "Q: Kept these years", "2014 (10 of 12)")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mean": 3}, "variables.Q.mean: unknown key"),
        ({"maxima": "year", "rate": 2}, "contradicts"),
        ({"tests": [1, 2, 3]}, "not both"),
        ({"column": "speed"}, "wind.csv: unknown column 'speed'"),
    ],
)
def test_a_variable_on_a_file_is_checked(wind, keys, message):
    variable = {"dist": "gumbel", "data": str(wind), "column": 2} | keys
    with pytest.raises(wb.InputError, match=message):
        wb.Model("R - Q", {"R": lognormal(1, 0.1), "Q": variable})


def test_a_columns_name_stays_text_in_the_report(wind):
    report = wind.with_name("fit.html")
    assert cli("fit", wind, "--dist", "lognormal", "--report", report).exit_code == 0
    assert "$q_{ &lt;b&gt;" in report.read_text(encoding="utf-8")


def test_a_columns_name_stays_text_in_a_plot(tmp_path):
    (path := tmp_path / "d.csv").write_text("\n".join(map(str, ["cost $a^$", *X])))
    for command in ("fit", "update"):
        plot = tmp_path / f"{command}.svg"
        assert cli(command, path, "--dist", "normal", "--plot", plot).exit_code == 0
        assert plot.read_text(encoding="utf-8").count("cost $a^$") == 2


def test_a_variable_on_a_file_ranks_no_families(wind, monkeypatch):
    monkeypatch.delattr("workbench_plugins.measurements.fitting.ranked")
    model = wb.Model("1 - Q", {"Q": {"dist": "uniform", "data": wind, "column": 2}})
    assert warned(model, "speak against the uniform family")


@pytest.mark.skipif(not SHARED.exists(), reason="needs the publishers' files")
def test_real_cubes_of_one_age():
    series = read_series(SHARED / "data" / "concrete.csv", "compressive_strength", where="age=28")
    assert len(series.values) == 425
    assert fit(series, "lognormal").parameters == pytest.approx(
        {"mu": 3.51965, "sigma": 0.425117}, rel=1e-5
    )


def test_regression_of_scatter(tmp_path):
    means, stds = [20, 30, 45, 60], [4.1, 4.9, 5.2, 6.3]
    expected = stats.linregress(means, stds)
    (row,) = regress_scatter(means, stds).rows()
    assert row["parameters"] == pytest.approx(
        {"sigma_0": expected.intercept, "v_0": expected.slope}
    )
    errors = {"sigma_0": expected.intercept_stderr, "v_0": expected.stderr}
    assert row["standard_errors"] == pytest.approx(errors)
    lines = [f"mix {m},{m + k * s}" for m, s in zip(means, stds, strict=True) for k in (-1, 0, 1)]
    (tmp_path / "cubes.csv").write_text("\n".join(["mix,f", *lines]))
    found = cli_json("scatter", tmp_path / "cubes.csv", "--column", "f", "--group", "mix")
    assert found["results"][0]["parameters"] == pytest.approx(row["parameters"])
    with pytest.raises(wb.InputError, match="too few series"):
        regress_scatter([1, 2], [1, 1])


@pytest.mark.parametrize("command", ["run", "design", "rules", "years"])
def test_a_dropped_year_reaches_the_result(tmp_path, command):
    lines = (EXAMPLES / "gusts.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "gusts.csv").write_text("\n".join(lines[:3] + lines[13:]), encoding="utf-8")
    (tmp_path / "model.toml").write_text(
        """
        limit_state = "r - V"
        period = 3
        parameters.r = 45
        design = { parameter = "r", beta = 3 }
        variables.V = { dist = "gumbel", data = "gusts.csv", maxima = "year", date = "month" }
        """
    )
    warnings = cli_json(command, tmp_path / "model.toml")["warnings"]
    assert any("V: " in warning and "1985" in warning for warning in warnings)


def test_a_conclusion_names_a_tail_that_is_too_thin():
    x = stats.norm(30, 3).ppf((np.arange(200) + 0.5) / 200)
    assert "do not contradict" in fit(x, "normal").write_up().conclusion
    x[:3] = 18, 18.5, 19
    found = fit(x, "normal")
    assert found.p_value > 0.01
    assert "extreme values contradict" in found.write_up().conclusion


def test_the_error_of_a_bound_falls_with_the_count_of_values():
    x = stats.expon(5, 2).ppf((np.arange(2000) + 0.5) / 2000)
    # The least of n values is exponential with the scale 2/n.
    assert fit(x, "exponential").standard_errors["loc"] == pytest.approx(2 / 2000, rel=0.15)


def test_the_report_of_scatter_names_its_data(tmp_path):
    flags = ("--column", "strength", "--group", "mix", "--where", "mix!=B")
    result = cli("scatter", EXAMPLES / "cubes.csv", *flags, "--report", tmp_path / "a.html")
    for text in (result.stdout, (tmp_path / "a.html").read_text("utf-8")):
        assert "series of strength [MPa] in cubes.csv" in text
        assert "rows, where mix!=B" in text
