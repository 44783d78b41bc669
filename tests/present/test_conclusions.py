"""A conclusion says no more than the numbers do. The betas here are closed forms."""

import numpy as np
import pytest
from helpers import edited, example, normal, standard
from reports import report_of
from scipy import stats

import workbench as wb
from workbench_plugins.assessment.verdict import assess
from workbench_plugins.calibration.factors import calibrate


def concluded(outcome):
    return str(outcome.write_up().conclusion)


def members(*betas, g="b - U1", **keys):
    cases = [{"label": f"B{place}", "b": beta} for place, beta in enumerate(betas)]
    return standard(g, 1, cases=cases, design={"beta": 3.8}, **keys)


@pytest.mark.parametrize(
    ("beta", "words"),
    [
        (4, "β = 4.00, a probability of failure of 3.2e-05. This reaches the target of 3.8."),
        (3.7996, "β = 3.7996, a probability of failure of 7.2e-05. This falls short of"),
    ],
)
def test_one_case_against_its_target(beta, words):
    assert words in concluded(wb.solve(standard(f"{beta} - U1", 1, design={"beta": 3.8})))


def test_members_come_worst_first_and_are_counted():
    betas = np.random.default_rng(1).uniform(3, 5, 40).round(3)
    report = report_of(wb.solve(members(*betas), check=False))
    short = int((betas < 3.8).sum())
    assert f"{short} of the 40 cases fall short of the target of 3.8" in report.conclusion
    assert f"β = {betas.min():.2f} (B{betas.argmin()})" in report.conclusion
    assert report.conclusion.endswith("β was not checked against the true probability.")
    rows = report.table("case", "β", last=True)
    assert [row["case"] for row in rows] == [f"B{place}" for place in np.argsort(betas)]
    assert len(report.marked("short")) == 10 + short


def test_a_case_without_an_answer_is_never_counted_as_safe():
    result = wb.solve(members(4, 5, 0, g="where(b > 0, b - U1, 1 + U1**2)"))
    report = report_of(result)
    assert report.conclusion.startswith("All 2 cases with an answer reach the target")
    assert "1 other case has no answer." in report.conclusion
    assert report.table("case", "β")[0]["case"] == "B2"
    lost = concluded(wb.solve(example("member"), max_iterations=1))
    assert lost == "The analysis found no answer, so nothing is concluded about safety."


def test_the_true_probability_may_reverse_it():
    """Failure on both sides doubles pf, so the generalised index is 3.68."""
    true = stats.norm.isf(2 * stats.norm.sf(3.85))
    text = concluded(wb.solve(standard("3.85 - abs(U1)", 1, design={"beta": 3.8})))
    assert "This reaches" in text
    assert f"reverses that: its generalised index, {true:.2f}, falls short." in text
    many = concluded(wb.solve(members(3.85, 3.9, 5, g="b - abs(U1)")))
    assert many.endswith("that of the true probability, 2 fall short.")
    model = standard("b - abs(U1)", 1, parameters={"b": 3}, design={"parameter": "b"})
    assert f"true probability, is {true:.2f}." in concluded(wb.design(model, 3.85))


def test_sampling_error_leaves_a_close_verdict_open():
    model = standard("2 - U1", 1, design={"beta": 2})
    report = report_of(wb.solve(model, "monte-carlo", samples=4000, seed=7))
    assert "too close to the target for its sampling error to decide" in report.conclusion
    error = np.sqrt(stats.norm.sf(2) * stats.norm.cdf(2) / 4000) / stats.norm.pdf(2)
    assert float(report.fact("Its standard error")) == pytest.approx(error, rel=0.1)
    assert (report.fact("Seed"), "samples=4000" in report.fact("Options")) == ("7", True)


def test_a_design_names_its_factors_and_what_is_unconfirmed():
    report = report_of(wb.design(example("concrete-beam"), code="asce7-16"))
    assert report.conclusion.startswith("asce7-16 requires As = 1423.4")
    assert report.conclusion.endswith("No source confirms the code's target.")
    assert "Uses unconfirmed" not in report.text
    used = {row["number used"]: row for row in report.table("number used")}
    assert (used["gamma_q"]["value"], used["phi"]["value"]) == ("1.6", "0.9")
    assert f"{used['phi']['source']} wilterwhite/ingeo-structures" in report.text
    design = {row["variable"]: row["design value"] for row in report.table("design value")}
    assert float(design["L"]) == pytest.approx(1.6 * 80 / 0.9, abs=0.01)


