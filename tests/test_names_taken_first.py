"""A plugin that was written for the first release keeps names that are bundled since."""

import dataclasses
import types

import pytest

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


def test_a_rule_of_that_name_does_not_become_the_default():
    ageing = model(wb.Registry([MINE])).with_limit_state("X - time / 100")
    assert wb.solve(ageing).rule == "rackwitz-fiessler"


def test_an_installed_one_is_named_until_it_is_preferred(monkeypatch):
    plugins = (*discovery.installed_plugins(), discovery.read_plugin("mine", "1", lambda: MINE))
    monkeypatch.setattr(registry, "installed_plugins", lambda: plugins)
    warnings = wb.solve(model(wb.Registry()), check=False).warnings
    assert "The distribution 'mixture' is that of the plugin 'mine'" in " ".join(warnings)
    preferring = wb.Registry(prefer={"mixture": "mine", "auto": "auto"})
    assert wb.solve(model(preferring), check=False).warnings == []
