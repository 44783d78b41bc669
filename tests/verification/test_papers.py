"""The papers' examples, against values recomputed independently with SciPy."""

import numpy as np
import pytest
from helpers import edited, example, gumbel, lognormal

import workbench as wb


def test_schobbe_appendix_a2():
    design = wb.design(example("member"), period=1)
    assert design.parameters["mR"] == pytest.approx(2.31940, abs=5e-6)
    assert list(design.alpha.values()) == pytest.approx([0.8783, -0.2880, -0.3816], abs=5e-5)
    assert wb.solve(example("member")).beta == pytest.approx(4.0364, abs=5e-5)
    assert wb.solve(edited("member", {"Q": gumbel(0.497, 0.038)})).beta == pytest.approx(
        4.0352, abs=5e-5
    )


def test_schobbe_eq_2_35():
    converted = wb.convert_beta([4.7, 4.7, 3.0], 1, [50, 5, 5])
    assert converted == pytest.approx([3.8263, 4.3600, 2.4713], abs=5e-5)
    assert wb.convert_beta(wb.convert_beta(12, 1, 50), 50, 1) == pytest.approx(12)


def annual(model=None, gk=None, **options):
    """FORM's beta, as in the paper, by gk (rows) and x (columns)."""
    model = model or example("grusibau-level")
    model = model if gk is None else model.with_parameters(gk=gk)
    result = wb.design(model, code={"name": "grusibau", **options}, solver="form")
    return result.beta_annual.reshape(-1, 11)


def test_schobbe_section_5():
    expected = [[4.014, 4.707, 4.095], [4.954, 5.873, 4.863], [6.428, 6.420, 6.641]]
    assert annual()[np.ix_([0, 1, 3], [0, 4, 10])] == pytest.approx(np.array(expected), abs=5e-4)


def test_schobbe_section_5_claims():
    assert annual(gk=1, gamma_g=1.1)[0, 4] == pytest.approx(5.394, abs=5e-4)
    assert annual(safety_class=3).min() == pytest.approx(4.301, abs=5e-4)
    # The peak is where the leading action changes, between the example's values of x.
    around_peak = example("grusibau-level").with_sweep(x=np.linspace(0.35, 0.5, 11))
    assert annual(around_peak, gk=1, safety_class=3).max() == pytest.approx(6.5, abs=0.1)
    assert annual(safety_class=1).min() == pytest.approx(3.704, abs=5e-4)
    serviceability = annual(gk=1, safety_class=3, situation="serviceability")
    assert serviceability.max() == pytest.approx(4.2, abs=0.1)
    wind = {
        "dist": "gumbel",
        "fractile": [0.99, "1 - x"],
        "cov": 0.25,
        "interval": 1,
        "role": "wind",
    }
    with_wind = annual(edited("grusibau-level", {"S": wind}))
    assert with_wind[1, 4] == pytest.approx(6.132, abs=5e-4)
    assert with_wind.max() == pytest.approx(6.93, abs=5e-3)


def test_schneiders_column():
    design = wb.design(example("column"))
    assert design.parameters["d"] == pytest.approx(1.3502, abs=5e-5)
    assert design.beta == pytest.approx(4.935, abs=5e-4)
    assert wb.solve(example("column")).beta == pytest.approx(4.9338, abs=5e-5)


@pytest.mark.parametrize(
    ("rule", "betas", "governing"),
    [
        ("turkstra", [4.4573, 4.2494, 3.7674], "N 1, S 1, W 6000"),
        ("ferry-borges", [3.4722, 3.5536, 3.5786, 3.7674], "N 10, S 5, W 120"),
        ("rackwitz-fiessler", [3.4369], None),
    ],
)
def test_three_loads(rule, betas, governing):
    result = wb.solve(example("three-loads"), rule=rule)
    assert result.beta == pytest.approx(min(betas), abs=5e-5)
    if governing:
        assert [c["beta"] for c in result.details["combinations"]] == pytest.approx(betas, abs=5e-5)
        assert result.details["combination"] == governing


def test_three_loads_exactly():
    result = wb.solve(example("three-loads"), rule="exact")
    assert result.beta == pytest.approx(3.2155, abs=3e-4)
    assert result.pf == pytest.approx(6.511e-4, rel=1e-3)
    changes = {"R": lognormal(4.2, 0.1), "S": gumbel(0.5, 0.2, interval=0.25, occurrence=0.25)}
    assert wb.solve(edited("three-loads", changes), rule="exact").beta == pytest.approx(
        2.36, abs=3e-4
    )
