"""Input that a model accepts is used as it was meant; otherwise the user is told."""

import py_compile
import re
import sys

import attrs
import numpy as np
import pytest
from helpers import gumbel, normal, plugin, warned
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

import workbench as wb

PAIR = {"R": normal(10, 1), "S": normal(5, 1)}


@attrs.frozen
class ByRate(wb.Distribution):
    rate: wb.Array

    def from_normal(self, u):
        return -log_ndtr(-u) / self.rate

    def to_normal(self, x):
        return -ndtri_exp(-self.rate * x)


CUBE = wb.MathFunction(("x",), lambda x: x**3, (lambda y, x: 3 * x**2,))
MINE = plugin(
    "mine", distributions=[wb.Entry("by-rate", "", ByRate)], functions=[wb.Entry("cube", "", CUBE)]
)


@pytest.mark.parametrize(("keys", "pulses"), [({}, 1), ({"interval": 10}, 5)])
def test_a_familys_own_rate_is_no_rate_of_events(keys, pulses, tmp_path):
    variables = {"S": {"dist": "by-rate", "rate": 2, **keys}}
    result = wb.solve(wb.Model("3 - S", variables, period=50, registry=wb.Registry([MINE])))
    assert result.beta == pytest.approx(ndtri((1 - np.exp(-6)) ** pulses), abs=1e-6)
    result.report(tmp_path / "a.html")
    assert "random event" not in (tmp_path / "a.html").read_text("utf-8")


def test_a_familys_own_rate_may_be_conditional():
    variables = {"K": normal(2, 1e-6), "S": {"dist": "by-rate", "rate": "K"}}
    result = wb.solve(wb.Model("3 - S", variables, period=50, registry=wb.Registry([MINE])))
    assert ndtr(-result.beta) == pytest.approx(np.exp(-6), rel=1e-4)


def test_a_codes_own_check_may_call_a_local_function():
    design = {"parameter": "z", "codes": [{"name": "en1990", "check": "cube(z) - G"}]}
    variables = {"G": normal(5, 0.5, role="permanent", characteristic=5)}
    model = wb.Model("z**3 - G", variables, {"z": 2}, design=design, registry=wb.Registry([MINE]))
    assert wb.design(model, code="en1990").parameters["z"] ** 3 == pytest.approx(1.35 * 5)


def test_a_system_of_functions_gets_the_variables():
    modes = {"a": wb.Function(lambda R=1, S=0: R - S), "b": wb.Expression("R - S + 1")}
    result = wb.solve(wb.Model(wb.System(modes, [["a"], ["b"]]), PAIR))
    assert result.beta == pytest.approx(5 / 2**0.5, abs=1e-4)


def test_a_new_variable_named_time_is_not_the_age():
    model = wb.Model("R - S - time", PAIR, period=10).with_variables(time=normal(2, 1))
    assert not model.ages
    assert wb.solve(model).beta == pytest.approx(3 / 3**0.5)


def test_data_for_the_point_in_time(tmp_path):
    (tmp_path / "a.csv").write_text("x\n1\n1.2\n0.9\n1.1\n1.3\n")
    load = gumbel(3, 0.3, interval=1, point_in_time={"dist": "normal", "data": "a.csv"})
    model = wb.Model("9 - S", {"S": load}, source=str(tmp_path / "m.toml"))
    law = model.lifetime(np.arange(1)).processes["S"].point_in_time
    assert law.fractile(0.5) == pytest.approx(1.1)
    assert warned(model, "point_in_time", "5 values")


@pytest.mark.parametrize(
    ("heading", "meant"),
    [("span, m", "span"), ("Span / m", "span"), ("f_y,k", "f_yk"), ("no.", None), ("b/h", None)],
)
def test_a_heading_that_is_no_name(tmp_path, heading, meant):
    (tmp_path / "a.csv").write_text(f"member;b;{heading}\nx;1;4\ny;2;6\n")
    parameters = {"span": 1, "f_yk": 1, "b": 1}
    model = wb.Model("R * f_yk * b - S * span", PAIR, parameters, cases=tmp_path / "a.csv")
    assert warned(model, heading, f"so {meant} keeps") if meant else not model.warnings


def with_material(g, **more):
    cases = [{"label": "a", "material": "steel", "z": 1}, {"material": "timber", "z": 2}]
    return wb.Model(g, PAIR, cases=cases, **more)


