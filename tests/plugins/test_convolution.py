"""The rules `exact` and `coincidence`, against quadrature and closed forms."""

import dataclasses

import numpy as np
import pytest
from closed_forms import any_of, lognormal_at, normal_nodes
from helpers import edited, example, gumbel, lognormal, normal, plugin, uniform, warned
from scipy import integrate, special, stats

import workbench as wb

PHI = stats.norm
FINE = np.linspace(-12, 12, 4801)
WEIGHTS = PHI.pdf(FINE) / PHI.pdf(FINE).sum()
NODES, GAUSS = normal_nodes(60)


def nested_sf(t, slow, fast, inner, outer):
    """P(max of (slow·U + max of fast·U over `inner`) over `outer` > t), with standard normal U."""
    within = any_of(PHI.sf((np.asarray(t)[..., None] - slow * FINE) / fast), inner)
    return any_of(within @ WEIGHTS, outer)


def exact(model, **options):
    return wb.solve(model, rule="exact", **options)


@pytest.mark.parametrize("fast", [1.0, 0.05, 20.0])
@pytest.mark.parametrize("inner", [12, 1e7])
def test_two_loads_from_a_negative_beta_to_beyond_7(fast, inner):
    spread = np.hypot(1, fast)
    r = fast * PHI.isf(1 / inner) + np.array([0.8, 3.0, 5.0, 7.5]) * spread * 0.8
    loads = {"A": normal(interval=5), "B": normal(0, fast, interval=5 / inner)}
    result = exact(wb.Model("r - A - B", loads, {"r": r}, period=50))
    assert result.beta == pytest.approx(PHI.isf(nested_sf(r, 1, fast, inner, 10)), abs=2e-3)


def test_three_loads_and_a_random_resistance_at_beta_7():
    """Two of the loads are in step, so their sum is normal."""
    loads = {
        "A": normal(0, 0.6, interval=5),
        "B": normal(0, 0.8, interval=5),
        "C": normal(interval=0.1),
    }
    model = wb.Model("R - A - B - C", {"R": normal(12.5, 0.7), **loads}, period=50)
    pf = GAUSS @ nested_sf(12.5 + 0.7 * NODES, 1, 1, 50, 10)
    assert PHI.isf(pf) > 6.9
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=2e-3)


def test_random_coefficients_and_a_favourable_load():
    variables = {"K": lognormal(1, 0.2), "A": normal(interval=5), "B": normal(interval=1)}
    k = np.exp(np.log(1.04) ** 0.5 * NODES) / 1.04**0.5
    pf = GAUSS @ [nested_sf(7, 1, factor, 5, 10) for factor in k]
    assert exact(wb.Model("7 + A - K*B", variables, period=50)).beta == pytest.approx(
        PHI.isf(pf), abs=2e-3
    )


@pytest.mark.parametrize(
    "g", ["1 - (A + 2*B)/9", "exp(9) - exp(A + 2*B)", "where(2 > 1, 9 - A, 0) - B*2"]
)
def test_the_form_is_recognised_however_it_is_written(g):
    model = wb.Model(g, {"A": normal(interval=5), "B": normal(interval=1)}, period=50)
    assert exact(model).pf == pytest.approx(nested_sf(9, 1, 2, 5, 10), rel=2e-3)


def test_a_period_that_ends_within_a_pulse():
    model = wb.Model("5 - A - B", {"A": normal(interval=5), "B": normal(interval=1)}, period=12)
    survival = (1 - nested_sf(5, 1, 1, 5, 2)) * (1 - nested_sf(5, 1, 1, 2, 1))
    result = exact(model)
    assert (result.pf, result.warnings) == (pytest.approx(1 - survival, rel=2e-3), [])


