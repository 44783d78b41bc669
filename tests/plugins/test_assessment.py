import math

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_law
from helpers import EXAMPLES, cli, cli_json, edited, example, gumbel, lognormal, normal, warned
from scipy import integrate, stats

import workbench as wb
from workbench_plugins.assessment.verdict import assess

R = lognormal_law(10, 0.15)
S = gumbel_law(5, 1)
YEARLY = {"S": gumbel(5, 1, interval=1)}


def beam_beta(lower, upper=60, factor=1, years=1):
    """The beam of proof-load.toml with R known to lie in a range, by quadrature."""
    pf = integrate.quad(
        lambda r: R.pdf(r) * -np.expm1(years * S.logcdf(r / factor)), lower, upper, epsabs=0
    )[0]
    return stats.norm.isf(pf / (R.cdf(upper) - R.cdf(lower)))


def beam(*observed, **keys):
    return edited("proof-load", existing={"observed": list(observed)}, **keys)


def test_schneiders_column():
    (row,) = cli_json("assess", EXAMPLES / "column.toml")["results"]
    assert row["parameters"]["d"] == pytest.approx(1.3502, abs=5e-5)
    assert (row["beta_code"], row["beta"]) == pytest.approx((4.935, 5.681), abs=5e-4)
    assert row["safe"] is True
    alpha = [0.506, 0.061, 0.501, 0.289, -0.276, -0.451, -0.354]
    assert list(row["alpha"].values()) == pytest.approx(alpha, abs=5e-4)
    assert (row["measure_next"], row["model_uncertainties"]) == ("W", ["M", "N"])
    assert any("unconfirmed" in warning for warning in row["warnings"])


def test_a_stated_target_takes_the_codes_place():
    result = assess(example("column"), 6.0)
    assert result.safe is False
    assert result.beta_code == pytest.approx(4.935, abs=5e-4)
    assert "NOT safe" in str(result)


def test_a_survived_proof_load_under_form():
    assert stats.norm.sf(beam_beta(9)) == pytest.approx(8.7166e-4, rel=1e-4)
    (row,) = cli_json("assess", EXAMPLES / "proof-load.toml")["results"]
    assert row["pf"] == pytest.approx(8.7166e-4, rel=0.02)
    assert stats.norm.sf(row["beta_prior"]) == pytest.approx(3.9030e-3, rel=0.05)
    assert row["p_observed"] == pytest.approx(R.sf(9), rel=1e-6)
    assert (row["beta_code"], row["safe"], row["warnings"]) == (None, None, [])


@pytest.mark.parametrize("solver", ["monte-carlo", "importance", "subset", "auto"])
def test_a_survived_proof_load_by_sampling(solver):
    (row,) = assess(example("proof-load"), solver=solver, cov=0.05).rows()
    assert row["cov"] <= 0.05
    assert row["pf"] == pytest.approx(8.7166e-4, rel=3 * row["cov"])
    assert row["measure_next"] == "S"


@pytest.mark.parametrize(
    ("observed", "lower", "upper"),
    [
        (["R > 14"], 14, 60),
        (["3 ≤ R"], 3, 60),
        (["R < 8"], 0, 8),
        (["8 < R < 9"], 8, 9),
        (["R >= 8", "log(R) > log(9)", "1 > 0"], 9, 60),
    ],
)
def test_any_inequality(observed, lower, upper):
    assert assess(beam(*observed)).beta == pytest.approx(beam_beta(lower, upper), abs=0.03)


def test_sampling_keeps_its_digits_where_failure_is_likely():
    survival = integrate.quad(lambda r: R.pdf(r) * S.cdf(r - 9), 9, 60)[0] / R.sf(9)
    model = beam("R > 9", variables={"S": gumbel(14, 1)})
    assert 1 - assess(model, solver="importance").rows()[0]["pf"] == pytest.approx(
        survival, rel=0.075
    )


def test_a_target_beyond_any_proof_load():
    result = assess(beam("R < 11", variables=YEARLY), 6.0, proof_load="S")
    assert result.rows()[0]["proof_load"]["value"] is None
    assert warned(result, "No value was found")
    assert not result.complete


def test_the_wedge_between_a_proof_load_and_failure():
    """Both are planes in normal space here, so first order is exact."""
    variables = {"A": normal(6, 1), "B": normal(4, 1), "S": normal(5, 1)}
    model = wb.Model("A + B - S", variables, existing={"observed": ["A + B > 8"]})
    total = stats.norm(10, np.sqrt(2))
    pf = integrate.quad(lambda r: total.pdf(r) * stats.norm.sf(r - 5), 8, 20)[0] / total.sf(8)
    assert assess(model).beta == pytest.approx(stats.norm.isf(pf), abs=1e-3)


