"""Where a code's factor misses what it is meant for, or meets it twice, the result says so."""

import numpy as np
import pytest
from helpers import lognormal, normal, warned
from scipy import stats

import workbench as wb
from workbench_plugins.calibration.factors import calibrate

QUICK = {"solver": "form", "check": False}
ASCE, EN = "asce7-16", "en1990"
R = lognormal(1, 0.1, role="steel", characteristic=0.8)
G = normal(1, 0.1, role="permanent")
W = {"dist": "gumbel", "loc": 0.7, "scale": 0.08, "interval": 1, "role": "wind"}
W50 = stats.gumbel_r(0.7, 0.08).isf(1 / 50)
X = normal(1, 0.1)
NO_PHI = "none was applied"


def member(g, design=(), keys=(), **variables):
    variables = {"R": R, "G": G, "W": W, "X": X} | variables
    used = {name: variable for name, variable in variables.items() if name in str(g)}
    return wb.Model(g, used, {"z": 2}, design={"parameter": "z", **dict(design)}, **dict(keys))


def checked(g, code=ASCE, **variables):
    return wb.code_combinations(member(g, **variables), code)


def series(**modes):
    return {"system": "series", "modes": modes}


@pytest.mark.parametrize(
    ("g", "doubtful"),
    [
        ("z * X - G - W", True),
        ("1 - (G + W) / z", True),
        (series(bending="z * R - G", rupture="z * X - G"), True),
        (series(bending="z * R - G", overturning="z * G - W"), False),
        ("z * G / W - 1", False),
        ("z * R - G - W", False),
    ],
)
def test_a_member_that_gets_no_phi_says_so(g, doubtful):
    assert warned(checked(g), NO_PHI) == doubtful
    assert not warned(checked(g, EN), NO_PHI)


def test_it_is_the_phi_of_the_lender_that_is_missed():
    model = member(series(bending="z * R - G", rupture="z * X - G"))
    assert warned(wb.compare(model, [EN], resistance=ASCE, **QUICK), NO_PHI)
    assert not warned(wb.compare(model, [ASCE], resistance=EN, **QUICK), NO_PHI)


@pytest.mark.parametrize(
    ("g", "doubtful"),
    [
        ("z * R + 0.5 * X - W", True),
        ("z * R + 0.5 * X + 0.2 * G - W", True),
        ("1 - (W - 0.5 * X) / (z * R)", True),
        ("X * z * R + 0.5 * G - W", False),
        ("z * R - X * (G + W)", False),
        ("X * z * (R + 8)**(1/3) - G - W", False),
        ("X * z * sqrt(R) / (G + W) - 1", False),
    ],
)
@pytest.mark.parametrize("code", [ASCE, EN])
def test_a_favourable_load_without_a_role(g, doubtful, code):
    assert warned(checked(g, code), "X seems to relieve") == doubtful
    assert not warned(checked(g, code), "seems to load")


def test_a_stated_design_value_escapes_only_phi():
    stated = {**X, "characteristic": 0.9}
    assert warned(checked("z * R + X - 3 * W", X=stated), "X seems to relieve")
    assert not warned(checked("z * R + X - 3 * W", EN, X=stated), "seems to")


def test_a_load_in_time_without_a_role_is_named_under_any_code():
    assert warned(checked("z * R - G - X", EN, X={**X, "interval": 1}), "X seems to load")


def test_phi_that_may_count_twice():
    assert warned(checked("z * R - G", R={**R, "factor": 1.1}), "applies as well")
    assert not warned(checked("z * R - G", EN, R={**R, "factor": 1.1}), "applies as well")
    for phi, size in (("0.9", 1.4 / 0.81 / 0.8), ("code_phi", 1.4 / 0.9 / 0.8)):
        code = {"name": ASCE, "check": f"{phi} * z * R - G"}
        result = wb.design(member("z * R - G"), code=code, **QUICK)
        assert result.parameters["z"] == pytest.approx(size)
        assert warned(result, "counts twice") == (phi == "0.9")


BEAM = "z * R * (1 - 0.05 * z * R) - G - W"


