"""`workbench sample` and `wb.sample`."""

import csv
import io
import math
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import (
    EXAMPLES,
    cli,
    cli_json,
    example,
    gumbel,
    lognormal,
    normal,
    plugin,
    standard,
    uniform,
    warned,
)
from scipy import integrate, stats

import workbench as wb

ISHIGAMI = "sin(x1) + 7*sin(x2)**2 + 0.1*x3**4*sin(x1)"
N = 20_000


def ishigami():
    return wb.Model(ISHIGAMI, {name: uniform(-np.pi, np.pi) for name in ("x1", "x2", "x3")})


def within_error(row, key, expected):
    return row[key] == pytest.approx(expected, abs=4 * row[f"{key}_error"])


def test_ishigami():
    (row,) = wb.sample(ishigami(), sobol=True).rows()
    assert within_error(row, "mean", 3.5)
    assert within_error(row, "std", 13.8446**0.5)
    assert list(row["sobol_first"].values()) == pytest.approx([0.3139, 0.4424, 0], abs=0.005)
    assert list(row["sobol_total"].values()) == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.005)
    assert row["warnings"] == []


def test_the_error_bars_are_the_scatter_between_seeds():
    """Where the truth is known, the errors in units of their bars have a std of 1."""
    model, z = standard("exp(0.4 * U1) + U2 - 1", quantities={"X": "exp(0.4 * U1)"}), []
    law = stats.lognorm(0.4)
    share = law.var() / (law.var() + 1)
    pf = integrate.quad(lambda x: law.pdf(x) * stats.norm.cdf(1 - x), 0, 20)[0]
    for seed in range(60):
        g, x = wb.sample(model, 2048, sobol=True, seed=seed).rows()
        z.append(
            [
                (x["mean"] - law.mean()) / x["mean_error"],
                (x["std"] - law.std()) / x["std_error"],
                (x["fractiles"]["0.05"] - law.ppf(0.05)) / x["fractiles_error"]["0.05"],
                (g["pf"] - pf) / g["pf_error"],
                (g["sobol_first"]["U1"] - share) / g["sobol_first_error"]["U1"],
                (g["sobol_total"]["U2"] - 1 + share) / g["sobol_total_error"]["U2"],
            ]
        )
    assert np.std(z, axis=0) == pytest.approx(np.ones(6), abs=0.3)
    assert np.mean(z, axis=0) == pytest.approx(np.zeros(6), abs=0.5)


def test_the_fatigue_example():
    """D and Dc are lognormal, so beta has a closed form, and so have the indices of D."""
    model = example("fatigue")
    samples = wb.sample(model, sobol=True)
    g, _, damage = samples.rows()
    of_b, of_k = 9 * math.log(1.04), (0.2 * math.log(10)) ** 2
    median = 1e8 * 512 * 1.04**-1.5 * math.gamma(1 + 3 / 0.9) / 10**12.564
    assert wb.solve(model).beta == pytest.approx(2.553493, abs=1e-6)
    assert within_error(g, "pf", stats.norm.sf(2.553493))
    assert within_error(damage, "mean", median * math.exp((of_b + of_k) / 2))
    first = np.expm1([of_k, of_b]) / np.expm1(of_b + of_k)
    assert list(samples.sobol_first["D"].values()) == pytest.approx([0, *first], abs=0.012)
    assert list(samples.sobol_total["D"].values()) == pytest.approx(
        [0, *(1 - first[::-1])], abs=0.012
    )


def test_seeds():
    def drawn(count, seed):
        return wb.sample(ishigami(), count, seed=seed).arrays()["g"]

    assert np.array_equal(drawn(100, 1), drawn(300, 1)[:100])
    assert not np.isin(drawn(100, 1), drawn(100, 2)).any()


def test_statistics_are_those_of_the_arrays():
    samples = wb.sample(example("fatigue"), 1001, fractiles=[0.9, 0.1])
    for name in ("g", "D", "logK"):
        values = samples.arrays()[name]
        assert samples.mean[name] == pytest.approx(values.mean(), 1e-12)
        assert samples.std[name] == pytest.approx(values.std(ddof=1), 1e-12)
        expected = np.quantile(values, [0.1, 0.9], method="inverted_cdf")
        assert samples.fractiles[name] == dict(zip([0.1, 0.9], expected, strict=True))


