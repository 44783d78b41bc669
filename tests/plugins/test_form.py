import attrs
import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import example, gumbel, lognormal, normal, standard, warned
from hypothesis import given, strategies as st
from scipy import optimize, stats

import workbench as wb

FAMILIES = ["normal", "lognormal", "gumbel", "weibull", "gamma"]


def member(families, covs, order=range(4), unit=1.0, scale=1.0):
    means = {"R": 6, "A": 1, "B": 0.8, "C": 1}
    variables = {
        name: {"dist": family, "mean": mean * (unit if name != "C" else 1), "cov": cov}
        for (name, mean), family, cov in zip(means.items(), families, covs, strict=True)
    }
    names = [list(variables)[place] for place in order]
    return wb.Model(f"{scale!r} * (R - A - B * C)", {name: variables[name] for name in names})


@given(
    st.lists(st.sampled_from(FAMILIES), min_size=4, max_size=4),
    st.lists(st.floats(0.08, 0.35), min_size=4, max_size=4),
    st.permutations(range(4)),
    st.integers(-9, 9),
    st.integers(-12, 12),
)
def test_beta_ignores_order_units_and_the_scale_of_g(families, covs, order, unit, scale):
    plain = wb.solve(member(families, covs))
    changed = wb.solve(member(families, covs, order, 10.0**unit, 10.0**scale))
    assert changed.beta == pytest.approx(plain.beta, abs=1e-6)
    assert changed.alpha == pytest.approx(plain.alpha, abs=1e-4)


def test_against_a_general_optimiser():
    twins = [stats.weibull_min(9, 0, 7), stats.gamma(20, 0, 0.05), stats.gumbel_r(1, 0.2)]
    variables = {
        "R": {"dist": "weibull", "shape": 9, "scale": 7},
        "A": {"dist": "gamma", "shape": 20, "scale": 0.05},
        "B": {"dist": "gumbel", "loc": 1, "scale": 0.2},
    }

    def x_of(u):
        return [twin.ppf(stats.norm.cdf(level)) for twin, level in zip(twins, u, strict=True)]

    def g(u):
        r, a, b = x_of(u)
        return r - a * b**2

    found = optimize.minimize(
        lambda u: u @ u, [-1, 1, 1], constraints={"type": "eq", "fun": g}, tol=1e-12
    )
    result = wb.solve(wb.Model("R - A * B**2", variables))
    assert result.beta == pytest.approx(found.fun**0.5, abs=1e-6)
    assert list(result.design_point.values()) == pytest.approx(x_of(found.x), rel=1e-4)
    assert list(result.alpha.values()) == pytest.approx(-found.x / result.beta, abs=1e-4)


@pytest.mark.parametrize(
    ("g", "count", "beta"),
    [
        ("max(2 - U1, 2 - U2, 2 - U3)", 3, 12**0.5),
        ("where(U2 <= 1, 6 + 0.5*U1 - U2 - U3, 4 + U2 - U3)", 3, 21**0.5),
        ("12.5 - abs(U1*U2)", 2, 5),
        ("3 - U1*U2*U3", 3, 3 ** (1 / 3) * 3**0.5),
        ("5 - U3 - 0.4*U1*U2", 3, (18.75) ** 0.5),
        ("min(0.1*(5 - U1), 10*(3 + U2))", 2, 3),
        ("(U1 + 3)**2 + (U2 - 4)**2 - 1", 2, 4),
        ("(U1 - 2)*(U1 - 2.5)", 1, 2),
        ("-max(2 - U1, 2 - U2)", 2, -(8**0.5)),
        ("U1 + U2", 2, 0),
    ],
)
@pytest.mark.parametrize("black_box", [False, True])
def test_global_design_point(g, count, beta, black_box):
    expression = wb.Expression(g)
    function = wb.Function(lambda **x: expression.evaluate(x), vectorized=True, cheap=True)
    assert wb.solve(standard(function if black_box else g, count)).beta == pytest.approx(
        beta, abs=1e-3
    )


