"""Every bundled format against its code's equations, on random mixes of loads."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import code_equations as eq
import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_at
from helpers import gumbel, lognormal, normal
from scipy import stats

import workbench as wb
from workbench_plugins.national_codes import FORMATS

# The effect of each of the five loads in each mix. Three in ten help, and one in ten is absent.
RANDOM = np.random.default_rng(15)
EFFECTS = RANDOM.uniform(0.3, 1, (5, 120)) ** 3 * RANDOM.choice(
    [1, -1, 0], (5, 120), p=[0.6, 0.3, 0.1]
)
COVS = (0.3, 0.45, 0.25)  # of the annual maxima of imposed load, snow and wind, all of mean 1


def annual(years, cov):
    return gumbel_law(1, cov).isf(1 / years)


def strength(p=0.05, u=None):
    return lognormal_at(1, 0.07, stats.norm.ppf(p) if u is None else u)


R_K = strength()


class Case(NamedTuple):
    code: str
    effect: Callable[[eq.Mix], np.ndarray]
    resistance: float  # the design value of a strength of mean 1
    options: dict = {}  # noqa: RUF012
    use: str = "imposed"
    material: str = "steel"
    years: tuple = (50, 50, 50)  # the return periods of imposed load, snow and wind


def by(function, **arguments):
    return partial(function, **arguments)


def in_class(name, **options):
    return {"safety_class": name, **options}


NORDIC = (0.7, 0.7, 0.6)
UK = by(eq.eq_6_10ab, b=0.925 * 1.35, psi=(0.7, 0.5, 0.5))
NORWAY = by(eq.eq_6_10ab, b=0.89 * 1.35, psi=NORDIC)
SWEDEN = by(eq.eq_8_14, b=1.2, psi=(0.7, 0.6, 0.3))
CTE = by(eq.eq_6_10, favourable=0.8)
NBR = by(eq.eq_6_10, g=1.4, q=1.4)
NO_SNOW_PSI = {"psi_0": {"snow": 0.5}}
OWN_MATERIAL = {"gamma_m": 1.1}

# A table, one case to a line.
# ruff: noqa: E501
# fmt: off
CASES = [
    Case("asce7-16", eq.asce7, 0.9 * R_K, years=(50, 50, 700)),
    Case("asce7-16", by(eq.asce7, importance=0.8), 0.75 * R_K, in_class("I", failure_mode="rupture"), years=(50, 50, 300)),
    Case("asce7-16", by(eq.asce7, importance=1.1), 0.65 * R_K, in_class("III", failure_mode="compression"), material="concrete", years=(50, 50, 1700)),
    Case("asce7-16", by(eq.asce7, importance=1.2), 0.75 * R_K, in_class(4, failure_mode="shear"), material="concrete", years=(50, 50, 3000)),
    Case("asce7-16", by(eq.asce7, live=0.5), 0.9 * R_K, {"reduced_live_load": True}, "dwelling", "reinforcement", (50, 50, 700)),
    Case("asce7-16", eq.asce7, 0.9 * R_K, {"reduced_live_load": True}, "car-park", years=(50, 50, 700)),
    Case("asce7-22", by(eq.asce7, snow=(1.0, 0.3)), 0.9 * R_K, years=(50, 1000, 700)),
    Case("asce7-22", by(eq.asce7, snow=(1.0, 0.3)), 0.9 * R_K, in_class("IV"), years=(50, 1000, 3000)),
    Case("nbcc2020", eq.nbcc, 0.9 * R_K),
    Case("nbcc2020", by(eq.nbcc, importance=0.8), 0.75 * R_K, in_class("low", failure_mode="rupture")),
    Case("nbcc2020", by(eq.nbcc, importance=1.15), 0.65 * R_K, in_class("high"), material="concrete"),
    Case("nbcc2020", by(eq.nbcc, importance=1.25, live_with_wind=1), 0.85 * R_K, in_class("post-disaster"), "storage", "reinforcement"),
    Case("asnzs1170", eq.asnzs, 0.9 * R_K, years=(50, 150, 500)),
    Case("asnzs1170", by(eq.asnzs, psi_c=0.6), 0.85 * R_K, in_class(1), "storage", "reinforcement", (50, 100, 100)),
    Case("asnzs1170", by(eq.asnzs, psi_c=0), 0.65 * R_K, in_class(3, k_uo=0.6), "roof", "concrete", (50, 1000, 1000)),
    Case("asnzs1170", eq.asnzs, 0.72 * R_K, in_class(4, k_uo=0.48), material="concrete", years=(50, 1000, 2000)),
    Case("en1990-denmark", eq.denmark, R_K / 1.1),
    Case("en1990-denmark", by(eq.denmark, k=0.9, psi=0.5), R_K / 1.45, in_class(1), "dwelling", "concrete"),
    Case("en1990-denmark", by(eq.denmark, k=1.1, psi=0.8, beside_imposed=0.6), R_K / 1.2, in_class(3), "storage", "reinforcement"),
    Case("en1990-netherlands", eq.netherlands, R_K),
    Case("en1990-netherlands", by(eq.netherlands, a=1.2, b=1.1, q=1.35, psi=0.4), R_K / 1.5, in_class(1), "dwelling", "concrete"),
    Case("en1990-netherlands", by(eq.netherlands, a=1.5, b=1.3, q=1.65, psi=1), R_K / 1.3, in_class(3), "storage", "timber"),
    Case("en1990-uk", UK, R_K),
    Case("en1990-uk", by(UK, k=1.1), R_K / 1.25, in_class(3), "dwelling", "glulam"),
    Case("en1990-norway", NORWAY, R_K / 1.05),
    Case("en1990-norway", by(NORWAY, k=0.9), R_K / 1.15, in_class(1), material="reinforcement"),
    Case("ntc2018", eq.ntc, R_K / 1.05),
    Case("ntc2018", by(eq.ntc, psi=(1, 0.5, 0.6)), 0.85 * R_K / 1.5, {}, "storage", "concrete"),
    Case("ntc2018", by(eq.ntc, psi=NORDIC), R_K / 1.15, {"snow_region": "above-1000-m"}, "dwelling", "reinforcement"),
    *(Case("cte", CTE, R_K / gamma, material=material) for material, gamma in
      {"steel": 1.05, "concrete": 1.5, "reinforcement": 1.15, "timber": 1.3, "glulam": 1.25}.items()),
    *(Case("is456", eq.is456, R_K / gamma, material=material) for material, gamma in
      {"steel": 1.1, "concrete": 1.5, "reinforcement": 1.15}.items()),
    Case("nbr8681", NBR, R_K / 1.1, NO_SNOW_PSI),
    Case("nbr8681", by(NBR, psi=(0.5, 0.5, 0.6)), R_K / 1.35, NO_SNOW_PSI | {"failure_mode": "rupture"}, "dwelling"),
    Case("nbr8681", by(NBR, psi=(0.8, 0.5, 0.6)), R_K / 1.1, NO_SNOW_PSI, "car-park"),
    Case("gb55001", by(eq.eq_6_10, g=1.3, psi=NORDIC), R_K / 1.1, OWN_MATERIAL),
    Case("sp20", eq.sp20, R_K / 1.1, OWN_MATERIAL),
    Case("sp20", by(eq.sp20, gamma_n=0.8, imposed=1.3), R_K / 1.1, in_class(1, floor_load=1.5, **OWN_MATERIAL)),
    Case("sp20", by(eq.sp20, gamma_n=1.1), R_K / 1.1, in_class(3, **OWN_MATERIAL)),
    Case("en1990", eq.eq_6_10, R_K / 1.3, material="timber"),
    Case("en1990-6.10", by(eq.eq_6_10, k=1.1, psi=(1, 0.7, 0.6)), R_K, in_class(3, snow_region="nordic"), "storage"),
    Case("en1990-6.10ab", eq.eq_6_10ab, R_K / 1.5, material="concrete"),
    Case("en1990-6.10ab", by(eq.eq_6_10ab, k=0.9), R_K, in_class(1)),
    Case("en1990-8.14", by(eq.eq_8_14, k=1.1), R_K / 1.15, in_class(3), material="reinforcement"),
    Case("en1990-finland", by(eq.eq_8_14, b=1.15, psi=NORDIC), R_K),
    *(Case("en1990-sweden", by(SWEDEN, k=k), R_K, in_class(n, psi_0={"snow": 0.6})) for n, k in
      {1: 0.83, 2: 0.91, 3: 1.0}.items()),
    *(Case("sia260", eq.sia260, R_K / gamma, {"altitude": 600}, material=material) for material, gamma in
      {"steel": 1.05, "fastener": 1.25, "concrete": 1.5, "reinforcement": 1.15, "timber": 1.7}.items()),
    Case("sia260", by(eq.sia260, psi=(0.7, 0, 0.6)), R_K / 1.5, {"altitude": 50}, "car-park", "glulam"),
    Case("sia160", eq.sia160, R_K / 1.1),
    Case("sia160", eq.sia160, strength(0.02) / 1.2, material="concrete"),
    Case("nkb55", eq.nkb, strength(u=-0.8 * 4.26)),
    Case("nkb55", eq.nkb, strength(u=-0.8 * 3.71), in_class("low")),
    Case("tgl", eq.tgl, strength(0.14) / 1.1, years=(50, 1 / 0.09, 5)),
    Case("finland-b1", eq.finland_b1, R_K),
    Case("grusibau", eq.grusibau, strength(u=-0.8 * 4.7), years=(100, 100, 100)),
    Case("grusibau", by(eq.grusibau, gamma_n=1.1, psi=0.9), strength(u=-0.8 * 4.7), in_class(3), "car-park", years=(100, 100, 100)),
    Case("aci318-71", eq.aci318_71, 0.7 * R_K, material="concrete", years=(1000, None, None)),
]
# fmt: on


def characteristic_mix(effects, years):
    loads = [
        np.maximum(effect, 0) * annual(t, cov) if t else 0 * effect
        for effect, t, cov in zip(effects[2:], years, COVS, strict=True)
    ]
    return eq.Mix(
        effects[0], effects[1], *loads, np.minimum(effects[2], 0) * annual(years[0], COVS[0])
    )


def required(case, effects):
    """The design parameter that the format asks for in each mix."""
    variables = {
        "R": lognormal(1, 0.07, role=case.material),
        "G1": normal(1, 0.05, role="permanent"),
        "G2": normal(1, 0.1, role="non-structural"),
    }
    roles = (case.use, "snow", "wind")
    for name, role, years, cov in zip("QSW", roles, case.years, COVS, strict=True):
        if years:
            variables[name] = gumbel(1, cov, role=role)
        # These cases give the 1000-year value where the format knows no return period.
        if years == 1000 and role != "wind":
            variables[name]["characteristic"] = annual(years, cov)
    if case.code == "aci318-71":
        variables["R"]["characteristic"] = R_K
    loads = list(variables)[1:]
    model = wb.Model(
        "z * R - " + " - ".join(f"a_{name} * {name}" for name in loads),
        variables,
        {"z": 1, **{f"a_{name}": effect for name, effect in zip(loads, effects, strict=False)}},
        design={"parameter": "z"},
    )
    return wb.design(
        model, code={"name": case.code, **case.options}, solver="form", check=False
    ).parameters["z"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.code)
def test_random_mixes(case):
    expected = case.effect(characteristic_mix(EFFECTS, case.years)) / case.resistance
    loaded = expected > 0.05  # where the favourable loads win, no member is needed
    assert loaded.sum() > 60
    assert required(case, EFFECTS[:, loaded]) == pytest.approx(expected[loaded], rel=1e-8)


def test_every_bundled_format_has_its_equations():
    assert {case.code for case in CASES} == {path.stem for path in FORMATS.glob("*.toml")}


@pytest.mark.parametrize(
    ("code", "service_class", "k_mod"),
    [
        ("en1990", 1, {"none": 0.6, "q": 0.8, "s": 0.8, "w": 0.9}),
        ("en1990", 3, {"none": 0.5, "q": 0.65, "s": 0.65, "w": 0.7}),
        ("en1990-denmark", 2, {"none": 0.6, "q": 0.8, "s": 0.9, "w": 1.1}),
    ],
)
def test_timber_is_as_strong_as_the_shortest_load_allows(code, service_class, k_mod):
    """A combination can govern without its short load, since k_mod then falls."""
    equation = eq.eq_6_10 if code == "en1990" else eq.denmark
    mix = characteristic_mix(EFFECTS, (50, 50, 50))
    nothing = 0 * mix.q
    expected = eq.worst(
        equation(mix._replace(q=nothing, s=nothing, w=nothing)) / k_mod["none"],
        equation(mix._replace(s=nothing, w=nothing)) / k_mod["q"],
        equation(mix._replace(w=nothing)) / k_mod["s"],
        equation(mix) / k_mod["w"],
    ) / (R_K / 1.3)
    loaded = expected > 0.05
    case = Case(code, equation, 0, {"timber_service_class": service_class}, material="timber")
    assert required(case, EFFECTS[:, loaded]) == pytest.approx(expected[loaded], rel=1e-8)
