import itertools

import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import example, gumbel, lognormal, normal, standard, warned
from scipy import integrate, optimize, stats

import workbench as wb

PHI = stats.norm
BETAS = {"a": 3.0, "b": 3.2, "c": 3.5}
# Each mode shares U1, so they are correlated by 0.36 and independent given U1.
MODES = {n: f"{beta} - 0.6*U1 - 0.8*U{i + 2}" for i, (n, beta) in enumerate(BETAS.items())}


def exactly(combine):
    def given_u1(u):
        return PHI.pdf(u) * combine(*(PHI.sf((beta - 0.6 * u) / 0.8) for beta in BETAS.values()))

    return integrate.quad(given_u1, -9, 12, epsabs=0)[0]


@pytest.mark.parametrize(
    ("layout", "combine"),
    [
        ("series", lambda a, b, c: 1 - (1 - a) * (1 - b) * (1 - c)),
        ("parallel", lambda a, b, c: a * b * c),
        (
            [["a", "b"], ["a", "c"], ["b", "c"]],
            lambda a, b, c: a * b + a * c + b * c - 2 * a * b * c,
        ),
    ],
)
def test_probability_modes_and_bounds(layout, combine):
    model, pf = standard({"system": layout, "modes": MODES}, 4), exactly(combine)
    result = wb.solve(model)
    assert result.pf == pytest.approx(pf, rel=2e-3)
    assert not result.warnings
    modes, bounds = result.details["modes"], result.details["ditlevsen"]
    assert {name: mode["beta"] for name, mode in modes.items()} == pytest.approx(BETAS)
    assert modes["a"]["correlation"] == pytest.approx({"a": 1, "b": 0.36, "c": 0.36})
    assert bounds["lower"] * 0.998 <= pf <= bounds["upper"] * 1.002
    assert wb.solve(model, "auto").pf == pytest.approx(pf, rel=0.1)


def test_ditlevsen_bounds_by_hand():
    a, b, c = PHI.sf(list(BETAS.values()))
    ab, ac, bc = (exactly(lambda *p, i=i, j=j: p[i] * p[j]) for i, j in ((0, 1), (0, 2), (1, 2)))
    bounds = wb.solve(standard({"system": "series", "modes": MODES}, 4)).details["ditlevsen"]
    expected = {"lower": a + b + c - ab - ac - bc, "upper": a + b + c - ab - max(ac, bc)}
    assert bounds == pytest.approx(expected, rel=1e-5)


def test_more_modes_than_variables_over_a_sweep():
    modes = {"up": "b - U1", "down": lambda U1: 3 + U1, "again": "3.5 - U1"}
    result = wb.solve(standard({"system": "series", "modes": modes}, 1, parameters={"b": [2, 4]}))
    assert result.pf == pytest.approx(PHI.sf([2, 3.5]) + PHI.sf(3), rel=1e-3)


def test_a_mode_that_cannot_fail_is_named_and_left_out():
    result = wb.solve(standard({"system": "series", "modes": {"a": "3 - U1", "b": "1 + U2**2"}}))
    assert result.beta == pytest.approx(3)
    assert warned(result, "Mode b", "No failure point")


def test_each_mode_meets_its_own_loads_extreme():
    variables = {"S": gumbel(1, 0.3, interval=1), "W": normal(0, 1, interval=1)}
    modes = {"snow": "3.5 - S", "suction": "4 + W"}
    result = wb.solve(wb.Model({"system": "series", "modes": modes}, variables, period=50))
    assert result.details["modes"]["suction"]["pf"] == pytest.approx(1 - PHI.cdf(4) ** 50, rel=1e-5)


def test_the_example_frame_agrees_with_sampling():
    frame = example("frame-system")
    assert wb.solve(frame).pf == pytest.approx(wb.solve(frame, "auto").pf, rel=0.25)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("serial", "'series'"),
        ([["a", "d"]], "'d'"),
        ([["a", "b"]], "no cut set"),
        ({"atleast": 2}, "at_least"),
        ({}, "at_least"),
        *(
            ({"at_least": k}, "at_least.*whole number from 1 to.* 3")
            for k in (0, 4, 1.5, "2", True)
        ),
    ],
)
def test_bad_layouts(layout, cause):
    with pytest.raises(wb.InputError, match=cause):
        standard({"system": layout, "modes": MODES}, 4)


def test_a_far_tail_keeps_its_digits():
    result = wb.solve(standard({"system": "parallel", "modes": {"a": "6 - U1", "b": "7 - U2"}}))
    assert np.log(result.pf) == pytest.approx(PHI.logsf(6) + PHI.logsf(7))


