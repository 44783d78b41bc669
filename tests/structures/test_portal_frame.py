import numpy as np
import pytest
from helpers import EXAMPLES, cli, edited, example
from scipy.optimize import brentq
from scipy.special import ndtri

import workbench as wb
from workbench_plugins.structures.portal_frame import PortalFrame

FY, RIGID = 235e3, 1e18
FRAME = {
    **{"span": 12, "height": 6, "depth": 0.4, "width": 0.2, "web": 0.01, "flange": 0.02},
    **{"column_modulus": 210e6, "beam_modulus": 210e6},
    **{"strength_b": FY, "strength_c": FY, "strength_f": FY},
    **{"dead_load": 0, "roof_load": 0, "wind_force": 0},
}
INERTIA = (0.2 * 0.4**3 - 0.19 * 0.36**3) / 12
AREA = 2 * 0.2 * 0.02 + 0.01 * 0.36
OF_FLANGES, OF_WEB = FY * 0.2 * 0.02 * 0.38, FY * 0.01 * 0.36**2 / 4
PLASTIC_SHEAR = FY * 0.01 * 0.36 / 3**0.5
# So long and stiff that neither deformation nor N and Q count.
FIRST_ORDER = FRAME | {"span": 600, "height": 400, "column_modulus": RIGID, "beam_modulus": RIGID}


@pytest.fixture(scope="module")
def load_factor(g):
    def factor(frame, **options):
        def margin(factor):
            loads = {key: factor * frame[key] for key in ("roof_load", "wind_force")}
            return g("portal-frame", **frame | loads, **options)

        return brentq(margin, 1e-4, 1e4, rtol=1e-7)

    return factor


def test_collapse_agrees_with_opensees(recorded, load_factor):
    for name, frame in recorded["frames"].items():
        assert load_factor(frame["inputs"]) == pytest.approx(frame["collapse_factor"], rel=0.01), (
            name
        )


def test_elastic_moments_agree_with_opensees(recorded):
    for name, frame in recorded["frames"].items():
        moments = dict(frame["elastic"])
        inputs = frame["inputs"] | {key: moments.pop(key) for key in ("roof_load", "wind_force")}
        state = PortalFrame(**{key: wb.floats(v) for key, v in inputs.items()}).loaded.elastic()
        found = {key: getattr(state, key) for key in moments}
        assert found == pytest.approx(moments, abs=0.01 * max(map(abs, moments.values()))), name


@pytest.mark.parametrize("down", [1, -1])
@pytest.mark.parametrize("right", [1, -1])
@pytest.mark.parametrize(("q", "H"), [(1e-9, 1), (1e-3, 1), (1e-2, 1), (1e-2, 0)])
def test_first_order_collapse_is_the_least_of_all_mechanisms(load_factor, q, H, right, down):
    """The kinematic theorem, with the span's hinge anywhere."""
    b, c, f = np.array([0.9, 1.2, 1.0]) * (OF_FLANGES + OF_WEB)
    span, height = FIRST_ORDER["span"], FIRST_ORDER["height"]
    x, wind = np.linspace(0, 0.9 * span, 20_001), right * down * H * height
    works = [(abs(wind), b + c)]
    for sway, corner in ((wind, c), (-wind, b)):
        works.append((sway + q * span * x / 2, (corner + f) * span / (span - x)))
    expected = 1 / max(np.max(outer / inner) for outer, inner in works)
    frame = FIRST_ORDER | {"strength_b": 0.9 * FY, "strength_c": 1.2 * FY}
    loads = {"roof_load": down * q, "wind_force": right * H}
    assert load_factor(frame | loads) == pytest.approx(expected, rel=1e-3)


def test_a_named_mechanism_stands_alone(load_factor):
    frame = FIRST_ORDER | {"roof_load": 1e-2, "wind_force": 1}
    expected = 2 * (OF_FLANGES + OF_WEB) / frame["height"]
    assert load_factor(frame, mechanism="sway") == pytest.approx(expected, rel=1e-3)


