"""A plugin that was written for the first release keeps names that are bundled since."""

import dataclasses
import types

import numpy as np
import pytest
from helpers import normal, plugin, warned

import workbench as wb
from workbench.loading import discovery, registry


@dataclasses.dataclass
class Plain(wb.Distribution):
    centre: object

    def from_normal(self, u):
        return self.centre + u

    def to_normal(self, x):
        return x - self.centre


class AsItIs:
    def solve(self, lifetime, solver, registry):
        return solver.solve(lifetime.problem, registry)


MINE = types.SimpleNamespace(
    __name__="copulas",
    workbench_distributions=wb.hookimpl(lambda: [wb.Entry("mixture", "mine", Plain)]),
    workbench_rules=wb.hookimpl(lambda: [wb.Entry("auto", "mine", AsItIs)]),
)


def model(plugins, **keys):
    variables = {"X": {"dist": "mixture", "centre": "c", **keys}}
    return wb.Model("X + X**3", variables, sweep={"c": [0, 1, 3]}, registry=plugins)


def test_a_local_plugin_with_a_plain_class():
    plugins = wb.Registry([MINE])
    result = wb.solve(model(plugins), check=False)
    assert (result.beta, result.warnings) == (pytest.approx([0, 1, 3], abs=1e-5), [])
    assert plugins.clashes() == []


def test_an_installed_plugin_keeps_its_own_name(monkeypatch):
    mine = types.SimpleNamespace(name="copulas", load=lambda: MINE)
    mine.dist = types.SimpleNamespace(name="mine", version="1")
    points = [*discovery.metadata.entry_points(group="workbench"), mine]
    monkeypatch.setattr(discovery.metadata, "entry_points", lambda group: points)
    monkeypatch.setattr(registry, "installed_plugins", discovery.installed_plugins.__wrapped__)
    plugins = wb.Registry(prefer={"mixture": "copulas"})
    assert wb.solve(model(plugins), check=False).plugins["copulas"] == "1"
    with pytest.raises(wb.InputError, match="two plugins are named 'copulas'"):
        wb.Registry([MINE])


def test_the_bundled_plugin_of_that_name_stays_as_it_was():
    plugins = wb.Registry([MINE])
    bundled, _ = next(pair for pair in plugins.entries("dependence") if pair[1].name == "clayton")
    assert bundled.name.endswith("/copulas")
    assert bundled.safe_package == "workbench_plugins.copulas"


@pytest.mark.parametrize("choice", [{}, {"prefer": {"auto": "copulas"}}, {"disable": ["auto"]}])
def test_a_rule_of_that_name_does_not_become_the_default(choice):
    ageing = model(wb.Registry([MINE], **choice)).with_limit_state("X - time / 100")
    assert wb.solve(ageing).rule == "rackwitz-fiessler"


def test_an_installed_one_is_named_until_it_is_preferred(monkeypatch):
    plugins = (*discovery.installed_plugins(), discovery.read_plugin("mine", "1", lambda: MINE))
    monkeypatch.setattr(registry, "installed_plugins", lambda: plugins)
    warnings = wb.solve(model(wb.Registry()), check=False).warnings
    assert "The distribution 'mixture' is that of the plugin 'mine'" in " ".join(warnings)
    preferring = wb.Registry(prefer={"mixture": "mine", "auto": "auto"})
    assert wb.solve(model(preferring), check=False).warnings == []


class Shifted:
    """Its options have the names of keywords that the analyses have gained since."""

    def __init__(self, weights=0, explain=True, existing=False, threads=0):
        self.shift = weights + 0.2 * (not explain) + 0.4 * existing + 0.8 * (threads == "all")

    def solve(self, problem, registry):
        return wb.Solution(np.full(problem.size, 2.0 + self.shift))


def member():
    variables = {"R": normal(1, 0.1, role="steel"), "G": normal(1, 0.1, role="permanent")}
    plugins = wb.Registry([plugin("old", solvers=[wb.Entry("shifted", "", Shifted)])])
    return wb.Model("z * R - G", variables, {"z": 2}, design={"parameter": "z"}, registry=plugins)


@pytest.mark.parametrize(("option", "beta"), [({"weights": 0.1}, 2.1), ({"explain": False}, 2.2)])
def test_a_solver_keeps_its_options_in_a_comparison(option, beta):
    comparison = wb.compare(member(), ["en1990"], solver="shifted", **option)
    assert comparison["en1990"].beta == pytest.approx(beta)
    assert f"has an option `{next(iter(option))}` of its own" in " ".join(str(comparison).split())


def test_a_solver_keeps_its_options_year_by_year():
    years = wb.year_by_year(member(), solver="shifted", rule="turkstra", existing=True)
    assert years.beta == pytest.approx([2.4])
    assert warned(years, "has an option `existing` of its own")


def test_a_solver_keeps_its_own_values_of_threads():
    assert wb.solve(member(), "shifted", threads="all").beta == pytest.approx(2.8)
    comparison = wb.compare(member(), ["nkb55"], solver="shifted", threads="all")
    assert comparison.summary()[0]["beta_mean"] == pytest.approx(2.8)


def test_a_format_that_cannot_tell_resistances_is_still_compared():
    class Global:
        def check(self, variables, wanted):
            return wb.CodeCheck([wb.Combination("all", {"R": 0.5, "G": 1})], dict)

    stated = normal(1, 0.1, role="steel", characteristic=0.9)
    model = wb.Model(
        "z * R - G",
        {"R": stated, "G": normal(1, 0.1, role="permanent")},
        {"z": 1},
        design={"parameter": "z"},
        registry=wb.Registry([plugin("old", code_formats=[wb.Entry("global", "", Global)])]),
    )
    row, _ = wb.compare(model, ["global", "en1990"]).summary()
    assert row["beta_mean"] == pytest.approx(1 / np.hypot(0.2, 0.1))