def test_a_partial_factor_says_what_it_is_read_against():
    variables = {"G": normal(1, 0.05, characteristic=1.1)}
    result = wb.solve(edited("member", variables), sensitivities=True, check=False)
    against = [row["which is"] for row in report_of(result).table("partial factor")]
    assert against == ["its mean", "its characteristic value", "the mean of its annual extreme"]
    assert "so their partial factors refer to the mean: R, Q." in str(result)


def roof(**keys):
    """R and G are normal and stated, so beta = (z − 1)/√(0.01·z² + 0.01) with z = gamma_g."""
    variables = {
        "R": normal(1, 0.1, role="steel", characteristic=1, factor=1),
        "G": normal(1, 0.1, role="permanent", characteristic=1),
    }
    design = {"parameter": "z"}
    return wb.Model("z * R - G", variables, {"z": 2}, period=50, design=design, **keys)


def beta_of(z):
    return (z - 1) / np.hypot(0.1 * z, 0.1)


def test_codes_are_ranked():
    factors = {"low": 1.3, "high": 2, "middle": 1.6}
    codes = [{"name": "en1990", "label": label, "gamma_g": z} for label, z in factors.items()]
    report = report_of(wb.compare(roof(), codes))
    rows = report.table("code", "β")
    assert [row["code"] for row in rows] == ["high", "middle", "low"]
    assert [row["β"] for row in rows] == [f"{beta_of(z):.2f}" for z in (2, 1.6, 1.3)]
    assert report.conclusion == (
        f"high gives the highest reliability index, β = {beta_of(2):.2f} over 50 years, and low "
        f"the lowest, {beta_of(1.3):.2f}. middle and low fall short of their targets."
    )


def test_a_comparison_marks_what_is_unconfirmed():
    comparison = wb.compare(roof(), ["en1990", "nkb55"])
    report = report_of(comparison)
    assert "The results of nkb55 rest on unconfirmed numbers" in report.conclusion
    assert "nkb55" in report.marked("unconfirmed")
    assert "en1990" not in report.marked("unconfirmed")
    rows = [row for table in report.tables for row in table]
    assert sum("unconfirmed" in row for row in rows) == len(comparison["nkb55"].unconfirmed)


def test_a_comparison_names_cases_that_miss_their_own_targets():
    """Class 1 has the target 3.3 and a factor of 0.9, and class 3 has 4.3 and 1.1."""
    code = {"name": "en1990", "safety_class": "c", "gamma_g": 1.8}
    assert beta_of(0.9 * 1.8) < 3.3 < 4.3 < beta_of(1.1 * 1.8)
    text = concluded(wb.compare(roof(cases=[{"c": 1}, {"c": 3}]), [code]))
    assert text.endswith("Under en1990, some cases fall short of their own targets.")


def test_a_check_to_a_code():
    assert "is met. The least margin is 0.65," in concluded(wb.code_combinations(roof(), "en1990"))
    swept = wb.code_combinations(roof(sweep={"z": [1.2, 1.3, 2]}), "en1990")
    assert "is not met in 2 of the 3 cases. The least margin is -0.15 (z = 1.2)" in concluded(swept)


def test_a_calibration_breaks_down_by_material():
    cases = [{"material": m, "v": v} for m, v in (("steel", 0.05), ("timber", 0.15))]
    variables = {
        "R": normal(1, "v", role="material", characteristic=1, factor=1),
        "G": normal(1, 0.1, role="permanent", characteristic=1),
    }
    model = wb.Model("z * R - G", variables, {"z": 2}, cases=cases, design={"parameter": "z"})
    calibration = calibrate(model, "en1990", "gamma_g", 3, check=False)
    report, z = report_of(calibration), calibration.factors["gamma_g"]
    assert f"gamma_g = {z:.3f}" in report.conclusion
    for row, v in zip(report.table("mean β before"), (0.05, 0.15), strict=True):
        assert row["mean β before"] == f"{0.35 / np.hypot(1.35 * v, 0.1):.2f}"
        assert row["mean β after"] == f"{(z - 1) / np.hypot(z * v, 0.1):.2f}"


