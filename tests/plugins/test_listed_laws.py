"""Discrete laws, histograms and mixtures on their own: tails, moments, batches and bad input."""

import mpmath as mp
import numpy as np
import pytest
from helpers import discrete, histogram, lognormal, mixture, normal, poisson, uniform
from scipy import integrate, stats

import workbench as wb

U = np.array([-8.2, -5, -1.1, 0.1, 2, 5, 8.2])
TWO_HUMPS = mixture((0.2, normal(1, 0.5)), (0.8, normal(4, 0.3)))


def law(table, **more):
    return wb.distribution(**table | more)


def assert_steps(distribution, mass, values):
    """x is the least value whose F reaches Φ(u), and F has nine digits in both tails."""
    with mp.workdps(50):
        masses = {value: mass(value) for value in values}
        for u, x in zip(U, distribution.from_normal(U), strict=True):
            above = mp.fsum(p for value, p in masses.items() if value > x)
            up_to = mp.fsum(p for value, p in masses.items() if value <= x)
            assert up_to - masses[x] < mp.ncdf(u) <= up_to
            level = float(distribution.to_normal(x))
            assert stats.norm.sf(abs(level)) == pytest.approx(
                float(min(above, up_to)), rel=1e-9, abs=0
            )


def poisson_mass(mu):
    return lambda k: mp.exp(-mu) * mp.mpf(mu) ** k / mp.factorial(k)


@pytest.mark.parametrize(
    ("table", "mass", "values"),
    [
        (poisson(2), poisson_mass(2), range(70)),
        ({"dist": stats.poisson(90)}, poisson_mass(90), range(300)),
        (
            {"dist": "scipy.dlaplace", "a": 0.75},  # SciPy's own `sf` is 1 − F
            lambda k: mp.tanh(0.375) * mp.exp(-0.75 * abs(k)),
            range(-120, 120),
        ),
        (
            {"dist": stats.binom(60, p=0.5, loc=0.25)},
            lambda x: mp.binomial(60, x - 0.25) / 2**60,
            np.arange(61) + 0.25,
        ),
        (
            discrete([3, -1, 0, 7, 9], [2**-40, 2**-45, 1 - 2**-40 - 2**-44, 2**-45, 0]),
            {3: 2**-40, -1: 2**-45, 0: 1 - 2**-40 - 2**-44, 7: 2**-45}.get,
            [-1, 0, 3, 7],
        ),
    ],
)
def test_steps_in_both_tails(table, mass, values):
    assert_steps(law(table), mass, values)


def test_a_scipy_law_that_is_too_wide_for_a_table():
    p = np.array([1e-7, 0.3])
    wide = wb.distribution("scipy.geom", p=p, loc=0.1)
    expected = np.maximum(np.ceil(stats.norm.logsf(U[:, None]) / np.log1p(-p)), 1)
    assert np.array_equal(wide.from_normal(U[:, None]), expected + 0.1)
    assert wide.to_normal(expected + 0.1) == pytest.approx(
        stats.norm.isf(stats.geom.sf(expected, p))
    )


def test_other_discrete_objects_of_scipy():
    listed = wb.distribution(stats.rv_discrete(values=([1, 2.5], [0.3, 0.7])))
    assert listed.fractile([0.3, 0.31]).tolist() == [1, 2.5]
    if hasattr(stats, "Binomial"):
        model = wb.Model("7 - n", {"n": stats.Binomial(n=10, p=0.3)})
        assert wb.solve(model).pf == pytest.approx(stats.binom.sf(6, 10, 0.3), rel=0.03)


def test_a_fractile_on_a_step_is_the_value_that_reaches_it():
    steps = law(discrete([10, 20, 30, 40], [0.05, 0.65, 0.28, 0.02]))
    p = [0, 0.05, 0.0501, 0.7, 0.98, 0.9801, 1]
    assert steps.fractile(p).tolist() == [10, 10, 20, 20, 30, 40, 40]
    assert steps.cdf([9.9, 10, 39.9, 40]) == pytest.approx([0, 0.05, 0.98, 1])


