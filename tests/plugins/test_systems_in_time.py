"""Systems under the classical rules: a cut set fails when its modes fail at the same instant."""

import attrs
import numpy as np
import pytest
from closed_forms import gumbel_law, normal_nodes
from helpers import gumbel, lognormal, normal, warned
from scipy import stats

import workbench as wb

RULES = ["turkstra", "ferry-borges", "rackwitz-fiessler"]
SEQUENCES = "rackwitz-fiessler"
PHI = stats.norm
NODES, WEIGHTS = normal_nodes(60)
YEARLY = normal(interval=1)


def system(layout, variables, **modes):
    return wb.Model({"system": layout, "modes": modes}, variables, period=50)


def solved(model, rule=SEQUENCES):
    return wb.solve(model, "form", rule, check=False)


def over_50_years(yearly_pf):
    return PHI.ppf((1 - yearly_pf) ** 50)


def two_members():
    variables = {name: lognormal(2.2, 0.1) for name in ("R1", "R2")}
    variables |= {name: gumbel(1, 0.3, interval=1) for name in "SW"}
    return system("parallel", variables, a="R1 - S", b="R2 - W")


def true_two_members():
    resistance = 2.2 / np.hypot(1, 0.1) * np.exp(np.sqrt(np.log(1.01)) * NODES)
    p = gumbel_law(1, 0.3).sf(resistance)
    return PHI.ppf(WEIGHTS @ (1 - np.outer(p, p)) ** 50 @ WEIGHTS)


@pytest.mark.parametrize(("rule", "error"), [*zip(RULES, [0.1, 0.1, 0.03], strict=True)])
def test_modes_in_parallel_must_fail_in_the_same_year(rule, error):
    result = solved(two_members(), rule)
    assert result.beta == pytest.approx(true_two_members(), abs=error)
    assert {"modes", "ditlevsen", "beta_hasofer_lind"} <= result.details.keys()
    assert result.details["modes"]["a"]["beta"] < 1
    assert not result.warnings


def test_a_sampler_sees_the_same_instant():
    result = wb.solve(two_members(), "importance", SEQUENCES)
    assert result.beta == pytest.approx(true_two_members(), abs=0.05)


def test_the_rule_alone_gives_the_users_answer():
    model = two_members()
    registry = model.registry.branch()
    rule, form = registry.build("rule", SEQUENCES, {}), registry.solver("form")
    with np.errstate(all="ignore"):
        solution = rule.solve(model.lifetime(np.arange(1)), form, registry)
    assert solution.beta == pytest.approx(solved(model).beta)
    assert np.isfinite([solution.alpha, solution.design_point]).all()


def test_cut_sets_in_series_have_their_own_instants():
    modes = {name.lower(): f"2.8 - {name}" for name in "ABC"}
    model = system({"at_least": 2}, dict.fromkeys("ABC", YEARLY), **modes)
    expected = over_50_years(stats.binom.sf(1, 3, PHI.sf(2.8)))
    assert solved(model).beta == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("solver", ["form", "importance"])
def test_in_series_each_mode_meets_its_own_side_of_a_load(solver):
    """At such a pf it matters that the maximum and the minimum are all but independent."""
    model = system("series", {"T": YEARLY}, up="2.5 - T", down="2.5 + T")
    result = wb.solve(model, solver, SEQUENCES)
    assert result.beta == pytest.approx(over_50_years(2 * PHI.sf(2.5)), abs=0.03)


def test_in_parallel_opposite_sides_hardly_fail_together():
    variables = {"R1": normal(2, 0.5), "R2": normal(2, 0.5), "T": YEARLY}
    result = solved(system("parallel", variables, up="R1 - T", down="R2 + T"))
    assert 4 / np.sqrt(0.5) < result.beta < 7  # failure needs R1 + R2 < 0
    assert warned(result, "middle value", "auto")


def test_a_cut_set_is_never_safer_than_by_turkstra():
    variables = {"R1": normal(4, 0.5), "R2": normal(4, 0.5), "T": YEARLY}
    variables["Q"] = gumbel(1, 0.3, interval=5)
    model = system("parallel", variables, a="R1 - T - Q", b="R2 + T - Q")
    assert solved(model).beta <= solved(model, "turkstra").beta + 1e-3


@pytest.mark.parametrize("layout", ["series", "parallel"])
def test_a_rare_load_on_a_system(layout):
    variables = {"R1": normal(6, 0.3), "R2": normal(6, 0.3), "Q": normal(1, 0.2, interval=5)}
    variables["A"] = normal(20, 0.1, interval=1, occurrence=1e-6)
    model = system(layout, variables, a="R1 - Q - A", b="R2 - Q - A")
    result = wb.solve(model, "form", SEQUENCES, search="local", check=False)
    assert result.beta == pytest.approx(PHI.isf(50e-6), abs=0.02)


def test_modes_that_are_weakest_at_different_ages():
    variables = {"U1": normal(), "U2": normal()}
    modes = {"young": "3 + time/25 - U1", "old": "5 - time/25 - U2"}
    assert solved(system("series", variables, **modes)).pf == pytest.approx(
        1 - PHI.cdf(3) ** 2, rel=1e-3
    )
    together = solved(system("parallel", variables, **modes))
    assert together.pf == pytest.approx(PHI.sf(4) ** 2, rel=0.02)
    assert warned(together, "weakest age", "auto")


def test_many_modes_in_series():
    angles = np.linspace(0, np.pi / 2, 40)
    modes = {
        f"m{i}": f"4 - {np.cos(a)}*U - {np.sin(a)}*(A + B)/sqrt(2)" for i, a in enumerate(angles)
    }
    result = solved(system("series", {"U": normal(), "A": YEARLY, "B": YEARLY}, **modes))
    limit = ((4 - np.outer(np.cos(angles[1:]), NODES)) / np.sin(angles[1:, None])).min(axis=0)
    expected = PHI.ppf(WEIGHTS @ (PHI.cdf(limit) ** 50 * (NODES < 4)))
    assert result.beta == pytest.approx(expected, abs=0.03)
    assert len(result.details["modes"]) == 40


@attrs.frozen
class WorstMode:
    """A solver from elsewhere, which knows only `combine`."""

    def solve(self, problem, registry):
        return registry.solver("form").solve(problem, registry)

    def combine(self, whole, modes, cut_sets):
        cuts = [np.max([modes[name].beta for name in cut], axis=0) for cut in cut_sets]
        return attrs.evolve(whole, beta=np.min(cuts, axis=0) - 1)


@attrs.frozen
class SinglePulses:
    """A rule from elsewhere, which knows nothing of systems."""

    def solve(self, lifetime, solver, registry):
        return solver.solve(lifetime.problem, registry)


def test_solvers_and_rules_from_elsewhere_keep_combine():
    in_time = system("series", {"A": YEARLY, "B": YEARLY}, a="4 - A", b="5 - B")
    fixed = system("series", {"A": normal(), "B": normal()}, a="4 - A", b="5 - B")
    assert wb.solve(fixed, WorstMode()).beta == pytest.approx(3)
    assert wb.solve(in_time, WorstMode()).beta == pytest.approx(over_50_years(PHI.sf(4)) - 1)
    for model in (in_time, fixed):
        assert solved(model, SinglePulses()).pf == pytest.approx(PHI.sf(4) + PHI.sf(5), rel=1e-3)