@pytest.mark.parametrize(
    ("g", "check", "phi"),
    [
        ("z * R - G - W", "0.9 * z * R - G - W", "0.9"),
        ("X * z * R - G - W", "1 - (G + W) / (0.85 * z * R)", "0.85"),
        ("z * R + G - 3 * W", "0.75 * z * R + G - 3 * W", "0.75"),
        (BEAM, f"0.9 * {BEAM}", "0.9"),
        (
            series(bending="z * R - G", shear="z * R - W"),
            series(bending="z * R - G", shear="0.75 * z * R - W"),
            "0.75",
        ),
        ("X * z * R - G - W", "z * R - G - W", None),  # the bias of 1.25 is no phi of 0.8
        ("z * R - G - W", "0.9 * (z * R - G - W)", None),
        ("z * R - G - W", "code_phi * 0.8 * z * R - G - W", None),
        ("z * R - G - W", "z * R - G - 1.25 * W", None),
        ("z * R * 10.5 - 9 * G", "z * R * 10 - 9 * G", None),
        (BEAM, "0.9 * z * R - G - W", None),  # a lever arm of 0.9 d
    ],
)
def test_phi_as_a_number_in_the_check_of_all_codes(g, check, phi):
    model = member(g, {"check": check}, {"sweep": {"z": [2, 3]}}, X=normal(1.25, 0.1))
    found = wb.code_combinations(model, ASCE)
    assert warned(found, "counts twice") == bool(phi) == warned(found, f"has {phi} times")
    if "code_phi" not in check:
        assert not warned(wb.code_combinations(model, EN), "counts twice")


def test_phi_in_a_shared_check_follows_the_resistance_side():
    check = {"check": "0.9 * z * R - G - W**2"}
    model = member("z * R - G - W**2", check, W={**W, "power": 2})
    compared = wb.compare(model, [ASCE, EN], **QUICK)
    assert [warned(result, "has 0.9 times") for result in compared.values()] == [True, False]
    assert warned(wb.compare(model, [EN], resistance=ASCE, **QUICK), "has 0.9 times")
    assert not warned(wb.compare(model, [ASCE], resistance=EN, **QUICK), "counts twice")


@pytest.mark.parametrize(("sign", "doubtful"), [("+", True), ("-", False)])
def test_a_stated_value_hides_the_other_direction(sign, doubtful):
    wind = normal(0, 0.5, role="wind", interval=1, characteristic=1)
    assert warned(checked(f"z * R - G {sign} W", EN, W=wind), "both directions") == doubtful


def test_an_accidental_action_that_is_left_out():
    impact = {**X, "role": "accidental", "characteristic": 3}
    assert warned(checked("z * R - G - X", EN, X=impact), "X is left out")
    accidental = {"name": EN, "situation": "accidental", "gamma_m": 1}
    assert not warned(checked("z * R - G - X", accidental, X=impact), "left out")


@pytest.mark.parametrize(
    ("g", "doubtful"),
    [
        ("z * R - G - W**2 - 0.2 * W", True),
        ("z * R - G - (W + 0.3)**2", True),
        ("z * sqrt(R) - hypot(G, W**2)", True),
        ("1 - ((G + W) / (z * sqrt(R)))**2", False),
        ("z * sqrt(R) - hypot(G, W)", False),
    ],
)
def test_a_speed_that_is_no_plain_power(g, doubtful):
    assert warned(checked(g, EN), "W enters the design equation to the power 2") == doubtful


@pytest.mark.parametrize(("mode", "phi"), [("rupture", 0.75), ("tension", 0.9)])
def test_a_failure_mode_that_only_one_code_was_given(mode, phi):
    own = {"name": ASCE, "failure_mode": mode}
    compared = wb.compare(member("z * R - G"), [own, "asce7-22", EN], **QUICK)
    assert compared[ASCE].parameters["z"] == pytest.approx(1.4 / phi / 0.8)
    said = [warned(result, "was given a `failure_mode`") for result in compared.values()]
    assert said == [False, phi != 0.9, False]
    lent = wb.compare(member("z * R - G", {"codes": [own]}), [EN], resistance="asce7-22", **QUICK)
    assert warned(lent, "was given a `failure_mode`") == (phi != 0.9)