def test_a_file_of_samples_reproduces_g(tmp_path):
    variables = {
        "R": lognormal(4, 0.1),
        "m": normal(1, 0.2),
        "S": {"dist": "gumbel", "loc": "m", "scale": 0.4, "interval": 1},
    }
    keys = {"quantities": {"left": "1 - k * time"}, "parameters": {"k": "a / 100"}}
    model = wb.Model("R * left - S", variables, period=30, sweep={"a": [1, 2]}, **keys)
    samples = wb.sample(model, 500, time=20)
    for failed in (False, True):
        samples.write(tmp_path / "samples.csv", failed=failed)
        heading, *lines = csv.reader(io.StringIO((tmp_path / "samples.csv").read_text()))
        x = dict(zip(heading, np.array(lines, dtype=float).T, strict=True))
        assert np.array_equal(x["g"], x["R"] * (1 - x["k"] * x["time"]) - x["S"])
        assert set(x["time"]) == {20}
        assert np.array_equal(x["a"], x["case number"] + 1)
        np.testing.assert_equal(x, samples.arrays(failed=failed))
    assert len(lines) == np.sum(samples.arrays()["g"] <= 0) > 0


def test_a_case_of_a_sweep_is_the_case_alone():
    keys = {"parameters": {"s": 1, "rho": 0.5}, "correlation": {"R": {"T": "rho"}}}
    model = wb.Model("R - s * S", {"R": normal(4), "S": gumbel(2, "s"), "T": normal()}, **keys)
    swept = wb.sample(model.with_parameters(s=[[0.5], [1]], rho=[0.2, 0.5]), 999, sobol=True)
    alone = wb.sample(model, 999, sobol=True)
    assert swept.mean["g"].shape == (2, 2)
    assert swept.mean["g"][1, 1] == pytest.approx(alone.mean["g"], 1e-12)
    assert swept.sobol_total["g"]["S"][1, 1] == pytest.approx(alone.sobol_total["g"]["S"], 1e-9)
    assert swept.arrays(3)["g"] == pytest.approx(alone.arrays()["g"], abs=1e-12)


def test_a_large_sweep_keeps_no_samples_and_draws_them_again():
    model = standard("b - U1", 1, sweep={"b": np.linspace(0, 2, 2000).tolist()})
    tracemalloc.start()
    samples = wb.sample(model)
    kept, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (kept < 10e6, most < 160e6) == (True, True)  # g alone is 160 MB
    assert samples.pf == pytest.approx(stats.norm.sf(np.linspace(0, 2, 2000)), abs=0.02)
    assert samples.arrays(1777)["g"].mean() == pytest.approx(samples.mean["g"][1777], 1e-12)
    assert len(samples.arrays(1777, failed=True)["g"]) == round(samples.pf[1777] * samples.count)


def test_correlated_variables_share_an_index_in_every_case():
    keys = {"correlation": {"U1": {"U3": "rho"}}, "sweep": {"rho": [0, 0.5]}}
    samples = wb.sample(standard("U1 + 2 * U2 + U3", 3, **keys), N, sobol=True)
    assert samples.std["g"] == pytest.approx(np.sqrt([6, 7]), 0.02)
    for indices in (samples.sobol_first["g"], samples.sobol_total["g"]):
        assert list(indices) == ["U1+U3", "U2"]
        assert indices["U1+U3"] == pytest.approx([2 / 6, 3 / 7], abs=0.01)
    assert warned(samples, "U1 and U3 are dependent", "U1+U3")


def test_a_conditional_variable_has_the_index_of_its_own_scatter():
    model = wb.Model("8 - h", {"h": normal("2 * q", 1), "q": normal(3, 1)})
    samples = wb.sample(model, N, sobol=True)
    assert (samples.mean["h"], samples.std["h"]) == pytest.approx((6, 5**0.5), 0.02)
    assert samples.sobol_first["g"] == pytest.approx({"h": 0.2, "q": 0.8}, abs=0.01)
    assert warned(samples, "h is conditional", "own scatter")


