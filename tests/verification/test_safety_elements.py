"""Schobbe 1981, chapter 3, and Caprani and Khan 2023, against independently recomputed values."""

import numpy as np
import pytest
from helpers import EXAMPLES, cli, cli_json, example
from scipy import stats

import workbench as wb
from workbench_plugins.safety_elements.design_points import factors_from_design_points
from workbench_plugins.safety_elements.schobbe import Weighting
from workbench_plugins.safety_elements.variables import Fractiles

PHI = stats.norm
ULTIMATE, BOTH = Weighting(4.7), Weighting([4.7, 3.0])


def law(dist, cov):
    return wb.distribution(dist, mean=1, cov=cov)


def gumbel_value(p, cov, shift=0):
    return 1 - 6**0.5 / np.pi * cov * (np.euler_gamma + np.log(-np.log(p)) + shift)


def test_table_3_1():
    least, greatest = BOTH.valid_range()
    assert least == pytest.approx([0.1476, 0.0491], abs=5e-5)
    assert greatest == pytest.approx([3.4823, 5.4292], abs=5e-5)
    assert Weighting(2.5).valid_range() == pytest.approx((0, 112 / 15))  # printed: 0.00, 7.46
    again = Weighting.covering(4.7, 0.1476, 3.4823)
    assert (again.alpha_r, again.alpha_s) == pytest.approx((0.8, -0.7), abs=5e-5)


def test_resistances():
    cov = np.array([0.2, 0.1])
    r = law("lognormal", cov)
    assert ULTIMATE.gamma_m(r, 1 - 1.645 * cov) == pytest.approx([1.4409, 1.2218], abs=5e-5)
    eq_3_17 = np.exp((0.8 * 4.7 + PHI.ppf(0.05)) * np.sqrt(np.log(1 + cov**2)))
    assert ULTIMATE.gamma_m(r, r.fractile(0.05)) == pytest.approx(eq_3_17)
    assert ULTIMATE.delta_m(law("normal", 0.1), 0.9) == pytest.approx(0.276)


def test_actions():
    g, q = law("normal", 0.1), law("gumbel", 0.3)
    assert ULTIMATE.gamma_f(g, 1, leading=False) == pytest.approx(1.1316, abs=5e-5)
    assert ULTIMATE.gamma_f(g, 1, leading=False, favourable=True) == pytest.approx(0.8496, abs=5e-5)
    assert ULTIMATE.gamma_sys() == pytest.approx(1.1525, abs=5e-5)
    eq_3_29 = gumbel_value(PHI.cdf(3.29), 0.3) / gumbel_value(0.99, 0.3)
    assert ULTIMATE.gamma_f(q, q.fractile(0.99)) == pytest.approx(eq_3_29)
    assert ULTIMATE.delta_f(g, 1) == pytest.approx(0.329)


@pytest.mark.parametrize(
    ("cov", "longest", "psi_0"),
    [(0.24, 5, [0.689, 0.871]), (0.45, 5, [0.610, 0.820]), (0.5, 1, [0.449, 0.581])],
)
def test_psi_0(cov, longest, psi_0):
    assert BOTH.psi_0(law("gumbel", cov), longest) == pytest.approx(psi_0, abs=5e-4)


@pytest.mark.parametrize(
    ("cov", "r", "psi_1"), [(0.24, 120, [0.185, 0.168]), (0.45, 3, [0.353, 0.425])]
)
def test_psi_1(cov, r, psi_1):
    s = law("gumbel", cov)
    assert BOTH.psi_1(s, wb.pulse_of(s, r)) == pytest.approx(psi_1, abs=5e-4)


