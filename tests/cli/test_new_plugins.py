"""From an empty folder to an installed plugin, for each kind and as the tutorial tells it."""

import contextlib
import json
import math
import os
import re
import runpy
import shlex
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, cli, normal, plugin
from scipy import integrate, stats

import workbench as wb


def run(folder, *arguments):
    """In a process that sees the plugins installed under `folder`, and only there."""
    paths = [str(folder / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, *packages):
    run(
        folder,
        "pip",
        "install",
        "--no-index",
        "--no-build-isolation",
        "--upgrade",
        "--target",
        "site",
        *packages,
    )


@pytest.mark.parametrize(
    ("kind", "count"),
    [("solver", 7), ("distribution", 3), ("limit-state", 2), ("rule", 4), ("code", 2)],
)
def test_generate_install_check(tmp_path, monkeypatch, kind, count):
    monkeypatch.chdir(tmp_path)
    assert cli("plugins", "new", "my-idea", "--kind", kind).exit_code == 0
    install(tmp_path, "./my-idea")
    assert f"{count} of {count} checks passed" in run(
        tmp_path, "workbench", "plugins", "check", "my-idea"
    )
    assert f"{count} passed" in run(tmp_path, "pytest", "-q", "my-idea")


MODELS = {
    "function": """
        limit_state = "my_function(L) * r - 2.5"
        variables.L = { dist = "normal", mean = 1.5, std = 0.2 }
        sweep.r = [10, 12.1]
    """,
    "dependence": """
        limit_state = "3 - A - B"
        variables.A = { dist = "normal", mean = 0, std = 1 }
        variables.B = { dist = "normal", mean = 0, std = 1 }
        dependence = [{ copula = "my-dependence", variables = ["A", "B"], theta = "t" }]
        sweep.t = [-0.9, 0.8]
    """,
    "table": """
        limit_state = "7 - G"
        my-table.layers = [
          { thickness = "h", unit_weight = 25, cov = 0.06 },
          { thickness = 0.05, unit_weight = 20, cov = 0.4 },
        ]
        sweep.h = [0.2, 0.16]
    """,
    "case-source": """
        limit_state = "r - S"
        cases = { my-case-source = { r = [2, 4] }, count = 2 }
        variables.S = { dist = "normal", mean = 0, std = 1 }
    """,
    "sampler": """
        limit_state = "5 - abs(A - 2 * B)"
        variables.A = { dist = "normal", mean = 0, std = 1 }
        variables.B = { dist = "normal", mean = 0, std = 1 }
        correlation.A.B = "rho"
        sweep.rho = [0.8, -0.5]
    """,
}
# One process serves them all, since starting it takes longer than its work.
SESSION = """
import json, sys
import workbench as wb
from workbench.testing import checks

found = {}
solvers = {"function": "form", "dependence": "line", "table": "form", "sampler": "my-sampler"}
for kind, solver in (solvers | {"case-source": "form"}).items():
    remarks = [check() for check in checks(f"my-{kind}")]
    result = wb.solve(wb.load(f"{kind}.toml"), solver)
    found[kind] = {"remarks": remarks, "plugins": list(result.plugins), "rows": result.rows()}
json.dump(found, sys.stdout)
"""


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """What the kit and a model make of the templates of these kinds, once they are installed."""
    folder = tmp_path_factory.mktemp("outside")
    for kind, model in MODELS.items():
        with contextlib.chdir(folder):
            assert cli("plugins", "new", f"my-{kind}", "--kind", kind).exit_code == 0
        (folder / f"{kind}.toml").write_text(model, "utf-8")
    install(folder, *(f"./my-{kind}" for kind in MODELS))
    (folder / "session.py").write_text(SESSION, "utf-8")
    return json.loads(run(folder, "session"))


def morgenstern_pf(theta):
    """Of A + B > 3, from the copula's density."""

    def density(b, a):
        tilt = theta * math.erf(a / 2**0.5) * math.erf(b / 2**0.5)
        return (1 + tilt) * math.exp(-(a * a + b * b) / 2) / (2 * math.pi)

    return integrate.dblquad(density, -6, 9, lambda a: 3 - a, 9)[0]


def test_the_templates_of_the_models_language_and_the_sampler(outside):
    expected = {
        "function": (5, stats.norm.sf([2.5, 3.5])),  # it fails from L = 2, or 2.2
        "dependence": (4, [morgenstern_pf(-0.9), morgenstern_pf(0.8)]),
        "table": (4, stats.norm.sf([1 / np.hypot(0.3, 0.4), 2 / np.hypot(0.24, 0.4)])),
        "sampler": (7, 2 * stats.norm.sf(5 / np.sqrt([5 - 4 * 0.8, 5 + 4 * 0.5]))),
    }
    for kind, (count, pf) in expected.items():
        assert outside[kind]["remarks"] == [None] * count
        assert f"my-{kind}" in outside[kind]["plugins"]
        for row, wanted in zip(outside[kind]["rows"], pf, strict=True):
            cov = row["cov"] if kind in ("dependence", "sampler") else 0
            assert cov < 0.03
            assert row["pf"] == pytest.approx(wanted, rel=3 * cov + 1e-5), kind


def test_the_template_of_a_source_of_cases(outside):
    found = outside["case-source"]
    assert found["remarks"] == [None, None]
    assert sorted(row["beta"] for row in found["rows"]) == pytest.approx([2.5, 3.5])


@pytest.mark.parametrize("sign", "+-")
def test_the_template_of_a_code_takes_both_ways_of_a_load_and_its_own_factor(tmp_path, sign):
    with contextlib.chdir(tmp_path):
        cli("plugins", "new", "mine", "--kind", "code")
    code = runpy.run_path(tmp_path / "mine/workbench_mine_plugin/method.py")["AllowableStress"]
    registry = wb.Registry([plugin("mine", code_formats=[wb.Entry("mine", "", code)])])
    variables = {"R": normal(1, 0.1, role="steel"), "W": normal(role="wind", factor=1.2)}
    model = wb.Model(
        f"z*R {sign} W", variables, {"z": 3}, design={"parameter": "z"}, registry=registry
    )
    z = 1.2 * stats.norm.ppf(0.98) * 1.7 / stats.norm.ppf(0.05, 1, 0.1)
    assert wb.design(model, code="mine").parameters["z"] == pytest.approx(z)


def test_a_table_may_not_take_a_key_of_the_model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "already has the key" in cli("plugins", "new", "sweep", "--kind", "table").output


@pytest.mark.parametrize("name", ["../up", "My Plugin", "form", "taken"])
def test_names_that_will_not_do(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").mkdir()
    assert cli("plugins", "new", name, "--kind", "solver").exit_code == 2
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]


def test_the_tutorial(tmp_path):
    text, output = (ROOT / "docs" / "tutorial-plugins.md").read_text("utf-8"), ""
    for language, path, body in re.findall(
        r'```(\w+)(?: title="(.*?)")?\n(.*?)```', text, re.DOTALL
    ):
        if path:
            (tmp_path / path).write_text(body, "utf-8")
        elif language == "text":
            assert body.strip() in output
        for line in body.splitlines() if language == "console" else ():
            words = shlex.split(line.removeprefix("$ "))
            if words[0] == "pip":
                install(tmp_path, words[-1])
            elif any(word.endswith(".py") for word in words):  # it needs nothing installed
                with contextlib.chdir(tmp_path):
                    result = cli(*words[1:])
                assert result.exit_code == 0, result.output
                output = result.stdout
            else:
                output = run(tmp_path, *words)
    assert "beta" in output
