import numpy as np
import pytest
from helpers import gumbel, lognormal, normal, standard
from reports import report_of
from scipy import stats

import workbench as wb


@pytest.mark.parametrize(
    ("error", "text"),
    [
        (None, "3.7044"),
        (np.nan, "3.7044"),
        (1e-6, "3.7044"),
        (0.0071, "3.704 ± 0.007"),
        (0.0096, "3.70 ± 0.01"),
        (1.6, "4 ± 2"),
    ],
)
def test_a_number_ends_at_its_error(error, text):
    assert wb.number(3.704382, ".4f", error) == text


@pytest.mark.parametrize("beta", [2, -2])
def test_a_sampled_beta_has_the_binomial_error(beta):
    result = wb.solve(standard(f"{beta} - U1"), "monte-carlo", samples=10_000)
    (row,) = result.rows()
    error = np.sqrt(row["pf"] * (1 - row["pf"]) / 10_000) / stats.norm.pdf(row["beta"])
    assert row["beta_standard_error"] == pytest.approx(error)
    assert f"beta = {row['beta']:.2f} ± 0.03 " in str(result)


def test_years_keep_their_digits_as_failure_becomes_certain():
    variables = {"R": lognormal(7, 0.1), "S": gumbel(4, 1, interval=1)}
    model = wb.Model("R * (1 - 0.05 * time) - S", variables, period=12)
    years = wb.year_by_year(model, rule="simulation")
    r = stats.lognorm(0.099751, scale=6.965260).ppf((np.arange(4000) + 0.5) / 4000)
    load = stats.gumbel_r(3.549947, 0.779697)
    survival = load.cdf(np.outer(1 - 0.05 * np.arange(1, 13), r)).prod(axis=0).mean()
    last = years.rows()[-1]
    assert last["beta_standard_error"] < 0.02
    assert last["beta"] == pytest.approx(stats.norm.ppf(survival), abs=0.04)
    assert "±" in str(years).splitlines()[-3]


def members():
    variables = {"R": normal(1, 0.1, role="steel"), "G": normal(1, "s", role="permanent")}
    cases = [{"s": 0.2, "w": 3}, {"s": 0.4, "w": 1}]
    keys = {"cases": cases, "design": {"parameter": "z", "weight": "w"}}
    return wb.Model("z * R - G", variables, {"z": 2}, **keys)


def test_a_comparison_shows_the_errors_of_sampled_betas():
    comparison = wb.compare(members(), ["en1990"], solver="monte-carlo", samples=10_000)
    result, (row,) = comparison["en1990"], comparison.summary()
    errors = np.sqrt(result.pf * (1 - result.pf) / 10_000) / stats.norm.pdf(result.beta)
    keys = ("beta_mean", "beta_least", "beta_greatest")
    expected = [errors @ [0.75, 0.25], errors[1], errors[0]]
    assert [row[f"{key}_standard_error"] for key in keys] == pytest.approx(expected)
    shown = [wb.number(row[key], ".2f", error) for key, error in zip(keys, expected, strict=True)]
    for text in (str(comparison), report_of(comparison).text):
        assert all("±" in cell and cell in text for cell in shown)


def test_a_comparison_by_form_shows_none():
    comparison = wb.compare(members(), ["en1990"], check=False)
    assert comparison.summary()[0]["beta_mean_standard_error"] is None
    assert "±" not in str(comparison)