def test_a_large_parallel_system():
    modes = {f"m{i}": f"3 - sqrt(0.5)*(U1 + U{i + 2})" for i in range(20)}
    exact, _ = integrate.quad(lambda u: PHI.pdf(u) * PHI.sf(3 * 2**0.5 - u) ** 20, 0, 12, epsabs=0)
    result = wb.solve(standard({"system": "parallel", "modes": modes}, 21), search="local")
    assert result.pf == pytest.approx(exact, rel=0.02)


def test_systems_near_certain_failure():
    result = wb.solve(standard({"system": "series", "modes": {"a": "U1 - 9", "b": "U2 - 9"}}))
    assert PHI.logcdf(result.beta) == pytest.approx(2 * PHI.logcdf(-9))
    assert (
        wb.solve(standard({"system": "series", "modes": {"a": "3 - U1", "b": "U1 - 3.5"}})).pf == 1
    )


class WholeSystem:
    """`solve_system` as a solver, so that the test does not depend on when the host calls it."""

    def solve(self, problem, registry):
        return registry.solver("form").solve_system(problem, registry)


def first_order(model):
    return wb.solve(model, WholeSystem(), "rackwitz-fiessler")


def problem_of(model):
    return model.lifetime(np.arange(model.cases.size)).problem


def both_beyond(a, b, rho):
    """P(X > a and Y > b) for standard normals with the correlation rho."""

    def given_x(x):
        return PHI.pdf(x) * PHI.sf((b - rho * x) / np.sqrt(1 - rho**2))

    return integrate.quad(given_x, a, 14, epsabs=0)[0]


def equicorrelated(layout, count, beta, rho, **more):
    modes = {f"m{i}": f"{beta} - {rho**0.5}*U1 - {(1 - rho) ** 0.5}*U{i + 2}" for i in range(count)}
    return standard({"system": layout, "modes": modes}, count + 1, **more)


def binomial_beta(at_least, count, beta, rho):
    """Given U1, the number of equicorrelated modes that fail is binomial."""
    u, step = np.linspace(-12, 12, 4001, retstep=True)
    p = PHI.cdf((rho**0.5 * u - beta) / (1 - rho) ** 0.5)
    return PHI.isf(step * PHI.pdf(u) @ stats.binom.sf(at_least - 1, count, p))


@pytest.mark.parametrize(
    ("a", "b", "limit"),
    [
        ("60 - (U1 + 2*U2)^2", "60 - (U2 + 3*U1)^2", 60**0.5),
        ("7 - abs(U1 + 2*U2)", "7 - abs(U2 + 3*U1)", 7),
        (lambda U1, U2: 7 - abs(U1 + 2 * U2), lambda U1, U2: 7 - abs(U2 + 3 * U1), 7),
    ],
)
def test_every_design_point_of_every_mode_counts(a, b, limit):
    betas = limit / np.sqrt([5, 10])
    both = 2 * sum(both_beyond(*betas, rho) for rho in (0.5**0.5, -(0.5**0.5)))
    for layout, pf in (("parallel", both), ("series", 2 * PHI.sf(betas).sum() - both)):
        result = first_order(standard({"system": layout, "modes": {"a": a, "b": b}}))
        assert result.pf == pytest.approx(pf, rel=1e-3)
        assert not result.warnings


@pytest.mark.parametrize(
    ("layout", "a", "b", "pf"),
    [
        ("parallel", "min(1 - U1, 3 + U1)", "2.5 + U1", PHI.sf(3)),
        ("parallel", "abs(U1) - 0.5", "2.5 - U2", (1 - 2 * PHI.sf(0.5)) * PHI.sf(2.5)),
        ("series", "abs(U1) - 0.5", "2.5 - U2", 1 - 2 * PHI.sf(0.5) * PHI.cdf(2.5)),
        ("parallel", "0.2 - abs(U1)", "3 - U2", 2 * PHI.sf(0.2) * PHI.sf(3)),
        ("parallel", "-1 - U1", "-0.5 - U2", PHI.cdf(1) * PHI.cdf(0.5)),
        ("parallel", "U1", "U2", 0.25),
        ("parallel", "2 - U1", "U1 - 2.1", PHI.sf(2) - PHI.sf(2.1)),
    ],
    ids=["far", "band", "band in series", "gap", "negative", "zero", "slab"],
)
def test_modes_that_are_unions_or_intersections_of_half_spaces(layout, a, b, pf):
    result = first_order(standard({"system": layout, "modes": {"a": a, "b": b}}))
    assert result.pf == pytest.approx(pf, rel=1e-3)
    assert not result.warnings