def test_shear_weakens_the_corners_and_then_fails_the_web(load_factor):
    frame = FIRST_ORDER | {"roof_load": 100}

    def beam_mechanism(q, span):
        corner = OF_FLANGES + OF_WEB * np.sqrt(1 - (q * span / 2 / PLASTIC_SHEAR) ** 2)
        return corner + OF_FLANGES + OF_WEB - q * span**2 / 8

    expected = brentq(beam_mechanism, 1, 2 * PLASTIC_SHEAR / 7.5, args=(7.5,))
    assert 100 * load_factor(frame | {"span": 7.5}) == pytest.approx(expected, rel=1e-3)
    assert 100 * load_factor(frame | {"span": 2}) == pytest.approx(PLASTIC_SHEAR, rel=1e-3)


@pytest.mark.parametrize("core", [0.1, 0.36, 0.38])
def test_axial_force_takes_a_core_of_the_section(core):
    section = PortalFrame(**FRAME).section
    in_flanges = max(core, 0.36)
    area = 0.01 * core + 0.19 * (in_flanges - 0.36)
    lost = FY * (0.01 * core**2 + 0.19 * (in_flanges**2 - 0.36**2)) / 4
    found = section.plastic_moment(FY, FY * area, 0.0)
    assert found == pytest.approx(OF_FLANGES + OF_WEB - lost)


def test_first_yield_follows_the_handbook_moments(load_factor):
    q, H, span, height = 1e-2, 1, FIRST_ORDER["span"], FIRST_ORDER["height"]
    moment = q * span**2 / (4 * (2 * height / span + 3)) + H * height / 2
    stress = moment * 0.2 / INERTIA + (q * span / 2 + H * height / span) / AREA
    found = load_factor(FIRST_ORDER | {"roof_load": q, "wind_force": H}, theory="elastic")
    assert found == pytest.approx(FY / stress, rel=1e-4)


@pytest.mark.parametrize("theory", ["elastic", "plastic"])
@pytest.mark.parametrize("beam_modulus", [RIGID, 2e6])
def test_a_frame_that_cannot_yield_fails_at_its_sway_buckling_load(
    load_factor, theory, beam_modulus
):
    """ε·tan ε = 6·(EI_beam/l)/(EI_column/h), which is Euler's cantilever for a rigid beam."""
    span, height = 40, 400
    restraint = min(6 * beam_modulus / span * height / 210e6, 1e9)
    epsilon = brentq(lambda e: e * np.tan(e) - restraint, 0, np.pi / 2 - 1e-12)
    frame = FRAME | {"span": span, "height": height, "beam_modulus": beam_modulus}
    strong = dict.fromkeys(("strength_b", "strength_c", "strength_f"), 1e9)
    critical = 2 * epsilon**2 * 210e6 * INERTIA / height**2 / span
    found = load_factor(frame | strong | {"roof_load": 1e-2}, theory=theory)
    assert 1e-2 * found == pytest.approx(critical, rel=5e-3)


@pytest.mark.parametrize("theory", ["elastic", "plastic"])
def test_no_frame_turns_safe_again_under_more_load(g, theory):
    random = np.random.default_rng(0)
    span, height, share = random.uniform([2, 2, -1], [60, 30, 1], (300, 3)).T
    strengths = {f"strength_{at}": FY * random.uniform(0.5, 1.5, 300) for at in "bcf"}
    factor = np.geomspace(1e-3, 1e3, 60)[:, None] * OF_FLANGES
    loads = {
        "roof_load": factor * 16 / span**2 * (1 - abs(share)) * random.choice([-1, 1, 1], 300),
        "wind_force": factor * 2 / height * share,
    }
    frames = FRAME | {"span": span, "height": height} | strengths | loads
    margins = g("portal-frame", **frames, theory=theory)
    assert np.isfinite(margins).all()
    assert (np.diff(margins > 0, axis=0).sum(axis=0) == 1).all()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("depth=0.06", "buckles under its dead load of 3 alone"),
        ("height=-6", "portal-frame.height: must be greater than 0"),
        ("flange=0.3", "portal-frame.flange: must be below half the depth"),
        ("web=0.5", "portal-frame.web: must be below the width"),
        ("depth=2", "portal-frame.depth: must be below half the span"),
    ],
)
@pytest.mark.parametrize("solver", ["form", "monte-carlo"])
def test_an_impossible_frame_is_refused(setting, words, solver):
    result = cli("run", EXAMPLES / "portal-frame.toml", "--set", setting, "--solver", solver)
    assert result.exit_code == 2
    assert words in " ".join(result.output.split())


