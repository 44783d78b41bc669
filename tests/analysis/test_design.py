from collections import Counter

import attrs
import numpy as np
import pytest
from helpers import example, lognormal, normal, warned
from scipy import stats

import workbench as wb
from workbench.analysis.solve import Analysis
from workbench.numerics.roots import find_roots
from workbench_plugins.form.solver import Form


def lognormal_pair(start, **more):
    variables = {"R": lognormal("m", 0.1), "S": lognormal("s", 0.1)}
    return wb.Model("R - S", variables, {"m": start, "s": 1}, design={"parameter": "m"}, **more)


@pytest.mark.parametrize("start", [1e-4, 1, 1e5])
def test_any_start_in_any_case(start):
    s = np.array([0.01, 1, 3000])
    result = wb.design(lognormal_pair(start, sweep={"s": s}), 4)
    assert result.parameters["m"] == pytest.approx(s * np.exp(4 * np.sqrt(2 * np.log(1.01))))
    assert result.beta == pytest.approx(4)


def test_a_root_at_the_edge_of_the_parameters_range():
    model = wb.Model("3 - X", {"X": normal(0, "1 - k")}, {"k": 0.1}, design={"parameter": "k"})
    assert wb.design(model, 30).parameters["k"] == pytest.approx(0.9)


def test_a_root_across_zero_is_pointed_out():
    model = wb.Model("k + 5 - X", {"X": normal()}, {"k": 1}, design={"parameter": "k"})
    result = wb.design(model, 3)
    assert result.parameters["k"] == pytest.approx(-2)
    assert warned(result, "opposite sign")


def test_a_target_out_of_reach_gives_no_number():
    variables = {"R": normal("m", "v * m"), "S": normal(1, 0.1)}
    model = wb.Model("R - S", variables, {"m": 2, "v": [0.1, 0.3]}, design={"parameter": "m"})
    result = wb.design(model, 4)
    assert list(result.converged) == [True, False]
    assert np.isnan(result.parameters["m"][1])
    assert warned(result, "No value of m", "v = 0.3")


def test_design_by_sampling():
    result = wb.design(lognormal_pair(1.5), 3, solver="importance")
    assert result.parameters["m"] == pytest.approx(np.exp(3 * np.sqrt(2 * np.log(1.01))), rel=5e-3)


def test_a_pole_in_the_code_check_is_no_design():
    design = {"parameter": "z", "codes": ["tgl"], "check": "G / (z - 3)"}
    model = wb.Model("z - G", {"G": normal(1, 0.1, role="permanent")}, {"z": 1}, design=design)
    assert not wb.design(model).converged
    assert wb.compare(model).summary()[0]["beta_mean"] is None


def test_summary_is_weighted():
    variables = {
        "R": normal(1, 0.05, role="steel", characteristic=1),
        "G": normal(1, "v", role="permanent"),
    }
    design = {"parameter": "z", "codes": "tgl", "weight": "w"}
    cases = [{"label": "calm", "v": 0.02, "w": 3}, {"label": "wild", "v": 0.2, "w": 1}]
    comparison = wb.compare(wb.Model("z*R - G", variables, {"z": 1}, cases=cases, design=design))
    beta = 0.21 / np.hypot(1.21 * 0.05, [0.02, 0.2])
    (summary,) = comparison.summary()
    assert summary["beta_mean"] == pytest.approx(beta @ [0.75, 0.25])
    assert (summary["beta_least"], summary["beta_greatest"]) == pytest.approx(beta[::-1])
    assert (summary["worst_case"], summary["target"]) == ("wild", None)


def test_the_plot_has_a_line_for_each_code():
    comparison = wb.compare(example("four-codes"), ["sia160", "tgl"])
    panels = comparison.plot().axes
    assert [panel.get_title() for panel in panels] == ["b = 0", "b = 0.5", "b = 1"]
    line = panels[1].get_lines()[1]
    assert line.get_label() == "tgl"
    assert line.get_xdata() == pytest.approx(np.linspace(0.1, 0.9, 17))
    assert line.get_ydata() == pytest.approx(comparison["tgl"].beta[1::3])


def test_the_design_holds_against_a_mode_that_the_local_search_misses():
    model = wb.Model(
        "min(d - U1, 10 * (d - 1 - U2) + 20 * exp(-U2**4))",
        {"U1": normal(), "U2": normal()},
        {"d": 3},
        design={"parameter": "d"},
    )
    assert wb.design(model, 3, search="local").parameters["d"] == pytest.approx(3, abs=1e-4)
    assert wb.design(model, 3).parameters["d"] == pytest.approx(4, abs=1e-4)


def test_a_start_near_the_largest_number_gives_no_wrong_answer():
    roots = find_roots(lambda x, cases: np.arctan(x - 3), np.array([1e300]))
    assert np.isnan(roots[0]) or roots[0] == pytest.approx(3)