def test_a_narrow_corner_of_a_black_box_is_found():
    g = wb.Function(lambda **x: 1 - np.min(list(x.values()), axis=0), vectorized=True, cheap=True)
    assert wb.solve(standard(g, 12)).beta == pytest.approx(12**0.5, abs=1e-3)


def test_a_large_sweep_follows_the_change_of_design_point():
    c = np.linspace(2, 4, 500)
    model = standard("min(0.1*(3 - U1), c*sqrt(2) + U2 + U3)", 3, parameters={"c": c})
    assert wb.solve(model).beta == pytest.approx(np.minimum(c, 3), abs=1e-6)


def test_symmetric_loads_do_not_hold_the_search_on_their_saddle():
    twin = gumbel_law(1, 0.3)
    a = np.linspace(1, 5, 200_001)
    least = np.hypot(stats.norm.isf(twin.sf(a)), stats.norm.isf(twin.sf(6 - a))).min()
    model = wb.Model("6 - A - B", {"A": gumbel(1, 0.3), "B": gumbel(1, 0.3)})
    assert wb.solve(model, search="local").beta == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("g", ["sqrt(abs(U1 - 2)) + 1", "exp(-U1)", "1 / (U1 - 50)**2"])
def test_a_steep_or_fading_g_is_no_root(g):
    assert not wb.solve(standard(g, 1)).converged


def test_a_slow_limit_state_with_a_kink_gets_no_number():
    g = wb.Function(lambda U1, U2: max(U1**2 - 8 * U2 + 16, 32 - 16 * U1 + U2), cheap=False)
    result = wb.solve(standard(g))
    assert np.isnan([result.beta, result.pf, *result.alpha.values()]).all()
    assert warned(result, "did not converge")


def test_a_case_without_an_answer_leaves_the_others():
    result = wb.solve(standard("3 - k*U1", 1, parameters={"k": [1, 0, 2]}))
    assert result.beta == pytest.approx([3, np.nan, 1.5], nan_ok=True)
    assert warned(result, "No failure point", "k = 0")


def test_equivalent_normal_of_a_lognormal():
    """Schobbe's eq. 2.28."""
    result = wb.solve(wb.Model("R - S", {"R": lognormal(3, 0.2), "S": normal(1, 0.2)}))
    x = result.design_point["R"]
    expected = {"mean": x * (1 - np.log(x) + np.log(3 / 1.04**0.5)), "std": x * np.log(1.04) ** 0.5}
    assert result.details["equivalent_normal"]["R"] == pytest.approx(expected)


def test_the_iteration_table_starts_as_schobbes():
    steps = wb.solve(example("member"), iterations=True).details["iterations"]
    printed = {"R": 2.309, "G": 1.0, "Q": 0.489}  # table A 2, first column
    assert steps[0]["design_point"] == pytest.approx(printed, abs=2e-3)
    assert steps[0]["alpha"] == pytest.approx({"R": 0.966, "G": -0.210, "Q": -0.143}, abs=2e-3)
    assert steps[0]["beta"] == pytest.approx(3.431, abs=0.01)
    assert steps[-1]["beta"] == pytest.approx(4.0364, abs=5e-5)


@pytest.mark.parametrize("options", [{"serch": "local"}, {"search": "wide"}, {"max_iterations": 0}])
def test_bad_options(options):
    with pytest.raises(wb.InputError, match=next(iter(options))):
        wb.solve(example("member"), **options)


def test_a_second_mode_in_a_few_cases_of_a_large_sweep():
    a = np.linspace(-6, 20, 300)
    model = standard("(4 - U1) * (3 + a*a - U2*U3)", 3, parameters={"a": a})
    assert wb.solve(model).beta == pytest.approx(np.minimum(4, np.sqrt(6 + 2 * a * a)), abs=1e-4)


def test_noise_is_pointed_out():
    random = np.random.default_rng(0)
    result = wb.solve(standard(lambda U1, U2: 3 - U1 + random.normal()))
    assert warned(result, "different values for the same input")