def test_loads_with_atoms_and_bounds():
    loads = {
        "A": {"dist": "constant", "value": 1, "interval": 5, "occurrence": 0.1},
        "B": uniform(0, 1, interval=1, occurrence=0.02),
    }
    result = exact(wb.Model("r - A - B", loads, {"r": [0.5, 1.9, 2.1]}, period=10))
    expected = [1 - (0.9 * 0.99**5) ** 2, any_of(0.1 * any_of(0.002, 5), 2), np.nan]
    assert result.pf == pytest.approx(expected, rel=2e-3, nan_ok=True)
    assert warned(result, "No failure", "r = 2.1")


@pytest.mark.parametrize("interval", [1, 1 / 365])
def test_a_resistance_that_deteriorates(interval):
    model = wb.Model(
        "R - 0.03*time - Q", {"R": normal(7, 0.5), "Q": normal(interval=interval)}, period=20
    )
    ends = interval * np.arange(1, round(20 / interval) + 1)
    log_survival = PHI.logcdf(7 + 0.5 * NODES[:, None] - 0.03 * ends).sum(axis=1)
    assert exact(model).beta == pytest.approx(PHI.isf(GAUSS @ -np.expm1(log_survival)), abs=2e-3)


@pytest.mark.parametrize(
    "model",
    [
        edited("three-loads", limit_state="R - G - N*S - W"),
        edited("three-loads", limit_state="R - G - N - S - W**2"),
        edited("three-loads", limit_state="0.2*R - abs(N - S - W)"),
        edited("three-loads", limit_state=lambda R, N: R - N),
        edited("three-loads", limit_state="R - time/99 - N - S"),
        edited("three-loads", {"N": normal(interval=1)}, correlation={"N.S": 0.5}),
        example("office-floor"),
    ],
)
def test_what_exact_cannot_do_is_left_to_simulation(model):
    with pytest.raises(wb.InputError, match="`simulation`"):
        exact(model)


def test_uneven_intervals_are_named():
    assert warned(
        exact(edited("three-loads", {"S": gumbel(0.3, 0.1, interval=0.7)})), "do not divide"
    )


@pytest.mark.parametrize("rule", ["rackwitz-fiessler", "turkstra", "exact", "coincidence"])
@pytest.mark.parametrize("duration", [0, 0.01, 2])
def test_a_single_poisson_load(rule, duration):
    model = wb.Model(
        "r - Q", {"Q": normal(5, 1, rate=0.5, duration=duration)}, {"r": [5.5, 9]}, period=4
    )
    sf = PHI.sf([0.5, 4])
    assert wb.solve(model, rule=rule).pf == pytest.approx(
        1 - (1 - 0.5 * duration * sf) * np.exp(-2 * sf), rel=1e-5
    )


def test_wens_formula():
    loads = {"A": normal(3, 0.5, rate=2, duration=1e-3), "B": normal(3, 0.6, rate=3, duration=4e-4)}
    r = np.array([5.5, 7, 9])
    rate = (
        2 * PHI.sf(r, 3, 0.5)
        + 3 * PHI.sf(r, 3, 0.6)
        + 6 * 1.4e-3 * PHI.sf(r, 6, np.hypot(0.5, 0.6))
    )
    model = wb.Model("r - A - B", loads, {"r": r}, period=50)
    assert wb.solve(model, rule="coincidence").pf == pytest.approx(-np.expm1(-50 * rate), rel=3e-3)
    with pytest.raises(wb.InputError, match="`coincidence`"):
        wb.solve(model, rule="rackwitz-fiessler")


@pytest.mark.parametrize(
    "model",
    [
        edited(
            "three-loads",
            {
                "N": gumbel(0.6, 0.2, rate=1, duration=0.01),
                "S": gumbel(0.6, 0.2, rate=2, duration=0.02),
                "W": gumbel(0.6, 0.2, rate=4, duration=0.002),
            },
        ),
        example("office-floor"),
    ],
)
def test_coincidence_against_simulation(model):
    wen, simulated = (
        wb.solve(model, rule="coincidence"),
        wb.solve(model, rule="simulation", cov=0.02),
    )
    assert wen.pf == pytest.approx(simulated.pf, rel=3 * simulated.cov)
    assert not wen.warnings