def designed(limit_state, variables, start, **more):
    parameters = {"z": start} | more.pop("parameters", {})
    design = {"parameter": "z"} | more.pop("design", {})
    return wb.Model(limit_state, variables, parameters, design=design, **more)


def others(result):
    return [warning for warning in result.warnings if " also " in warning]


@pytest.mark.parametrize("start", [1e-3, 1, 5, 14, 1e5])
def test_prestress_has_a_window(start):
    variables = {
        "ft": lognormal(3, 0.15),
        "fc": lognormal(14, 0.1),
        "P": normal(1, 0.05),
        "M": normal(10, 1),
    }
    model = designed("min(ft + z*P - M, fc - z*P + 0.5*M)", variables, start)
    result = wb.design(model, 3, solver="form")
    assert result.parameters["z"] == pytest.approx(10.65, abs=0.005)
    assert "z = 14.3" in others(result)[0]


def reinforced_beam(start, **more):
    variables = {
        "fy": lognormal(560, 0.05, role="reinforcement"),
        "fc": lognormal(38, 0.15, role="concrete"),
        "G": normal(1, 0.1, role="permanent"),
        "S": {"dist": "gumbel", "mean": 1, "cov": 0.4, "interval": 1, "role": "snow"},
    }
    g = "z*fy*(500 - 0.59*z*fy/(fc*300))/1e6 - 60*(G + S)"
    return designed(g, variables, start, period=50, **more)


@pytest.mark.parametrize("start", [1, 100, 8000, 1e5])
def test_reinforcement_is_found_where_more_of_it_helps(start):
    result = wb.design(reinforced_beam(start), code="en1990", solver="form")
    assert result.parameters["z"] == pytest.approx(1342, abs=0.5)
    assert start == 100 or "z = 978" in others(result)[0]


def test_each_case_of_a_comparison_finds_its_own_way():
    """As a utilisation, the check has a pole where the lever arm vanishes."""
    check = "1 - 60*(G + S) / (z*fy*(500 - 0.59*z*fy/(fc*300))/1e6)"
    model = reinforced_beam("z0", sweep={"z0": np.geomspace(0.1, 1e7, 60)}, design={"check": check})
    result = wb.compare(model, ["en1990"], solver="form")["en1990"]
    assert result.parameters["z"] == pytest.approx(1342, abs=0.5)


@pytest.mark.parametrize(
    "shape", ["1 - abs(z - c)/w", "1 - ((z - c)/w)**2", "2*w / sqrt(w**2 + 3*(z - c)**2) - 1"]
)
def test_windows_far_narrower_than_the_steps(shape):
    random = np.random.default_rng(1)
    c, z0 = 10 ** random.uniform(-1, 2, (2, 200))
    w = c * 10 ** random.uniform(-4, -0.1, 200)
    model = designed(
        "5 - G",
        {"G": normal(1, 0.1, role="permanent")},
        "z0",
        parameters={"c": c, "w": w, "z0": z0},
        design={"check": shape},
    )
    result = wb.design(model, code="tgl", solver="form")
    assert result.parameters["z"] == pytest.approx(c - w, rel=1e-9)


def test_a_window_that_closes_within_a_sweep():
    room = np.array([9, 1, 1e-3, -1e-3, -1])
    model = designed("3 + a - (z - 7)**2 - U", {"U": normal()}, 9.5, sweep={"a": room})
    result = wb.design(model, 3, solver="form")
    assert result.parameters["z"][:3] == pytest.approx(7 - np.sqrt(room[:3]), abs=1e-5)
    assert list(result.converged) == [True, True, True, False, False]


@pytest.mark.parametrize("start", [0.01, 3, 1e4])
def test_a_depth_that_must_carry_its_own_weight(start):
    """The depth has no meaning below the cover, and the span is too long for a great one."""
    model = designed("10*sqrt(z - 0.5) - z - 4 - U", {"U": normal()}, start)
    least = (5 - np.sqrt(17.5)) ** 2 + 0.5
    assert wb.design(model, 3, solver="form").parameters["z"] == pytest.approx(least)


@pytest.mark.parametrize("start", [0.01, 1, 3.9])
@pytest.mark.parametrize(
    ("limit_state", "root"),
    [
        ("9 - 2*z - U", 3),  # a load
        ("7 - z**2 - U", 2),  # a span, with a mirror root
        ("z**2 - 1 - U", 2),  # a diameter
        ("7 - z / (1 - z/4) - U", 2),  # a load that nears buckling
        ("(5 - z)**2 - 13 - U", 1),  # corrosion, where the formula recovers beyond the centre
    ],
)
def test_one_root_needs_no_warning(limit_state, root, start):
    result = wb.design(designed(limit_state, {"U": normal()}, start), 3, solver="form")
    assert result.parameters["z"] == pytest.approx(root)
    assert not others(result)


@pytest.mark.parametrize(
    "limit_state", ["1 - z / (1 - z/4) / 4 - U", "2 - 1 / (z - 0.5) - U", "2*z / (1 + z) - U"]
)
def test_safety_beyond_a_pole_is_no_design(limit_state):
    """From the first start, the walk lands on the pole itself."""
    model = designed(limit_state, {"U": normal()}, "z0", sweep={"z0": [1, 1.3]})
    assert not wb.design(model, 3, solver="form", search="local").converged.any()