def test_a_lone_case_and_a_batch_agree_with_a_general_optimiser():
    """One runs on scalars, the other on arrays and from the Gumbel table."""
    model = wb.Model("R * m - S", {"R": lognormal(1, 0.2), "S": gumbel(1, 0.4)}, {"m": 5})
    sigma, scale = np.sqrt(np.log(1.04)), 0.4 * np.sqrt(6) / np.pi
    load = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    nearest = optimize.minimize_scalar(
        lambda s: np.hypot(np.log(s / 5) / sigma + sigma / 2, stats.norm.isf(load.sf(s))),
        bounds=(1, 5),
    )
    assert wb.solve(model).beta == pytest.approx(nearest.fun, abs=1e-8)
    assert wb.solve(model.with_parameters(m=np.full(4000, 5))).beta == pytest.approx(
        nearest.fun, abs=1e-8
    )


@pytest.mark.parametrize("degrees", [40, 60, 90, 150])
def test_a_second_region_of_a_smooth_formula_is_not_taken_for_a_flank(degrees):
    turned = f"{np.cos(np.radians(degrees))} * U1 + {np.sin(np.radians(degrees))} * U2"
    # The nearer plane is so steep that the origin feels nothing of it.
    result = wb.solve(standard(f"1 - exp(U1 - 4) - exp(40 * ({turned} - 3.7))", 6))
    assert result.beta == pytest.approx(3.7, abs=0.02)


def least_distance(margin, dimension):
    """By SciPy's optimiser from many starts."""
    constraint = {"type": "eq", "fun": margin}
    starts = np.random.default_rng(0).normal(0, 2, (25, dimension))
    ends = [
        optimize.minimize(np.linalg.norm, u, method="SLSQP", constraints=constraint) for u in starts
    ]
    return min(end.fun for end in ends if abs(margin(end.x)) < 1e-6)


def test_a_rival_point_in_the_telling_cases_is_looked_for_in_all():
    g = "4.5 - U1 + 0.81 * sin(1.6 * (0.58*U1 - 0.41*U2 - 0.28*U3 + 0.64*U4) + 4.3) + k"
    k = np.linspace(-0.5, 0.5, 70)
    result = wb.solve(standard(g, 4, parameters={"k": k}))
    for case in (20, 24, 28):
        expected = least_distance(
            lambda u, shift=k[case]: (
                4.5 - u[0] + 0.81 * np.sin(1.6 * u @ [0.58, -0.41, -0.28, 0.64] + 4.3) + shift
            ),
            4,
        )
        assert result.beta[case] == pytest.approx(expected, abs=1e-3)


def test_a_load_that_is_absent_at_the_median_may_be_present_at_the_design_point():
    r, q, g = (
        stats.lognorm(s, scale=median) for s, median in [(0.09, 5.75), (0.39, 0.49), (0.49, 0.38)]
    )
    s = stats.invweibull(2.69, scale=0.62)
    present = {"dist": q, "interval": 1, "occurrence": 0.4}

    def distance(logarithms):
        at_r, at_q, at_g = np.exp(logarithms)
        tails = [r.sf(at_r), 0.4 * q.sf(at_q), g.sf(at_g), s.sf(at_r - at_q - at_g)]
        return np.linalg.norm(stats.norm.isf(tails))

    expected = optimize.minimize(distance, np.log([5.5, 0.3, 0.4]), method="Nelder-Mead").fun
    result = wb.solve(wb.Model("R - Q - S - G", {"R": r, "Q": present, "S": s, "G": g}))
    assert result.beta == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("size", [1, 100])
def test_a_distribution_written_for_arrays_gets_arrays(size):
    @attrs.frozen(eq=False)
    class Capped(wb.Distribution):
        def from_normal(self, u):
            x = u + 0.0
            x[x > 30] = 30
            return x

        def to_normal(self, x):
            return x

    model = wb.Model("b - X", {"X": Capped()}, {"b": np.full(size, 3.0)})
    assert wb.solve(model).beta == pytest.approx(3)
