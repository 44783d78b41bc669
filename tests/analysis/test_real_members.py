"""phi, power, bias and return_period, against the codes' equations worked out directly."""

import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import cli, cli_json, lognormal, normal, warned
from scipy import integrate, optimize, stats

import workbench as wb

QUICK = {"solver": "form", "check": False}
ASCE, EN, NBCC = "asce7-16", "en1990", "nbcc2020"
SIGMA = np.sqrt(np.log(1.01))
STRENGTH = stats.lognorm(SIGMA, scale=np.exp(-(SIGMA**2) / 2))
R_K = STRENGTH.ppf(0.05)
R = lognormal(1, 0.1, role="steel")
G = normal(1, 0.1, role="permanent")
WIND = {"dist": "gumbel", "loc": 0.7, "scale": 0.08, "interval": 1, "role": "wind"}
YEARLY = stats.gumbel_r(0.7, 0.08)
V50, V700, V3000 = YEARLY.isf([1 / 50, 1 / 700, 1 / 3000])


def member(g, check=None, keys=(), **variables):
    design = {"parameter": "z"} | ({"check": check} if check else {})
    return wb.Model(g, {"R": R, "G": G, **variables}, {"z": 2}, design=design, **dict(keys))


def fixed(role, value, **more):
    return normal(0.8 * value, 0.1 * abs(value), role=role, characteristic=value, **more)


def designed(model, code):
    return wb.design(model, code=code, **QUICK)


def size(model, code):
    return designed(model, code).parameters["z"]


def sizes(comparison):
    return [result.parameters["z"] for result in comparison.values()]


def doubts(outcome):
    return [text for text in outcome.warnings if "unconfirmed" not in text]


def beam():
    return wb.Model(
        "z * fy * (500 - z * fy / (1.7 * fc * 300)) / 1e6 - G - L",
        {
            "fy": lognormal(480, 0.06, role="reinforcement", characteristic=420),
            "fc": lognormal(38, 0.15, role="concrete", characteristic=30),
            "G": {"dist": "normal", "mean": 105, "cov": 0.1, "role": "permanent", "bias": 1.05},
            "L": {"dist": "gumbel", "mean": 45, "cov": 0.4, "interval": 5}
            | {"role": "imposed", "characteristic": 80},
        },
        {"z": 1500},
        period=50,
        design={"parameter": "z", "codes": [ASCE, EN, NBCC]},
    )


def steel_area(moment, fy=420, fc=30):
    force = 0.85 * fc * 300 * (500 - np.sqrt(500**2 - 2e6 * moment / (0.85 * fc * 300)))
    return force / fy


def test_one_concrete_beam_under_three_codes():
    compared = wb.compare(beam(), **QUICK)
    assert sizes(compared) == pytest.approx([1423.4, 1573.8, 1543.6], abs=0.05)
    assert sizes(compared) == pytest.approx(
        [
            steel_area((1.2 * 100 + 1.6 * 80) / 0.9),
            steel_area(1.35 * 100 + 1.5 * 80, 420 / 1.15, 30 / 1.5),
            steel_area(1.25 * 100 + 1.5 * 80, 420 * 0.85, 30 * 0.65),
        ]
    )
    assert not doubts(compared)


def test_phi_goes_with_the_resistance_that_is_held_equal():
    moments = np.array([1.2 * 100 + 1.6 * 80, 1.35 * 100 + 1.5 * 80, 1.25 * 100 + 1.5 * 80])
    of_aci = wb.compare(beam(), resistance=ASCE, **QUICK)
    assert sizes(of_aci) == pytest.approx(steel_area(moments / 0.9))
    of_en = wb.compare(beam(), resistance=EN, **QUICK)
    assert sizes(of_en) == pytest.approx(steel_area(moments, 420 / 1.15, 30 / 1.5))