def test_psi_0_by_the_combination_rules():
    w, s = Weighting(3.8), law("gumbel", 0.3)
    turkstra = gumbel_value(PHI.cdf(0.28 * 3.8), 0.3, np.log(7)) / gumbel_value(PHI.cdf(2.66), 0.3)
    assert w.psi_0_turkstra(s, 7) == pytest.approx(turkstra)
    beta_c = PHI.isf(PHI.sf(2.66) / 7)
    minor, leading = gumbel_value(PHI.cdf([0.4 * beta_c, beta_c]) ** 7, 0.3)
    assert w.psi_0_ferry_borges(s, 7) == pytest.approx(minor / leading)


def test_gamma_n():
    """Section 3.7 reads 0.93 and 1.07, and 0.98 and 1.02, off its chart."""
    classes = np.array([4.2, 5.2])
    on_r = np.exp(0.8 * (classes - 4.7) * np.log(1.04) ** 0.5)
    on_s = (1 + 0.07 * classes) / 1.329
    assert ULTIMATE.gamma_n(classes, law("lognormal", 0.2), law("normal", 0.1)) == pytest.approx(
        on_r * on_s
    )


def test_appendix_a1():
    g, q = law("normal", 0.1), wb.distribution("normal", mean=2, std=0.5)
    assert ULTIMATE.joint_gamma_f(g, 1, q, 2.5) == pytest.approx(
        (3 + 3.29 * np.hypot(0.1, 0.5)) / 3.5
    )


def test_caprani_and_khan():
    found = factors_from_design_points(example("design-points"), fractiles=Fractiles(variable=0.98))
    z = [design.parameters["z"] for design in found.designs.values()]
    assert z == pytest.approx([3.0431, 3.0477], abs=5e-5)
    # As published, to their last digit.
    gamma = [found.gamma[name][0] for name in ("G", "Q1", "Q2")]
    assert gamma == pytest.approx([1.0371, 1.0692, 1.1026], abs=1e-4)
    assert [found.psi["Q1"][0], found.psi["Q2"][0]] == pytest.approx([0.9318, 0.8982], abs=1e-4)


def test_the_command():
    output = cli_json(
        "elements", EXAMPLES / "grusibau-level.toml", "--set", "gk=1", "--set", "x=0.5"
    )
    rows = {row["variable"]: row for row in output["results"]}
    assert [row["kind"] for row in rows.values()] == [
        "resistance",
        "permanent",
        "variable",
        "variable",
    ]
    assert rows["S"]["psi_0"] == pytest.approx(0.610, abs=5e-4)
    assert rows["G"]["gamma_minor"] == pytest.approx(1.1316)
    assert "from 0.05 to 5.43" in cli("elements", "--beta", 3).stdout
    assert cli("elements", "--alpha-s", 0.7).exit_code == 2
    assert cli("elements", EXAMPLES / "grusibau-level.toml").exit_code == 0


@pytest.mark.parametrize("flags", [[], ["--design-points", "--beta", 4]])
def test_suction_gets_the_factors_of_its_mirror_image(tmp_path, flags):
    rows = []
    for dist, mean, sign in (("gumbel", 0.5, "-"), ("gumbel-min", -0.5, "+")):
        (tmp_path / "m.toml").write_text(
            f'limit_state = "z * R {sign} W"\nparameters.z = 2\ndesign.parameter = "z"\n'
            'variables.R = { dist = "lognormal", mean = 1, cov = 0.1 }\n'
            f'variables.W = {{ dist = "{dist}", mean = {mean}, cov = 0.25, interval = 0.5 }}'
        )
        rows.append(cli_json("elements", tmp_path / "m.toml", *flags)["results"][1])
    for key in ("characteristic", "design_value"):
        assert rows[1].pop(key, 0) == pytest.approx(-rows[0].pop(key, 0))
    numbers = [{key: v for key, v in row.items() if isinstance(v, float)} for row in rows]
    assert "gamma" in numbers[0]
    assert numbers[1] == pytest.approx(numbers[0], rel=1e-5)