def test_constants():
    variables = {"R": normal(3), "c": normal(0.1, 0), "unused": normal()}
    model = wb.Model("R - c", variables, quantities={"k": "3 * c"})
    g, k = wb.sample(model, 1024, sobol=True).rows()
    assert g["sobol_total"] == {"R": pytest.approx(1, abs=0.05), "c": 0, "unused": 0}
    assert g["calls"] == 4 * 1024  # the samples, A, B, and A with the R of B
    assert (k["mean"], k["std"], k["std_error"]) == (3 * 0.1, 0, 0)
    assert set(k["sobol_first"].values()) == {None}


def test_a_system_has_a_row_for_each_mode():
    modes = {"a": "1 - U1", "b": "1.5 - U2", "=c": "0.5 - U3"}
    model = standard({"modes": modes, "system": {"at_least": 2}}, 3)
    samples = wb.sample(model, N, sobol=True)
    rows = {row["name"]: row for row in samples.rows()}
    a, b, c = stats.norm.sf([1, 1.5, 0.5])
    assert list(rows) == ["g", "mode a", "mode b", "mode =c"]
    assert within_error(rows["g"], "pf", a * b + a * c + b * c - 2 * a * b * c)
    assert within_error(rows["mode b"], "pf", b)
    assert samples.sobol_total["mode b"] == pytest.approx({"U1": 0, "U2": 1, "U3": 0}, abs=0.01)


@pytest.mark.parametrize(
    ("g", "load", "period", "pf", "word"),
    [
        ("3 - S", {"interval": 1}, 50, 1 - stats.norm.cdf(3) ** 50, "greatest"),
        ("3 + S", {"interval": 1}, 50, 1 - stats.norm.cdf(3) ** 50, "least"),
        ("2 - S", {"interval": 1}, 1.5, 1 - stats.norm.cdf(2) ** 2, "greatest"),
        ("2 - S", {"interval": 0.3333333}, 1, 1 - stats.norm.cdf(2) ** 3, "greatest"),
        ("1 - S", {"interval": 1, "occurrence": 0.01}, 50, 1 - (1 - 0.0015866) ** 50, "greatest"),
        ("3 - S", {"rate": 2}, 50, 1 - math.exp(-100 * stats.norm.sf(3)), "greatest"),
    ],
)
def test_one_load_is_at_its_extreme(g, load, period, pf, word):
    samples = wb.sample(wb.Model(g, {"S": normal(**load)}, period=period), N)
    assert within_error(samples.rows()[0], "pf", pf)
    assert f"S has its {word} value of the period" in str(samples)
    assert samples.warnings == []


def test_the_side_is_found_for_each_case_and_a_load_may_be_conditional():
    variables = {"m": normal(0, 0.5), "S": normal("m", 1, interval=1)}
    samples = wb.sample(wb.Model("3 - a * S", variables, period=20, sweep={"a": [1, -1]}), N)
    safe = stats.norm(0, 0.5).expect(lambda m: stats.norm.cdf(3 - m) ** 20)
    assert all(within_error(row, "pf", 1 - safe) for row in samples.rows())


def test_spells_of_use():
    model = example("scaffold")
    assert within_error(wb.sample(model, N).rows()[0], "pf", wb.solve(model, rule="exact").pf)


@pytest.mark.parametrize(
    "g",
    [
        "3 - abs(S)",
        "abs(S - 1) - 0.01",
        {"system": "series", "modes": {"up": "3 - S", "down": "3.2 + S"}},
    ],
)
def test_no_pf_where_the_extreme_does_not_decide(g):
    samples = wb.sample(wb.Model(g, {"S": normal(interval=1)}, period=50), N)
    row = samples.rows()[0]
    assert (row["pf"], row["pf_upper_bound"], np.isnan(samples.pf)) == (None, None, True)
    assert warned(samples, "g also fails at other values of S")
    assert "pf =" not in str(samples)