@pytest.fixture(scope="module")
def designs():
    """By FORM, as in the paper."""
    return wb.compare(example("portal-frame"), solver="form", check=False)


@pytest.fixture(scope="module")
def as_designed(designs):
    """Three of the GDR's frames."""
    return {key: designs["tgl"].parameters[key][[1, 2, 5]] for key in ("span", "depth")}


def test_both_codes_reach_about_three_on_average(designs):
    assert [result.beta.mean() for result in designs.values()] == pytest.approx([3, 3], abs=0.2)


def test_the_gdr_peaks_at_nine_metres_and_finland_is_more_even(designs):
    gdr, finland = designs.values()
    assert gdr.parameters["span"][gdr.beta.argmax()] == 9
    assert np.ptp(finland.beta) < np.ptp(gdr.beta)


def test_the_true_probability_confirms_form(designs, as_designed):
    """Rival mechanisms add to pf, but by less than the factor of two of equal ones."""
    true = wb.solve(example("portal-frame").with_parameters(**as_designed), alpha=False)
    ratio = true.pf / designs["tgl"].pf[[1, 2, 5]]
    assert np.all((ratio > 0.9) & (ratio < 2))


def test_plain_sampling_of_the_fifty_year_snow_confirms_a_long_frame(designs):
    """With the wind at its annual maximum, where it is of little account."""
    snow = {"dist": "gumbel", "mean": 0.795, "std": 0.179}
    wind = {"dist": "gumbel", "mean": 0.291, "std": 0.112}
    model = edited("portal-frame", {"S": snow, "W": wind})
    model = model.with_parameters(span=24, depth=designs["tgl"].parameters["depth"][-1])
    sampled = wb.solve(model, "monte-carlo", samples=100_000, seed=1)
    assert -ndtri(sampled.pf) == pytest.approx(designs["tgl"].beta[-1], abs=0.1)


def hasofer_lind(result):
    """The paper's index: that of the nearest design point, before rival mechanisms are joined."""
    governing = result.details.get("branches", {}).get("beta_governing", np.nan)
    return np.fmax(result.beta, governing)


def test_fully_correlated_hinges_give_the_lower_bound(designs, as_designed):
    tiled = {key: np.tile(values, 2) for key, values in as_designed.items()}
    model = example("portal-frame").with_parameters(**tiled, rho=np.repeat([0.5, 1], 3))
    half, full = hasofer_lind(wb.solve(model, "form", check=False)).reshape(2, 3)
    assert np.all((full < half) & (half < hasofer_lind(designs["tgl"])[[1, 2, 5]]))


def test_weibull_raises_beta_by_a_half_to_two(designs, as_designed):
    fifty_years = {"dist": "weibull", "interval": 1, "maximum_over": 50}
    snow = fifty_years | {"mean": 0.795, "std": 0.179}
    wind = fifty_years | {"mean": 0.632, "cov": 0.177}
    model = edited("portal-frame", {"S": snow, "W": wind}).with_parameters(**as_designed)
    rise = wb.solve(model, "form", check=False).beta - designs["tgl"].beta[[1, 2, 5]]
    assert np.all((rise > 0.5) & (rise < 2))
