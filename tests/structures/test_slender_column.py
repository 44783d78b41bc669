import attrs
import numpy as np
import pytest
from helpers import EXAMPLES, cli, example, normal
from scipy.optimize import brentq

import workbench as wb
from workbench_plugins.structures.deflection import Cantilever
from workbench_plugins.structures.slender_column import MODES, SlenderColumn

COLUMN = {
    **{"width": 0.3, "depth": 0.4, "cover": 0.04, "steel_area": 0.0024, "steel_modulus": 2e8},
    **{"concrete_strength": 25e3, "steel_strength": 450e3, "length": 4, "moment": 0},
}


def test_capacity_and_mode_agree_with_opensees(recorded):
    cases = recorded["slender"]
    inputs = {key: np.array([case["inputs"][key] for case in cases]) for key in cases[0]["inputs"]}
    column = SlenderColumn(**inputs, moment=np.zeros(len(cases)))
    assert column.capacity().moment == pytest.approx([case["capacity"] for case in cases], rel=0.03)
    # A strain limit governs if it takes anything off the peak.
    capacities = np.array([column.capacity([mode]).moment for mode in MODES]) * [
        [1],
        [1],
        [1 - 1e-4],
    ]
    assert [MODES[i] for i in capacities.argmin(axis=0)] == [case["mode"] for case in cases]
    assert {case["mode"] for case in cases} == set(MODES)


def test_an_elastic_cantilever_follows_the_secant_formula():
    curvature = np.linspace(0, 1, 8)[:, None] ** 2 * np.ones(3)
    axial = np.array([0.01, 0.5, 0.99]) * np.pi**2 * 7 / (2 * 3) ** 2
    head = Cantilever.of(curvature, 7 * curvature, axial, np.full(3, 3.0)).head(np.full(3, 0.6))
    assert head.moment == pytest.approx(7 * 0.6 * np.cos(3 * np.sqrt(axial / 7)))
    assert head.stability == pytest.approx(np.cos(3 * np.sqrt(axial / 7)))


@pytest.mark.parametrize("length", [4, 8, 20])
def test_a_centric_load_fails_at_eulers_load_with_the_tangent_modulus(length):
    def axial(strain):
        return 25e3 * 0.12 * (1 - (1 - strain / 0.002) ** 2) + 0.0024 * 2e8 * strain

    def euler(strain):
        concrete = 2 * 25e3 / 0.002 * (1 - strain / 0.002) * 0.3 * 0.4**3 / 12
        return np.pi**2 * (concrete + 2e8 * 0.0024 * 0.16**2) / (2 * length) ** 2

    critical = axial(brentq(lambda strain: euler(strain) - axial(strain), 0, 0.002))
    table = COLUMN | {"plugin": "slender-column", "length": length, "axial": "N"}
    result = wb.solve(wb.Model(table, {"N": normal(critical / 2, critical / 8)}))
    assert result.design_point["N"] == pytest.approx(critical, rel=0.005)
    assert not result.warnings


@pytest.mark.parametrize("strength", [25e3 * 0.12 + 0.0024 * 450e3, -0.0024 * 450e3])
def test_a_stub_carries_its_squash_load_and_its_steel_in_tension(g, strength):
    loads = strength * np.array([0.995, 1.005])
    safe, failed = g("slender-column", **COLUMN | {"length": 0.1}, axial=loads)
    assert safe > 0 > failed


def test_a_stub_carries_the_balanced_moment_of_the_parabola_rectangle_block(g):
    """The block has 17/21 of the full force, at 99/238 of its depth."""
    neutral_axis = 0.36 * 3.5 / (3.5 + 2.25)
    axial = 17 / 21 * 25e3 * 0.3 * neutral_axis
    moment = axial * (0.2 - 99 / 238 * neutral_axis) + 0.0024 * 450e3 * 0.16
    stub = COLUMN | {"length": 1e-3, "moment": moment / 2}
    assert 2 * g("slender-column", **stub, axial=axial) == pytest.approx(moment, rel=1e-3)


def test_length_is_of_no_account_without_compression(g):
    lengths = np.array([[0.1], [20]])
    short, long = g("slender-column", **COLUMN | {"length": lengths, "moment": 10}, axial=[-500, 0])
    assert long == pytest.approx(short, rel=1e-4)


def test_capacity_falls_with_length_and_rises_with_steel():
    ranges = {
        **{"cover": (0.02, 0.1), "steel_area": (4e-4, 8e-3), "length": (0.5, 10)},
        **{"concrete_strength": (1e4, 6e4), "steel_strength": (2e5, 6e5), "axial": (50, 3000)},
    }
    random = np.random.default_rng(0)
    inputs = {key: np.full(1000, float(value)) for key, value in COLUMN.items()}
    column = SlenderColumn(
        **inputs | {k: random.uniform(*ends, 1000) for k, ends in ranges.items()}
    )
    capacity = column.capacity().moment
    assert np.isfinite(capacity).all()
    longer = attrs.evolve(column, length=1.1 * column.length).capacity().moment
    stronger = attrs.evolve(column, steel_area=1.1 * column.steel_area).capacity().moment
    assert np.all(((longer < capacity) & (capacity < stronger))[capacity > 0])
    assert np.all(longer[capacity <= 0] <= 0)


def test_the_far_tails_have_a_margin():
    model, cases = example("slender-column"), np.arange(6)
    problem = model.lifetime(cases).problem
    u = 8 * np.random.default_rng(0).standard_normal((problem.dimension, 400, 6))
    assert np.isfinite(problem.g(u)).all()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("slenderness=0", "slender-column.length: must be greater than 0"),
        ("mu=2", "slender-column.steel_area: must be below what fits"),
    ],
)
def test_an_impossible_column_is_refused(setting, words):
    result = cli("run", EXAMPLES / "slender-column.toml", "--set", setting)
    assert result.exit_code == 2
    assert words in " ".join(result.output.split())


@pytest.fixture(scope="module")
def model():
    return example("slender-column").with_parameters(n=[0.1, 0.3, 0.5])


@pytest.fixture(scope="module")
def curve(model):
    return wb.design(model, search="local")


def test_sampling_confirms_the_curve_for_the_target(model, curve):
    sampled = wb.solve(model.with_parameters(m=curve.parameters["m"]), "importance", cov=0.05)
    assert sampled.beta == pytest.approx(3.719, abs=0.1)


def test_size_outweighs_the_steel_and_concrete_gains_with_the_axial_force(curve):
    assert np.all(curve.alpha["size"] > curve.alpha["beta_s"])
    assert np.all(np.diff(curve.alpha["beta_w"]) > 0)


def test_sustained_load_is_less_safe(model, curve):
    sustained = model.with_parameters(m=curve.parameters["m"], sustained=1)
    assert np.all(wb.solve(sustained, search="local").beta < curve.beta)