@pytest.mark.parametrize(
    "check", ["code_phi * z * R - G", lambda code_phi, z, R, G: code_phi * z * R - G]
)
@pytest.mark.parametrize(("lender", "phi"), [(ASCE, 0.9), ("aci318-71", 0.7), (EN, 1)])
def test_a_check_that_reads_phi_gets_the_lenders(check, lender, phi):
    material = "concrete" if phi == 0.7 else "steel"
    model = member("z * R - G", check, R=fixed(material, 1))
    compared = wb.compare(model, [ASCE, EN], resistance=lender, **QUICK)
    assert sizes(compared) == pytest.approx([1.4 / phi, 1.35 / phi])


def test_phi_also_divides_a_favourable_action():
    """An anchor: phi·R_n >= W − 0.9 D."""
    model = member("z * R + G - W", W=fixed("wind", 3))
    assert size(model, ASCE) == pytest.approx((3 - 0.9) / 0.9 / R_K)


def test_phi_shrinks_an_interaction_diagram_as_a_whole():
    model = member("1 - (G / (z * R))**2 - W / (z * R)", W=fixed("wind", 2))
    result = designed(model, ASCE)
    capacity = optimize.brentq(lambda c: 1 - (1.2 / c) ** 2 - 2 / c, 1, 9)
    assert result.parameters["z"] == pytest.approx(capacity / 0.9 / R_K)
    assert not doubts(result)


@pytest.mark.parametrize(
    ("g", "doubtful"),
    [
        ("z * R - G - X", True),
        ("z * R - G - 0.2", True),
        ("1 - (G + X) / (z * sqrt(R))", True),
        ("z * R - X * G", False),
        ("(z - X / 10) * R - G", False),
        ("X * z * R / G - 1", False),
    ],
)
def test_a_load_without_a_role_escapes_phi_with_a_warning(g, doubtful):
    model = member(g, X=normal(1, 0.1))
    assert warned(designed(model, ASCE), "without a role") == doubtful
    assert warned(designed(model, EN), "X seems to load") == (doubtful and "X" in g)


def with_modes(system, **modes):
    variables = {"C": fixed("concrete", 1), "L": fixed("imposed", 1)}
    variables |= {} if "tie" in modes else {"R": 1}
    return member({"system": system, "modes": modes}, **variables)


def test_each_mode_takes_the_phi_of_its_name():
    model = with_modes("series", span_bending="z * C - G - L", Shear="1.1 * z * C - G - L")
    result = designed(model, ASCE)
    assert result.parameters["z"] == pytest.approx(2.8 / 0.75 / 1.1)
    assert result.details["code_combination"].endswith("1.2 G + 1.6 L (Shear)")
    assert not doubts(result)
    assert size(model, {"name": ASCE, "failure_mode": "compression"}) == pytest.approx(2.8 / 0.65)
    rows = wb.code_combinations(model, ASCE).rows()
    assert {row["phi"] for row in rows} == {0.9, 0.75}


def test_modes_of_other_names_are_assigned_or_warned_of():
    model = with_modes("series", tie="1.5 * z * R - G - L", strut="z * C - G - L")
    assert warned(designed(model, ASCE), "took its default, bending, for the mode tie and 1 more")
    code = {"name": ASCE, "failure_mode.strut": "compression", "failure_mode": "rupture"}
    assert size(model, code) == pytest.approx(max(2.8 / 0.65, 2.8 / 0.75 / 1.5 / R_K))
    lent = wb.compare(model, [EN], resistance=code, **QUICK)
    assert sizes(lent) == pytest.approx([2.85 / 0.65])
    with pytest.raises(wb.InputError, match="failure_mode: unknown mode of the system: 'strat'"):
        size(model, {"name": ASCE, "failure_mode.strat": "shear"})
    with pytest.raises(wb.InputError, match="en1990 has no factors by failure mode"):
        size(model, {"name": EN, "failure_mode.strut": "shear"})


def test_parallel_modes_keep_their_own_phi():
    model = with_modes("parallel", bending="z * C - G - L", shear="1.3 * z * C - G - L")
    assert size(model, ASCE) == pytest.approx(min(2.8 / 0.9, 2.8 / 0.75 / 1.3))