def test_long_events_make_coincidence_too_high_and_it_says_so():
    loads = {"A": normal(3, 1, rate=0.2, duration=5), "B": normal(1, 0.1, rate=10, duration=1e-3)}
    model = wb.Model("7.5 - A - B", loads, period=20)
    wen = wb.solve(model, rule="coincidence")
    assert wen.pf > 5 * wb.solve(model, rule="simulation", cov=0.1).pf
    assert warned(wen, "too high")


def test_no_loads_in_time():
    pf, _ = integrate.quad(lambda x: PHI.pdf(x) * special.ndtr(x * x / 10 - 3), -12, 12)
    assert exact(wb.Model("3 - A - B**2/10", {"A": normal(), "B": normal()})).pf == pytest.approx(
        pf, rel=6e-3
    )


@pytest.mark.parametrize("rule", ["rackwitz-fiessler", "exact"])
@pytest.mark.parametrize("present", [1, 0.998])
def test_a_favourable_poisson_load_that_is_seldom_absent(rule, present):
    """It is drawn anew, present or not, once at the start and then once per mean duration."""
    holds = present * PHI.cdf(4)
    pf = 1 - holds * np.exp(-(1 - holds) / (5 * present))
    model = wb.Model("P - 6", {"P": normal(10, 1, rate=0.2, duration=5 * present)})
    assert wb.solve(model, rule=rule).beta == pytest.approx(PHI.isf(pf), abs=1e-4)


def test_a_narrow_band_of_failure_is_not_overlooked():
    with pytest.raises(wb.InputError, match="not monotone"):
        exact(wb.Model("abs(Q - 1.9) - 0.02", {"Q": gumbel(1, 0.1, interval=1)}, period=50))


@pytest.mark.parametrize("rule", ["rackwitz-fiessler", "exact", "coincidence"])
def test_events_that_outlast_the_rests(rule):
    exposure = {"on": {"rate": 50}, "off": {"rate": 50}}
    model = wb.Model(
        "8 - Q", {"Q": normal(5, 1, rate=0.2, duration=4)}, period=10, exposure=exposure
    )
    unbroken = 1 - (1 - 0.8 * PHI.sf(3)) * np.exp(-2 * PHI.sf(3))
    result = wb.solve(model, rule=rule)
    assert result.pf == pytest.approx(unbroken, rel=0.01)
    assert warned(result, "long against the rests")


def suits(model):
    lifetime = model.lifetime(np.arange(model.cases.size))
    return model.registry.build("rule", "exact", {}).suits(lifetime).tolist()


def test_a_sweep_in_which_loads_change_places_vanish_and_turn_favourable():
    interval, share = np.array([1, 25, 5, 1, 1, 50]), np.array([1, 2, 0.5, 0, -1, 1])
    variables = {"R": normal(7, 0.7), "A": normal(interval=5), "B": normal(interval="i")}
    model = wb.Model("R - A - c*B", variables, {"i": interval, "c": share}, period=50)
    r = 7 + 0.7 * NODES
    sf = [
        nested_sf(r, 1, 1, 5, 10),
        nested_sf(r, 2, 1, 5, 2),
        any_of(PHI.sf(r / np.hypot(1, 0.5)), 10),
        any_of(PHI.sf(r), 10),
        nested_sf(r, 1, 1, 5, 10),
        nested_sf(r, 1, 1, 10, 1),
    ]
    result = exact(model)
    assert result.beta == pytest.approx(PHI.isf(np.array(sf) @ GAUSS), abs=1e-3)
    assert (result.warnings, suits(model)) == ([], [True] * 6)
    assert all(0 <= row["beta_standard_error"] < 1e-3 for row in result.rows())


