"""Where what is known of a structure meets remedies and the other commands."""

import numpy as np
import pytest
from helpers import cli, lognormal, normal, warned
from scipy.integrate import quad
from scipy.stats import norm

import workbench as wb
from workbench_plugins.assessment.events import substituted
from workbench_plugins.assessment.structure import _PERMANENT_ACTIONS, _VARIABLE_ACTIONS
from workbench_plugins.assessment.verdict import assess
from workbench_plugins.national_codes.bundled import bundled_formats
from workbench_plugins.national_codes.format_file import read_format
from workbench_plugins.safety_elements.variables import _KINDS

MEASURED = '[existing]\nmeasured = [{ of = "R", value = 11, std = 1 }]\n'


def test_the_chance_that_a_proof_load_breaks_a_measured_structure(tmp_path):
    (tmp_path / "model.toml").write_text(
        'limit_state = "R - Q"\n[variables]\nR = { dist = "lognormal", mu = 2.3, sigma = 0.15 }\n'
        'Q = { dist = "gumbel", mean = 5, cov = 0.2, role = "imposed" }\n' + MEASURED
    )
    found = assess(wb.load(tmp_path / "model.toml"), beta=3.4, proof_load="Q")
    test = found.rows()[0]["proof_load"]

    def density(r):
        return norm.pdf(np.log(r), 2.3, 0.15) / r * norm.pdf(11, r, 1)

    below, above = (quad(density, *ends)[0] for ends in ((4, test["value"]), (test["value"], 20)))
    assert 0.001 < test["pf_test"] == pytest.approx(below / (below + above), rel=0.05)


@pytest.mark.parametrize("command", ["elements", "code sia160", "rules"])
def test_doubts_about_the_model_are_told_once(tmp_path, command):
    (tmp_path / "tests.csv").write_text("R\n9.1\n10.4\nNA\n8.7\n9.8\n11.2\n10.1\n")
    (tmp_path / "model.toml").write_text(
        'limit_state = "R - G"\n[variables]\n'
        'R = { dist = "lognormal", data = "tests.csv", characteristic = 8 }\n'
        'G = { dist = "normal", mean = 6, cov = 0.1, role = "permanent" }\n' + MEASURED
    )
    output = " ".join(cli(*command.split(), tmp_path / "model.toml").output.split())
    assert output.count("Skipped 1 missing value") == output.count("is left aside") == 1


def curved(term="", **existing):
    """FORM does not see X, which is at its median in the design point."""
    variables = {"R": normal(10, 1.5), "X": normal(0, 1), "Q": normal(6, 1, role="imposed")}
    return wb.Model(f"R - 0.1 * X**2 - Q{term}", variables, existing=existing)


def test_a_sampled_risk_of_a_proof_load_has_its_error_bar():
    """Given the measurement, R is N(10, 1.5/√2)."""
    found = assess(curved(measured=[{"of": "R", "value": 10, "std": 1.5}]), 2.9, proof_load="Q")
    test = found.rows()[0]["proof_load"]
    updated = norm(10, 1.5 / 2**0.5)
    pf = quad(lambda x: norm.pdf(x) * updated.cdf(test["value"] + 0.1 * x**2), -8, 8)[0]
    assert 0 < test["pf_test_standard_error"] < 0.0101 * pf
    assert test["pf_test"] == pytest.approx(pf, abs=3 * test["pf_test_standard_error"])


class Noting(wb.Executor):
    workers = 2

    def __init__(self):
        self.tasks = []

    def map(self, function, items):
        self.tasks.append(repr(function))
        return [function(item) for item in items]

    def close(self):
        pass


def test_the_sample_of_that_risk_keeps_its_warnings_and_the_executor():
    executor = Noting()
    found = assess(curved(" + 0 * sqrt(X + 3)"), 2.6, proof_load="Q", executor=executor)
    assert warned(found, "the test breaks the structure", "g is undefined")
    assert any("tally" in task for task in executor.tasks)


@pytest.mark.parametrize(
    "law", [normal(1, 0.1), {"dist": "discrete", "values": [0.9, 1.1], "probabilities": [0.5, 0.5]}]
)
def test_the_roles_of_all_codes_are_known_to_a_proof_load(law):
    """With a discrete variable there is no alpha, so the role alone must tell."""
    variables = {"R": normal(10, 1.5), "G": {**law, "role": "non-structural"}}
    variables |= {"L": normal(1, 0.1, role="office"), "Q": normal(5, 0.5, role="snow")}
    found = assess(wb.Model("R - G - L - Q", variables), 0, proof_load="Q", seed=1)
    assert found.rows()[0]["proof_load"]["absent"] == ["L"]


def test_the_plugins_that_list_roles_keep_up_with_the_codes():
    for path in bundled_formats().values():
        for role, kind in read_format(path).roles.kinds.items():
            assert _KINDS[role] == kind.replace("accidental", "variable")
            assert (role in _PERMANENT_ACTIONS) == (kind == "permanent")
            assert (role in _VARIABLE_ACTIONS) == (kind in ("variable", "accidental"))


def test_years_that_are_sampled_too_briefly_share_one_warning():
    variables = {"a0": lognormal(0.2, 0.5), "k": lognormal(0.07, 0.45)}
    known = {"age": 20, "undetected": [{"pod": "1 - exp(-a0 * exp(k * 10) / 3)"}]}
    model = wb.Model("25 - a0 * exp(k * time)", variables, period=3, existing=known)
    years = wb.year_by_year(model, existing=True, max_samples=600)
    (warning,) = [text for text in years.warnings if not text.startswith("As planned")]
    assert "may be off by more than its error bar" in warning


def test_a_remedy_keeps_the_pieces_of_a_plugins_limit_state():
    class Weaker:
        names, cheap, pieces = ("R", "Q"), True, (wb.Expression("R - Q"),)

    (piece,) = substituted(Weaker(), {"Q": wb.Expression("2 * Q")}).pieces
    assert piece.evaluate({"R": 9.0, "Q": 2.0}) == 5
