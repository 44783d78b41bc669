import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import EXAMPLES, cli, cli_json, normal, warned

import workbench as wb

SOLVER = """
import pathlib, sys, time
r, s = map(float, pathlib.Path("in.txt").read_text().split())
with open(sys.argv[1], "a") as log:
    print(r, s, file=log)
{before}
print("step 1 margin 99")
print(f"step 2 margin {{r - s:.6E}}".replace("E", "D"))
"""


def table(folder, before="", **changes):
    (folder / "in.txt").write_text("{{ R }} {{ 2 * S : .9e }}")
    (folder / "solver.py").write_text(SOLVER.format(before=before))
    return {
        "plugin": "program",
        "template": str(folder / "in.txt"),
        "files": [str(folder / "solver.py")],
        "command": [sys.executable, "-I", "-S", "solver.py", str(folder / "log; rm $x")],
        "results": {"g": r"margin (\S+)"},
        **changes,
    }


def model(folder, before="", **changes):
    return wb.Model(table(folder, before, **changes), {"R": normal(10, 0.6), "S": normal(3.5, 0.4)})


def runs(folder):
    log = folder / "log; rm $x"  # no shell reads this name
    return log.read_text().splitlines() if log.exists() else []


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_calculix_against_beam_theory(tmp_path):
    for name in ("cantilever.toml", "cantilever.inp"):
        shutil.copy(EXAMPLES / name, tmp_path)
    (row,) = cli_json("run", tmp_path / "cantilever.toml", "--allow-code")["results"]
    # w = P·L³/(3·E·b·h³/12), a product of lognormals; shear adds 0.6·(h/L)² of that.
    means, powers, variances = (
        np.array([2.1e11, 0.08, 1200]),
        np.array([-1, -3, 1]),
        np.log1p(np.square([0.05, 0.02, 0.25])),
    )
    log_w = np.log(8 * 4 / 0.04 * (1 + 0.6 * 0.04**2)) + powers @ (np.log(means) - variances / 2)
    assert row["beta"] == pytest.approx(
        (np.log(0.02) - log_w) / np.sqrt(powers**2 @ variances), abs=3e-3
    )
    assert row["calls"] < 80


def test_the_cache_follows_inputs_template_and_command(tmp_path):
    first = wb.solve(model(tmp_path))
    assert first.beta == pytest.approx(3, abs=1e-3)
    count = len(runs(tmp_path))
    assert wb.solve(model(tmp_path)).beta == first.beta
    assert len(runs(tmp_path)) == count
    point = {"R": np.array(10.0), "S": np.array(3.5)}
    other_command = [sys.executable, "-S", *table(tmp_path)["command"][3:]]
    for changes in ({"before": "pass"}, {"command": other_command}, {"cache": False}):
        count += 1
        assert model(tmp_path, **changes).limit_state.evaluate(point) == 3
        assert len(runs(tmp_path)) == count
    spec = table(tmp_path)
    (tmp_path / "in.txt").write_text("{{ R }} {{ S }}")
    assert wb.Model(spec, {"R": 10, "S": 3.5}).limit_state.evaluate(point) == 6.5


def test_a_killed_analysis_resumes(tmp_path):
    variables = {"R": normal(8, 0.6), "S": normal(3.5, 0.4)}
    script = (
        "import workbench as wb\n"
        f"model = wb.Model({table(tmp_path)!r}, {variables!r})\n"
        "print(wb.solve(model, 'monte-carlo', samples=60).pf)\n"
    )
    process = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path)
    while len(runs(tmp_path)) < 20 and process.poll() is None:
        time.sleep(0.005)
    os.kill(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    assert 20 <= len(runs(tmp_path)) < 60
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True
    )
    points = np.array([line.split() for line in set(runs(tmp_path))], dtype=float)
    assert len(points) == 60
    assert len(runs(tmp_path)) <= 61  # only the run that was under way may repeat
    assert float(done.stdout) == pytest.approx(np.mean(points[:, 0] <= points[:, 1]))