def test_a_histogram_with_empty_bins():
    bins = law(histogram([-1, 0, 1, 2, 4, 5], [0, 30, 0, 10, 0]))
    assert bins.fractile([0, 0.375, 0.75, 0.875, 1]) == pytest.approx([0, 0.5, 1, 3, 4])
    assert bins.cdf([-2, 0, 0.5, 1.5, 3, 6]) == pytest.approx([0, 0, 0.375, 0.75, 0.875, 1])
    assert bins.from_normal(U[:1]) == pytest.approx(stats.norm.cdf(U[0]) / 0.75, rel=1e-12, abs=0)
    top = law(histogram([-2, -1, 0], [1, 3]))
    assert top.from_normal(U[-1]) == pytest.approx(-stats.norm.sf(U[-1]) / 0.75, rel=1e-12, abs=0)
    assert top.to_normal(top.from_normal(U[1:])) == pytest.approx(U[1:])
    assert (bins.jumps, top.jumps, law(histogram([0, 1, 2], [1, 0])).jumps) == (True, False, False)


def test_a_mixture_with_atoms_and_gaps():
    parts = mixture(
        (0.5, {"dist": "constant", "value": 0}), (0.3, uniform(1, 2)), (0.2, poisson(9))
    )
    x = np.array([0, 1, 1.5, 2, 3, 30])
    cdf = 0.5 + 0.3 * np.clip(x - 1, 0, 1) + 0.2 * stats.poisson.cdf(x, 9)
    assert law(parts).cdf(x) == pytest.approx(cdf, rel=1e-13)
    assert law(parts).fractile(cdf[:-1]) == pytest.approx(x[:-1], abs=1e-8)
    values, slopes = law(parts).linearise(stats.norm.ppf([0.2, 0.6, 0.9]))
    assert slopes == pytest.approx([0, stats.norm.pdf(stats.norm.ppf(0.6)) / 0.3, 0])
    assert values[[0, 2]].tolist() == [0, 9]
    apart, touching = (mixture((0.5, uniform(0, 1)), (0.5, uniform(a, 3))) for a in (2, 1))
    assert [law(t).jumps for t in (parts, apart, touching, TWO_HUMPS)] == [True, True, False, False]


def two_humps_cdf(x):
    return 0.2 * stats.norm.cdf(x, 1, 0.5) + 0.8 * stats.norm.cdf(x, 4, 0.3)


ROUGH = {
    "poisson": (poisson(2), stats.poisson(2).cdf),
    "histogram": (
        histogram([0, 1, 2, 4], [5, 0, 1]),
        lambda x: np.interp(x, [0, 1, 2, 4], [0, 5 / 6, 5 / 6, 1]),
    ),
    "mixture": (TWO_HUMPS, two_humps_cdf),
}