def test_a_wind_speed():
    speed = {"dist": "gumbel", "fractile": [0.98, 1.0], "cov": 0.13, "interval": 1, "role": "wind"}
    g = "z * R - 0.3 * G - 0.7 * V**2"
    compared = wb.compare(member(g, V=speed | {"power": 2}), [EN, ASCE], **QUICK)
    assert sizes(compared) == pytest.approx([1.72298, 1.80169], abs=5e-6)
    assert not doubts(compared)
    squared = designed(member(g, V=speed), EN)
    assert squared.parameters["z"] == pytest.approx((0.3 * 1.35 + 0.7 * 1.5**2) / R_K)
    assert warned(squared, "V enters the design equation to the power 2", "`power = 2`")


@pytest.mark.parametrize(
    ("g", "power", "doubtful"),
    [
        ("z * R - G - V * V", None, True),
        ("z * R - G - q", None, True),
        ("z - V**3", None, True),
        ("z * R / (G + V**2) - 1", None, True),
        ("log(z * R) - log(G + V**2)", None, True),
        (lambda z, R, G, V: z * R - G - V**2, None, True),
        ({"system": "series", "modes": {"a": "z * R - 9 * G", "b": "z * R - q"}}, None, True),
        ("z * R - G - V", 2, True),
        ("z * R - G - V**2", 1, False),
        ("z * R - G - V", None, False),
        ("z * sqrt(R) / V - 1", None, False),
        ("log(z * sqrt(R)) - log(V)", None, False),
        ("(z * R)**2 - G**2 - 3 * V**2", None, False),
        ("z - sqrt(G**2 + 3 * V**2)", None, False),
    ],
)
def test_a_power_that_is_missing_or_wrong_is_warned_of(g, power, doubtful):
    wind = WIND | ({"power": power} if power else {})
    model = member(g, keys={"quantities": {"q": "0.6 * V**2"}}, V=wind)
    assert warned(wb.code_combinations(model, EN), "to the power") == doubtful


def test_power_with_a_companion_a_suction_and_a_factor_of_its_own():
    suction = {**WIND, "dist": "gumbel-min", "loc": -0.7, "power": 2}
    del suction["interval"]
    model = member("z * R - G - L + V * abs(V)", V=suction, L=fixed("imposed", 5))
    assert size(model, EN) == pytest.approx((1.35 + 1.5 * 5 + 1.5 * 0.6 * V50**2) / R_K)
    model = member("z * R - G - V**2", V=WIND | {"power": 2, "factor": 2, "characteristic": 3})
    assert size(model, EN) == pytest.approx((1.35 + 2 * 3**2) / R_K)


def test_a_permanent_action_with_a_power_takes_the_variables_mean():
    model = member("z * R - G**2", G=normal(2, 0.3, role="permanent", power=2))
    assert size(model, EN) == pytest.approx(1.35 * 4 / R_K)


def test_partial_factors_are_the_actions():
    model = member("z * R - G - V**2", V=WIND | {"power": 2})
    result = wb.design(model, code=ASCE, sensitivities=True, **QUICK)
    assert result.details["partial_factors"]["V"] == pytest.approx(
        {"characteristic": V700, "factor": (result.design_point["V"] / V700) ** 2}
    )


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ({"dist": "lognormal", "mu": 0, "sigma": 0.2}, np.exp(0.02)),
        ({"dist": "gumbel", "mean": 1, "cov": 0.25, "interval": 1, "maximum_over": 50}, 1),
    ],
)
def test_bias_is_the_stated_laws_mean_over_the_nominal_value(law, mean):
    model = member("z * R - G - L", L=law | {"role": "imposed", "bias": 0.8})
    assert size(model, EN) == pytest.approx((1.35 + 1.5 * mean / 0.8) / R_K)