@pytest.mark.parametrize(
    "g", ["R - A - c*B", "R - A - c*K*B", "min(R, 8) - A - c*B", "R - 0.02*time - c*B"]
)
def test_a_case_does_not_depend_on_the_rest_of_its_batch(g):
    variables = {
        "R": normal(6, "s"),
        "K": lognormal(1, 0.1),
        "A": gumbel(1, 0.3, interval=5),
        "B": gumbel("m", 0.4, interval="i"),
    }
    cases = {"s": [0.4, 0, 0.5], "c": [1, 1.3, 0.8], "m": [0.5, 0.7, 0.5], "i": [1, 2.5, 10]}
    together = exact(wb.Model(g, variables, cases, period=12)).beta
    for case, beta in enumerate(together):
        alone = wb.Model(g, variables, {key: v[case] for key, v in cases.items()}, period=12)
        assert exact(alone).beta == pytest.approx(beta, abs=1e-6)


def test_beta_is_smooth_in_a_coefficient():
    variables = {
        "R": lognormal(5, 0.1),
        "T": lognormal(1, 0.2),
        "A": gumbel(0.5, 0.2, interval=5),
        "B": gumbel(0.5, 0.2, interval=1),
    }
    model = wb.Model("R - T*(A + c*B)", variables, {"c": np.linspace(0.5, 5, 200)}, period=50)
    beta = exact(model).beta
    assert beta.max() > 4 > 0 > beta.min()
    assert np.abs(np.diff(beta, 3)).max() < 2e-4  # a jump shows here at twice its size


@pytest.mark.parametrize(
    "wind", ["K*V**2", "0.5*K*V*V*2", "(sqrt(K)*V)**2", "K*(V + 1)*(V - 1) + K", "K*V**3/V"]
)
@pytest.mark.parametrize("cov", [0, 0.2])
def test_a_wind_speed_squared(wind, cov):
    """The square folds back where the speed is negative, 3.3 standard deviations down."""
    variables = {"K": lognormal(1, cov), "A": normal(interval=5), "V": normal(1, 0.3, interval=0.5)}
    k = lognormal_at(1, cov, NODES)[:, None]
    speed = np.sqrt(np.maximum(9 - FINE, 0) / k)
    within = any_of(PHI.sf(speed, 1, 0.3) + PHI.cdf(-speed, 1, 0.3), 10)
    result = exact(wb.Model(f"9 - A - ({wind})", variables, period=50))
    assert result.beta == pytest.approx(PHI.isf(GAUSS @ any_of(within @ WEIGHTS, 10)), abs=2e-3)


@pytest.mark.parametrize(
    ("g", "inverse"),
    [
        ("R - V*V", np.sqrt),
        ("R - V - V**2", lambda r: np.sqrt(r + 0.25) - 0.5),
        ("R*exp(-V) - 0.5*exp(V)", lambda r: np.log(2 * r) / 2),
    ],
)
@pytest.mark.parametrize("time", [{"interval": 1}, {"rate": 1}])
def test_a_lone_load_in_any_monotone_expression(g, inverse, time):
    model = wb.Model(g, {"R": lognormal(9, 0.1), "V": normal(1, 0.3, **time)}, period=10)
    sf = PHI.sf(inverse(lognormal_at(9, 0.1, NODES)), 1, 0.3)
    pf = GAUSS @ (any_of(sf, 10) if "interval" in time else -np.expm1(-10 * sf))
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=1e-3)
    assert wb.year_by_year(model, rule="exact").beta[-1] == pytest.approx(PHI.isf(pf), abs=2e-3)
    assert suits(model) == [True]


def test_events_through_a_function_add_nothing_between_them():
    loads = {"A": normal(interval=5), "E": normal(1, 0.2, rate=0.4)}
    room = 7 - FINE
    sf = np.where(room > 1, -np.expm1(-2 * PHI.sf(np.log(np.maximum(room, 1)), 1, 0.2)), 1)
    result = exact(wb.Model("7 - A - exp(E)", loads, period=50))
    assert result.pf == pytest.approx(any_of(sf @ WEIGHTS, 10), rel=2e-3)


@pytest.mark.parametrize(
    ("g", "mean"),
    [("R - V**2", 0.2), ("R - A - V**2", 0.2), ("R - A + V**2", 1), ("V**2 - R/900", 1)],
)
def test_a_fold_that_can_matter_is_refused(g, mean):
    variables = {"R": normal(9, 1), "A": normal(interval=5), "V": normal(mean, 0.3, interval=1)}
    model = wb.Model(g, variables, period=50)
    assert suits(model) == [False]
    with pytest.raises(wb.InputError, match="not monotone"):
        exact(model)