def test_a_written_format_takes_no_class_from_the_first_case(tmp_path):
    by_case = {"name": EN, "safety_class": "cc"}
    model = member("z * R - G - W", {"codes": [by_case]}, {"sweep": {"cc": [3, 2]}})
    found, path = calibrate(model, EN, "gamma_q", 4.7, **QUICK), str(tmp_path / "x.toml")
    found.write(path)
    usual = (1.35 + found.factors["gamma_q"] * W50) / 0.8
    bare = wb.design(model, code=path, **QUICK)
    assert bare.parameters["z"] == pytest.approx([usual, usual], rel=1e-5)
    assert warned(bare, "that name: safety_class")
    again = wb.design(model, code=by_case | {"name": path}, **QUICK)
    assert again.parameters["z"] == pytest.approx([1.1 * usual, usual], rel=1e-5)
    assert not warned(again, "does not take over")


@pytest.mark.parametrize(
    ("own", "doubtful"),
    [
        ({"check": "z * R / 1.1 - G"}, True),
        ({"gamma_m": 1.2}, True),
        ({"safety_class": 2}, False),
    ],
)
def test_a_format_file_does_not_take_over_the_line_of_its_code(tmp_path, own, doubtful):
    (path := tmp_path / "x.toml").write_text(f'format = 2\ntitle = "x"\nextends = "{EN}"')
    model = member("z * R - G", {"codes": [{"name": EN, **own}]})
    assert warned(wb.design(model, code=str(path), **QUICK), "does not take over") == doubtful


def test_a_class_is_no_matter_of_combination_where_two_factors_are_equal_by_chance():
    """Denmark's 1.0 G is unfavourable in one equation, and favourable in the other."""
    codes = [{"name": "en1990-denmark", "safety_class": cc} for cc in (2, 3)]
    compared = wb.compare(member("z * R - G - W"), codes, explain=True, **QUICK)
    parts = compared.summary()[1]["explanation"]["material"]
    assert list(parts.values()) == pytest.approx([0, 0.1, 0, 0, 0.1], abs=1e-8)


@pytest.mark.parametrize(
    ("code", "keys", "ends"),
    [
        ({"name": ASCE, "safety_class": "c"}, {"period": 50, "sweep": {"c": [1, 4]}}, [2.5, 3.5]),
        (EN, {"period": "c", "sweep": {"c": [1, 50]}}, [3.8, 4.7]),
    ],
)
def test_targets_that_differ_are_shown_as_a_range(code, keys, ends):
    compared = wb.compare(member("z * R - G - W", keys=keys), [code], **QUICK)
    (row,) = compared.summary()
    assert np.allclose([row["target_least"], row["target_greatest"]], ends)
    assert "{:.2f} to {:.2f} by case".format(*ends) in str(compared)


def test_concrete_alone_is_hardly_in_bending():
    concrete, shear = {**R, "role": "concrete"}, {"name": ASCE, "failure_mode": "shear"}
    said = [checked("z * R - G", code, R=concrete) for code in (ASCE, shear, "nbcc2020", EN)]
    assert [warned(one, "only strength") for one in said] == [True, False, False, False]


@pytest.mark.parametrize(("code", "idle"), [("asce7-22", True), (ASCE, False)])
def test_classes_that_come_to_the_same_design(code, idle):
    model = member("z * R - G - W", W={**W, "role": "snow", "characteristic": 1})
    compared = wb.compare(model, [{"name": code, "safety_class": c} for c in ("I", "IV")], **QUICK)
    assert warned(compared, "although its safety class differs") == idle


def test_each_role_is_calibrated_only_in_the_failure_mode_that_it_met(tmp_path):
    def failing(role, mode):
        codes = [{"name": ASCE, "failure_mode": mode}]
        return member("z * R - G", {"codes": codes}, R={**R, "role": role})

    models = [failing("steel", "rupture"), failing("concrete", "compression")]
    found, path = calibrate(models, ASCE, "phi", 5, **QUICK), str(tmp_path / "x.toml")
    assert warned(found, "steel 0.75, concrete 0.65")
    found.write(path)
    for mode, phi in (("rupture", found.factors["phi"]), ("compression", 0.9)):
        rows = wb.code_combinations(models[0], {"name": path, "failure_mode": mode}).rows()
        assert rows[0]["phi"] == pytest.approx(phi, abs=1e-6)
