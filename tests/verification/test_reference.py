"""The reference for random models is itself right, and so are its error bars."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from verification.random_models import FUNCTIONS, draw, formula
from verification.reference import Structure, beta_at, sized

DAY = 1 / 365


def law(variable):
    """A variable's `dist` in SciPy."""
    mean = variable["mean"]
    std = variable.get("std") or variable["cov"] * mean
    if variable["dist"] == "normal":
        return stats.norm(mean, std)
    if variable["dist"] == "gumbel":
        scale = std / stats.gumbel_r.std()
        return stats.gumbel_r(mean - scale * stats.gumbel_r.mean(), scale)
    family = {"lognormal": stats.lognorm, "gamma": stats.gamma, "weibull": stats.weibull_min}
    family = family[variable["dist"]]
    shape = optimize.brentq(
        lambda c: family.std(c) / family.mean(c) - std / mean,
        *((0.01, 3) if family is stats.lognorm else (0.3, 200)),
    )
    return family(shape, scale=mean / family.mean(shape))


def load(family, mean, cov, **timing):
    return {"dist": family, "mean": mean, "cov": cov, **timing}


def by_quadrature(log_survival, z, cov):
    """Beta, from the logarithm of the chance that a given resistance survives."""
    resistance = law(load("lognormal", z, cov))
    r = np.linspace(resistance.ppf(1e-15), resistance.isf(1e-15), 2001)
    return -special.ndtri(integrate.trapezoid(-np.expm1(log_survival(r)) * resistance.pdf(r), r))


def events_survive(tail, rate, duration, period):
    """No event that exceeds is there at the start, and none arrives."""
    return np.log1p(-rate * duration * tail) - rate * period * tail


SNOW, CROWD = load("gumbel", 1, 0.3), load("gamma", 0.5, 0.9)
WIND, IMPACT = load("weibull", 1, 0.4), load("lognormal", 5, 0.3)
snow, crowd, wind, impact = map(law, (SNOW, CROWD, WIND, IMPACT))
CLOSED_FORMS = {
    "cut short": ("A", {"A": SNOW | {"interval": 7}}, 4, lambda r: 8 * snow.logcdf(r)),
    "daily and intermittent": (
        "A",
        {"A": CROWD | {"interval": DAY, "occurrence": 0.1}},
        11,
        lambda r: 18250 * np.log1p(-0.1 * crowd.sf(r)),
    ),
    "maximum of a year": (
        "A**2",
        {"A": WIND | {"interval": DAY, "occurrence": 0.3, "maximum_over": 1}},
        8,
        lambda r: 50 * wind.logcdf(np.sqrt(r)),
    ),
    "rare": (
        "max(A, B)",
        {"A": SNOW | {"interval": 1}, "B": IMPACT | {"interval": 1, "occurrence": 1e-5}},
        5,
        lambda r: 50 * (snow.logcdf(r) + np.log1p(-1e-5 * impact.sf(r))),
    ),
    "rare spikes, and always present": (
        "max(A, B)",
        {"A": IMPACT | {"rate": 1e-4}, "B": CROWD | {"rate": 0.2, "duration": 5}},
        7,
        lambda r: -50e-4 * impact.sf(r) + events_survive(crowd.sf(r), 0.2, 5, 50),
    ),
    "long events": (
        "A",
        {"A": SNOW | {"rate": 0.01, "duration": 40}},
        3,
        lambda r: events_survive(snow.sf(r), 0.01, 40, 50),
    ),
    "at the same instant": (
        "min(A, B)",
        {"A": SNOW | {"interval": 5}, "B": CROWD | {"interval": DAY}},
        3.5,
        lambda r: 10 * np.log1p(snow.sf(r) * np.expm1(1825 * crowd.logcdf(r))),
    ),
    "five in step": (
        "A + B + C + D + E",
        dict.fromkeys("ABCDE", CROWD | {"interval": 5}),
        10,
        lambda r: 10 * law(load("gamma", 2.5, 0.9 / math.sqrt(5))).logcdf(r),
    ),
    "daily and ageing": (
        "A / (1 - 0.005 * time)",
        {"A": SNOW | {"interval": DAY}},
        8,
        lambda r: 73 * snow.logcdf(np.outer(r, 1 - 0.001 * np.arange(0.5, 250))).sum(axis=1),
    ),
}