@pytest.mark.parametrize("g", ["6 - (K + L + M + N)*Q", "1 - (K + L + M + N)*Q/6"])
def test_a_coefficient_that_changes_sign(g):
    """Each of its four terms alone would have to go beyond 6 standard deviations for that."""
    variables = {name: normal(0.25, 0.15) for name in "KLMN"} | {"Q": normal(interval=1)}
    model = wb.Model(g, variables, period=10)
    pf = WEIGHTS @ any_of(PHI.sf(6 / np.abs(1 + 1e-9 + 0.3 * FINE)), 10)
    assert suits(model) == [False]
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=2e-3)


@pytest.mark.parametrize(
    "model",
    [
        edited("three-loads", limit_state="R - G*N - S - W"),
        edited("three-loads", limit_state="R - N*S - W"),
        edited("three-loads", limit_state=lambda R, N: R - N),
        edited("three-loads", {"S": gumbel(0.3, 0.1, interval=0.7)}),
        edited("three-loads", {"N": normal(interval=1)}, correlation={"N.S": 0.5}),
        example("office-floor"),
        example("corrosion"),
        example("frame-system"),
    ],
)
def test_what_is_slow_assumed_or_refused_does_not_suit(model):
    assert suits(model) == [False]


def test_correlated_fixed_variables():
    loads = {"A": normal(interval=5), "B": normal(interval=1)}
    variables = {"R": normal(9, 1), "G": normal(1, 0.5), **loads}
    model = wb.Model("R - G - A - B", variables, period=50, correlation={"R.G": -0.5})
    pf = GAUSS @ nested_sf(8 + 1.75**0.5 * NODES, 1, 1, 5, 10)
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=1e-3)


@pytest.mark.parametrize("occurrence", [1e-2, 1e-4, 1e-6])
def test_a_rare_load_makes_a_second_region_of_failure(occurrence):
    impact = {"dist": "constant", "value": 4, "interval": 1, "occurrence": occurrence}
    model = wb.Model(
        "R - A - Q", {"R": normal(6.5, 1), "A": impact, "Q": normal(interval=1)}, period=5
    )
    r = 6.5 + FINE
    sf = occurrence * PHI.sf(r - 4) + (1 - occurrence) * PHI.sf(r)
    assert exact(model).beta == pytest.approx(PHI.isf(WEIGHTS @ any_of(sf, 5)), abs=2e-3)


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        ("(3 - A)*(3.5 + A) + 0*B", PHI.sf(3) + PHI.sf(3.5)),
        ("(2 - A)*(2.5 - A) + 0*B", PHI.sf(2) - PHI.sf(2.5)),
        ("4 - A - 0.3*B**2", WEIGHTS @ PHI.sf(4 - 0.3 * FINE**2)),
        ("3.5 - A - (B/3.4)**9", WEIGHTS @ PHI.sf(3.5 - (FINE / 3.4) ** 9)),
        ("-3 - A - 0.1*B**2", WEIGHTS @ PHI.sf(-3 - 0.1 * FINE**2)),
    ],
)
def test_smooth_limit_states_that_no_paraboloid_fits(g, pf):
    model = wb.Model(g, {"A": normal(), "B": normal()})
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=2e-3)


def test_a_heavy_tail_beside_a_bounded_load():
    """The sum's table reaches values at which the bound's steps are lost in rounding."""
    loads = {
        "A": {"dist": "frechet", "shape": 4, "scale": 0.5, "interval": 1},
        "B": uniform(0, 1, interval=0.001),
    }
    model = wb.Model("R - A - B", {"R": normal(12, 0.5), **loads}, period=10)
    pf = GAUSS @ -np.expm1(-10 * ((12 + 0.5 * NODES - 1000 / 1001) / 0.5) ** -4)
    result = exact(model)
    assert (result.beta, result.warnings) == (pytest.approx(PHI.isf(pf), abs=1e-3), [])


