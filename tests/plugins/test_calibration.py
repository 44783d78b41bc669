"""With normal loads on a fixed resistance, beta is linear in the factor: closed forms."""

import numpy as np
import pytest
from helpers import EXAMPLES, cli, cli_json, lognormal, normal, warned
from scipy import optimize

import workbench as wb
from workbench_plugins.calibration.factors import calibrate

COV, WEIGHT = np.array([0.05, 0.1, 0.2]), np.array([1, 2, 1]) / 4
MODEL = wb.Model(
    "z - G",
    {"G": normal(1, "v", role="permanent")},
    {"z": 1.3},
    cases=[{"v": v, "w": w} for v, w in zip(COV, WEIGHT, strict=True)],
    design={"parameter": "z", "weight": "w"},
)


def gamma_g(**options):
    return calibrate(MODEL, "en1990", "gamma_g", 4, **options)


def test_least_squares_and_material():
    best = 1 + 4 * (WEIGHT @ (1 / COV)) / (WEIGHT @ COV**-2)
    found = gamma_g()
    assert found.factors["gamma_g"] == pytest.approx(best, abs=1e-5)
    assert found.summary()["after"]["material"] == pytest.approx(best / 1.35, abs=1e-5)
    assert found.summary()["before"]["beta_least"] == pytest.approx(1.75)


def test_a_heavier_penalty_for_falling_short():
    def cost(gamma):
        miss = (gamma - 1) / COV - 4
        return WEIGHT @ (np.where(miss < 0, 5, 1) * miss**2)

    best = optimize.minimize_scalar(cost, bounds=(1, 2), options={"xatol": 1e-8}).x
    assert gamma_g(shortfall=5).factors["gamma_g"] == pytest.approx(best, abs=1e-4)


def test_floor_and_bounds():
    assert gamma_g(floor=3).factors["gamma_g"] == pytest.approx(1.6, abs=1e-4)
    bounded = gamma_g(bounds={"gamma_g": (1.0, 1.2)})
    assert bounded.factors["gamma_g"] == pytest.approx(1.2, abs=1e-4)
    assert warned(bounded, "at its bound")
    impossible = gamma_g(bounds={"gamma_g": (1.0, 1.2)}, floor=3)
    assert (impossible.factors, impossible.complete) == ({}, False)
    assert impossible.rows()[0]["beta"] is None
    assert warned(impossible, "keep beta above 3")


def test_factors_that_the_cases_cannot_tell_apart():
    assert warned(calibrate(MODEL, "en1990", "gamma_g,k_fi", 4), "do not fix")


def test_the_written_format_gives_the_calibrated_betas(tmp_path):
    model, written = EXAMPLES / "four-codes.toml", tmp_path / "better.toml"
    arguments = ["--code", "grusibau", "--with", "safety_class=3", "--with", "gamma_sys=1"]
    arguments += ["--free", "gamma_g,gamma_q.snow", "--set", "b=1", "--write", written]
    rows = cli_json("calibrate", model, *arguments)["results"]
    assert rows[0]["factors"].keys() == {"gamma_g", "gamma_q.snow"}
    again = cli_json("compare", model, "--codes", written, "--set", "b=1")["results"]
    assert [r["beta"] for r in again] == pytest.approx([r["beta"] for r in rows], abs=1e-4)
    assert "calibrated" in cli("code", written).stdout
    in_service = cli("code", written, model, "--with", "situation=serviceability", "--set", "a=0.5")
    assert "serviceability: 1.21 G + 1.1 S" in in_service.stdout
    text = written.read_text()
    onto_itself = cli(
        "calibrate",
        model,
        "--code",
        written,
        "--free",
        "gamma_g",
        "--set",
        "b=1",
        "--write",
        written,
    )
    assert (onto_itself.exit_code, written.read_text()) == (2, text)


