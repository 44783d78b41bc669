"""Comparisons of several models, of all codes, and by material and load."""

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_law
from helpers import EXAMPLES, cli, cli_json, example, lognormal, warned
from members import SNOW, STEEL, member

import workbench as wb
from workbench_plugins.national_codes.bundled import bundled_formats

QUICK = {"solver": "form", "check": False}
CODES = ["en1990", "grusibau"]


def roof():
    return member("z * R - G - a * S", title="Roof", design={"weight": "a"})


def wall(**keys):
    timber = lognormal(1, 0.2, role="timber")
    return member("z * R - G - W", title="Wall", sweep=None, R=timber, **keys)


def test_several_models_with_weights():
    alone = [wb.compare(model, CODES, **QUICK) for model in (roof(), wall())]
    together = wb.compare([roof(), wall()], CODES, weights=[2, 5], explain=True, **QUICK)
    beta = np.hstack([own["grusibau"].beta for own in alone])
    ratio = np.hstack(
        [own["grusibau"].parameters["z"] / own["en1990"].parameters["z"] for own in alone]
    )
    weights, row = [2 * 0.3, 2 * 2.0, 5], together.summary()[1]
    assert row["beta_mean"] == pytest.approx(np.average(beta, weights=weights))
    assert row["material_ratio"] == pytest.approx(np.average(ratio, weights=weights))
    assert row["explanation"]["material"]["total"] == pytest.approx(row["material_ratio"] - 1)
    assert row["worst_case"] == ["Roof, a = 0.3", "Roof, a = 2", "Wall"][beta.argmin()]
    assert row["by_material"]["timber"]["beta_mean"] == pytest.approx(beta[2])
    assert row["by_load"]["snow"]["beta_mean"] == pytest.approx(
        np.average(beta[:2], weights=weights[:2])
    )
    assert together["grusibau, Wall"].beta == beta[2]
    assert [row["model"] for row in together.rows()] == ["Roof", "Roof", "Wall"] * 2


def test_all_sets_aside_what_lacks_a_number():
    comparison = wb.compare([wall(), roof()], ["grusibau", "all"], **QUICK)
    codes = list(dict.fromkeys(result.code for result in comparison.values()))
    assert codes[0] == "grusibau"
    # One name is enough for a format that has two.
    assert sorted([*codes, *comparison.set_aside]) == sorted(
        bundled_formats().keys() - {"en1990-6.10"}
    )
    assert warned(comparison, "tgl was set aside", "no gamma_m", "'timber'", "gamma_m.timber =")
    assert comparison.complete


def test_a_model_gives_codes_what_they_lack():
    listed = [{"name": "tgl", "gamma_m.timber": 1.3}, {"name": "sia160", "psi_0": 0.5}, "all"]
    comparison = wb.compare(wall(design={"codes": listed}), **QUICK)
    assert next(iter(comparison)) == "tgl"
    assert "sia160" in comparison.set_aside


@pytest.mark.parametrize(
    ("models", "keys", "message"),
    [
        ([wall()], {"codes": ["tgl", "all"]}, "tgl has no gamma_m for the role 'timber'"),
        ([wall()], {"codes": "all", "solver": "fom"}, "unknown solver 'fom'(?!.*No other)"),
        ([member(R={**STEEL, "role": "stel"})], {"codes": "all"}, "R.role.*'stel'.*No other code"),
        ([wall()], {"codes": [{"name": "all", "gamma_g": 1}]}, "`all` takes no options"),
        ([wall(), roof()], {"weights": [1]}, "weights: give one number for each of the 2 models"),
        ([wall(), roof()], {"weights": [1, -1]}, "weights: must be greater than 0"),
        ([wall(period=50), roof()], {}, "period: differs from that of the first model"),
        ([wall(design={"resistance": "cte"}), roof()], {}, "design.resistance: differs"),
        (
            [wall(design={"codes": CODES}), wall(design={"codes": ["cte"]})],
            {"codes": None},
            "not every model has a code with the label 'en1990'",
        ),
        ([], {}, "expected a Model"),
    ],
)
def test_bad_input(models, keys, message):
    with pytest.raises(wb.InputError, match=message):
        wb.compare(models, **{"codes": CODES} | keys)


def test_a_load_whose_share_is_zero_does_not_act():
    model = member(
        "z * R - G - a * S - (1 - a - b) * W",
        sweep=None,
        cases=[{"a": 0.7, "b": 0.3}, {"a": 0, "b": 0}, {"a": 0.5, "b": 0}, {"a": 0, "b": 1}],
        S={**SNOW, "interval": 1, "occurrence": 0.2},
    )
    comparison = wb.compare(model, ["en1990"], **QUICK)
    groups = {name: g["beta_mean"] for name, g in comparison.summary()[0]["by_load"].items()}
    names = ["snow", "wind", "snow + wind", "permanent"]
    assert groups == pytest.approx(dict(zip(names, comparison["en1990"].beta, strict=True)))


def test_classes_by_case_have_no_one_target():
    model = member(sweep={"a": [1], "cc": [1, 3]})
    comparison = wb.compare(model, [{"name": "en1990", "safety_class": "cc"}], **QUICK)
    assert comparison.summary()[0]["target"] is None
    assert "by case" in str(comparison)


def test_the_command():
    models = [EXAMPLES / "eurocode-wind.toml", EXAMPLES / "eurocode-snow.toml"]
    models.append(EXAMPLES / "eurocode-imposed.toml")
    flags = ["--weights", "0.4,0.1,0.5", "--explain", "--option", "check=false"]
    found = cli_json("compare", *models, *flags)
    # The published means of the Eurocode study, whose codes differ only in their combinations.
    means = [row["beta_mean"] for row in found["summary"]]
    assert means == pytest.approx([3.7415, 3.4454, 3.3835], abs=1e-4)
    assert found["summary"][1]["explanation"]["beta"] == pytest.approx(
        {"characteristic": 0, "load_factors": 0, "resistance": 0}
        | dict.fromkeys(["combination", "total"], 3.4454 - 3.7415),
        abs=1e-4,
    )
    assert [model["share"] for model in found["models"]] == pytest.approx([0.4, 0.1, 0.5])
    assert "write numbers such as" in cli("compare", *models, "--weights", "1;2").output


def test_the_portfolio_by_hand():
    """The steel beam under wind and imposed load, and the concrete column under ASCE 7's phi."""
    model = example("portfolio").with_parameters(a=0.5)
    codes = ["en1990", {"name": "asce7-16", "phi.timber": 1}]
    comparison = wb.compare(model, codes, **QUICK)
    z = {(row["code"], row["label"]): row["parameters"]["z"] for row in comparison.rows()}

    def load(cov, pulses, p):
        return gumbel_law(1, cov).ppf(p**pulses)

    def strength(cov):
        return lognormal_law(1, cov).ppf(0.05)

    q, w = load(0.26, 10, 0.98), load(0.14, 50, 0.98)
    effect = 0.5 * 1.35 + 0.25 * 1.5 * max(q + 0.6 * w, 0.7 * q + w)
    assert z["en1990", "steel beam, imposed + wind"] == pytest.approx(effect / strength(0.05))
    effect = 0.5 * 1.2 + 0.5 * load(0.14, 50, 1 - 1 / 700)
    assert z["asce7-16", "concrete column, wind"] == pytest.approx(effect / 0.65 / strength(0.1))
    row = comparison.summary()[0]
    assert list(row["by_material"]) == ["steel", "reinforcement", "concrete", "timber"]
    loads = ["imposed", "snow", "wind", "imposed + snow", "imposed + wind", "snow + wind"]
    assert list(row["by_load"]) == loads
