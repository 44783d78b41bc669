"""Numbers on their way into an outside program and out of it, and the causes of failed runs."""

import contextlib
import re
import shutil
import sqlite3
import sys

import numpy as np
import pytest
from helpers import EXAMPLES, cli, lognormal, normal, warned

import workbench as wb
from workbench_plugins.programs import output
from workbench_plugins.programs.template import Template

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="runs shell scripts")
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

# R - S as Fortran reads 2F8.2: a field without a point has two decimals.
FIXED_FIELDS = """awk 'function f(t) { return t ~ /\\./ ? t : t / 100 }
{ print f(substr($0, 1, 8)) - f(substr($0, 9, 8)) }' in.txt"""
DIFFERENCE = """awk '{ printf "%.12g\\n", $1 - $2 }' in.txt"""


def program(folder, template, script=DIFFERENCE):
    (folder / "in.txt").write_text(template)
    (folder / "solve.sh").write_text(f"#!/bin/sh\necho >> '{folder}/runs'\n{script}\n")
    (folder / "solve.sh").chmod(0o755)
    paths = {"template": str(folder / "in.txt"), "command": [str(folder / "solve.sh")]}
    return {"plugin": "program", "results": {"g": "(.+)"}, **paths}


def cantilever(folder, old="", new=""):
    (folder / "cantilever.inp").write_text(
        (EXAMPLES / "cantilever.inp").read_text().replace(old, new)
    )
    return shutil.copy(EXAMPLES / "cantilever.toml", folder)


def written(hole, x):
    template, values = Template(hole.encode(), "in.txt"), {"x": np.array(float(x))}
    return template.filled(values).decode(), " ".join(template.doubts(values, needs_point=True))


def test_a_number_without_a_point_is_warned_of_even_from_the_cache(tmp_path):
    def solved(hole):
        g = program(tmp_path, "{{ R : 8.3f }}" + hole, FIXED_FIELDS)
        return wb.solve(wb.Model(g, {"R": normal(200.5, 23)}, {"S": 120}))

    for _ in range(2):
        assert warned(solved("{{ S }}"), "{{ S }} in in.txt", "without a decimal point", "#.12g")
    forced = solved("{{ S : #.6g }}")
    assert forced.beta == pytest.approx(80.5 / 23, abs=1e-3)
    assert not warned(forced, "in.txt")


@pytest.mark.parametrize(
    ("hole", "x", "text", "doubt"),
    [
        ("{{ x }}", 1e-5, "1e-05", "decimal point"),  # F8.2 reads 1e-7
        ("{{ x : 8.0f }}", 120, "     120", "decimal point"),
        ("{{ x : .0e }}", 100, "1e+02", "decimal point"),
        ("{{ x : #8.0f }}", 120, "    120.", ""),
        ("{{ x }}", -1 / 3e100, "-3.33333333333e-101", ""),
        ("{{ x : 5d }}", 0.1 * 3 * 40, "   12", ""),
        ("{{ x : .0f }}", 12.3, "12", ""),
        ("{{ x : .14e }}", 1200, "1.20000000000000e+03", ""),
        ("{{ x : .14e }}", -1200, "-1.20000000000000e+03", "more than 20 characters"),
        ("{{ x : .12f }}", 2.1e11, "210000000000.000000000000", "more than 20 characters"),
        ("{{ x : 25.1f }}", 1, 22 * " " + "1.0", ""),
        ("{{ x : 1.2e }}", 120, "1.20e+02", ""),
        ("{{ x }\n{{ x }}", 1.5, "{{ x }\n1.5", "'{{ x }' in in.txt was not replaced"),
        ("{{1, 2},\n{{ x }}}}", 1.5, "{{1, 2},\n1.5}}", ""),
        ("{{ x : 8.2f }}", 0.004, "    0.00", "rounded"),
    ],
)
def test_what_a_program_may_misread(hole, x, text, doubt):
    found, doubts = written(hole, x)
    assert (found, bool(doubts)) == (text, bool(doubt))
    assert doubt in doubts