def elements_of(tmp_path, g, load, more=""):
    (tmp_path / "m.toml").write_text(
        f'limit_state = "{g}"\nvariables.S = {load}\n'
        f'variables.R = {{ dist = "lognormal", mean = 9, cov = 0.1 }}\n{more}'
    )
    return "elements", tmp_path / "m.toml"


@pytest.mark.parametrize(
    ("g", "load", "design_value"),
    [
        ("R - S", '{ dist = "scipy.poisson", mu = 2 }', stats.poisson.ppf(PHI.cdf(3.29), 2)),
        ("R - interp(S, [3, 9], [0, 6])", '{ dist = "normal", mean = 2, std = 1 }', 5.29),
        ("R - ceil(S)", '{ dist = "normal", mean = 2.5, std = 1 }', 5.79),
    ],
)
def test_a_load_in_which_g_is_flat_at_its_median_is_no_resistance(tmp_path, g, load, design_value):
    row = cli_json(*elements_of(tmp_path, g, load))["results"][0]
    assert (row["kind"], row["design_value"]) == ("permanent", pytest.approx(design_value))


@pytest.mark.parametrize(
    "table",
    [
        "correlation.R.S = 0.5",
        'dependence = [{ copula = "frank", variables = ["R", "S"], tau = 0.3 }]',
    ],
)
def test_the_weighting_factors_say_that_they_ignore_dependence(tmp_path, table):
    command = elements_of(tmp_path, "R - S", '{ dist = "normal", mean = 2, std = 1 }', table)
    assert "no account of the dependence of S, R" in cli_json(*command)["warnings"][0]


def test_the_weighting_factors_refuse_a_conditional_variable(tmp_path):
    load = '{ dist = "normal", mean = "R / 4", std = 1, characteristic = 3 }'
    assert "--design-points" in cli(*elements_of(tmp_path, "R - S", load)).stderr


@pytest.mark.parametrize(
    ("g", "role", "kind"),
    [
        ("R - S", "non-structural", "permanent"),
        ("S - R / 9", "fastener", "resistance"),
        ("S - R / 9", "masonry", "resistance"),
        ("R - S", "traffic", "variable"),
        ("S - R / 9", "office", "variable"),
    ],
)
def test_the_kind_of_a_role(tmp_path, g, role, kind):
    load = f'{{ dist = "normal", mean = 2, std = 0.2, role = "{role}" }}'
    row = cli_json(*elements_of(tmp_path, g, load))["results"][0]
    level = 0.8 * -4.7 if kind == "resistance" else 0.7 * 4.7
    assert (row["kind"], row["design_value"]) == (kind, pytest.approx(2 + 0.2 * level))


def test_a_favourable_action_takes_its_least_factor():
    load = {"dist": "normal", "mean": 1, "interval": 1, "role": "imposed"}
    variables = {
        "G": {"dist": "normal", "mean": 2, "std": 0.4, "role": "permanent"},
        "Q1": {**load, "std": 0.1},
        "Q2": {**load, "std": 0.5},
    }
    model = wb.Model("z + G - Q1 - Q2", variables, {"z": 1}, design={"parameter": "z"}, period=50)
    found = factors_from_design_points(model, 3.8)
    ratios = [design.design_point["G"] / 2 for design in found.designs.values()]
    assert max(ratios) - min(ratios) > 0.03
    assert found.gamma["G"] == pytest.approx([min(ratios)])


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        (["elements", "--variable-fractile", 0.98], "--variable-fractile"),
        (["elements", EXAMPLES / "member.toml", "--period", 50], "--period"),
        (
            ["elements", EXAMPLES / "design-points.toml", "--design-points", "--alpha-r", 0.7],
            "--alpha-r",
        ),
        (["code", "en1990", "--set", "safety_class=3"], "--set"),
    ],
)
def test_a_flag_without_effect_is_named(words, flag):
    (warning,) = [text for text in cli_json(*words)["warnings"] if "no effect" in text]
    assert warning.startswith(flag)