def test_a_function_may_refuse_values_far_below_the_root():
    def g(U, z):
        if z < 1:
            raise ValueError("no such span")
        return 7 - z**2 - U

    result = wb.design(designed(g, {"U": normal()}, 3), 3, solver="form")
    assert result.parameters["z"] == pytest.approx(2)


def test_the_worst_of_two_combinations_bounds_a_window():
    """Prestress must hold the full load, and must not lift the lightest."""
    variables = {
        "G": normal(10, 1, role="permanent", characteristic=10),
        "Q": normal(2, 0.5, role="imposed", characteristic=2),
    }
    model = designed("3.3 - abs(z - G - Q)", variables, 1)
    result = wb.design(model, code="en1990-6.10", solver="form")
    assert result.parameters["z"] == pytest.approx(1.35 * 10 + 1.5 * 2 - 3.3)
    assert "z = 13.3 " in others(result)[0]


@attrs.frozen
class Scattered:
    """A solver for g = 5 ln z - U, or its negative, that errs as a sampler does."""

    cov: float | None
    scatter: float
    calls: list = attrs.field(factory=list, eq=False)

    def solve(self, problem, registry):
        beta = problem.g(np.zeros((1, problem.size)))
        self.calls.append(beta)
        cov = None if self.cov is None else np.full(problem.size, self.cov)
        return wb.Solution(beta + self.scatter * np.sin(1e9 * beta), cov=cov)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("cov", "scatter", "within", "most"),
    [(None, 0, 1e-6, 12), (0.05, 0, 1e-4, 11), (0.05, 0.003, 0.003, 13)],
)
def test_a_target_is_met_as_closely_as_the_solver_allows(sign, cov, scatter, within, most):
    solver = Scattered(cov, scatter)
    result = wb.design(designed(f"{5 * sign} * log(z) - U", {"U": normal()}, 1), 3, solver=solver)
    assert result.beta == pytest.approx(3, abs=within)
    assert len(solver.calls) <= most


def test_the_found_value_is_searched_globally_only_once(monkeypatch):
    searches, search = [], Form._search

    def counted(solver, *arguments):
        searches.append(solver.search)
        return search(solver, *arguments)

    monkeypatch.setattr(Form, "_search", counted)
    result = wb.design(lognormal_pair(1), 4)
    assert result.beta_generalised == pytest.approx(4, abs=0.02)
    assert searches.count("global") == 1


@pytest.fixture
def solved(monkeypatch):
    """Each case and value of z, as often as a rule is asked for it."""
    asked, solve = Counter(), Analysis.solve

    def counted(analysis, cases, fixed):
        asked.update(zip(cases.tolist(), fixed["z"].tolist(), strict=True))
        return solve(analysis, cases, fixed)

    def refused(analysis, lifetime):
        raise AssertionError("the answer must reuse what the search has solved")

    def answer(analysis, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Analysis, "solve_lifetime", refused)
            return whole_answer(analysis, *arguments)

    whole_answer = Analysis.answer
    monkeypatch.setattr(Analysis, "solve", counted)
    monkeypatch.setattr(Analysis, "answer", answer)
    return asked


@pytest.mark.parametrize("method", [{"rule": "exact"}, {"solver": "monte-carlo", "samples": 4000}])
def test_no_value_is_solved_twice(solved, method):
    variables = {"A": normal(interval=1)}
    keys = {"sweep": {"k": [1, 2, 30]}, "period": 2, "design": {"parameter": "z"}}
    result = wb.design(wb.Model("z / k - A", variables, {"z": 1}, **keys), 1, **method)
    exact = stats.norm.ppf(stats.norm.cdf(1) ** 0.5) * np.array([1, 2, 30])
    assert result.parameters["z"] == pytest.approx(exact, rel=0.05)
    assert set(solved.values()) == {1}


def test_a_target_out_of_reach_of_the_true_pf_is_not_sought_again(solved):
    loads = {"A": normal(interval=1), "B": normal(interval=2)}
    keys = {"period": 2, "design": {"parameter": "z"}}
    result = wb.design(wb.Model("3 * tanh(z) - A - B", loads, {"z": 1}, **keys), 4)
    assert (result.rule, result.converged) == ("auto", False)
    assert set(solved.values()) == {1}


def test_a_confirmed_case_is_not_solved_again_beside_one_that_is_not(solved):
    keys = {"sweep": {"most": [9, 2]}, "design": {"parameter": "z"}}
    result = wb.design(wb.Model("min(z, most) - U", {"U": normal()}, {"z": 1}, **keys), 3)
    assert result.parameters["z"] == pytest.approx([3, np.nan], nan_ok=True)
    assert solved[0, result.parameters["z"][0]] == 2  # by a local search, and by a global one
