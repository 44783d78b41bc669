import mpmath as mp
import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import gumbel
from scipy import integrate, stats

import workbench as wb

mp.mp.dps = 60
U = np.array([-12.0, -8, -3, 0, 1, 8, 12])


def gumbel_cdf(x):
    return mp.exp(-mp.exp(-(x - 1) / 2))


# Each family by its own parameters, with its F in arbitrary precision and SciPy's twin.
FAMILIES = [
    ("normal", {"loc": 1, "scale": 2}, lambda x: mp.ncdf(x, 1, 2), stats.norm(1, 2)),
    (
        "lognormal",
        {"mu": 0, "sigma": 0.5},
        lambda x: mp.ncdf(2 * mp.log(x)),
        stats.lognorm(0.5),
    ),
    (
        "lognormal",
        {"mu": 0, "sigma": 0.5, "loc": -0.25},
        lambda x: mp.ncdf(2 * mp.log(x + 0.25)),
        stats.lognorm(0.5, -0.25),
    ),
    (
        "gpd",
        {"scale": 2, "shape": 0.125},
        lambda x: -mp.expm1(-8 * mp.log1p(x / 16)),
        stats.genpareto(0.125, 0, 2),
    ),
    (
        "gpd",
        {"scale": 2, "shape": -0.0625},
        lambda x: -mp.expm1(16 * mp.log1p(-x / 32)),
        stats.genpareto(-0.0625, 0, 2),
    ),
    ("gpd", {"scale": 2, "shape": 0}, lambda x: -mp.expm1(-x / 2), stats.expon(0, 2)),
    ("gumbel", {"loc": 1, "scale": 2}, gumbel_cdf, stats.gumbel_r(1, 2)),
    ("gumbel-min", {"loc": -1, "scale": 2}, lambda x: 1 - gumbel_cdf(-x), stats.gumbel_l(-1, 2)),
    (
        "frechet",
        {"shape": 5, "scale": 2},
        lambda x: mp.exp(-((x / 2) ** -5)),
        stats.invweibull(5, 0, 2),
    ),
    (
        "weibull",
        {"shape": 3, "scale": 2},
        lambda x: -mp.expm1(-((x / 2) ** 3)),
        stats.weibull_min(3, 0, 2),
    ),
    (
        "gev",
        {"loc": 1, "scale": 2, "shape": 0.125},
        lambda x: mp.exp(-((1 + (x - 1) / 16) ** -8)),
        stats.genextreme(-0.125, 1, 2),
    ),
    ("gev", {"loc": 1, "scale": 2, "shape": 0}, gumbel_cdf, stats.gumbel_r(1, 2)),
    (
        "gamma",
        {"shape": 2.5, "scale": 2},
        lambda x: mp.gammainc(2.5, 0, x / 2, regularized=True),
        stats.gamma(2.5, 0, 2),
    ),
    ("exponential", {"scale": 2}, lambda x: -mp.expm1(-x / 2), stats.expon(0, 2)),
    (
        "beta",
        {"a": 3, "b": 9},
        lambda x: mp.betainc(3, 9, 0, x, regularized=True),
        stats.beta(3, 9),
    ),
    ("scipy.rayleigh", {"scale": 2}, lambda x: -mp.expm1(-(x**2) / 8), stats.rayleigh(0, 2)),
]


def assert_tails(distribution, cdf, levels=U):
    """Both tail probabilities to nine digits, the inverse map, and the slope."""
    x, slope = distribution.linearise(levels)
    assert distribution.from_normal(levels) == pytest.approx(x, rel=1e-13)
    for u, value, rise in zip(levels, map(mp.mpf, x), slope + 0 * x, strict=True):
        tail = cdf(value) if u < 0 else 1 - cdf(value)
        assert float(tail / mp.ncdf(-abs(u))) == pytest.approx(1, rel=1e-9)
        density = mp.diff(cdf, value, h=(abs(value) or 1) * mp.mpf(10) ** -15)
        assert rise == pytest.approx(float(mp.npdf(u) / density), rel=1e-7)
    assert distribution.to_normal(x) == pytest.approx(levels, abs=1e-9)