@pytest.mark.parametrize(
    ("hole", "x", "cause"),
    [
        ("{{ x : 8.5f }}", 210000, "210000.00000, which is wider than its field of 8"),
        ("{{ x : <8.2e }}", -1, "wider than its field"),
        ("{{ x : 2d }}", 100, "wider than its field"),
        ("{{ x : d }}", 2.5, "is 2.5, but the format d is for whole numbers"),
        ("{{ x : .2d }}", 2, "is no format"),
    ],
)
def test_what_cannot_be_written(hole, x, cause):
    with pytest.raises(wb.InputError, match=cause):
        written(hole, x)


def test_a_field_that_overflows_stops_the_analysis(tmp_path):
    g = program(tmp_path, "{{ R : 8.5f }} 1.0")
    with pytest.raises(wb.InputError, match=r"limit_state\.template: .* wider than its field"):
        wb.solve(wb.Model(g, {"R": normal(210000, 1e4)}), "monte-carlo")
    assert not (tmp_path / "runs").exists()


def test_a_released_template_and_cache(tmp_path, monkeypatch):
    """Version 0.1.0 wrote this text and this cache, but for the result."""
    data = b"* Tr\xe4ger\r\n{{ S }},{{R:.15e}},{{ R/S : <+12.3f }},{{ S : 08.0f }},"
    data += b"{{ R*1e-12 :g}},{{ S : 1.2E }}\n"
    point = {"R": np.array(210000 / 9), "S": np.array(120.0)}
    assert Template(data, "in.txt").filled(point) == (
        b"* Tr\xe4ger\r\n120,2.333333333333333e+04,+194.444    ,00000120,2.33333e-08,1.20E+02\n"
    )
    monkeypatch.chdir(tmp_path)
    g = program(tmp_path, "") | {"command": ["./solve.sh"]}
    (tmp_path / "in.txt").write_bytes(data)
    (tmp_path / "solve.sh").write_bytes(b"#!/bin/sh\ncp in.txt $SEEN\necho 7\n")
    with contextlib.closing(sqlite3.connect("in.txt.sqlite")) as cache:
        cache.executescript(
            """PRAGMA application_id = 1463964227; PRAGMA user_version = 1;
            CREATE TABLE runs (key TEXT PRIMARY KEY, results TEXT NOT NULL);
            INSERT INTO runs VALUES (
                '3322af741bda5d6530c0934b26ec4850a8acdb17cfcca2072e1571e1d4b80477', '{"g": 42.0}'
            );"""
        )
    assert wb.Model(g, {"R": 1, "S": 1}).limit_state.evaluate(point) == 42


@needs_calculix
def test_calculix_reads_twenty_characters(tmp_path):
    model = cantilever(tmp_path, "{{ P }}", "{{ P : .15e }}")
    result = wb.solve(wb.load(model, allow_code=True), "monte-carlo", samples=2)
    assert warned(result, "{{ P : .15e }}", "CalculiX", "20")
    assert not warned(result, "decimal point")  # though E has none


@needs_calculix
def test_a_misspelt_material(tmp_path):
    model = cantilever(tmp_path, "MATERIAL=STEEL", "MATERIAL=STEL")
    result = cli("run", model, "--allow-code", "--solver", "monte-carlo", "--option", "samples=2")
    assert (result.exit_code, "pf =" in result.stdout) == (1, False)
    assert "*ERROR reading *BEAM SECTION: nonexistent material" in result.stdout


@pytest.mark.parametrize(
    ("printed", "complaints", "cause"),
    [
        (" *ERROR in a: node\n   1 is bad\n\n *ERROR in b", "", "*ERROR in a: node 1 is bad"),
        ("*** USER FATAL MESSAGE 316\n*** ERROR 2", "bye", "*** USER FATAL MESSAGE 316"),
        (
            "",
            "At line 4\nFortran runtime error: Bad real\n#0 0x7f",
            "Fortran runtime error: Bad real",
        ),
        ("", "Traceback:\n    print('error: x')\nKeyError: 'E'\n", "KeyError: 'E'"),
        ("relative error: 0.1\n", "no licence\n", "no licence"),
        ("step 1\ndiverged\n", "", "diverged"),
    ],
)
def test_the_first_error(printed, complaints, cause):
    assert output.first_error(printed, complaints, "") == cause