def test_a_return_period_scales_the_stated_value_for_each_code_and_class():
    stated = WIND | {"characteristic": 1.2, "return_period": 50}
    codes = [EN, ASCE, {"name": ASCE, "safety_class": "IV", "label": "IV"}]
    compared = wb.compare(member("z * R - G - W", W=stated), codes, **QUICK)
    loads = [1.35 + 1.5 * 1.2, *((1.2 + 1.2 * v / V50) / 0.9 for v in (V700, V3000))]
    assert sizes(compared) == pytest.approx(np.array(loads) / R_K)
    assert not doubts(compared)


def test_storms_with_power_phi_bias_and_a_return_period_all_at_once():
    storms = {"dist": "gumbel", "mean": 20, "std": 4, "rate": 3, "role": "wind"}
    storms |= {"power": 2, "bias": 0.5, "return_period": 100}
    storm = gumbel_law(20, 4)
    v100, v700 = storm.isf(-np.log1p(-1 / np.array([100, 700])) / 3)
    model = member("z * R - G - V**2 / 1000", V=storms, keys={"period": 50})
    load = 1.2 + (20 / 0.5 * v700 / v100) ** 2 / 1000
    assert size(model, ASCE) == pytest.approx(load / 0.9 / R_K)


def true_beta(z, years):
    """Of z·R − V², with the yearly maxima of V."""

    def fails(r):
        return STRENGTH.pdf(r) * -np.expm1(years * YEARLY.logcdf(np.sqrt(z * r)))

    return stats.norm.isf(integrate.quad(fails, 0.3, 2.5, epsabs=0)[0])


def test_keys_for_codes_leave_the_reliability_alone():
    speed = WIND | {"power": 2, "characteristic": 1.3, "return_period": 50}
    years = wb.year_by_year(member("z * R - V**2", V=speed, keys={"period": 5}))
    assert years.beta[[0, 4]] == pytest.approx([true_beta(2, 1), true_beta(2, 5)], abs=0.01)


WIND_FILE = """
limit_state = "z * R - V**2"
period = 50
parameters.z = 2
design = { parameter = "z", codes = ["asce7-16"] }
variables.R = { dist = "lognormal", mean = 1, cov = 0.1, role = "steel" }
[variables.V]
dist = "gumbel"
loc = 0.7
scale = 0.08
interval = 1
role = "wind"
power = 2
characteristic = 1.1
return_period = 50
"""


def test_calibrating_and_assessing_a_speed_under_phi(tmp_path):
    path = tmp_path / "wind.toml"
    path.write_text(WIND_FILE)
    z = (1.1 * V700 / V50) ** 2 / 0.9 / R_K
    (row,) = cli_json("assess", path, "--rule", "exact")["results"]
    assert row["beta_code"] == pytest.approx(true_beta(z, 50), abs=0.002)
    needed = optimize.brentq(lambda z: true_beta(z, 50) - 3.5, 1, 5)
    options = ("--code", ASCE, "--beta", 3.5, "--rule", "exact")
    for free, expected in (("gamma_q.wind", needed / z), ("phi", 0.9 * z / needed)):
        found = cli_json("calibrate", path, "--free", free, *options)["factors"][free]
        assert found == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("key", ["characteristic", "bias"])
def test_a_bare_value_that_cancels_a_difference_is_warned_of(key):
    model = member("z * R - G - W", W=WIND | {key: 1})
    compared = wb.compare(model, [EN, NBCC, ASCE], **QUICK)
    assert [len(doubts(result)) for result in compared.values()] == [0, 0, 1]
    assert warned(compared, f"W's `{key}`", "the 700-year value, and en1990 the 50-year value")
    assert not doubts(designed(model, {"name": ASCE, "safety_class": "II"}))
    assert not doubts(designed(model, {"name": EN, "safety_class": 3}))
    for option in ({"safety_class": "IV"}, {"return_period.wind": 3000}):
        result = designed(model, {"name": ASCE, **option})
        assert warned(result, "the 3000-year value, and by default the 700-year", "`return_period`")