@pytest.mark.parametrize(
    "term",
    [
        "where(1.512 < Q < 1.513, 9, Q)",
        "max(Q, 9 - 1e4*abs(Q - 1.512))",
        "Q + 9*exp(-1e7*(Q - 1.512)**2)",
    ],
)
@pytest.mark.parametrize("beside", ["0", "A"])
def test_a_band_of_failure_between_the_levels_at_which_g_is_read(term, beside):
    variables = {"R": normal(7, 0.3), "A": normal(interval=5), "Q": normal(1, 0.3, interval=1)}
    model = wb.Model(f"R - {beside} - ({term})", variables, period=50)
    assert suits(model) == [False]
    with pytest.raises(wb.InputError, match="not monotone"):
        exact(model)


@pytest.mark.parametrize("term", ["max(Q, 1.2)", "where(Q > 1.5, Q, Q/2)", "min(Q, 9)"])
def test_a_monotone_function_with_a_kink_or_a_jump(term):
    loads = {"A": normal(0, 0.01, interval=5), "Q": normal(1, 0.3, interval=1)}
    model = wb.Model(f"R - A - {term}", {"R": normal(2.5, 0.1), **loads}, period=10)
    pf = GAUSS @ nested_sf(1.5 + 0.1 * NODES, 0.01, 0.3, 5, 2)
    assert suits(model) == [True]
    assert exact(model).beta == pytest.approx(PHI.isf(pf), abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_end_of_an_event_starts_a_failure_only_if_the_event_helped(sign):
    """B is too small to matter, except that a favourable one is counted anew when it ends."""
    loads = {
        "A": normal(3, 1, rate=0.1, duration=0.02),
        "B": normal(1e-6, 1e-7, rate=5, duration=0.001),
    }
    model = wb.Model("R - A - s*B", {"R": normal(7, 0.5), **loads}, {"s": sign}, period=50)
    entries = 0.1 + 5 * 0.002 * (1 + 0.995 * (sign < 0))
    pf = GAUSS @ -np.expm1(-(50 * entries + 0.002) * PHI.sf(4 + 0.5 * NODES))
    assert wb.solve(model, rule="coincidence").pf == pytest.approx(pf, rel=2e-3)


def test_a_structure_that_hardly_ever_survives():
    variables = {"R": normal(-4, 0.2), "A": normal(interval=5), "B": normal(interval=1)}
    one_pulse = PHI.cdf(-4 + 0.2 * NODES[:, None] - FINE) ** 5 @ WEIGHTS
    beta = exact(wb.Model("R - A - B", variables, period=10)).beta
    assert beta == pytest.approx(PHI.ppf(GAUSS @ one_pulse**2), abs=2e-3)


def test_certain_failure_where_no_line_meets_the_limit_state():
    loads = {"A": normal(interval=1), "B": normal(interval=2)}
    result = wb.solve(wb.Model("-100 - A - B", loads, period=2), rule="exact")
    assert result.pf == 1


@dataclasses.dataclass
class ShiftedNormal(wb.Distribution):
    shift: object

    def from_normal(self, u):
        return self.shift + u

    def to_normal(self, x):
        return x - self.shift


def test_a_sweep_over_a_law_that_a_plugin_wrote_as_a_plain_class():
    entry = wb.Entry("shifted", "", wb.Family(ShiftedNormal, {"shift": True}))
    registry, shifts = wb.Registry([plugin("plain", distributions=[entry])]), np.arange(3.0)
    loads = {"A": {"dist": "shifted", "shift": "m", "interval": 1}, "B": normal(interval=1)}
    model = wb.Model("7 - A - B", loads, {"m": shifts}, period=20, registry=registry)
    pf = 1 - PHI.cdf((7 - shifts) / 2**0.5) ** 20
    assert wb.solve(model, rule="exact").beta == pytest.approx(PHI.isf(pf), abs=2e-3)