def test_an_error_behind_a_script_that_ends_well(tmp_path):
    g = program(tmp_path, "{{ R }}", "echo ' *ERROR: too many cutbacks'; echo; echo 5")
    result = wb.solve(wb.Model(g, {"R": normal()}), "monte-carlo", samples=2)
    assert not result.complete
    assert warned(result, "too many cutbacks")


@pytest.mark.parametrize("solver", ["auto", "monte-carlo", "importance", "subset", "line"])
def test_a_function_that_never_answers_is_given_up(solver):
    def broken(U):
        raise wb.UndefinedError("no licence")

    result = wb.solve(wb.Model(wb.Function(broken, cheap=False), {"U": normal()}), solver)
    assert np.isnan(result.beta)
    assert warned(result, "no licence")
    assert result.calls < 3000


@pytest.mark.parametrize("method", [{"solver": "monte-carlo"}, {"rule": "simulation"}])
def test_a_case_that_is_undefined_throughout_has_no_answer(method):
    model = wb.Model("sqrt(a) - U", {"U": normal(interval=1)}, {"a": [-1, 1]})
    result = wb.solve(model, samples=4000, **method)
    assert result.beta == pytest.approx([np.nan, 1], abs=0.08, nan_ok=True)
    assert warned(result, "undefined (NaN) in every sample")


@pytest.mark.parametrize(
    ("text", "pattern", "value"),
    [
        ("1.0-100", r"\S+", 1e-100),
        ("-.5000+120", r"\S+", -5e119),
        ("1.0D+03", r"\S+", 1000),
        ("1.0Q-2", r"\S+", 0.01),
        ("1.5E-03 m", r"[\d.]+", 0.0015),
        ("1e-05", r"[\d.]+", 1e-5),
        ("12-100", r"[\d.]+", 12),
        ("1.#INF00", r"[\d.]+", None),
        ("-1.#IND", r"-?\d+(?:\.\d+)?", None),
        ("1.0-100", r"[\d.]+(?:E[-+]\d+)?", 1e-100),
        ("1.500-100.500", r"[\d.]+", 1.5),  # two fields that touch
        ("12-100", r"\S+", None),
        ("1.0-10", r"\S+", None),
        ("1.0+400", r"\S+", None),
    ],
)
def test_numbers_as_fortran_writes_them(text, pattern, value):
    refusal = pytest.raises(wb.UndefinedError, match="no number")
    with refusal if value is None else contextlib.nullcontext():
        assert output.result("w", re.compile(f"w = ({pattern})"), f"w = {text}") == value


def test_quantities_and_conditional_variables_with_the_cache_and_workers(tmp_path):
    """ln R is normal, and so is ln S given R, so ln(z·R) − ln S is normal."""
    variables = {
        "R": {"dist": "lognormal", "mu": 1.1, "sigma": 0.2},
        "S": {"dist": "lognormal", "mu": "0.5 * log(R)", "sigma": 0.15},
    }
    g = program(tmp_path, "{{ strength }} {{ log(S) : .12e }} {{ z }}")
    quantities = {"strength": "log(capacity)", "capacity": "z * R"}
    model = wb.Model(g, variables, {"z": 1}, quantities=quantities)
    spread = wb.solve(model, workers=2)
    assert spread.beta == pytest.approx(0.55 / np.hypot(0.1, 0.15), abs=1e-4)
    assert warned(spread, "{{ z }}", "decimal point")
    runs = (tmp_path / "runs").read_text()
    alone = wb.solve(model)
    assert (alone.beta, alone.warnings) == (spread.beta, spread.warnings)
    assert (tmp_path / "runs").read_text() == runs


def test_doubts_reach_a_design_check_and_a_sample():
    g = wb.Function(lambda z, R, G: z * R - G, doubts=lambda values: ["Mind the gap."])
    variables = {"R": lognormal(1, 0.1, role="steel"), "G": normal(1, 0.1, role="permanent")}
    model = wb.Model("z * R - G", variables, {"z": 2}, design={"parameter": "z", "check": g})
    assert warned(wb.design(model, code="en1990"), "Mind the gap.")
    assert warned(wb.sample(model.with_limit_state(g), samples=100), "Mind the gap.")
