"""Each design against the code's equations, written out by hand."""

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_at
from helpers import example, gumbel, lognormal, normal, warned
from scipy import stats

import workbench as wb

PHI = stats.norm


def strength(u, cov=0.07):
    return lognormal_at(1, cov, u)


def required(variables, code, g="z*R - G - Q"):
    variables = {"R": lognormal(1, 0.07, role="steel"), **variables}
    model = wb.Model(g, variables, {"z": 1}, design={"parameter": "z"})
    return wb.design(model, code=code).parameters["z"]


G = normal(1, 0.1, role="permanent")
Q = gumbel(1, 0.3, role="snow", interval=1)
R_K = strength(PHI.ppf(0.05))
R_TGL = strength(PHI.ppf(0.14))
Q_98, Q_99 = gumbel_law(1, 0.3).ppf(np.array([0.98, 0.99]))


def test_four_codes():
    comparison = wb.compare(example("four-codes"))
    a, b = (comparison["tgl"].parameters[name] for name in "ab")

    def loads(p_snow, p_wind):
        snow, wind = (
            gumbel_law(1, cov).ppf(p) / gumbel_law(1, cov).ppf(0.98)
            for p, cov in ((p_snow, 0.45), (p_wind, 0.25))
        )
        return 1 - a, a * b * snow, a * (1 - b) * wind

    g, s, w = loads(0.99, 0.99)
    expected = {"grusibau": 1.43 * (g + np.maximum(s + 0.7 * w, w + 0.7 * s)) / strength(-3.76)}
    g, s, w = loads(0.98, 0.98)
    expected["sia160"] = (1.3 * g + np.maximum(1.5 * s + 0.8 * w, 1.5 * w + 0.8 * s)) * 1.1 / R_K
    worst = np.max([g + 1.3 * s + 0.5 * w, g + 1.3 * w + 0.5 * s, 1.15 * g], axis=0)
    expected["nkb55"] = worst / strength(-0.8 * 4.26)
    g, s, w = loads(0.91, 0.80)
    worst = np.max([1.4 * s, 1.2 * w, 0.9 * (1.4 * s + 1.2 * w)], axis=0)
    expected["tgl"] = (1.1 * g + worst) * 1.1 / R_TGL
    for code, z in expected.items():
        assert comparison[code].parameters["z"] == pytest.approx(z, rel=1e-9)


@pytest.mark.parametrize(
    ("code", "z"),
    [
        ({"name": "grusibau", "safety_class": 3}, (1.43 * 1.1 * Q_99 - 0.9) / strength(-3.76)),
        ("sia160", (1.5 * Q_98 - 0.8) * 1.1 / R_K),
        ({"name": "nkb55", "safety_class": "High"}, (1.3 * Q_98 - 0.85) / strength(-0.8 * 4.75)),
        ("tgl", (1.2 * gumbel_law(1, 0.3).ppf(0.8) - 0.9) * 1.1 / R_TGL),
    ],
)
def test_uplift(code, z):
    """Dead load holds the roof down, and snow, which would help, is left out."""
    variables = {"G": G, "S": Q, "W": {**Q, "role": "wind"}}
    assert required(variables, code, "z*R + G + S - W") == pytest.approx(z)
    suction = {"dist": "gumbel-min", "mean": -1, "std": 0.3, "role": "wind", "interval": 1}
    assert required({**variables, "W": suction}, code, "z*R + G + S + W") == pytest.approx(z)


def test_grusibau_switches_fractile_with_the_scatter():
    variables = {"G": normal(1, 0.2, role="permanent"), "Q": {**Q, "std": 0.1}}
    k = PHI.ppf(0.95) * 0.2
    assert required(variables, "grusibau") == pytest.approx(1.43 * (2 + k) / strength(-3.76))
    uplift = required(variables, "grusibau", "z*R + G - Q")
    assert uplift == pytest.approx((1.43 - 0.9 * (1 - k)) / strength(-3.76))


def test_fractiles_are_of_the_annual_maximum():
    daily = gumbel(1 - 0.3 * 6**0.5 / np.pi * np.log(365), 0.3, role="snow", interval="1/365")
    assert required({"G": G, "Q": daily}, "sia160") == pytest.approx((1.3 + 1.5 * Q_98) * 1.1 / R_K)


def test_overrides():
    code = {"name": "sia160", "gamma_g": 1.2, "gamma_q": {"snow": 1.7}, "gamma_m": 1}
    assert required({"G": G, "Q": Q}, code) == pytest.approx((1.2 + 1.7 * Q_98) / R_K)
    variables = {
        "R": lognormal(1, 0.07, role="timber", characteristic=0.8, factor=1.25),
        "G": {**G, "factor": 1.1},
        "Q": {**Q, "characteristic": 2},
        "T": lognormal(1.1, 0.1),
    }
    z = required(variables, "grusibau", "z*R - T*(G + Q)")
    assert z == pytest.approx(1.1 * (1.1 * 1.1 + 1.43 * 2) * 1.25 / 0.8)


def test_unconfirmed_factors_reach_every_row_until_overridden():
    comparison = wb.compare(example("four-codes").with_parameters(a=0.5))
    assert not comparison["grusibau"].unconfirmed
    assert "gamma_q 1.2 (wind)" in comparison["tgl"].unconfirmed
    assert not any("imposed" in factor for factor in comparison["tgl"].unconfirmed)
    assert all("unconfirmed" in row["warnings"][-1] for row in comparison["nkb55"].rows())
    assert warned(wb.design(example("column")), "gamma_g_favourable 0.8")
    code = {"name": "sia160", "gamma_g_favourable": 0.9}
    (only,) = wb.design(example("column"), code=code).warnings
    assert only.startswith("[existing] is left aside")


@pytest.mark.parametrize(
    ("variables", "code", "cause"),
    [
        ({"R": lognormal(1, 0.1, role="timber")}, "tgl", r"R\.role.*no gamma_m.*only for: steel"),
        ({"Q": {**Q, "role": "snwo"}}, "tgl", "Did you mean 'snow'"),
        ({}, "sia16", "Did you mean 'sia160'"),
        ({}, {"name": "tgl", "gamma_f": 1}, "unknown factor"),
        ({}, {"name": "tgl", "gamma_q": -1}, "greater than 0"),
        ({}, {"name": "tgl", "safety_class": 2}, "option of tgl: 'safety_class'"),
        ({}, {"name": "grusibau", "safety_class": 4}, "1, 2, 3"),
    ],
)
def test_refusals(variables, code, cause):
    with pytest.raises(wb.InputError, match=cause):
        required({"G": G, "Q": Q, **variables}, code)


@pytest.mark.parametrize(
    ("mean", "process"),
    [
        (1, {"interval": 1, "occurrence": 0.3}),
        (1, {"rate": 5}),
        (0, {"interval": 1}),
        (0.6, {"interval": 0.01}),
    ],
)
def test_the_sign_in_which_a_load_is_written_does_not_matter(mean, process):
    up, down = (normal(sign * mean, 0.3, role="wind", **process) for sign in (1, -1))
    z = required({"G": G, "Q": up}, "sia160")
    assert z > 2 * 1.1 / R_K
    assert required({"G": G, "Q": down}, "sia160", "z*R - G + Q") == pytest.approx(z)


def test_a_load_that_acts_both_ways_is_tried_both_ways():
    z = required({"G": G, "Q": normal(0.1, 1, role="wind", interval=1)}, "sia160", "z*R - G + Q")
    assert z == pytest.approx((1.3 + 1.5 * (PHI.ppf(0.98) - 0.1)) * 1.1 / R_K)