def moments_of(cdf):
    """From 1 − F, between the whole numbers, at which all steps and corners here lie."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    t = (1 + nodes) / 2  # x goes as t⁴, which smooths a fourth root
    x = np.arange(-5, 30)[:, None] + t**4
    beyond = (1 - cdf(x)) * 2 * t**3 * weights
    mean, square = beyond.sum(), 2 * (beyond * (x + 5)).sum()
    return mean - 5, np.sqrt(square - mean**2)


@pytest.mark.parametrize("name", ROUGH)
def test_moments_truncated_and_in_time(name):
    table, cdf = ROUGH[name]
    low, high = cdf(1 - 1e-12), cdf(3)
    variants = [
        ({}, cdf),
        ({"lower": 1, "upper": 3}, lambda x: np.clip((cdf(x) - low) / (high - low), 0, 1)),
        ({"interval": 1, "years": 20}, lambda x: cdf(x) ** 20),
        ({"interval": 1, "maximum_over": 4}, lambda x: cdf(x) ** 0.25),
        (
            {"interval": 1, "occurrence": 0.1, "years": 5},
            lambda x: (0.1 * cdf(x) + 0.9 * (x >= 0)) ** 5,
        ),
        ({"rate": 0.3, "years": 5}, lambda x: (x >= 0) * np.exp(-1.5 * (1 - cdf(x)))),
    ]
    for keys, expected in variants:
        assert law(table, **keys).moments() == pytest.approx(moments_of(expected), rel=2e-5), keys
        x = np.array([0, 1, 2.5, 3])
        assert law(table, **keys).cdf(x) == pytest.approx(expected(x), abs=1e-10), keys


def test_truncation_keeps_the_values_on_its_bounds_and_no_others():
    u = np.array([-np.inf, -30, -8, 8, 30, np.inf])
    assert law(poisson(2), lower=1, upper=4).from_normal(u).tolist() == [1, 1, 1, 4, 4, 4]
    assert law(poisson(2), lower=2.5, upper=3.5).from_normal(u).tolist() == [3] * 6


BY_CASE = [
    lambda a: poisson(10 * a),
    lambda a: {"dist": "scipy.binom", "n": 7, "p": a, "loc": a},
    lambda a: discrete([0.4, a, 2], [a / 2, 0.5, 0.5 - a / 2]),
    lambda a: histogram([0, a, 1, 2], [1, a - 0.1, 3]),
    lambda a: mixture((a, lognormal(1, a)), (1 - a, mixture((0.5, poisson(a)), (0.5, normal(3))))),
    lambda a: mixture((0.5, normal(1, a - 0.1)), (0.5, normal(3, 1, lower=a))),
]


@pytest.mark.parametrize("table", BY_CASE)
def test_each_case_of_a_batch_is_as_it_is_alone(table):
    shares = np.array([0.1, 0.55, 0.9])
    batch = law(table(shares))
    for case, share in enumerate(shares):
        alone = law(table(float(share)))
        x, slope = alone.linearise(U)
        assert np.array(batch.linearise(U[:, None]))[..., case] == pytest.approx(
            np.array([x, slope])
        )
        assert wb.take(batch, np.array([case])).to_normal(x) == pytest.approx(alone.to_normal(x))
        assert np.array(batch.moments())[:, case] == pytest.approx(alone.moments())
        greatest = [wb.maximum(each, 9).moments() for each in (batch, alone)]
        assert np.array(greatest[0])[:, case] == pytest.approx(greatest[1])


def test_numbers_may_vary_along_more_axes_than_that_of_the_cases():
    a, registry = np.array([[0.1, 0.5, 0.9], [0.2, 0.3, 0.4]]), wb.Registry()
    parts = [
        {"weight": w, "dist": wb.distribution("normal", loc=m, scale=1)}
        for w, m in ((a, 0), (1 - a, a))
    ]
    laws = {
        "discrete": {"values": (0, a, 1), "probabilities": (a / 2, 0.5, 0.5 - a / 2)},
        "histogram": {"edges": (0, a, 1), "counts": (1, 1)},
        "mixture": {"parts": tuple(parts)},
    }
    for name, numbers in laws.items():
        built = registry.find("distribution", name).build(**numbers)
        median = built.from_normal(np.zeros((4, 1, 1)))
        assert median.shape == (4, 2, 3)
        if name == "mixture":
            cdf = a * stats.norm.cdf(median) + (1 - a) * stats.norm.cdf(median - a)
            assert cdf == pytest.approx(0.5)
        else:
            assert median == pytest.approx(a + 0 * median)


def pearson_of_two(first, second, rho_0):
    """Hoeffding's covariance of two laws on the whole numbers, whose normals have `rho_0`."""
    levels = (stats.norm.ppf(each.cdf(np.arange(18))) for each in (first, second))
    a, b = (z.clip(-9, 9) for z in np.meshgrid(*levels))

    def density(r):
        return np.exp(-(a * a - 2 * r * a * b + b * b) / (2 - 2 * r * r)).sum() / np.sqrt(1 - r * r)

    return integrate.quad(density, 0, rho_0)[0] / (2 * np.pi * first.std() * second.std())