def test_planes_are_laid_at_the_joint_design_point():
    modes = {"a": "2 - U1 + 0.12*U2**2", "b": "2 - U2 + 0.12*U1**2"}
    corner = 10 / 3  # on the diagonal, where the gradients are (−1, 0.8) and (0.8, −1)
    beta = 0.2 * corner / np.sqrt(1.64)
    result = first_order(standard({"system": "parallel", "modes": modes}))
    assert result.pf == pytest.approx(both_beyond(beta, beta, -1.6 / 1.64), rel=1e-3)
    assert result.design_point == pytest.approx({"U1": corner, "U2": corner}, abs=1e-4)
    assert result.details["beta_hasofer_lind"] == pytest.approx(corner * 2**0.5, abs=1e-4)


def test_modes_that_never_fail_together_give_no_number():
    modes = {"a": "2 - U1 + 0.2*U2**2", "b": "2 - U2 + 0.2*U1**2"}
    result = first_order(standard({"system": "parallel", "modes": modes}))
    assert np.isnan(result.beta)
    assert warned(result, "no way to fail")


def test_a_joint_design_point_that_is_not_found_is_named():
    modes = {"a": "max(1 - U1, 1.5 - U3)", "b": "1 - U2"}
    assert warned(first_order(standard({"system": "parallel", "modes": modes}, 3)), "joint design")


def test_two_of_three_members_under_a_common_load():
    variables = {f"R{i}": {"dist": "weibull", "mean": 2.6, "cov": 0.15} for i in range(3)}
    modes = {f"m{i}": f"R{i} - S" for i in range(3)}
    model = wb.Model(
        {"system": {"at_least": 2}, "modes": modes}, {"S": gumbel(1, 0.25)} | variables
    )
    shape = optimize.brentq(
        lambda c: stats.weibull_min.std(c) / stats.weibull_min.mean(c) - 0.15, 2, 20
    )
    resistance = stats.weibull_min(shape, scale=2.6 / stats.weibull_min.mean(shape))
    load = gumbel_law(1, 0.25)
    pf, _ = integrate.quad(lambda s: load.pdf(s) * stats.binom.sf(1, 3, resistance.cdf(s)), 0, 8)
    solution = model.registry.solver("form").solve_system(problem_of(model), model.registry)
    # Planes at the separate design points are 0.2 off; what remains is the modes' curvature.
    assert solution.beta == pytest.approx(PHI.isf(pf), abs=0.1)
    points = np.concatenate([solution.u[:, None], solution.other_points], axis=1)[1:, :, 0]
    assert sorted(np.abs(points).argmin(axis=0)) == [0, 1, 2]  # each spares another member


@pytest.mark.parametrize(
    ("at_least", "count", "beta", "rho"),
    [
        (2, 4, 3, 0.5),
        (2, 10, 3, 0.1),
        (3, 6, 2, 0.95),
        (3, 7, 0, 0.5),
        (1, 200, 4, 0.95),
        (1, 200, 2, 0.1),
        (200, 200, 1, 0.5),
        (30, 30, -2, 0.5),
    ],
)
def test_at_least_so_many_equicorrelated_modes(at_least, count, beta, rho):
    result = first_order(equicorrelated({"at_least": at_least}, count, beta, rho))
    exact = binomial_beta(at_least, count, beta, rho)
    assert result.beta == pytest.approx(exact, abs=0.005)
    bounds = result.details["ditlevsen"]
    assert PHI.isf(bounds["upper"]) - 0.005 <= exact <= PHI.isf(bounds["lower"]) + 0.005
    assert not result.warnings


@pytest.mark.parametrize(("at_least", "count"), [(3, 50), (100, 200)])
def test_too_many_cut_sets_are_left_to_the_samplers(at_least, count):
    model = equicorrelated({"at_least": at_least}, count, 2.5, 0.5)
    with pytest.raises(wb.InputError, match=f"at_least = {at_least}.*`auto`"):
        _ = model.limit_state.cut_sets
    result = first_order(model)
    assert np.isnan(result.beta)
    assert warned(result, "at_least", "`auto`")
    nearest = 2.5 / np.sqrt(0.5 + 0.5 / at_least)
    assert result.details["beta_hasofer_lind"] == pytest.approx(nearest, abs=1e-4)
    sampled = wb.solve(model, "importance", "rackwitz-fiessler")
    assert sampled.beta == pytest.approx(binomial_beta(at_least, count, 2.5, 0.5), abs=0.05)


