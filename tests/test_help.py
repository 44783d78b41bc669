"""`help()` shows the project's own text, and the examples in the hooks' docstrings work."""

import inspect
import pydoc
import re
import types

import attrs
import click
import numpy as np
import pytest
from click.testing import CliRunner
from closed_forms import gumbel_law
from scipy import stats

import workbench as wb
from workbench.contract.hookspecs import HOOK_OF_KIND, Hooks

R = {"dist": "normal", "mean": 5, "std": 0.5}
S = {"dist": "normal", "mean": 2, "std": 0.5}
BETA = 3 / np.sqrt(0.5)


def functions_of(public):
    members = [public]
    if inspect.isclass(public):
        members = [value for name, value in inspect.getmembers(public) if name[0] != "_"]
    members = [getattr(m, "fget", None) or getattr(m, "func", m) for m in members]
    functions = [m for m in members if inspect.isfunction(m) or inspect.ismethod(m)]
    inherited = ("collections.abc", "matplotlib")  # such as Mapping.get and Figure.savefig
    return [f for f in functions if not f.__module__.startswith(inherited)]


def test_no_decorator_hides_a_docstring_or_a_signature():
    """Where there is no docstring, help() shows the comments in a decorator's source."""
    for name in wb.__all__:
        for function in functions_of(getattr(wb, name)):
            written = inspect.unwrap(function)
            assert written.__doc__, function
            assert inspect.getdoc(function) == inspect.cleandoc(written.__doc__)
            assert pydoc.getdoc(function) == inspect.getdoc(function).rstrip()
            assert "workbench" in written.__code__.co_filename, function


def test_help_shows_every_field():
    for name in wb.__all__:
        public = getattr(wb, name)
        if inspect.isclass(public):
            fields = [f for base in public.__mro__ for f in inspect.get_annotations(base)]
            listed = pydoc.getdoc(public).splitlines()
            assert [f for f in fields if f[0] != "_" and f not in listed] == [], name
    assert "direction in standard normal space" in " ".join(pydoc.getdoc(wb.Solution).split())


def test_alpha_and_the_normal_are_as_documented():
    """g = R − S, where C is correlated with R alone."""
    model = wb.Model("R - S", {"R": R, "S": S, "C": S}, correlation={"R": {"C": 0.6}})
    problem = model.lifetime(np.arange(1)).problem
    found = model.registry.solver("form").solve(problem, model.registry)
    _, gradient = problem.g_and_gradient(found.u)
    assert found.alpha[:, 0] == pytest.approx([0.5**0.5, -(0.5**0.5), 0])
    assert found.normal == pytest.approx(gradient / np.linalg.norm(gradient))
    assert found.u == pytest.approx(-BETA * found.normal)
    assert problem.g(found.u) == pytest.approx(0, abs=1e-9)
    assert abs(problem.g(-BETA * found.alpha)) > 0.01


def example(*kinds):
    """A registry with the examples of these hooks as a plugin."""
    plugin = types.ModuleType("example")
    vars(plugin).update(attrs=attrs, click=click, np=np, wb=wb)
    for kind in kinds:
        text = inspect.getdoc(getattr(Hooks, HOOK_OF_KIND[kind]))
        code = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
        exec(code, vars(plugin))
    return wb.Registry([plugin])


def model_with(kind, limit_state="R - S", variables=(), **keys):
    return wb.Model(
        limit_state, {"R": R, "S": S, **dict(variables)}, registry=example(kind), **keys
    )


def test_every_hook_has_an_example_that_loads():
    plugin = example(*HOOK_OF_KIND).plugins[-1]
    assert [kind for kind, _ in plugin.entries] == list(HOOK_OF_KIND), plugin.problem


@pytest.mark.parametrize(
    ("kind", "keys", "beta"),
    [
        ("distribution", {"variables": {"R": {"dist": "my-normal", "mean": 5, "cov": 0.1}}}, BETA),
        ("function", {"limit_state": "cube_root(R) - cube_root(S)"}, BETA),
        (
            "dependence",
            {
                "dependence": [{"copula": "pair", "variables": ["R", "S"], "rho": "rho"}],
                "sweep": {"rho": [0, 0.5]},
            },
            [BETA, 6],
        ),
        ("table", {"limit_state": "weight - S", "tables": {"slab": {"depth": 0.2}}}, 6),
        ("limit state", {"limit_state": {"plugin": "simple-span", "span": 4}}, 1 / 1.25**0.5),
        ("case source", {"limit_state": "R - height", "cases": {"storeys": 2}}, [4, -2]),
        ("variable key", {"variables": {"R": {"dist": "normal", "tolerance": [4, 6]}}}, BETA),
    ],
)
def test_the_examples_for_the_model_file(kind, keys, beta):
    assert wb.solve(model_with(kind, **keys)).beta == pytest.approx(beta, abs=1e-4)


def test_the_example_of_a_solver():
    model = model_with("solver", "R - k * S", sweep={"k": [1, 2]})
    assert wb.solve(model, "one-step").beta == pytest.approx([BETA, 1 / 1.25**0.5])


def test_the_example_of_a_rule():
    model = model_with("rule", "4 - S", {"S": {**S, "interval": 1}}, period=50)
    assert wb.solve(model, rule="all-maxima").pf == pytest.approx(1 - stats.norm.cdf(4) ** 50, 1e-4)


def test_the_example_of_a_code():
    variables = {"R": {**R, "role": "resistance"}, "S": {**S, "role": "permanent"}}
    keys = {"parameters": {"a": 1}, "design": {"parameter": "a"}}
    result = wb.design(model_with("code", "a * R - S", variables, **keys), code="factor-of-two")
    assert result.parameters["a"] == pytest.approx(2 * 2 / 5)


def test_the_example_of_a_load():
    model = model_with("load", "2 - S", {"S": {"load": "site-snow", "mean": 0.8}})
    pf = gumbel_law(0.8, 0.32).sf(2)
    assert wb.solve(model).pf == pytest.approx(pf, 1e-4)


def test_the_example_of_a_detail():
    class Restarting:
        def solve(self, problem, registry):
            return wb.Solution(np.array([BETA])).with_details(restarts=np.array([3]))

    assert "restarted 3 times" in str(wb.solve(model_with("detail"), Restarting()))


def test_the_example_of_an_executor():
    model = model_with("executor", wb.Function(lambda R, S: R - S, cheap=False))
    assert wb.solve(model, executor="in-turn").beta == pytest.approx(BETA, abs=1e-4)


def test_the_example_of_a_command(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'limit_state = "4 - S"\nperiod = 50\n'
        'variables.S = { dist = "normal", mean = 2, std = 0.5, interval = 1 }\n'
    )
    result = CliRunner().invoke(example("command").find("command", "annual"), [str(path)])
    assert result.exit_code == 0
    assert "4.000" in result.output