def normal_correlation(variables, rho, parameters=None):
    model = wb.Model("a + b", variables, parameters, correlation={"a.b": rho})
    root = model.lifetime(np.arange(model.cases.size)).problem.correlation.root
    return wb.dot(root[0], root[1])


@pytest.mark.parametrize("rho", [-0.4, 0.3, 0.7])
def test_correlation_of_discrete_laws(rho):
    variables = {"a": poisson("mu"), "b": discrete([0, 1], [0.7, 0.3])}
    found = normal_correlation(variables, rho, {"mu": [0.5, 2]})
    for mu, rho_0 in zip([0.5, 2], found, strict=True):
        reached = pearson_of_two(stats.poisson(mu), stats.bernoulli(0.3), rho_0)
        assert reached == pytest.approx(rho, abs=1e-4)


def test_correlation_of_a_step_with_a_normal_is_biserial():
    variables = {"a": normal(), "b": discrete([0, 1], [0.9, 0.1])}
    biserial = 0.5 * 0.3 / stats.norm.pdf(stats.norm.ppf(0.9))
    assert normal_correlation(variables, 0.5) == pytest.approx(biserial, abs=1e-8)
    with pytest.raises(wb.InputError, match=r"from -0\.58499\d to 0\.58499\d"):
        normal_correlation(variables, 0.6)


def test_a_correlation_too_near_its_bound_is_refused():
    coins = dict.fromkeys("ab", discrete([0, 1], [0.5, 0.5]))
    assert normal_correlation(coins, 0.7) == pytest.approx(np.sin(0.35 * np.pi), abs=1e-5)
    assert normal_correlation(coins, 1) == pytest.approx(1)
    with pytest.raises(wb.InputError, match=r"a\.b: for two laws with steps"):
        normal_correlation(coins, 0.95)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (discrete([1, 2], [0.5, 0.4]), "X.probabilities: must add up to 1, not to 0.9"),
        (discrete([1, 2], [1.5, -0.5]), "none may be negative"),
        (discrete([1, 2], [1]), "one for each of the 2 values"),
        (discrete([], []), "X.values: expected a list of numbers"),
        (discrete([[1], 2], [0.5, 0.5]), "X.values: expected a list of numbers"),
        (discrete([1], [1]) | {"mean": 1}, "takes only values, probabilities"),
        (histogram([0, 1], [1, 2]), "2 counts need 3 edges"),
        (histogram([0, 1, 1], [1, 2]), "X.edges: each must be above the one before"),
        (histogram([0, 1], [0]), "at least one must be above 0"),
        (histogram([0], []), "X.counts: expected a list"),
        (mixture(), "from 1 to 100 parts"),
        (mixture((1, normal()), (4, normal())), "X.parts.weight: must add up to 1, not to 5"),
        (mixture((1, normal(interval=1))), "X.parts.1.interval: unknown key"),
        (mixture((1, normal(1, -1))), "X.parts.1.*std: must not be negative"),
        ({"dist": "mixture", "parts": [normal()]}, "X.parts.1.weight: missing"),
        ({"dist": "mixture", "parts": [0.5, 0.5]}, "X.parts.1: expected a table"),
        (poisson(-1), "X.mu: outside the range"),
        (poisson(2, scale=2), "unknown key 'scale'"),
        (poisson(2, lower=0.2, upper=0.8), "no values between"),
        ({"dist": "scipy.zipf", "a": 2}, "no accurate tail"),
        ({"dist": "scipy.poisson_binom", "p": 0.5}, "is a list"),
        ({"dist": stats.poisson}, "with its parameters set"),
        ({"dist": "lognormal", "loc": 3, "mean": 2, "std": 1}, "X.mean: must be above 3"),
        ({"dist": "gpd", "mean": 2, "std": 1, "shape": 0.5}, "below 0.5"),
    ],
)
def test_bad_input_names_its_cause(table, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.Model("1 - X", {"X": table})