@pytest.mark.parametrize("layout", [{"at_least": 2}, [["a", "b"], ["a", "c"], ["b", "c"]]])
def test_the_margin_and_its_gradient_in_blocks_of_points(layout, monkeypatch):
    monkeypatch.setattr("workbench.contract.system._MARGINS_AT_ONCE", 50)
    modes = {"a": "p*U1", "b": "sqrt(U2 + 1)", "c": "0.5"}
    system = standard({"system": layout, "modes": modes}, parameters={"p": 1}).limit_state
    assert system.cut_sets == (("a", "b"), ("a", "c"), ("b", "c"))
    u1, u2 = np.random.default_rng(0).standard_normal((2, 41, 1))
    p = np.linspace(1, 2, 7)
    with np.errstate(invalid="ignore"):
        a, b, c = np.broadcast_arrays(p * u1, np.sqrt(u2 + 1), 0.5)
    middle, values = np.median([a, b, c], axis=0), {"U1": u1, "U2": u2, "p": p}
    g, gradient = system.differentiate(values, ["U1", "U2"])
    assert np.isnan(middle).any()
    np.testing.assert_allclose([g, system.evaluate(values)], [middle, middle])
    defined = ~np.isnan(middle)
    assert gradient["U1"][defined] == pytest.approx(((middle == a) * p)[defined])
    assert gradient["U2"][defined] == pytest.approx(((middle == b) * 0.5 / b)[defined])


def test_pf_is_smooth_in_a_parameter_and_a_sweep_agrees_with_single_cases():
    def members(mean):
        modes = {f"m{i}": f"R{i} - S*{1 + i / 30}" for i in range(6)}
        variables = {"S": gumbel(1, 0.25)} | {f"R{i}": lognormal("z", 0.15) for i in range(6)}
        system = {"system": {"at_least": 2}, "modes": modes}
        return first_order(wb.Model(system, variables, parameters={"z": mean})).beta

    means = np.linspace(2.5, 2.501, 11)
    betas = members(means)
    assert np.diff(betas) == pytest.approx(np.ptp(betas) / 10, rel=0.01)
    assert members(means[3]) == pytest.approx(betas[3], abs=1e-6)


def test_many_correlated_variables():
    modes = {f"m{i}": f"3 - U{i + 1}" for i in range(30)}
    pairs = dict.fromkeys(itertools.combinations([f"U{i + 1}" for i in range(20)], 2), 0.5)
    result = first_order(standard({"system": "series", "modes": modes}, 30, correlation=pairs))
    safe = PHI.cdf(binomial_beta(1, 20, 3, 0.5)) * PHI.cdf(3) ** 10
    assert result.beta == pytest.approx(PHI.ppf(safe), abs=0.005)
    assert result.details["modes"]["m0"]["correlation"]["m1"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("layout", "beta", "together"),
    [
        ("series", 3, 1),
        ("parallel", 3, 30),
        ("series", -1, 30),
        ([[f"m{i}", f"m{i + 1}"] for i in range(0, 30, 2)], 3, 2),
        ([[f"m{i}", f"m{i + 1}"] for i in range(0, 30, 2)], -1, 15),
    ],
)
def test_the_hasofer_lind_point_of_many_modes(layout, beta, together):
    model = equicorrelated(layout, 30, beta, 0.5)
    solution = model.registry.solver("form").solve(problem_of(model), model.registry)
    assert solution.beta == pytest.approx(beta / np.sqrt(0.5 + 0.5 / together), abs=1e-4)


def test_combine_takes_the_other_points_of_given_planes():
    axes = np.eye(100)[..., None]
    modes = {
        str(i): wb.Solution(np.array([3.0]), normal=axis, other_points=3.5 * axis[:, None])
        for i, axis in enumerate(axes)
    }
    form = standard("U1").registry.solver("form")
    series = form.combine(modes["0"], modes, [[name] for name in modes])
    one = PHI.sf(3) + PHI.sf(3.5)
    assert series.beta == pytest.approx(PHI.ppf((1 - one) ** 100), abs=0.005)
    pair = form.combine(modes["0"], {name: modes[name] for name in "01"}, [["0", "1"]])
    assert pair.beta == pytest.approx(PHI.isf(one**2), abs=1e-4)