@pytest.mark.parametrize(
    ("g", "loads", "options", "share"),
    [
        ("2 - A - B", {"A": {"interval": 1}, "B": {"interval": 5}}, {}, stats.norm.sf(2**0.5)),
        ("2 - A", {"A": {"interval": 1}}, {"time": 0}, stats.norm.sf(2)),
        ("1 - A", {"A": {"rate": 2, "duration": 0.1}}, {"time": 0}, 0.2 * stats.norm.sf(1)),
        ("2 - time / 50 - A", {"A": {"interval": 1}}, {}, stats.norm.sf(1)),
        ("1 + time / 50 - A", {"A": {}}, {"time": 25}, stats.norm.sf(1.5)),
    ],
)
def test_an_instant_gives_no_pf(g, loads, options, share):
    model = wb.Model(g, {name: normal(**keys) for name, keys in loads.items()}, period=50)
    samples = wb.sample(model, N, **options)
    (row,) = samples.rows()
    assert within_error(row, "pf_instant", share)
    assert (row["pf"], np.isnan(samples.pf)) == (None, True)
    assert warned(samples, "not the probability of failure in the period")
    assert "pf =" not in str(samples)


def test_an_instant_takes_a_stated_law_at_a_point_in_time():
    load = gumbel(1, 0.25, interval=1, maximum_over=50)
    variables = {"L": load | {"point_in_time": normal(0.2, 0.1)}, "W": load}
    samples = wb.sample(wb.Model("3 - L - W", variables, period=50), N)
    assert (samples.mean["L"], samples.std["L"]) == pytest.approx((0.2, 0.1), 0.02)
    assert warned(samples, "only the maxima of W")
    assert not warned(samples, "only the maxima of L")


def test_a_quantity_may_age_where_g_does_not():
    samples = wb.sample(standard("1 - U1", quantities={"w": "U2 + time"}, period=30), N)
    assert (samples.mean["w"], samples.pf) == pytest.approx((30, stats.norm.sf(1)), abs=0.03)


def test_undefined_points_are_counted_and_give_no_indices():
    model = standard("sqrt(U1 + 1)", quantities={"twice": "2 * U2", "life": "1 / max(U2, 0)"})
    samples = wb.sample(model, N, sobol=True)
    g, twice, life = samples.rows()
    assert g["undefined"] == g["failed"] == np.sum(samples.arrays()["U1"] < -1)
    assert within_error(g, "mean", stats.norm(1).expect(math.sqrt, lb=0, conditional=True))
    assert warned(samples, f"g is undefined (NaN) in {g['undefined']:,} of 20,000")
    assert (set(g["sobol_total"].values()), samples.complete) == ({None}, False)
    assert twice["sobol_total"] == pytest.approx({"U1": 0, "U2": 1}, abs=0.01)
    assert (life["mean"], life["std"]) == (None, None)
    assert life["fractiles"]["0.05"] == pytest.approx(1 / 1.645, 0.04)
    assert warned(samples, "life is infinite")


def test_no_pf_where_g_is_nowhere_defined_and_a_warning_where_all_fail():
    samples = wb.sample(standard("sqrt(-1 - U1**2)"), 300)
    assert (np.isnan(samples.pf), samples.complete) == (True, False)
    assert warned(wb.sample(standard("-9 - U1"), 300), "fails in every sample", "0.0099")


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_any_units(scale):
    samples = wb.sample(standard(f"{scale} * (3 * U1 + 4 * U2)"), 4096, sobol=True)
    assert samples.std["g"] / scale == pytest.approx(5, 0.04)
    assert samples.sobol_total["g"] == pytest.approx({"U1": 0.36, "U2": 0.64}, abs=0.02)