def closed_form(name):
    """A structure, its z, and its true beta."""
    effect, variables, z, log_survival = CLOSED_FORMS[name]
    signs = dict.fromkeys(variables, 1)
    structure = Structure(formula(effect), variables, 0.08, 50, signs, ages="time" in effect)
    return structure, z, by_quadrature(log_survival, z, structure.cov)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    structure, z, beta = closed_form(name)
    found = beta_at(structure, z)
    assert found.se < 0.01
    assert found.beta == pytest.approx(beta, abs=4 * found.se)


def test_error_bars_are_honest():
    structure, z, beta = closed_form("five in step")
    runs = [beta_at(structure, z, seed, rounds=1) for seed in range(12)]
    assert 0.5 < math.sqrt(np.mean([((run.beta - beta) / run.se) ** 2 for run in runs])) < 1.5


def plain_history(arguments, pairs, laws, rng):
    """The values at both ends of every stretch of one history, with each renewal drawn."""
    period, starts, normals, values = arguments["period"], {}, {}, {}
    for name, variable in arguments["variables"].items():
        chance = variable.get("occurrence", 1)
        if "rate" not in variable:
            starts[name] = np.arange(0, period - 1e-9, variable.get("interval", period))
        elif duration := variable.get("duration"):
            times = rng.uniform(0, period, rng.poisson(period / duration))
            starts[name], chance = np.sort([0, *times]), variable["rate"] * duration
        else:
            times = rng.uniform(0, period, rng.poisson(period * variable["rate"]))
            starts[name] = np.sort([0, *times, *times + 1e-8])
            chance = np.arange(len(starts[name])) % 2
        normals[name] = rng.normal(size=len(starts[name]))
        for (first, second), rho in pairs.items():
            if second == name:
                normals[name] = rho * normals[first] + math.sqrt(1 - rho**2) * normals[name]
        present = rng.random(len(starts[name])) < chance
        cdf = special.ndtr(normals[name][present])
        if "maximum_over" in variable:
            cdf = (1 - chance * (1 - cdf)) ** (variable["maximum_over"] / variable["interval"])
        values[name] = np.zeros(len(present))
        values[name][present] = laws[name].ppf(np.maximum(cdf, 1e-300))
    edges = np.unique(np.concatenate([*starts.values(), [period]]))
    real = np.diff(edges) > 1e-10
    time = np.concatenate([edges[:-1][real] + 1e-11, edges[1:][real] - 1e-11])
    at_times = {name: values[name][np.searchsorted(starts[name], time) - 1] for name in values}
    return {**at_times, **arguments["parameters"], "time": time}


def fails(limit_state, values):
    """Whether the limit state, as the product is given it, fails at each instant."""
    if isinstance(limit_state, str):
        return eval(limit_state, dict(FUNCTIONS), values) <= 0
    modes = {name: fails(g, values) for name, g in limit_state["modes"].items()}
    system = limit_state["system"]
    if isinstance(system, str):
        system = [list(modes)] if system == "parallel" else [[name] for name in modes]
    return np.any([np.all([modes[name] for name in cut], axis=0) for cut in system], axis=0)


def against_brute_force(seed, count):
    """By how many standard errors the reference differs from a count of failed histories."""
    drawn, rng = draw(seed), np.random.default_rng(seed)
    found = sized(drawn.structure, 0.5, seed)
    arguments, failures = drawn.arguments(found.z), 0
    laws = {name: law(variable) for name, variable in arguments["variables"].items()}
    for _ in range(count):
        values = plain_history(arguments, drawn.structure.pairs, laws, rng)
        failed = fails(drawn.limit_state, values)
        assert np.array_equal(failed, found.z * values["R"] <= drawn.structure.effect(values))
        failures += failed.any()
    pf = special.ndtr(-found.beta)
    se = math.hypot(math.sqrt(pf * (1 - pf) / count), found.se * stats.norm.pdf(found.beta))
    return (failures / count - pf) / se


def test_against_brute_force():
    assert abs(against_brute_force(6, 1000)) < 3.5


def test_the_correlation_is_that_of_the_loads_themselves():
    drawn = next(drawn for drawn in map(draw, range(100)) if drawn.correlation)
    ((pair, rho),) = drawn.structure.pairs.items()
    normals = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 200_000)
    laws = [law(drawn.structure.variables[name]) for name in pair]
    loads = [each.ppf(special.ndtr(u)) for each, u in zip(laws, normals.T, strict=True)]
    assert np.corrcoef(loads)[0, 1] == pytest.approx(drawn.correlation[".".join(pair)], abs=0.006)
