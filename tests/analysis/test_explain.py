"""The parts of the difference between two codes, against calculations that mix no codes."""

import itertools

import numpy as np
import pytest
from helpers import lognormal, normal, warned
from members import MEMBERS, SNOW, STEEL, member
from scipy.stats import norm

import workbench as wb

PARTS = ("characteristic", "load_factors", "combination", "resistance")
QUICK = {"solver": "form", "check": False}


def explanation(model, first, other, **options):
    """For beta and for material, each part over the cases."""
    codes = [code if isinstance(code, dict) else {"name": code} for code in (first, other)]
    codes = [code | {"label": label} for code, label in zip(codes, "AB", strict=True)]
    comparison = wb.compare(model, codes, explain=True, **QUICK | options)
    rows = [row["explanation"] for row in comparison.rows() if row["code"] == "B"]
    return {
        key: {part: np.array([row[key][part] for row in rows]) for part in rows[0][key]}
        for key in ("beta", "material")
    }


def in_every_order(value, parts=PARTS):
    """Each part's mean gain, where `value` is a function of the set of parts exchanged."""
    orders = list(itertools.permutations(parts))
    before = {part: [frozenset(o[: o.index(part)]) for o in orders] for part in parts}
    return {
        part: np.mean([value(done | {part}) - value(done) for done in before[part]], axis=0)
        for part in parts
    }


def test_against_a_calculation_by_hand():
    """EN 1990 and ASCE 7 on a member of normal variables, whose beta has a closed form."""
    variables = {
        "R": normal(1, 0.1, role="steel"),
        "G": normal(1, 0.1, role="permanent"),
        "Q": normal(0.6, 0.2, role="imposed"),
        "W": normal(0.5, 0.25, role="wind"),
    }
    model = wb.Model("z * R - G - Q - W", variables, {"z": 3}, design={"parameter": "z"})

    def size(american):
        q = norm.ppf(0.98, 0.6, 0.2)
        w = norm.isf(1 / (700 if "characteristic" in american else 50), 0.5, 0.25)
        factors = (1.4, 1.6, 1.0) if "load_factors" in american else (1.35, 1.5, 1.5)
        shares = [(1, 1, 0.6), (1, 0.7, 1)]
        if "combination" in american:
            shares = [(1, 0, 0), (1.2 / 1.4, 1, 0), (1.2 / 1.4, 1 / 1.6, 1)]
        phi = 0.9 if "resistance" in american else 1.0
        return np.max(np.array(shares) @ (np.array(factors) * [1, q, w])) / (
            phi * norm.ppf(0.05, 1, 0.1)
        )

    def beta(american):
        z = size(american)
        return (z - 2.1) / np.linalg.norm([0.1 * z, 0.1, 0.2, 0.25])

    found = explanation(model, "en1990", "asce7-16")
    for key, value in (("beta", beta), ("material", lambda parts: size(parts) / size(()))):
        expected = in_every_order(value) | {"total": value(PARTS) - value(())}
        assert {p: v[0] for p, v in found[key].items()} == pytest.approx(expected, abs=1e-4)


# Each number in the first code, and in the other.
NUMBERS = {
    "characteristic": {
        "fractile.snow": (0.98, 0.995),
        "fractile.imposed": (0.98, 0.9),
        "fractile.wind": (0.98, 0.99),
        "fractile.permanent": (0.5, 0.8),
    },
    "load_factors": {"gamma_g": (1.35, 1.2), "gamma_g_favourable": (1, 0.8), "gamma_q": (1.5, 1.7)},
    "combination": {"psi_0": (0.6, 0.3), "xi": (0.85, 0.95)},
    "resistance": {"gamma_m": (1, 1.25)},
}
CHANGES = {part: {key: new for key, (_, new) in own.items()} for part, own in NUMBERS.items()}