def found(g="R - S", **keys):
    """beta is 5/√2 as planned, and 4/√2 as found."""
    existing = {"variables": {"R": normal(9, 1)}}
    return wb.Model(g, {"R": normal(10, 1), "S": normal(5, 1)}, existing=existing, **keys)


def test_an_assessment_sets_the_found_beside_the_planned():
    report = report_of(assess(found(), 3))
    assert "β = 2.83 over 1 year. That falls short of the target of 3," in report.conclusion
    betas = {row["the structure"]: row["β"] for row in report.table("the structure")}
    assert (betas["as planned"], betas["as found"]) == ("3.536", "2.828")
    assert "left aside" not in report.text
    swept = report_of(assess(found("R - S + d", sweep={"d": [1, -1, 0]}), 3))
    assert "2 of the 3 cases fall short of the target of 3." in swept.conclusion
    assert [row["case"] for row in swept.table("β as found")] == ["d = -1", "d = 0", "d = 1"]


def test_an_assessment_carries_a_reversal():
    text = concluded(assess(standard("3.85 - abs(U1)", 1), 3.8))
    assert "reverses the verdict: by its generalised index, 3.68 against 3.80" in text
    assert text.endswith("not safe enough.")


def test_findings_are_listed():
    existing = {"observed": ["U1 < 2"], "measured": [{"of": "U1", "value": 1, "std": 0.5}]}
    rows = report_of(assess(standard("4 - U1 - U2", existing=existing), 3)).table("finding")
    assert [row["what"] for row in rows] == ["U1 < 2", "U1 = 1, with a standard error of 0.5"]


@pytest.mark.parametrize(
    ("g", "said", "best"),
    [
        ("X * R - 4", {}, "R"),
        ("X * R - 4", {"unit": "m"}, "X"),
        ("8 * X + R - 12", {}, "X"),
        ("8 * X + R - 12", {"description": "Model error"}, "R"),
    ],
)
def test_a_model_uncertainty_is_not_to_be_measured(g, said, best):
    assessment = assess(wb.Model(g, {"X": normal(1, 0.15, **said), "R": normal(8, 0.4)}), 3)
    assert f"Most worth measuring next: {best}," in report_of(assessment).text
    assert ("cannot be measured on site: X." in str(assessment)) == (best == "R")


def test_years_name_the_year_in_which_a_target_is_missed():
    """Independent years of beta 3: pf = 1 − Φ(3)ⁿ."""
    model = wb.Model("3 - S", {"S": normal(interval=1)}, period=30)
    betas = stats.norm.ppf(stats.norm.cdf(3) ** np.arange(1, 31))
    report = report_of(wb.year_by_year(model, 2.2, 2.5))
    assert report.conclusion == (
        f"Over 30 years, the reliability index is β = {betas[-1]:.2f}. The cumulative β falls "
        f"below the target of 2.2 in year {1 + np.argmax(betas < 2.2)}. The annual β stays "
        "above the target of 2.5."
    )
    assert len(report.table("year", last=True)) == 30
    swept = model.with_limit_state("b - S", b=3).with_sweep(b=[3, 5])
    assert (
        "2.2 in 1 of the 2 cases, first in year 11"
        in report_of(wb.year_by_year(swept, 2.2)).conclusion
    )


def test_samples_without_a_failure_give_a_bound():
    text = concluded(wb.sample(standard("9 - U1", 1), samples=1000))
    assert "0 of 1,000 samples fail, so the probability of failure is below 0.003" in text
    text = concluded(wb.solve(standard("9 - U1", 1), "monte-carlo", samples=1000))
    assert "is below 0.003 with 95% confidence. That gives no β." in text


def test_an_outcome_of_another_plugin_is_described_and_not_judged(tmp_path):
    page = wb.Page().lines(["My study", "Two sizes"]).table(["size", "beta"], [["a", "3.1"]])
    wb.Study([{"beta": 3.1}, {"beta": None}], page, complete=False).report(tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert "<h1>My study</h1>" in html
    assert "2 results, with a β of 3.10 in the 1 that has one. It is not complete" in html
