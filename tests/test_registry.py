import inspect
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from helpers import EXAMPLES, cli, cli_json, example, normal, plugin, standard

import workbench as wb


@attrs.frozen
class PlainForm:
    """The bare Hasofer–Lind iteration."""

    def solve(self, problem, registry):
        u = np.zeros((problem.dimension, problem.size))
        for _ in range(60):
            g, gradient = problem.g_and_gradient(u)
            normal = gradient / wb.norm(gradient)
            beta = g / wb.norm(gradient) - wb.dot(normal, u)
            u = -beta * normal
        return problem.solution_at(u, normal, beta)


@attrs.frozen
class Shifted(wb.Distribution):
    by: np.ndarray

    def from_normal(self, u):
        return u + self.by

    def to_normal(self, x):
        return x - self.by


MINE = plugin("mine", solvers=[wb.Entry("form", "", PlainForm)])


def test_a_clash_is_an_error_only_when_the_name_is_used():
    model = wb.load(EXAMPLES / "member.toml", registry=wb.Registry([MINE]))
    assert wb.solve(model, "cornell").converged
    with pytest.raises(wb.InputError, match=r"'form' and 'mine'.*plugins\.prefer"):
        wb.solve(model)


def test_a_swap_reaches_the_rules_and_is_named():
    registry = wb.Registry([MINE], prefer={"form": "mine"})
    result = wb.solve(wb.load(EXAMPLES / "three-loads.toml", registry=registry))
    assert result.beta_first_order == pytest.approx(3.4369, abs=5e-5)
    assert result.plugins["mine"] == "2.0"
    assert "form" not in result.plugins


def test_outside_distributions_and_limit_states():
    outside = plugin(
        "outside",
        distributions=[wb.Entry("shifted", "", Shifted)],
        limit_states=[wb.Entry("margin", "", lambda level: lambda X, Y: level - X - Y)],
    )
    model = wb.Model(
        {"plugin": "margin", "level": 6},
        {"X": {"dist": "shifted", "by": "b"}, "Y": normal()},
        {"b": [1, 2]},
        registry=wb.Registry([outside]),
    )
    assert wb.solve(model).beta == pytest.approx(np.array([5, 4]) / 2**0.5)


@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        (plugin("old", solvers=[wb.Entry("x", "", PlainForm, api=0)]), "API 0"),
        (plugin("odd", solvers=["x"]), "not a workbench.Entry"),
        (plugin("typo", solver=[]), "workbench_solver"),
    ],
)
def test_a_broken_plugin_is_set_aside(broken, reason):
    registry = wb.Registry([broken])
    (line,) = registry.set_aside()
    assert reason in line
    assert wb.solve(wb.Model("3 - X", {"X": normal()}, registry=registry)).beta == pytest.approx(3)


def test_an_installed_plugin_that_cannot_be_imported(tmp_path):
    info = tmp_path / "bad-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: bad\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[workbench]\nbad = no_such_module\n")
    command = [sys.executable, "-m", "workbench", "run", EXAMPLES / "member.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1)
    assert "'bad' was set aside" in done.stderr
    assert "4.0364" in done.stdout


def test_listing_plugins_needs_no_numpy(tmp_path):
    code = "import sys, workbench; workbench.Registry(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0


def test_every_public_name_exists():
    assert all(getattr(wb, name) is not None for name in wb.__all__)


OUTSIDE_FORM = f"""
import attrs
import numpy as np
import workbench as wb

{inspect.getsource(PlainForm)}

@wb.hookimpl
def workbench_solvers():
    yield wb.Entry("form", "the bare iteration", PlainForm)
"""


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("", ["--plugin", "outside.py", "--prefer", "form=outside"]),
        ("", ["--plugin", "outside.py", "--disable", "form"]),
        ('[plugins]\nload = ["outside.py"]\nprefer.form = "outside"', ["--allow-code"]),
        ('[plugins]\ndisable = ["form"]', ["--plugin", "outside.py"]),
        ('[plugins]\nload = ["outside.py"]', ["--allow-code", "--prefer", "form=outside"]),
        ('[plugins]\nprefer.form = "form"', ["--plugin", "outside.py", "--disable", "form"]),
    ],
)
def test_an_outside_form_under_compare(tmp_path, monkeypatch, table, flags):
    monkeypatch.chdir(tmp_path)
    Path("outside.py").write_text(OUTSIDE_FORM, "utf-8")
    Path("m.toml").write_text((EXAMPLES / "four-codes.toml").read_text("utf-8") + table, "utf-8")
    some = ["--codes", "sia160,tgl", "--set", "a=0.7"]
    swapped = cli_json("compare", "m.toml", *some, *flags)
    assert "outside" in swapped["plugins"]
    assert "form" not in swapped["plugins"]
    bundled = cli_json("compare", EXAMPLES / "four-codes.toml", *some)
    betas = [[row["beta"] for row in output["results"]] for output in (swapped, bundled)]
    assert betas[0] == pytest.approx(betas[1], abs=1e-5)


