import numpy as np
import pytest
from helpers import gumbel, lognormal, normal, uniform

import workbench as wb


def test_lognormals_over_a_sweep_of_rho():
    rho = np.array([-0.7, 0, 0.5, 0.95])
    variables = {"R": lognormal(2, 0.5), "S": lognormal(1, 0.5)}
    model = wb.Model("R - S", variables, {"rho": rho}, correlation={"R.S": "rho"})
    variance = 2 * np.log(1.25) - 2 * np.log(1 + rho * 0.25)
    assert wb.solve(model).beta == pytest.approx(np.log(2) / np.sqrt(variance), abs=1e-6)


def test_uniforms_have_the_known_normal_correlation():
    model = wb.Model("A - B", {"A": uniform(0, 1), "B": uniform(0, 2)}, correlation={"A.B": 0.6})
    root = model.lifetime(np.array([0])).problem.correlation.root[..., 0]
    assert (root @ root)[0, 1] == pytest.approx(2 * np.sin(np.pi * 0.6 / 6), abs=1e-10)


@pytest.mark.parametrize("order", ["RST", "TSR"])
def test_importance_factors_keep_their_signs_and_ignore_order(order):
    variables = {"R": normal(20, 1), "S": normal(5, 3), "T": normal(0, 2)}
    model = wb.Model("R - S - T", {n: variables[n] for n in order}, correlation={"R": {"S": 0.8}})
    result = wb.solve(model)
    assert result.beta == pytest.approx(15 / np.sqrt(14 - 2 * 0.8 * 3))
    assert [result.alpha[n] for n in "RST"] == pytest.approx(np.array([1, -3, -2]) / np.sqrt(14))


def test_full_correlation():
    model = wb.Model("9 - A - B", {"A": normal(), "B": normal(0, 2)}, correlation={("A", "B"): 1})
    assert wb.solve(model).beta == pytest.approx(3, abs=1e-6)


def test_a_load_in_time_cannot_follow_a_fixed_variable():
    variables = {"R": normal(9), "Q": gumbel(1, 1, interval=1)}
    with pytest.raises(wb.InputError, match=r"correlation\.Q\.R"):
        wb.solve(wb.Model("R - Q", variables, period=50, correlation={"R.Q": 0.3}))