@pytest.mark.parametrize(("name", "own", "cdf", "twin"), FAMILIES, ids=[f[0] for f in FAMILIES])
def test_family(name, own, cdf, twin):
    distribution = wb.distribution(name, **own)
    assert_tails(distribution, cdf)
    assert distribution.moments() == pytest.approx((twin.mean(), twin.std()), rel=1e-10)
    shape = {"shape": own["shape"]} if name in ("gev", "gpd") else {}
    shape |= {"loc": own["loc"]} if name == "lognormal" and "loc" in own else {}
    cov, fractile = twin.std() / abs(twin.mean()), [0.3, twin.ppf(0.3)]
    for numbers in (
        {"mean": twin.mean(), "std": twin.std()},
        {"mean": twin.mean(), "cov": cov},
        {"fractile": fractile, "std": twin.std()},
        {
            "fractile": [0.01, twin.ppf(0.01)] if twin.mean() < 0 else [0.98, twin.ppf(0.98)],
            "cov": cov,
        },
    ):
        same = wb.distribution(name, **numbers, **shape)
        assert same.fractile([0.001, 0.999]) == pytest.approx(twin.ppf([0.001, 0.999]), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "own", "cdf"),
    [
        *(family[:3] for family in FAMILIES[-4:]),
        ("gamma", {"shape": 0.25, "scale": 1}, lambda x: mp.gammainc(0.25, 0, x, regularized=True)),
        ("beta", {"a": 0.5, "b": 9}, lambda x: mp.betainc(0.5, 9, 0, x, regularized=True)),
        (
            "scipy.laplace_asymmetric",  # its density has a corner at F = 0.8
            {"kappa": 2},
            lambda x: 0.8 * mp.exp(x / 2) if x < 0 else 1 - 0.2 * mp.exp(-2 * x),
        ),
    ],
)
def test_many_points_at_once_keep_the_tails(name, own, cdf):
    law, levels = wb.distribution(name, **own), np.r_[np.linspace(-12, 12, 41), 0.83, 0.85]
    x = law.from_normal(np.r_[levels, np.zeros(5000), np.nan])
    assert np.isnan(x[-1])
    for u, value in zip(levels, map(mp.mpf, x), strict=False):
        tail = cdf(value) if u < 0 else 1 - cdf(value)
        assert float(tail / mp.ncdf(-abs(u))) == pytest.approx(1, rel=1e-10)


def test_many_points_at_once_with_numbers_by_case():
    u = np.linspace(-5, 5, 3000)[:, None]
    for a, scale in ((2, np.array([1, 3])), (np.array([2, 5]), 3), (5, 3)):
        x = wb.distribution("scipy.gamma", a=a, scale=scale).from_normal(u)
        assert stats.gamma(a, scale=scale).sf(x) / stats.norm.sf(u) == pytest.approx(1, rel=1e-10)


@pytest.mark.filterwarnings("ignore:Error in function boost")
def test_far_tails_that_scipy_cannot_invert():
    def inverse_gaussian(x):
        return mp.ncdf((4 * x - 1) / mp.sqrt(x)) + mp.exp(8) * mp.ncdf(-(4 * x + 1) / mp.sqrt(x))

    law = wb.distribution("scipy.invgauss", mu=0.25)
    assert_tails(law, inverse_gaussian)
    truncated = wb.distribution("scipy.invgauss", mu=0.25, lower=1e-4)  # which cuts off nothing
    assert truncated.moments() == pytest.approx((0.25, 0.125))
    law = wb.distribution("scipy.pearson3", skew=1)
    assert_tails(law, lambda x: mp.gammainc(4, 0, 2 * x + 4, regularized=True), np.r_[0, 9.0, 12])


def test_the_bounds_of_a_gev():
    law = wb.distribution("gev", loc=1, scale=2, shape=np.array([-0.25, 0, 0.25]))
    assert law.fractile(1) == pytest.approx([9, np.inf, np.inf])
    assert law.fractile(0) == pytest.approx([-np.inf, -np.inf, -7])


def test_a_mixture_of_three_families():
    laws = [FAMILIES[place] for place in (0, 1, -3)]
    weights = [0.75, 2**-20, 0.25 - 2**-20]
    parts = [{"weight": w, "dist": law[0], **law[1]} for w, law in zip(weights, laws, strict=True)]

    def cdf(x):
        own = [laws[0][2](x), *(law[2](x) if x > 0 else 0 for law in laws[1:])]
        return mp.fdot(weights, own)

    assert_tails(wb.distribution("mixture", parts=parts), cdf)