def test_the_listing_says_what_clashes_and_what_was_set_aside(tmp_path):
    (tmp_path / "outside.py").write_text(OUTSIDE_FORM, "utf-8")
    (tmp_path / "broken.py").write_text("1 / 0")
    flags = [
        "--plugin",
        tmp_path / "outside.py",
        "--plugin",
        tmp_path / "broken.py",
        "--disable",
        "auto",
    ]
    listing = cli("plugins", *flags).stdout
    assert all(
        text in listing
        for text in ("--prefer form=outside", "ZeroDivisionError", "disabled by the user")
    )
    result = cli("run", EXAMPLES / "member.toml", *flags, "--solver", "auto")
    assert (result.exit_code, "auto (disabled by the user)" in result.stderr) == (2, True)
    assert "'broken' was set aside" in cli("run", EXAMPLES / "member.toml", *flags[2:]).stdout


@pytest.mark.parametrize(
    "options", [{"prefer": {"form": "mine"}}, {"prefer": {"from": "form"}}, {"disable": ["from"]}]
)
def test_a_swap_that_would_not_happen_is_refused(options):
    with pytest.raises(wb.InputError, match="unknown"):
        wb.Registry(**options)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def workbench_solvers(): return []", "lacks the decorator"),
        ("@wb.hookimpl\ndef workbench_rules(): return [wb.Entry('x', '', 0)] * 2", "'x' twice"),
        ("@wb.hookimpl\ndef workbench_rules(): return [wb.Entry(3, '', 0)]", "must be text, not 3"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_an_authors_slip_is_named(tmp_path, source, cause):
    (tmp_path / "slip.py").write_text(f"import workbench as wb\n{source}")
    (line,) = wb.Registry([tmp_path / "slip.py"]).set_aside()
    assert cause in line


def test_a_solver_without_an_answer_is_named_beside_other_warnings():
    class Mute:
        def solve(self, problem, registry):
            return wb.Solution(np.full(problem.size, np.nan))

    comparison = wb.compare(example("column"), ["sia160"], solver=Mute())
    assert "Mute gave no answer" in str(comparison)


def test_a_distribution_whose_own_parameters_are_its_moments():
    class Plain:
        def __init__(self, std, mean):
            self.from_normal = lambda u: mean + std * u
            self.to_normal = lambda x: (x - mean) / std

    entries = [wb.Entry("plain", "", Plain, scalar=True)]
    registry = wb.Registry([plugin("mine", distributions=entries)])
    model = wb.Model("R - 4", {"R": {"dist": "plain", "mean": 10, "cov": 0.2}}, registry=registry)
    assert wb.solve(model).beta == pytest.approx(3)


def test_a_plugin_shows_its_own_details():
    class Stamping:
        def solve(self, problem, registry):
            return wb.Solution(
                np.ones(problem.size), details={"stamp": wb.per_case("seen", problem.size)}
            )

    show = wb.Entry("stamp", "", lambda page, row: page.lines([f"It was {row['stamp']}."]))
    model = standard(
        "b - U1", parameters={"b": 1}, registry=wb.Registry([plugin("mine", details=[show])])
    )
    assert "It was seen." in str(wb.solve(model, Stamping()))
    assert "pf  stamp" in str(wb.solve(model.with_sweep(b=[1, 2]), Stamping()))


def test_a_plugin_reads_a_key_of_a_variable_but_never_a_familys_own():
    class Grades:
        keys = ("grade", "scale")

        def describe(self, table, folder, registry):
            return {"dist": table["dist"], "loc": table["grade"], "scale": 2}, ["A guess."]

    entries = [wb.Entry(key, "", Grades()) for key in Grades.keys]
    registry = wb.Registry([plugin("mine", variable_keys=entries)])
    graded = wb.solve(wb.Model("R", {"R": {"dist": "normal", "grade": 6}}, registry=registry))
    assert (graded.beta, graded.warnings) == (pytest.approx(3), ["R: A guess."])
    plain = wb.Model("R", {"R": {"dist": "normal", "loc": 6, "scale": 3}}, registry=registry)
    assert wb.solve(plain).beta == pytest.approx(2)


@pytest.mark.parametrize("answer", [None, 3.0, wb.Solution(wb.floats([1, 2]))])
def test_a_solver_that_gives_no_solution_is_named(answer):
    class Careless:
        def solve(self, problem, registry):
            return answer

    with pytest.raises(wb.InputError, match=r"Careless.*must give a workbench\.Solution"):
        wb.solve(standard("3 - U1"), Careless())