def test_observations_follow_a_sweep():
    model = beam("R > q", sweep={"q": [7, 9, 12]})
    result = assess(model, 3.0)
    assert result.beta == pytest.approx([beam_beta(q) for q in (7, 9, 12)], abs=0.02)
    assert result.safe.tolist() == [False, True, True]
    assert not result.warnings


def test_a_black_box():
    model = beam("R > 9", limit_state=lambda R, S: math.fsum([R, -S]))
    assert assess(model).beta == pytest.approx(beam_beta(9), abs=0.02)


def test_a_proof_load_does_not_help_a_mode_that_it_did_not_test():
    other = {"V": lognormal(10, 0.15), "T": gumbel(5, 1)}
    system = {"system": "series", "modes": {"bending": "R - S", "shear": "V - T"}}
    pf = 1 - stats.norm.cdf(beam_beta(9)) * stats.norm.cdf(beam_beta(0))
    (row,) = assess(beam("R > 9", variables=other, limit_state=system)).rows()
    assert row["pf"] == pytest.approx(pf, rel=0.05)
    hidden = assess(beam("R > 14", variables=other, limit_state="min(R - S - 1, V - T)"))
    assert hidden.beta == pytest.approx(beam_beta(0), abs=0.02)


def test_form_warns_when_its_planes_miss_failure():
    variables = {"U1": normal(), "U2": normal()}
    model = wb.Model("3 - abs(U1)", variables, existing={"observed": ["U2 > 0"]})
    assert assess(model).beta == pytest.approx(stats.norm.isf(2 * stats.norm.sf(3)), abs=1e-3)
    assert warned(assess(model.with_limit_state("9 - U1**2")), "too low, on the unsafe side")


@pytest.mark.parametrize("rule", ["rackwitz-fiessler", "exact", "simulation"])
def test_the_remaining_life(rule):
    result = assess(beam("R > 11", variables=YEARLY), rule=rule, period=20)
    assert result.beta == pytest.approx(beam_beta(11, years=20), abs=0.03)


def test_a_favourable_load_in_time_stays_on_its_harmful_side():
    variables = {"P": normal(3, 1, interval=1), "A": normal(1000, 1)}
    model = wb.Model("P", variables, period=10, existing={"observed": ["A > 1000"]})
    pf = 1 - stats.norm.cdf(3) ** 10
    assert assess(model).rows()[0]["pf"] == pytest.approx(pf, rel=1e-3)


def test_the_proof_load_and_the_restriction_that_reach_a_target():
    (row,) = assess(example("proof-load"), 3.5, proof_load="S", restrict="S").rows()
    test, limit = row["proof_load"], row["restriction"]
    assert beam_beta(test["value"]) == pytest.approx(3.5, abs=0.01)
    assert test["pf_test"] == pytest.approx(1 - R.sf(test["value"]) / R.sf(9), rel=1e-3)
    assert beam_beta(9, factor=limit["factor"]) == pytest.approx(3.5, abs=0.01)
    assert min(test["beta"], limit["beta"]) >= 3.5


def test_a_restriction_in_closed_form_for_each_case():
    variables = {"R": normal("r", 1), "Q": normal(4, 1, characteristic=6)}
    model = wb.Model("R - Q", variables, sweep={"r": [2, 7, 10]})
    result = assess(model, 3.0, restrict="Q")
    hopeless, short, ample = (row["restriction"] for row in result.rows())
    assert hopeless["factor"] is None
    assert warned(result, "Even without Q", "r = 2")
    assert not result.complete
    for r, found in ((7, short), (10, ample)):
        k = found["factor"]
        assert (r - 4 * k) / np.hypot(1, k) == pytest.approx(3, abs=1e-3)
        assert found["characteristic"] == pytest.approx(6 * k)
    assert (short["needed"], ample["needed"]) == (True, False)


def test_other_variable_loads_are_absent_from_the_test():
    variables = {"R": normal(8, 1.5), "Q": 2, "W": normal(2, 0.5, role="wind")}
    (row,) = assess(wb.Model("R - Q - W", variables), 3.5, proof_load="Q").rows()
    q, strength = row["proof_load"]["value"], stats.norm(8, 1.5)
    pf = integrate.quad(lambda r: strength.pdf(r) * stats.norm.sf(r, 4, 0.5), q, 20)[0]
    assert stats.norm.isf(pf / strength.sf(q)) == pytest.approx(3.5, abs=2e-3)
    assert row["proof_load"]["absent"] == ["W"]