def by_material(R, S, z, material="steel"):
    return z * R - S


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: with_material(by_material), "material is a column of text"),
        (lambda: with_material(lambda R, material: R), "material is a column of text"),
        (lambda: with_material("R - S", design={"check": by_material}), "check: material is"),
        (lambda: wb.Model("R - S", PAIR).with_limit_state("R - S", S=3), "name of a variable"),
        (lambda: wb.Model("R - a", PAIR, {"a": np.ma.array([1, 0], mask=[0, 1])}), "masked"),
        (lambda: wb.Model("R - S", PAIR, correlation={3: 0.5}), "two different variables"),
    ],
)
def test_what_would_not_be_used_is_refused(build, cause):
    with pytest.raises(wb.InputError, match=cause):
        build()


def test_a_python_file_that_a_script_rewrites_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for strength in (3, 4, 5):
        (tmp_path / "g.py").write_text(f"strength = {strength}\n")
        assert wb.load_module(tmp_path / "g.py").strength == strength


def test_a_constant_with_value_and_mean_still_opens_and_says_which_counts():
    both = {"dist": "constant", "value": 3, "mean": 8}
    result = wb.solve(wb.Model("R - S", {"R": normal(10, 1), "S": both}))
    assert result.beta == pytest.approx(2)
    assert warned(result, "`value` was not")


@pytest.mark.parametrize("vectorized", [False, None])
def test_a_function_that_gives_a_truth_value_is_refused(vectorized):
    g = wb.Function(lambda R, S: R < S, vectorized=vectorized)
    with pytest.raises(wb.InputError, match="failing at <= 0"):
        wb.solve(wb.Model(g, PAIR), "monte-carlo", samples=1000)


@pytest.mark.parametrize(("solver", "unused"), [("sorm", True), ("form", False), (None, False)])
def test_a_solver_that_the_rule_does_not_need_is_named(solver, unused):
    model = wb.Model("R - S", {"R": normal(10, 1), "S": normal(5, 1, interval=1)})
    result = wb.solve(model, solver, "exact")
    assert result.beta == pytest.approx(5 / 2**0.5, abs=1e-3)
    assert bool(warned(result, "was not used")) == unused


def test_a_mode_in_no_cut_set_is_named():
    modes = {"a": wb.Expression("R - S"), "b": wb.Expression("R - 2 * S")}
    (warning,) = wb.Model(wb.System(modes, [["a"]]), PAIR).warnings
    assert "modes.b: is in no cut set" in warning
    assert wb.Model(wb.System(modes, [["a"], ["b"]]), PAIR).warnings == []


def test_a_lone_distribution_keeps_the_doubts_about_its_fit(tmp_path):
    (path := tmp_path / "few.csv").write_text("x\n" + "\n".join(map(str, [9, 10, 11, 12, 8])))
    spec = {"dist": "normal", "data": str(path)}
    (doubt, *_) = wb.Model("R", {"R": spec}).warnings
    with pytest.warns(UserWarning, match=re.escape(doubt.removeprefix("R: "))):
        wb.distribution(**spec)


@pytest.mark.parametrize(
    "g", [wb.Function(lambda R, S: R > S + 3, vectorized=True), wb.Expression("R > S + 3")]
)
def test_a_truth_value_that_the_first_release_took_gets_a_warning(g):
    result = wb.solve(wb.Model(g, PAIR), "monte-carlo", samples=100_000)
    assert result.pf == pytest.approx(ndtr(-(2**0.5)), rel=0.04)
    assert warned(result, "True was counted as safe")


@pytest.mark.parametrize(("imaginary", "doubted"), [(1e-16j, False), (1j, True)])
def test_a_vectorized_function_may_give_complex_numbers(imaginary, doubted):
    g = wb.Function(lambda R, S: R - S + imaginary, vectorized=True)
    result = wb.solve(wb.Model(g, PAIR))
    assert result.beta == pytest.approx(5 / 2**0.5)
    assert bool(warned(result, "only the real part")) == doubted


def test_a_column_of_text_may_be_named_as_a_functions_keywords_are():
    model = with_material(lambda R, S, z, **material: z * R - S)
    assert wb.solve(model).beta == pytest.approx([5 / 2**0.5, 15 / 5**0.5])


def test_a_compiled_python_file(tmp_path):
    (tmp_path / "g.py").write_text("strength = 3\n")
    py_compile.compile(tmp_path / "g.py", tmp_path / "g.pyc")
    assert wb.load_module(tmp_path / "g.pyc").strength == 3