def test_uniform_and_constant():
    assert_tails(wb.distribution("uniform", lower=0, upper=4), lambda x: x / 4, U[:5])
    assert_tails(wb.distribution("uniform", lower=-4, upper=0), lambda x: 1 + x / 4, U[2:])
    by_moments = wb.distribution("uniform", mean=2, std=4 / 12**0.5)
    assert by_moments.fractile(0.25) == pytest.approx(1)
    assert wb.distribution("constant", value=3).fractile(0.9) == 3


def test_exponential_by_moments_is_shifted():
    assert wb.distribution("exponential", mean=5, std=2).fractile(0) == pytest.approx(3)
    assert wb.distribution("exponential", mean=5).fractile(0) == 0


@pytest.mark.parametrize("name", ["weibull", "frechet", "gamma", "lognormal", "beta"])
def test_moments_over_a_batch_of_scatters(name):
    cov = np.array([1e-4, 0.01, 0.3, 0.5])
    distribution = wb.distribution(name, mean=0.2, cov=cov)
    nodes, weights = np.polynomial.hermite_e.hermegauss(100)
    x = distribution.from_normal(nodes[:, None])
    weights /= weights.sum()
    assert weights @ x == pytest.approx(0.2)
    assert np.sqrt(weights @ (x - 0.2) ** 2) == pytest.approx(0.2 * cov, rel=1e-6)


def test_truncation():
    both = wb.distribution("gumbel", loc=1, scale=2, lower=0, upper=9)
    mass = gumbel_cdf(mp.mpf(9)) - gumbel_cdf(mp.mpf(0))
    assert_tails(both, lambda x: (gumbel_cdf(x) - gumbel_cdf(mp.mpf(0))) / mass, U[2:5])
    far = wb.distribution("normal", mean=0, std=1, lower=9)
    assert_tails(far, lambda x: 1 - mp.ncdf(-x) / mp.ncdf(-9), U[2:])
    twin = stats.truncnorm(9, np.inf)
    assert far.moments() == pytest.approx((twin.mean(), twin.std()), rel=1e-8)


def test_maximum_and_its_inverse():
    pulse = wb.distribution("gamma", shape=2.5, scale=2)

    def cdf(x):
        return (1 - (1 - mp.gammainc(2.5, 0, x / 2, regularized=True)) / 4) ** 200

    greatest = wb.maximum(pulse, 200, occurrence=0.25)
    assert_tails(greatest, cdf, U[1:])
    assert greatest.fractile(0.75**200 / 2) == 0
    again = wb.pulse_of(greatest, 200, occurrence=0.25)
    assert again.from_normal(U[2:]) == pytest.approx(pulse.from_normal(U[2:]), rel=1e-9)
    assert again.to_normal(pulse.from_normal(U[2:])) == pytest.approx(U[2:], abs=1e-9)


def test_an_absent_pulse_is_zero_not_the_least_value():
    pulse = wb.maximum(wb.distribution("normal", mean=0, std=1), occurrence=0.4)
    assert pulse.cdf([-1, 0, 1]) == pytest.approx(0.4 * stats.norm.cdf([-1, 0, 1]) + [0, 0.6, 0.6])
    assert pulse.fractile([0.1, 0.5, 0.9]) == pytest.approx([-0.67448975, 0, 0.67448975])


@pytest.mark.parametrize("occurrence", [1, 0.5])
def test_maximum_over_describes_the_maximum(occurrence):
    load = gumbel(1, 0.2, interval=0.1, maximum_over=50, occurrence=occurrence)
    over_50 = gumbel_law(1, 0.2).cdf(1.8)
    pf = [wb.solve(wb.Model("1.8 - Q", {"Q": load}), period=years).pf for years in (50, 5)]
    assert pf == pytest.approx([1 - over_50, 1 - over_50**0.1], rel=1e-6)


@pytest.mark.parametrize("ready", [stats.t(5), stats.Normal(mu=1, sigma=2)])
def test_ready_scipy_objects(ready):
    pf, _ = integrate.quad(ready.pdf, 8, np.inf)
    assert wb.solve(wb.Model("8 - X", {"X": ready})).pf == pytest.approx(pf, rel=1e-5)


def test_beyond_the_underflow_of_phi():
    distribution = wb.distribution("gumbel", loc=0, scale=1)
    assert distribution.from_normal(np.array(50.0)) == pytest.approx(float(-mp.log(mp.ncdf(-50))))
    assert distribution.to_normal(np.array(float(-mp.log(mp.ncdf(-50))))) == pytest.approx(50)