@pytest.mark.parametrize(
    ("before", "changes", "reason"),
    [
        ("print('margin 5'); sys.exit('singular matrix')", {}, "status 1: singular matrix"),
        ("time.sleep(30)", {"timeout": 0.3}, "time limit of 0.3 s"),
        ("sys.exit(0)", {}, "matches nothing"),
        ("print('margin ****'); sys.exit(0)", {}, "no number"),
        ("print('margin inf'); sys.exit(0)", {}, "no number"),
        ("", {"output": "out.txt"}, "wrote no out.txt"),
    ],
)
def test_a_failed_run_is_never_safe(tmp_path, before, changes, reason):
    result = wb.solve(model(tmp_path, before, **changes), "monte-carlo", samples=2)
    assert np.isnan(result.pf)
    assert not result.complete
    assert warned(result, "could not be evaluated at 2", reason)
    with sqlite3.connect(tmp_path / "in.txt.sqlite") as cache:
        assert cache.execute("SELECT count(*) FROM runs").fetchone() == (0,)
    cache.close()


def test_reasons_come_back_from_workers(tmp_path):
    result = wb.solve(
        model(tmp_path, "assert r > 10, 'too weak'"), "monte-carlo", samples=12, workers=2
    )
    failed = sum(float(line.split()[0]) <= 10 for line in runs(tmp_path))
    assert result.pf == pytest.approx(failed / 12)
    assert warned(result, f"at {failed} point", "too weak")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"command": "ccx beam"}, "list of words"),
        ({"command": ["no-such-program"]}, "no program 'no-such-program'"),
        ({"template": "none.inp"}, "template: none.inp: no such file"),
        ({"template": "deck\truss.inp"}, "in place of a backslash"),
        ({"command": ["bin\run.bat"]}, "in place of a backslash"),
        ({"results": {"g": "margin"}}, "one group"),
        ({"margin": "g - limit"}, "unknown name 'limit'"),
        ({"margin": "R - S"}, "uses a result"),
        ({"output": "../up"}, "without a path"),
        ({"timeout": -1}, "timeout"),
    ],
)
def test_refusals(tmp_path, changes, cause):
    with pytest.raises(wb.InputError, match=cause):
        model(tmp_path, **changes)


@pytest.mark.parametrize("off", [False, 0, None])
def test_no_cache(tmp_path, monkeypatch, off):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        model(tmp_path, cache=off).limit_state.evaluate({"R": 10.0, "S": 3.5})
    assert len(runs(tmp_path)) == 2


def test_another_file_is_not_taken_for_a_cache(tmp_path):
    (tmp_path / "notes").write_text("mine" * 50)
    with pytest.raises(wb.InputError, match="cache = false"):
        wb.solve(model(tmp_path, cache=str(tmp_path / "notes")))
    assert (tmp_path / "notes").read_text() == "mine" * 50


@pytest.mark.parametrize(
    "line",
    [
        'limit_state = { plugin = "python", file = "mine.py", function = "g" }',
        'limit_state = "3 - U"\nplugins.load = ["mine.py"]',
    ],
)
def test_a_file_runs_code_only_when_allowed(tmp_path, line):
    (tmp_path / "mine.py").write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w').close()\ndef g(U): return 3 - U\n"
    )
    (tmp_path / "m.toml").write_text(
        line + '\nvariables.U = { dist = "normal", mean = 0, std = 1 }'
    )
    refused = cli("run", tmp_path / "m.toml")
    assert (refused.exit_code, "--allow-code" in refused.stderr) == (2, True)
    assert not (tmp_path / "ran").exists()
    assert wb.solve(wb.load(tmp_path / "m.toml", allow_code=True)).beta == pytest.approx(3)


@pytest.mark.skipif(os.name != "posix", reason="runs a shell script")
def test_the_cache_follows_the_program_itself(tmp_path):
    script = tmp_path / "solve.sh"
    for factor, beta in ((1, 3), (1.2, 1.6 / np.hypot(0.6, 0.96))):
        script.write_text(f"#!/bin/sh\nawk '{{print \"margin\", $1 - {factor} * $2}}' in.txt")
        script.chmod(0o755)
        result = wb.solve(model(tmp_path, command=[str(script)]), search="local")
        assert result.beta == pytest.approx(beta, abs=1e-3)