def test_future_loads_are_not_offered_for_measuring():
    (row,) = assess(beam("R > 9", variables=YEARLY)).rows()
    assert next(iter(row["importance"])) == "S"
    assert row["measure_next"] == "R"


@pytest.mark.parametrize("solver", ["form", "monte-carlo"])
@pytest.mark.parametrize("observed", [["R > 9", "R < 8"], ["R > S"]])
def test_no_number_where_the_observations_leave_none(solver, observed):
    options = {"samples": 10_000} if solver != "form" else {}
    result = assess(beam(*observed), 3.0, solver=solver, **options)
    assert np.isnan(result.beta)
    assert result.safe is None
    assert result.warnings
    assert not result.complete


def test_doubtful_input_is_named():
    def with_existing(name):
        return edited("proof-load", YEARLY, period=50, existing={"variables": {name: gumbel(5, 1)}})

    assert warned(assess(with_existing("S")), "S changes in time as planned")
    assert warned(assess(with_existing("s")), "Nothing uses", "s")
    assert warned(assess(example("member")), "no [existing] table")
    assert warned(assess(example("proof-load"), period=30), "same for any remaining life")
    assert warned(assess(beam("R > 18")), "a chance below 0.001")


def test_a_verdict_within_the_sampling_error_says_so():
    def judged(target):
        return assess(beam("R > 9"), target, solver="importance", cov=0.1)

    clear = judged(2.5)
    assert not clear.warnings
    assert warned(judged(clear.beta - 0.001), "within the sampling error")


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (lambda: beam("R == 9"), {}, "not an inequality"),
        (lambda: beam("R - 9"), {}, "not an inequality"),
        (lambda: beam("R > S", variables=YEARLY), {}, "S changes in time"),
        (lambda: beam("R > 9"), {"solver": "cornell"}, "`form`, or a sampler"),
        (lambda: beam("R > 9"), {"restrict": "S"}, "needs a target"),
        (lambda: beam("R > 9"), {"beta": 4, "restrict": "Q"}, "Choices: R, S"),
        (lambda: beam("R > 9"), {"beta": 4, "proof_load": "R"}, "name a load"),
        (
            lambda: edited("proof-load", existing={"variables": {"R": normal(9, -1)}}),
            {},
            "existing.variables.R.std",
        ),
    ],
)
def test_refusals(model, arguments, message):
    with pytest.raises(wb.InputError, match=message):
        assess(model(), **arguments)


def test_other_commands_see_the_planned_structure():
    assert wb.solve(example("column")).beta == pytest.approx(4.9338, abs=1e-4)


def test_report_for_two_codes(tmp_path):
    arguments = ("assess", EXAMPLES / "column.toml", "--codes", "sia160,en1990")
    assert cli(*arguments, "--report", tmp_path / "a.html").exit_code == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "design to sia160" in page
    assert "design to en1990" in page
    assert "<svg" in page


def weaker_of_two(*observed):
    variables = {"R": normal(10, 1.5), "R2": normal(10, 1.5), "S": normal(6, 1)}
    return wb.Model("min(R, R2) - S", variables, existing={"observed": list(observed)})


def test_min_counts_as_two_modes():
    def survives(load):
        return stats.norm(10, 1.5).sf(load) ** 2

    def beta(proof):
        def failing(s):
            return stats.norm(6, 1).pdf(s) * (1 - survives(s) / survives(proof))

        return stats.norm.isf(integrate.quad(failing, proof, 20)[0])

    assert assess(weaker_of_two("min(R, R2) > 8.5")).beta == pytest.approx(beta(8.5), abs=0.01)
    remedy = assess(weaker_of_two(), 3, proof_load="S").rows()[0]["proof_load"]
    assert beta(remedy["value"]) == pytest.approx(3, abs=0.01)
    assert remedy["pf_test"] == pytest.approx(1 - survives(remedy["value"]), abs=0.005)


def test_a_verdict_that_sampling_reverses_says_so():
    """Each mode has beta 2.22, and the two together 1.95."""
    assert warned(assess(weaker_of_two(), 2.15), "reverses the verdict")
    assert not warned(assess(weaker_of_two(), 1.8), "reverses the verdict")
    assert not warned(assess(weaker_of_two(), 2.4), "reverses the verdict")
