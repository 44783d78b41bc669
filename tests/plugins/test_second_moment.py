import numpy as np
import pytest
from helpers import gumbel, lognormal, normal, warned

import workbench as wb
from workbench_plugins.second_moment import schaefer
from workbench_plugins.second_moment.schaefer import Scatter

VARIABLES = {
    "A": lognormal(2, 0.1),
    "F": lognormal(5, 0.2),
    "G": normal(2, 0.3),
    "Q": gumbel(3, 0.4),
}


def test_cornell():
    result = wb.solve(wb.Model("A*F - G - Q", VARIABLES, correlation={"G.Q": 0.5}), "cornell")
    assert result.beta == pytest.approx(5 / np.sqrt(1 + 4 + 0.09 + 0.16 + 0.12))
    assert warned(result, "nominal")


def test_rosenblueth_esteva():
    result = wb.solve(wb.Model("A*F - (G + Q)", VARIABLES), "rosenblueth-esteva")
    assert result.beta == pytest.approx(np.log(2) / np.sqrt(0.01 + 0.04 + 0.1**2))
    with pytest.raises(wb.InputError, match="resistance - load"):
        wb.solve(wb.Model("log(F / G)", VARIABLES), "rosenblueth-esteva")


def test_a_law_without_a_std_is_refused():
    with pytest.raises(wb.InputError, match=r"variables\.X: has no finite std"):
        wb.solve(wb.Model("9 - X", {"X": {"dist": "frechet", "shape": 1.5, "scale": 1}}), "cornell")


def test_a_flat_mean_has_no_index():
    assert not wb.solve(wb.Model("3 - X**2", {"X": normal()}), "cornell").converged


def test_schaefers_design_solves_his_eq_6_and_matches_inverse_form():
    s, resistance, load = np.array([20.0, 100, 400]), Scatter(12, 0.08), Scatter(5, 0.15)
    r = schaefer.required_resistance(s, 4, resistance, load)
    assert r == pytest.approx(s + 4 * np.hypot(12 + 0.08 * r, 5 + 0.15 * s))
    assert schaefer.beta_of(r, s, resistance, load) == pytest.approx(4)
    variables = {"R": normal("r", "12 + 0.08*r"), "S": normal("s", "5 + 0.15*s")}
    model = wb.Model("R - S", variables, {"r": 100, "s": s}, design={"parameter": "r"})
    assert wb.design(model, 4).parameters["r"] == pytest.approx(r)


def test_schaefers_eqs_8_to_12():
    assert schaefer.required_resistance(10, 2, Scatter(3), Scatter(4)) == pytest.approx(20)
    cornell = (1 + 3 * np.sqrt(0.01 + 0.04 - 9 * 0.01 * 0.04)) / (1 - 9 * 0.01)
    by_cov = schaefer.required_resistance(10, 3, Scatter(v_0=0.1), Scatter(v_0=0.2))
    assert by_cov == pytest.approx(10 * cornell)
    first = 10 + 3 * np.hypot(1 + 0.1 * 10 / 0.7, 2)
    approximate = schaefer.approximate_resistance(10, 3, Scatter(1, 0.1), Scatter(v_0=0.2))
    assert approximate == pytest.approx(10 + 3 * np.hypot(1 + 0.1 * first, 2))
    assert schaefer.moments_of_sum((1, 3), (2, 4)) == pytest.approx((3, 5))
    assert schaefer.moments_of_product((2, 1), (3, 2)) == pytest.approx((6, (9 + 16 + 4) ** 0.5))
    with pytest.raises(wb.InputError, match="below 1"):
        schaefer.required_resistance(10, 5, Scatter(v_0=0.2), Scatter())


def test_an_infinite_slope_at_the_mean_gives_no_index():
    result = wb.solve(wb.Model("1 + sqrt(R)", {"R": normal()}), "cornell")
    assert not result.converged
    assert "vertical" in result.warnings[0]