def test_a_value_that_each_code_is_given_cancels_nothing():
    snow = WIND | {"role": "snow", "characteristic": "s"}
    model = wb.Model("z - S", {"S": snow}, {"z": 2, "s": 1}, design={"parameter": "z"})
    assert warned(wb.compare(model, [ASCE, "asce7-22"], **QUICK), "no return period defines")
    own = {"name": "asce7-22", "parameters": {"s": 1.5}}
    assert not warned(wb.compare(model, [ASCE, own], **QUICK), "cancels")


def test_a_stated_strength_cancels_a_fractile_unless_one_resistance_holds():
    model, codes = member("z * R - G", R=fixed("steel", 1)), [EN, {"name": NBCC, "fractile": 0.01}]
    assert warned(
        wb.compare(model, codes, **QUICK), "the 1 % fractile, and en1990 the 5 % fractile"
    )
    assert not warned(wb.compare(model, codes, resistance=EN, **QUICK), "R's")


def test_a_check_for_one_code_alone():
    codes = [EN, {"name": ASCE, "check": "code_phi * k * z * R - G"}, NBCC]
    design = {"parameter": "z", "check": "0.5 * z * R - G", "codes": codes}
    model = wb.Model("z * R - G", {"R": R, "G": G}, {"z": 2}, sweep={"k": [1, 2]}, design=design)
    compared = wb.compare(model, **QUICK)
    loads = [[2.7, 2.7], [1.4 / 0.9, 0.7 / 0.9], [2.8 / 0.9] * 2]
    assert sizes(compared) == pytest.approx(np.array(loads) / R_K)
    (doubt,) = doubts(compared)  # only that code has both the shared 0.5 and a phi of its own
    assert doubt.startswith("nbcc2020: `design.check` has 0.5 times")
    assert size(model, {"name": ASCE, "phi": 0.7})[0] == pytest.approx(2 / R_K)
    assert warned(wb.compare(model, resistance=EN, **QUICK), "each keep their own `check`")
    codes[1]["check"] = "z * R - H"
    with pytest.raises(wb.InputError, match=r"^design.codes.asce7-16.check: unknown name 'H'"):
        wb.Model("z * R - G", {"R": R, "G": G}, {"z": 2}, design=design)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"power": 0}, "W.power: must be greater than 0"),
        ({"bias": -1}, "W.bias: must be greater than 0"),
        ({"bias": 1, "characteristic": 1}, "W.bias: give `characteristic` or `bias`"),
        ({"return_period": 50}, "W.return_period: has no meaning without `characteristic` or"),
        ({"bias": 1, "return_period": 0.98}, "W.return_period: must be more than 1 year"),
        ({"bias": 1, "return_period": 50, "occurrence": 0.01}, "W.return_period: .* 50 years is 0"),
        ({"bias": 1, "return_period": 50, "role": "permanent"}, "in asce7-22 the role 'permanent'"),
        (
            {"bias": 1, "return_period": 50, "role": "snow"},
            "asce7-22 has no return_period for the role 'snow'.*`return_period.snow = ...` beside",
        ),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(wb.InputError, match=message):
        size(member("z * R - G - W", W=WIND | keys), "asce7-22")


def test_an_inherited_target_says_whose_it_is(tmp_path):
    path, code = tmp_path / "wind.toml", tmp_path / "mine.toml"
    path.write_text(WIND_FILE)
    code.write_text('format = 2\nextends = "en1990"\nnumbers.gamma_q = 1.4\n')
    model = wb.load(path)
    compared = wb.compare(model, [str(code), EN], **QUICK)
    assert [result.target.source for result in compared.values()] == ["en1990-6.10", ""]
    legend = [line.get_label() for line in compared.plot().axes[0].get_lines()]
    assert {"target inherited from en1990-6.10", "the code's target"} <= set(legend)
    calibration = ("calibrate", path, "--code", code, "--free", "gamma_q")
    assert "the target is inherited from en1990-6.10" in cli(*calibration).stdout
    assert "inherited" not in cli(*calibration, "--beta", 3).stdout
