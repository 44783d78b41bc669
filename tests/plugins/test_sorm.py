import numpy as np
import pytest
from helpers import standard, warned
from scipy import integrate, stats

import workbench as wb

PHI = stats.norm


def test_the_three_formulas_on_a_paraboloid():
    kappa = np.array([0.3, -0.1])
    model = standard("3 - U1 + 0.15*U2**2 - 0.05*U3**2", 3)
    pf = {name: e["pf"] for name, e in wb.solve(model, "sorm").details["second_order"].items()}
    assert pf["breitung"] == pytest.approx(PHI.sf(3) / np.sqrt(np.prod(1 + 3 * kappa)), rel=1e-5)
    psi = PHI.pdf(3) / PHI.sf(3)
    assert pf["hohenbichler"] == pytest.approx(
        PHI.sf(3) / np.prod(1 + psi * kappa) ** 0.5, rel=1e-5
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    exact = weights @ PHI.sf(3 + 0.15 * nodes[:, None] ** 2 - 0.05 * nodes**2) @ weights / 2 / np.pi
    assert pf["tvedt"] == pytest.approx(exact, rel=0.004)
    assert wb.solve(model, "sorm", formula="tvedt").pf == pytest.approx(pf["tvedt"])


def test_the_complement_when_the_origin_fails():
    safe = wb.solve(standard("3 - U1 + 0.15*U2**2"), "sorm")
    assert wb.solve(standard("U1 - 3 - 0.15*U2**2"), "sorm").beta == pytest.approx(-safe.beta)


def test_a_saddle_is_not_among_the_design_points():
    result = wb.solve(standard("5 - U3 - 0.4*U1*U2", 3), "sorm")
    assert [p["beta"] for p in result.details["other_design_points"]] == pytest.approx([18.75**0.5])


def test_all_design_points_count():
    exact, _ = integrate.quad(lambda u: 2 * PHI.pdf(u) * PHI.sf(6 / u), 0, 12)
    assert wb.solve(standard("6 - U1*U2"), "sorm").pf == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    ("g", "cause"),
    [("max(2 - U1, 2 - U2)", "needs a curvature"), ("16 - U1**2 - U2**2", "too strongly")],
)
def test_no_number_where_the_formula_has_no_meaning(g, cause):
    result = wb.solve(standard(g), "sorm")
    assert not result.converged
    assert warned(result, cause)


def test_the_check_is_of_sorms_own_pf():
    assert not wb.solve(standard("3.5 - U1 + U2**2"), "sorm").warnings
    assert warned(
        wb.solve(standard("2 - U1 + 256*U2**4"), "sorm"), "pf is more than a factor of two too high"
    )