def agrees(found, parts, beta, size):
    """`beta` and `size` are functions of the set of parts exchanged."""
    none, every = frozenset(), frozenset(parts)
    for key, value, tolerance in (
        ("beta", beta, 1e-3),
        ("material", lambda done: size(done) / size(none), 1e-8),
    ):
        total = found[key].pop("total")
        assert sum(found[key].values()) == pytest.approx(total, abs=1e-12)
        assert total == pytest.approx(value(every) - value(none), abs=1e-6)
        for part, expected in in_every_order(value, parts).items():
            assert found[key][part] == pytest.approx(expected, abs=tolerance), (key, part)


@pytest.mark.parametrize("name", [name for name in MEMBERS if name != "linear"])
def test_a_code_changed_in_every_part(name):
    """Here every mix is a code that can be written down, so its design is found as any other's."""
    model = MEMBERS[name]()

    def code(mix):
        numbers = {
            key: np.take(pair, mix >> place & 1)
            for place, part in enumerate(PARTS)
            for key, pair in NUMBERS[part].items()
        }
        return {"name": "en1990-6.10ab", **numbers}

    def under(values):
        return lambda done: values.reshape(-1, 16)[:, sum(2 ** PARTS.index(p) for p in done)]

    mixes = code(np.tile(np.arange(16), model.cases.size))
    real = wb.design(model.with_sweep(mix=np.arange(16)), code=mixes, **QUICK)
    found = explanation(model, code(0), code(15))
    agrees(found, PARTS, under(real.beta), under(real.parameters["z"]))


def against_real_codes(model, changes):
    subsets = [frozenset(s) for n in range(4) for s in itertools.combinations(changes, n)]
    codes = [
        {"name": "en1990-6.10ab", "label": str(place)}
        | {key: value for part in subset for key, value in changes[part].items()}
        for place, subset in enumerate(subsets)
    ]
    real = dict(zip(subsets, wb.compare(model, codes, **QUICK).values(), strict=True))
    found = explanation(model, codes[0], codes[-1])
    agrees(found, list(changes), lambda s: real[s].beta, lambda s: real[s].parameters["z"])


def test_a_resistance_that_depends_on_the_combination():
    timber = member(R=lognormal(1, 0.2, role="timber"), sweep={"a": [0.1, 1, 6]})
    changes = {part: CHANGES[part] for part in ("load_factors", "combination")}
    against_real_codes(timber, changes | {"resistance": {"timber_service_class": 1}})


def test_factors_by_case_and_a_climate_of_its_own():
    model = member(
        parameters={"snow": 0.5},
        cases=[{"cc": 1, "gm": 1.1}, {"cc": 3, "gm": 1.3}],
        S={**SNOW, "mean": "snow"},
    )
    changes = {
        "load_factors": {"safety_class": "cc"},
        "resistance": {"gamma_m": "gm"},
        "parameters": {"parameters": {"snow": 0.7}},
    }
    against_real_codes(model, changes)


def only_in(part, found):
    for parts in found.values():
        assert np.any(parts["total"] != 0)
        for name in PARTS:
            assert parts[name] == pytest.approx(parts["total"] * (name == part), abs=1e-9), name


@pytest.mark.parametrize(
    ("part", "name", "first", "other"),
    [
        ("combination", "linear", "en1990", "en1990-6.10ab"),
        ("combination", "favourable", "en1990", {"name": "en1990", "snow_region": "nordic"}),
        ("load_factors", "power", "en1990", {"name": "en1990", "safety_class": 3}),
        ("load_factors", "linear", "sia160", {"name": "sia160", "gamma_q": 1.7}),
        ("characteristic", "stated", "asce7-16", {"name": "asce7-16", "return_period": 100}),
        ("characteristic", "favourable", "grusibau", {"name": "grusibau", "mean_up_to_cov": 0}),
        ("resistance", "linear", "en1990", "cte"),
        ("resistance", "linear", "en1990", {"name": "en1990", "fractile.steel": 0.01}),
        ("resistance", "modes", "asce7-16", {"name": "asce7-16", "failure_mode": "bending"}),
        ("resistance", "power", "asce7-16", {"name": "asce7-16", "failure_mode": "rupture"}),
    ],
)
def test_codes_that_differ_in_one_part(part, name, first, other):
    only_in(part, explanation(MEMBERS[name](), first, other))


