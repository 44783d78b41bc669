import numpy as np
import pytest
from helpers import example, normal

import workbench as wb

COLUMN = {
    **{"plugin": "short-column", "width": 1, "depth": 1, "cover": 0.15, "steel_area": 0.04},
    **{"concrete_strength": 1, "steel_strength": 14, "steel_modulus": 1e4},
    **{"axial": "P", "moment": 0},
}
FRAME = example("portal-frame")._given["limit_state"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (COLUMN | {"dept": 1}, "unknown key 'dept'. Did you mean 'depth'"),
        ({key: COLUMN[key] for key in list(COLUMN)[:-1]}, "limit_state.moment: missing"),
        (COLUMN | {"width": "b"}, "unknown name 'b'"),
        (COLUMN | {"width": [1, 2]}, "limit_state.width: expected a number"),
        (COLUMN | {"scatter": "P"}, "limit_state.scatter: expected a table"),
        (COLUMN | {"scatter": {"axial": "P"}}, "limit_state.scatter.axial: unknown key"),
        (COLUMN | {"k1": 85}, "k1: must be at most 1"),
        (COLUMN | {"phi": 7}, "phi: must be at most 1"),
        (COLUMN | {"crushing_strain": 3}, "crushing_strain: must be below"),
        (COLUMN | {"steel_strength": 0}, "steel_strength: must be greater than 0"),
        (COLUMN | {"concrete_strength": "-2 * 15"}, "concrete_strength: must be greater than 0"),
        (COLUMN | {"cover": "0.15 * P"}, "a random factor in `scatter`"),
        (FRAME | {"theory": "rigid"}, "unknown theory 'rigid'"),
        (FRAME | {"mechanism": "beam"}, "unknown mechanism"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(wb.InputError, match=message):
        wb.solve(wb.Model(table, {"P": normal(1, 0.2)}))


def test_scatter_multiplies_the_drawn_value_or_the_default():
    """Under pure compression, g = k1·(b − A_s) + A_s·f_y − P is linear in either factor."""
    for key, slope in (("width", 0.85), ("k1", 0.85 * 0.96)):
        table = COLUMN | {"scatter": {key: "K"}}
        result = wb.solve(wb.Model(table, {"P": normal(0.8, 0.1), "K": normal(1, 0.15)}))
        expected = (0.85 * 0.96 + 0.56 - 0.8) / np.hypot(0.1, 0.15 * slope)
        assert result.beta == pytest.approx(expected, abs=1e-5)


def test_an_undefined_input_gives_an_undefined_margin(g):
    inputs = {key: value for key, value in COLUMN.items() if key != "plugin"}
    assert np.isnan(g("short-column", **inputs | {"axial": [1, np.nan]})).tolist() == [False, True]


@pytest.mark.parametrize("name", ["portal-frame", "short-column", "slender-column"])
def test_gradients_agree_with_wide_differences(name):
    model, cases = example(name), np.arange(3)
    problem = model.lifetime(cases).problem
    u = np.random.default_rng(1).standard_normal((problem.dimension, 3))
    u[:, 0] *= 1e-12  # a step in proportion to a variable near zero would vanish
    _, gradient = problem.g_and_gradient(u)
    step = 1e-3 * np.eye(len(u))[..., None]
    wide = (problem.g(u[:, None] + step) - problem.g(u[:, None] - step)) / 2e-3
    assert gradient == pytest.approx(wide, abs=1e-3 * np.abs(wide).max())


def test_a_design_steps_back_from_impossible_trial_values():
    table = COLUMN | {"steel_area": "area"}
    model = wb.Model(table, {"P": normal(5, 0.5)}, {"area": 0.5}, design={"parameter": "area"})
    assert wb.design(model, 6).parameters["area"] == pytest.approx(
        (8 - 0.85) / (14 - 0.85), rel=1e-4
    )
