"""Roles, options and factors that vary by case, against the codes' equations."""

import numpy as np
import pytest
from helpers import cli_json, normal, plugin, warned
from scipy import stats

import workbench as wb
from workbench_plugins.calibration.factors import calibrate
from workbench_plugins.national_codes.engine import PartialFactorCode

QUICK = {"solver": "form", "check": False}
ROWS = [
    {"material": "steel", "load": "snow"},
    {"material": "Concrete", "load": "wind"},
    {"material": "steel", "load": "wind"},
]
YEARLY = stats.gumbel_r(0.7, 0.08)


def members(material="material", load="load", parameters=(), codes=(), q=(), **keys):
    variables = {
        "R": normal(1.3, 0.1, role=material, characteristic=1),
        "G": normal(1, 0.1, role="permanent"),
        "Q": {"dist": "gumbel", "loc": 0.7, "scale": 0.08, "role": load, **dict(q)},
    }
    design = {"parameter": "z", "codes": list(codes)}
    return wb.Model(
        "z * R - G - a * Q", variables, {"z": 2, "a": 1, **dict(parameters)}, design=design, **keys
    )


def designed(model, code=None):
    return wb.design(model, code=code, **QUICK)


def value(years):
    return YEARLY.isf(1 / np.asarray(years))


def test_roles_by_case():
    a = np.array([1, 3])
    model = members(cases=ROWS, sweep={"a": list(a)})
    en = np.outer([1, 1.5, 1], 1.35 + 1.5 * a * value(50))
    assert designed(model, "en1990").parameters["z"] == pytest.approx(en.ravel())
    result = wb.design(model, code="asce7-16", sensitivities=True, **QUICK)
    asce = (1.2 + np.outer([1.6 * value(50), value(700), value(700)], a)) / 0.9
    assert result.parameters["z"] == pytest.approx(asce.ravel())
    characteristic = result.details["partial_factors"]["Q"]["characteristic"]
    assert characteristic == pytest.approx(value([50, 50, 700, 700, 700, 700]))
    rows = [row for row in wb.code_combinations(model, "en1990").rows() if row["governs"]]
    assert [row["design_values"]["R"] for row in rows] == pytest.approx([1, 1, 2 / 3, 2 / 3, 1, 1])


def test_the_code_is_asked_by_group_and_not_by_case(monkeypatch):
    sizes, check = [], PartialFactorCode.check
    monkeypatch.setattr(PartialFactorCode, "check", lambda *a: sizes.append(1) or check(*a))
    sweep = {"a": {"from": 1, "to": 3, "count": 500}}
    designed(members(cases=ROWS, sweep=sweep), {"name": "en1990", "gamma_q": "1 + a / 4"})
    assert len(sizes) < 150


@pytest.mark.parametrize("classes", [["I", "iv"], [1, 4]])
def test_a_sweep_of_classes(classes):
    code = {"name": "asce7-16", "safety_class": "risk"}
    model = members(
        "steel", "wind", codes=[code], sweep={"risk": classes}, period=50, q={"interval": 1}
    )
    result = designed(model)
    assert result.parameters["z"] == pytest.approx((1.2 + value([300, 3000])) / 0.9)
    assert result.target is None
    assert [row["target_beta"] for row in result.rows()] == [2.5, 3.5]
    assert not warned(result, "nothing in the model uses it")


def test_a_bare_value_is_warned_of_in_the_classes_that_it_cancels():
    model = members("steel", "wind", sweep={"risk": ["II", "IV"]}, q={"characteristic": 1})
    rows = designed(model, {"name": "asce7-16", "safety_class": "risk"}).rows()
    assert [any("cancels" in text for text in row["warnings"]) for row in rows] == [False, True]


def test_factors_by_case():
    factors = np.array([1.2, 1.5, 1.8])
    model = members("steel", "snow", sweep={"f": list(factors)})
    expected = 1.35 + factors * value(50)
    for given in ({"gamma_q": "f"}, {"gamma_q.snow": "2 * f / 2"}, {"gamma_q": factors}):
        result = designed(model, {"name": "en1990", **given})
        assert result.parameters["z"] == pytest.approx(expected)
        assert warned(result, "nothing in the model uses it") == (given.get("gamma_q") is factors)


def test_a_factor_may_follow_the_design():
    model = members("steel", "wind", q={"characteristic": 1})
    z = designed(model, {"name": "asce7-16", "phi": "1 / (1 + z / 10)"}).parameters["z"]
    assert z == pytest.approx(2.2 / (1 - 0.22))


def test_the_lenders_options_vary_by_case_too():
    model = members("concrete", "snow", sweep={"mode": ["bending", "shear", "compression"]})
    lender = {"name": "asce7-16", "failure_mode": "mode"}
    (result,) = wb.compare(model, ["en1990"], resistance=lender, **QUICK).values()
    expected = (1.35 + 1.5 * value(50)) / np.array([0.9, 0.75, 0.65])
    assert result.parameters["z"] == pytest.approx(expected)