@pytest.mark.parametrize(
    "name",
    # One for each way of writing combinations.
    ["asce7-16", "asnzs1170", "en1990-denmark", "finland-b1", "is456", "nkb55", "sp20", "tgl"],
)
def test_a_format_comes_apart_and_together_again(name):
    """Another fractile for snow leaves no trace in the other three parts."""
    model = member("z * R - b * G - a * S - W", sweep={"a": [0.3, 2.0], "b": [-0.3, 1]})
    first, other = ({"name": name, "fractile.snow": p} for p in (0.98, 0.99))
    only_in("characteristic", explanation(model, first, other, resistance="en1990"))


@pytest.mark.parametrize("name", ["favourable", "modes"])
def test_the_other_way_round_has_the_other_sign(name):
    there, back = (
        explanation(MEMBERS[name](), *pair)["beta"]
        for pair in itertools.permutations(["grusibau", "asce7-16"])
    )
    for part in there:
        assert there[part] == pytest.approx(-back[part], abs=1e-3)


def test_phi_counts_once_wherever_it_is_applied():
    reading = {"name": "asce7-16", "check": "code_phi * z * R - G - a * S - W"}
    plain, own = (explanation(member(), "en1990", code) for code in ("asce7-16", reading))
    for part, values in plain["material"].items():
        assert own["material"][part] == pytest.approx(values, abs=1e-9)
    comparison = wb.compare(member(), ["en1990", reading], explain=True, **QUICK)
    assert warned(comparison, "different design checks", "resistance side")


def test_a_load_factor_that_the_check_reads_itself():
    model = member(design={"check": "z * R - G - a * S - W - 0.3 * code_gamma_g"})
    only_in("load_factors", explanation(model, "en1990", {"name": "en1990", "gamma_g": 1.1}))


def test_with_true_betas_of_loads_in_time():
    model = member(
        S={**SNOW, "interval": 1}, W={**SNOW, "role": "wind", "interval": 0.1}, period=50
    )
    two = {part: CHANGES[part] for part in ("load_factors", "resistance")}
    a, b = two.values()
    codes = [{"name": "en1990", "label": str(n)} | c for n, c in enumerate([{}, a, b, a | b])]
    none, loads, strength, both = (r.beta.mean() for r in wb.compare(model, codes).values())
    found = wb.compare(model, codes[::3], explain=True).summary()[1]["explanation"]["beta"]
    assert found["load_factors"] == pytest.approx((loads - none + both - strength) / 2, abs=2e-3)
    assert found["resistance"] == pytest.approx((strength - none + both - loads) / 2, abs=2e-3)


def test_a_mix_without_a_design_leaves_the_parts_unknown():
    """Either code finds a design below the cap of 3.9, but not the worst of both."""
    model = member("min(z, 3.9) * R - G - S", sweep=None, R={**STEEL, "characteristic": 1})
    codes = [
        {"name": "en1990", "label": "A", "gamma_m": 1.3},
        {"name": "en1990", "label": "B", "gamma_q": 2.2},
    ]
    comparison = wb.compare(model, codes, explain=True, **QUICK)
    parts = comparison.summary()[1]["explanation"]["beta"]
    assert comparison.complete
    assert parts["load_factors"] is None
    assert parts["total"] is not None
    assert warned(comparison, "B: in 1 case(s), its difference from A could not be split")


def test_one_code_has_nothing_to_explain():
    with pytest.raises(wb.InputError, match="explain: needs two codes"):
        wb.compare(member(), ["tgl"], explain=True)
