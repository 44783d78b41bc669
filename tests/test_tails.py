import mpmath
import numpy as np
import pytest

import workbench as wb


def exact(u):
    with mpmath.workdps(400):
        return float(-mpmath.log(-mpmath.log(mpmath.ncdf(u))))


@pytest.mark.parametrize("copies", [1, 40], ids=["few", "many, from the table"])
def test_the_gumbel_variate_keeps_fourteen_digits(copies):
    ends = [-35, -20, -19.999, 0, 19.999, 20, 30, 35]
    u = np.r_[np.random.default_rng(0).uniform(-22, 22, 80), ends]
    expected = [*map(exact, u), -np.inf, np.inf, np.nan] * copies
    found = wb.gumbel_from_normal(np.tile([*u, -np.inf, np.inf, np.nan], copies))
    assert found == pytest.approx(expected, rel=2e-14, abs=2e-14, nan_ok=True)