def test_the_reason_for_an_undefined_point_is_told_once():
    def g(U1, U2):
        if U1 < -2:
            raise wb.UndefinedError("it buckled.")
        return 3 - U2

    model = standard(wb.Function(g, cheap=False))
    assert warned(wb.sample(model), "could not be evaluated", "it buckled.")
    assert not warned(wb.solve(model, search="local"), "it buckled.")


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.cauchy(), "mean and std do not settle"),
        (stats.pareto(1.8), "std does not settle"),
        (stats.t(2), "std does not settle"),
        (stats.t(5), None),
        (stats.lognorm(0.8), None),
        (gumbel(1, 0.3, interval=1, occurrence=0.004), None),
    ],
)
def test_heavy_tails(law, words):
    samples = wb.sample(wb.Model("1 - X", {"X": law}), 50_000)
    assert warned(samples, "X has a heavy tail", words) if words else not samples.warnings


def test_few_samples_give_neither_far_fractiles_nor_a_pf_of_zero():
    samples = wb.sample(standard("9 - U1"), 100)
    (row,) = samples.rows()
    assert [p for p, value in row["fractiles"].items() if value is None] == ["0.01", "0.99"]
    assert warned(samples, "1 % fractile needs at least 300")
    assert (row["pf"], row["pf_upper_bound"]) == (None, pytest.approx(1 - 0.05**0.01))


def test_g_is_the_limit_state_even_if_the_model_has_a_g():
    samples = wb.sample(wb.Model("10 - g", {"g": normal(2, description="weight")}), N)
    assert (samples.mean["g"], samples.mean["variable g"]) == pytest.approx((8, 2), abs=0.03)
    assert warned(samples, "variable g")
    assert "weight g" not in str(samples).partition("variable g")[0]


@pytest.mark.parametrize("cheap", [True, False])
def test_an_executor_gets_the_points_and_changes_nothing(cheap):
    tasks = []

    class InTurn:
        workers = 3

        def map(self, function, items):
            tasks.extend(items := list(items))
            return map(function, items)

        def close(self):
            pass

    model = standard(wb.Function(lambda U1, U2: 2 - U1 * U2, cheap=cheap))
    shared = wb.sample(model, 200, sobol=True, executor=InTurn())
    assert shared.rows() == wb.sample(model, 200, sobol=True).rows()
    assert tasks


def test_an_outside_program(tmp_path):
    (tmp_path / "input.txt").write_text("{{ U1 }}")
    script = "print('g', 2 - float(open('input.txt').read()))"
    program = {
        "plugin": "program",
        "template": str(tmp_path / "input.txt"),
        "command": [sys.executable, "-I", "-S", "-c", script],
        "results": {"margin": r"g (\S+)"},
    }
    x = wb.sample(standard(program), 6).arrays()
    assert x["g"] == pytest.approx(2 - x["U1"])


