import numpy as np
import pytest
from helpers import example, lognormal, normal, warned

import workbench as wb
from workbench.roots import find_roots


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