def test_a_word_of_the_code_stays_one_beside_a_parameter_of_that_name():
    model = members("concrete", "snow", {"shear": 1})
    z = designed(model, {"name": "asce7-16", "failure_mode": "shear"}).parameters["z"]
    assert z == pytest.approx((1.2 + 1.6 * value(50)) / 0.75)


def test_a_column_that_is_named_as_an_option_but_not_given_is_warned_of():
    rows = [{"safety_class": "I", "a": 1}, {"safety_class": "IV", "a": 1}]
    result = designed(members("steel", "wind", cases=rows), "asce7-16")
    assert warned(result, 'give `safety_class = "safety_class"`')


def test_a_plugins_format_gets_plain_numbers():
    class Global:
        def __init__(self, factor):
            self.factor = float(factor)

        def resists(self, role):
            return role == "steel"

        def check(self, variables, wanted):
            means = {name: v.distribution.moments()[0] for name, v in variables.items()}
            return wb.CodeCheck([wb.Combination("all", means, 1 / self.factor)], lambda: means)

    registry = wb.Registry([plugin("mine", code_formats=[wb.Entry("global", "", Global)])])
    model = members("steel", "snow", sweep={"f": [2, 3]}, registry=registry)
    z = designed(model, {"name": "global", "factor": "f"}).parameters["z"]
    assert z == pytest.approx(np.array([2, 3]) * (1 + YEARLY.mean()) / 1.3)


def test_a_calibration_writes_the_roles_and_classes_of_all_its_cases(tmp_path):
    rows = [{"material": "steel", "cc": 1}, {"material": "concrete", "cc": 3}]
    code = {"name": "en1990", "safety_class": "cc", "gamma_g": "1 + cc / 10"}
    model = members(load="snow", cases=rows, codes=[code])
    found = calibrate(model, "en1990", "gamma_m", 4.0, **QUICK)
    found.write(tmp_path / "x.toml")
    gamma_m, written = found.factors["gamma_m"], {"name": str(tmp_path / "x.toml")}
    rows += [{"material": "timber", "cc": 3}, {"material": "steel", "cc": 2}]
    z = designed(members(load="snow", cases=rows), written | {"safety_class": "cc"}).parameters["z"]
    factors = np.array([gamma_m * 0.9, gamma_m * 1.1, 1.3 * 1.1, 1])
    assert z == pytest.approx(factors * (1.35 + 1.5 * value(50)), rel=1e-5)


def test_an_assessment_with_roles_by_case(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'limit_state = "z * R - Q"\nparameters.z = 2\ndesign.parameter = "z"\n'
        'cases = [{ material = "steel" }, { material = "concrete" }]\n'
        'variables.R = { dist = "normal", mean = 1, std = 0.1, role = "material", bias = 1.25 }\n'
        'variables.Q = { dist = "normal", mean = 1, std = 0.2, role = "snow", bias = 1 }\n'
    )
    rows = cli_json("assess", path, "--codes", "en1990")["results"]
    z = 1.5 * 1.25 * np.array([1, 1.5])
    assert [row["beta_code"] for row in rows] == pytest.approx((z - 1) / np.hypot(0.1 * z, 0.2))
    assert [row["texts"]["material"] for row in rows] == ["steel", "concrete"]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ({"material": "stele"}, {}, "role in asce7-16: 'stele'.* in the case material = stele"),
        ({"material": " "}, {}, "R.role: the column material is empty"),
        ({"material": "timber"}, {}, "asce7-16 has no phi for the role 'timber'.*`phi.timber = "),
        (
            {"risk": "V"},
            {"safety_class": "risk"},
            "class of asce7-16: 'V'.* in the case .*risk = V",
        ),
        ({}, {"phi": "ph"}, "design.codes.phi: unknown name 'ph'"),
        ({"a": 2}, {"phi": "2 - a"}, "phi: must be greater than 0, not 0"),
        ({}, {"phi": np.ones(3)}, "phi: 3 values for 2 cases"),
    ],
)
def test_a_fault_in_one_case_is_named(row, options, message):
    first = {"material": "steel", "risk": "II", "a": 1}
    with pytest.raises(wb.InputError, match=message):
        designed(members(load="snow", cases=[first, first | row]), {"name": "asce7-16", **options})


def test_combinations_of_one_name_are_all_listed():
    class Twice:
        def check(self, variables, wanted):
            return wb.CodeCheck([wb.Combination("ULS", {"G": g}) for g in (3, 1, 1)], dict)

    registry = wb.Registry([plugin("twice", code_formats=[wb.Entry("twice", "", Twice)])])
    model = wb.Model("2 - G", {"G": normal(1, 0.1, role="permanent")}, registry=registry)
    rows = wb.code_combinations(model, "twice").rows()
    assert [(row["margin"], row["governs"]) for row in rows] == [(-1, True), (1, False)]


def test_an_undefined_margin_is_no_verdict():
    model = wb.Model("sqrt(z) - G", {"G": normal(1, 0.1, role="permanent")}, sweep={"z": [4, -4]})
    study = wb.code_combinations(model, "en1990")
    assert not study.complete
    assert warned(study, "margin is undefined", "(Case z = -4.)")