def test_a_slow_limit_state_gets_few_samples_and_no_check_of_the_extreme():
    g = wb.Function(lambda S: 3 + S, cheap=False)
    samples = wb.sample(wb.Model(g, {"S": normal(interval=1)}, period=50))
    (row,) = samples.rows()
    assert (row["samples"], row["calls"]) == (1000, 1006)
    assert within_error(row, "pf", 1 - stats.norm.cdf(3) ** 50)
    assert warned(samples, "slow", "nothing checked")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"samples": 1}, "at least 2"),
        ({"samples": 2.5}, "whole number"),
        ({"samples": 10**9}, "fit in memory"),
        ({"fractiles": [5, 95]}, "between 0 and 1"),
        ({"sobol": "no"}, "true or false"),
        ({"time": 5}, "nothing in this model changes in time"),
        ({"time": -1}, "an age in years"),
        ({"seed": -1}, "at least 0"),
        ({"solver": "form"}, "unknown option"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(wb.InputError, match=words):
        wb.sample(ishigami(), **options)


def test_another_plain_sampler_may_not_know_samples():
    class Other:
        def solve(self, problem, registry):
            raise AssertionError

    mine = plugin("mine", solvers=[wb.Entry("monte-carlo", "", Other)])
    registry = wb.Registry([mine], prefer={"monte-carlo": "mine"})
    with pytest.raises(wb.InputError, match="no `sample` method"):
        wb.sample(standard("U1", registry=registry))


def test_the_command(tmp_path):
    model, out = EXAMPLES / "fatigue.toml", tmp_path / "failed.csv"
    files = ("--write", out, "--failed", "--report", tmp_path / "r.html")
    found = cli_json("sample", model, "--samples", "4e3", "--sobol", "--set", "n=2e8", *files)
    g = found["results"][0]
    assert [row["name"] for row in found["results"]] == ["g", "Se", "D"]
    assert list(g["sobol_first"]) == list(g["variables"]) == ["Dc", "logK", "B"]
    assert len(out.read_text().splitlines()) == 1 + g["failed"] > 50
    assert "<svg" in (tmp_path / "r.html").read_text()
    flags = ("--samples", 500, "--fractiles", 0.1, "--write", out, "--plot", tmp_path / "p.png")
    printed = cli("sample", EXAMPLES / "chloride.toml", "--sobol", "--csv", *flags).stdout
    assert [
        r["parameters.t"] for r in csv.DictReader(io.StringIO(printed)) if r["name"] == "g"
    ] == [
        "3.0",
        "5.0",
        "10.0",
    ]
    assert len(out.read_text().splitlines()) == 1501
    assert (tmp_path / "p.png").stat().st_size


def test_the_command_overwrites_no_data(tmp_path):
    (data := tmp_path / "members.csv").write_text("span,load\n4,2\n")
    result = cli("sample", EXAMPLES / "fatigue.toml", "--write", data)
    assert (result.exit_code, data.read_text()) == (2, "span,load\n4,2\n")
    assert "add --write" in cli("sample", EXAMPLES / "fatigue.toml", "--failed").stderr


def test_the_histogram_counts_every_sample_and_parts_failure_from_safety():
    samples = wb.sample(wb.Model("floor(X)", {"X": normal(2, 2)}), 5000)
    lines = [line.split() for line in str(samples).splitlines() if " to " in line]
    counts = {float(line[2]): int(line[-1].replace(",", "")) for line in lines}
    g = samples.arrays()["g"]
    assert sum(counts.values()) == 5000
    assert sum(count for end, count in counts.items() if end <= 0) == np.sum(g <= 0)


def test_a_copula_is_sampled_and_its_variables_share_an_index():
    variables = {name: uniform(0.01, 3) for name in ("tp", "hs")} | {"e": normal()}
    copula = {"copula": "clayton", "variables": ["tp", "hs"], "theta": 5}
    keys = {"dependence": [copula], "quantities": {"y": "tp + e"}}
    samples = wb.sample(wb.Model("2 - tp*sqrt(9.81*hs/(2*pi))/3", variables, **keys), N, sobol=True)
    x, variance = samples.arrays(), 2.99**2 / 12
    assert within_error(samples.rows()[0], "pf", 0.024885)
    assert stats.kendalltau(x["tp"], x["hs"]).statistic == pytest.approx(5 / 7, abs=0.01)
    expected = {"tp+hs": variance / (1 + variance), "e": 1 / (1 + variance)}
    assert samples.sobol_first["y"] == pytest.approx(expected, abs=0.01)


def test_discrete_laws_and_mixtures():
    parts = [{"weight": 0.2, **normal(1, 0.5)}, {"weight": 0.8, **normal(4, 0.3)}]
    variables = {"n": {"dist": "scipy.poisson", "mu": 2}, "X": {"dist": "mixture", "parts": parts}}
    samples = wb.sample(wb.Model("X - n", variables), N, sobol=True, fractiles=[0.05, 0.5, 0.9])
    variance = 0.2 * 0.25 + 0.8 * 0.09 + 0.2 * 0.8 * 9
    assert list(samples.fractiles["n"].values()) == [0, 2, 4]
    assert within_error(samples.rows()[0], "mean", 1.4)
    assert samples.sobol_total["g"]["n"] == pytest.approx(2 / (2 + variance), abs=0.01)


def test_a_value_ends_at_the_same_digit_as_its_error():
    samples = wb.sample(standard("0.5 + 0.0998*sign(U1)", 1), 10_000)  # the error is 0.000998
    assert f" {samples.mean['g']:.4f} ± 0.0010 " in str(samples)
