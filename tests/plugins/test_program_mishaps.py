"""An outside program that goes wrong in a way that its status does not show."""

import json
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from helpers import normal, warned

import workbench as wb
from workbench_plugins.programs import output
from workbench_plugins.programs.program import _pattern

PAIR = {"R": normal(200, 15), "S": normal(120, 14)}
STD = np.hypot(15, 14)


def model(folder, line="print('G =', r - s)", template="{{ R:.9e }} {{ S:.9e }}", **changes):
    (folder / "in.txt").write_text(template)
    script = folder / "solver.py"
    script.write_text(
        f"r, s = map(float, open('in.txt').read().split())\n{line}\n"
        "import sys; open(sys.argv[1], 'a').write('.')"
    )
    g = {
        "plugin": "program",
        "template": str(folder / "in.txt"),
        "command": [sys.executable, "-I", "-S", str(script), str(folder / "log")],
        "results": {"g": r"G = (\S+)"},
    }
    return wb.Model(g | changes, PAIR)


def cornell(model):
    """Exact for these margins, in the fewest runs."""
    return wb.solve(model, "cornell")


def test_any_solver_takes_the_step_that_rounded_output_needs(tmp_path):
    result = cornell(model(tmp_path, "print(f'G = {r - s:.6e}')"))
    assert result.beta == pytest.approx(80 / STD, abs=1e-3)


def test_the_cache_notices_a_changed_script_but_not_a_growing_log(tmp_path):
    heavier = "print('G =', r - 1.2 * s)"
    assert cornell(model(tmp_path)).beta == pytest.approx(80 / STD)
    assert cornell(model(tmp_path, heavier)).beta == pytest.approx(56 / np.hypot(15, 1.2 * 14))
    runs = (tmp_path / "log").read_text()
    assert cornell(model(tmp_path, heavier)).beta == pytest.approx(56 / np.hypot(15, 1.2 * 14))
    assert cornell(model(tmp_path)).beta == pytest.approx(80 / STD)
    assert (tmp_path / "log").read_text() == runs


def test_a_cache_that_knows_nothing_of_scripts_still_serves(tmp_path):
    cornell(model(tmp_path))
    with closing(sqlite3.connect(tmp_path / "in.txt.sqlite")) as database:
        database.execute("DROP TABLE notes")
        rows = database.execute("SELECT key, results FROM runs").fetchall()
    assert all(len(key) == 64 and list(json.loads(results)) == ["g"] for key, results in rows)
    runs = (tmp_path / "log").read_text()
    assert cornell(model(tmp_path)).beta == pytest.approx(80 / STD)
    assert (tmp_path / "log").read_text() == runs


@pytest.mark.parametrize("has_notes", [True, False])
def test_a_cache_that_cannot_be_written_still_serves(tmp_path, monkeypatch, has_notes):
    cornell(model(tmp_path))
    connect, runs = sqlite3.connect, (tmp_path / "log").read_text()
    if not has_notes:
        with closing(connect(tmp_path / "in.txt.sqlite")) as database:
            database.execute("DROP TABLE notes")

    def read_only(path, **options):
        return connect(f"{path.as_uri()}?mode=ro", uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert cornell(model(tmp_path)).beta == pytest.approx(80 / STD)
    assert (tmp_path / "log").read_text() == runs


def test_a_forgotten_placeholder_is_named(tmp_path):
    assert "does not use S," in " ".join(model(tmp_path, template="{{ R }} 120").warnings)
    assert model(tmp_path).warnings == []


def test_a_placeholder_in_a_copied_file_is_named(tmp_path):
    (tmp_path / "loads.txt").write_text("load = {{ S }}")
    result = cornell(model(tmp_path, files=[str(tmp_path / "loads.txt")]))
    assert warned(result, "{{ S }} in loads.txt was not replaced")


def test_an_error_with_status_0_is_quoted_once_and_from_the_cache_too(tmp_path):
    line = "print('G =', r - s)\nif s != 120: print(' ***ERROR: STOPPED AT', s)"
    first, again = (cornell(model(tmp_path, line)) for _ in range(2))
    assert sum("'***ERROR: STOPPED AT #'" in warning for warning in first.warnings) == 1
    assert again.warnings == first.warnings


@pytest.mark.parametrize(
    ("line", "suspect"),
    [
        ("*** ERROR ***", True),
        ("ERROR: no convergence", True),
        ("Fatal error: singular matrix", True),
        ("Error: 1.2e-9", False),
        ("relative error: small", False),
        ("0 ERRORS", False),
    ],
)
def test_which_lines_look_like_errors(line, suspect):
    assert bool(output.suspect_line(f"G = 1\n{line}\n")) == suspect


@pytest.mark.parametrize("last", ["NaN", "-nan", "Infinity", "********"])
def test_a_last_step_without_a_number_is_no_result(last):
    with pytest.raises(wb.UndefinedError, match="no number"):
        output.result("g", _pattern("g", r"G = *([-+0-9.eE]+)"), f"G = 1.5\nG = {last}\ndone\n")


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"G = *([-+0-9.eE]+)", "G = NaN\nG = 1.5\n"),
        (r"G = *([-+0-9.eE]+)", "G = 1.5\nratio = NaN\n*** done ***\n"),
        (r"^ *([-+0-9.]+)$", "1.5\n**********\n"),
    ],
)
def test_other_such_words_do_no_harm(pattern, text):
    assert output.result("g", _pattern("g", pattern), text) == 1.5