@pytest.mark.parametrize(
    ("code", "free", "options", "cause"),
    [
        ("en199", "gamma_g", {}, "Choices: .*en1990"),
        ("en1990", "gama_g", {}, "Did you mean 'gamma_g'"),
        ("en1990", "gamma_q.rain", {}, "unknown role 'rain'"),
        ("en1990", "gamma_q", {}, "changes no design"),
        ("tgl", "gamma_g", {}, "one target"),
        ("en1990", "gamma_g", {"weights": [1, 2]}, "each of the 1 models"),
        ("en1990", "gamma_g", {"bounds": {"gamma_g": (2, 1)}}, "not below"),
    ],
)
def test_refusals(code, free, options, cause):
    with pytest.raises(wb.InputError, match=cause):
        calibrate(MODEL, code, free, **options)


def member(material, load="snow", **own):
    variables = {
        "R": lognormal(1, 0.15 if material == "concrete" else 0.07, role=material, **own),
        "G": normal(1, 0.1, role="permanent"),
        "S": {"dist": "gumbel", "fractile": [0.98, 1], "cov": 0.2, "interval": 1, "role": load},
    }
    parameters = {"z": 2, "a": [0.2, 0.4]}
    g = "z * R - (1 - a) * G - a * S"
    return wb.Model(g, variables, parameters, period=50, design={"parameter": "z"})


def size(model, code):
    return wb.design(model, code=code, check=False).parameters["z"]


def test_only_the_roles_that_the_cases_held_are_written(tmp_path):
    path, steel, concrete = tmp_path / "x.toml", member("steel"), member("concrete")
    # This concrete has a factor of its own, so it does not take the calibrated one either.
    found = calibrate([steel, member("concrete", factor=1.2)], "en1990", "gamma_m", 3.8)
    found.write(path)
    assert size(steel, path) == pytest.approx(found.after.size[:2], rel=1e-5)
    assert size(concrete, path) == pytest.approx(size(concrete, "en1990"))
    assert np.mean(wb.design(concrete, code=path).beta) == pytest.approx(5.72, abs=0.01)


def test_a_factor_is_written_under_the_options_that_were_set(tmp_path):
    path, steel = tmp_path / "x.toml", member("steel", "imposed")
    code = {"name": "en1990", "safety_class": 3, "gamma_m": 1.1}
    found = calibrate(steel, code, "gamma_q", 4.3)
    found.write(path)
    assert size(steel, path) == pytest.approx(found.after.size, rel=1e-5)
    assert size(steel, {"name": path, "safety_class": 2}) == pytest.approx(size(steel, "en1990"))
    for other in (member("concrete", "dwelling"), member("timber", "wind")):
        assert size(other, path) == pytest.approx(
            size(other, {"name": "en1990", "safety_class": 3})
        )


def test_a_number_that_only_the_check_reads_is_written_too(tmp_path):
    """No combination of this situation has a gamma_q, yet the written row must open and hold."""
    variables = {"R": normal(1, 0.1), "G": normal(1, 0.1, role="permanent")}
    design = {"parameter": "z", "check": "z - code_gamma_q * G"}
    model, path = wb.Model("z * R - G", variables, {"z": 2}, design=design), tmp_path / "x.toml"
    found = calibrate(model, {"name": "en1990", "situation": "frequent"}, "gamma_q", 3.0)
    found.write(path)
    assert wb.design(model, code=path).beta == pytest.approx(3.0, abs=1e-3)


def test_a_number_that_differs_by_class_keeps_the_other_classes(tmp_path):
    calibrate(MODEL, "en1990", "k_fi", 4).write(tmp_path / "x.toml")
    assert size(MODEL, {"name": tmp_path / "x.toml", "safety_class": 3}) == pytest.approx(1.485)


def test_a_factor_starts_from_that_of_the_roles_in_the_cases():
    assert calibrate(member("concrete"), "en1990", "gamma_m", 3.8).initial == {"gamma_m": 1.5}
    both = calibrate([member("steel"), member("concrete")], "en1990", "gamma_m", 3.8)
    assert warned(both, "steel 1, concrete 1.5", "free gamma_m.steel,gamma_m.concrete")


def test_a_warning_names_its_model():
    timeless = MODEL.with_variables(G=normal(1, "v", role="snow")).with_period(50)
    found = calibrate([MODEL.with_period(50), timeless], "en1990", "gamma_g", 4)
    assert warned(found, "Model 2: G has no `interval`")
