import numpy as np
import pytest
from helpers import example, gumbel, lognormal, normal

import workbench as wb


def margin(**more):
    return wb.Model("R - a - b", {"R": normal(10)}, {"a": 1, "b": 2, "c": "2 * a"}, **more)


def test_one_case_gives_floats_and_arrays_give_their_shape():
    assert type(wb.solve(margin()).beta) is float
    a, b = np.array([[1.0], [2.0]]), np.array([0.0, 1.0, 2.0])
    result = wb.solve(margin().with_parameters(a=a, b=b))
    assert result.beta == pytest.approx(10 - a - b)
    assert result.parameters["c"] == pytest.approx(2 * a + 0 * b)
    assert wb.solve(margin().with_parameters(a=[3])).beta.shape == (1,)


def test_rows_are_crossed_with_the_sweep():
    model = margin(cases=[{"label": "x", "a": 3}, {"label": "y"}], sweep={"b": [0, "1/2"]})
    rows = wb.solve(model).rows()
    assert [row["label"] for row in rows] == ["x", "x", "y", "y"]
    assert [row["beta"] for row in rows] == pytest.approx([7, 6.5, 9, 8.5])


def test_setting_a_swept_parameter_replaces_its_axis():
    model = margin(sweep={"a": [1, 2], "b": {"from": 0, "to": 1, "count": 3}})
    assert wb.solve(model.with_parameters(b=4)).beta == pytest.approx([5, 4])
    assert wb.solve(model.with_parameters(b=[1, 3])).beta == pytest.approx([8, 6, 7, 5])
    assert wb.solve(margin().with_sweep(a=[1, 2], b=[1, 3])).beta == pytest.approx([8, 6, 7, 5])
    assert model.cases.size == 6
    with pytest.raises(wb.InputError, match="2 values for 6 cases"):
        model.with_parameters(c=[1, 2])


def test_a_batch_of_many_chunks_matches_the_closed_form():
    mean = np.linspace(2, 5, 40_000)
    model = wb.Model("R - S", {"R": lognormal("m", 0.1), "S": lognormal(1, 0.1)}, {"m": mean})
    assert wb.solve(model).beta == pytest.approx(np.log(mean) / np.sqrt(2 * np.log(1.01)), abs=1e-7)


def test_zero_is_a_constant_in_some_cases_only():
    variables = {"R": normal(10, "s"), "S": normal(4), "Q": lognormal("q", 1e-5)}
    result = wb.solve(wb.Model("R - S - Q", variables, {"s": [0, 1, 0], "q": [0, 0, 2]}))
    assert result.beta == pytest.approx([6, 6 / np.sqrt(2), 4], abs=1e-6)
    assert result.alpha["R"][0] == 0


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (gumbel(1, 1, interval=1, rate=1), "rate: give `interval`"),
        (gumbel(1, 1, interval=1, occurrence=1.2), "occurrence: is a probability"),
        (gumbel(1, 0.3, interval=1, maximum_over=1, occurrence=0.01), "occurrence: is so low"),
        (gumbel(1, 1, rate=2, duration=3), "duration: events would fill 6"),
        (gumbel(1, 1, duration=3), "without `rate`"),
        (gumbel(1, 1, interval=0), "interval: must be greater than 0"),
        (gumbel(1, 1, occurrence=0.5), "without `interval`"),
        (gumbel(1, 1, factor=1.5), "without `role`"),
        (gumbel(1, 1, cov=0.1), "not both"),
        (gumbel(1, 1, loc=0), "give either"),
        (gumbel(1, 1, lower=3, upper=2), "lower: must be below"),
        (gumbel(float("nan"), 1), "finite"),
        (gumbel([1, 2], 1), "sweep"),
        (lognormal(1, 0.1, upper=0), "no values"),
        ({"dist": "gumbel", "mean": 1}, "add `std` or `cov`"),
        ({"dist": "gumbel", "loc": 1}, "scale: missing"),
        ({"dist": "gumbel", "fractile": [98, 1], "cov": 0.1}, "between 0 and 1"),
        ({"dist": "normal", "fractile": [0.01, 1], "cov": 0.9}, "no distribution of this"),
        ({"dist": "beta", "mean": 0.5, "std": 0.6}, "std: must be below 0.5"),
        ({"dist": "scipy.gamma", "a": -1}, "outside the range"),
        ({"mean": 1, "std": 1}, "dist: missing"),
    ],
)
def test_impossible_variables(variable, cause):
    with pytest.raises(wb.InputError, match=f"variables.X.*{cause}"):
        wb.Model("5 - X", {"X": variable})


def test_an_impossible_case_is_named():
    with pytest.raises(wb.InputError, match=r"variables\.R\.mean.*case mR = -1"):
        example("member").with_parameters(mR=[2, -1])


def test_parameters_in_a_circle():
    with pytest.raises(wb.InputError, match="circle"):
        margin().with_parameters(a="c")


def test_a_sweep_that_changes_nothing():
    with pytest.raises(wb.InputError, match=r"sweep\.aa.*Did you mean 'a'"):
        margin(sweep={"aa": [1, 2]})
    assert "nothing in the model uses it" in wb.solve(margin(sweep={"run": [1, 2]})).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["m.toml"], "load"), ([margin(), 3], "solver"), ([margin(), "form", 3], "rule")],
)
def test_wrong_kinds_of_argument(arguments, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.solve(*arguments)
