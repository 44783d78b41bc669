"""Windows and Python 3.14, as far as `ntpath`, code pages and mocks can show them."""

import contextlib
import csv
import errno
import html
import inspect
import io
import math
import ntpath
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from click.testing import CliRunner
from helpers import cli, normal, warned

import workbench as wb
from workbench.cli.main import main
from workbench.support import scratch
from workbench.support.text import command_line
from workbench_plugins.national_codes import export
from workbench_plugins.programs import output, running

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)


OTHER_CODE_PAGES = [
    *(("Балка перекрытия", "cp1251"), ("Д1", "cp1251"), ("Δοκός", "cp1253"), ("기둥", "cp949")),
    *(("钢梁", "gbk"), ("柱", "gbk"), ("包", "gbk"), ("Kiriş", "cp1254")),
    *(("Nosník č. 1", "cp1250"), ("Słup", "cp1250"), ("młot", "cp1250")),
]


def model_file(folder, title="", label="a", encoding="utf-8"):
    text = f"""title = "{title}"
limit_state = "b - U"
variables.U = {{ dist = "normal", mean = 0, std = 1 }}
cases = [{{ label = "{label}", b = 3 }}, {{ label = "other", b = 4 }}]
"""
    (folder / "m.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return folder / "m.toml"


def redirected(*arguments):
    return CliRunner(charset="cp1252").invoke(main, list(map(str, arguments))).stdout_bytes


@pytest.mark.parametrize(("label", "encoding"), [("Łódź γ≥1", "utf-8-sig"), ("Träger", "cp1252")])
def test_redirected_output_keeps_a_label(tmp_path, label, encoding):
    model = model_file(tmp_path, label=label)
    data = redirected("run", model, "--csv")
    assert data.startswith(b"\xef\xbb\xbf") == (encoding != "cp1252")  # for Excel
    assert next(csv.DictReader(io.StringIO(data.decode(encoding))))["label"] == label
    assert label in redirected("run", model).decode(encoding)
    assert redirected("run", model, "--json").isascii()


@pytest.mark.parametrize(
    ("text", "encoding"),
    OTHER_CODE_PAGES,
)
@pytest.mark.parametrize("key", ["title", "label"])
def test_a_model_in_another_code_page(tmp_path, key, text, encoding):
    result = wb.solve(wb.load(model_file(tmp_path, encoding=encoding, **{key: text})))
    assert warned(result, "read as Windows-1252", "UTF-8")
    assert result.beta == pytest.approx([3, 4])
    assert not wb.load(
        model_file(tmp_path, **{key: text.encode(encoding).decode("cp1252")})
    ).warnings


@pytest.mark.parametrize(("label", "encoding"), [*OTHER_CODE_PAGES, ("Šťastný", "cp1250")])
def test_cases_in_another_code_page(tmp_path, label, encoding):
    def model(saved_as, **options):
        (tmp_path / "a.csv").write_bytes(f"member;b\n{label};3\nother;4\n".encode(saved_as))
        return wb.Model("b - U", {"U": normal()}, cases={"file": tmp_path / "a.csv", **options})

    assert warned(model(encoding), "a.csv", "read as Windows-1252", "CSV UTF-8")
    for sure in (model(encoding, encoding=encoding), model("utf-8"), model("utf-16")):
        assert (sure.cases.describe(0), sure.warnings) == (label, [])


@pytest.mark.parametrize(
    ("title", "certain"),
    [
        ("Größe der Träger in kN/m², ±5° – „alt“", True),
        ("Poutre armée", True),
        ("Fundações", False),
        ("2×Ø20", False),  # Ř in Windows-1250
    ],
)
def test_a_model_in_windows_1252(tmp_path, title, certain):
    path = model_file(tmp_path, title, encoding="cp1252")
    path.write_bytes(path.read_bytes() + "# Балка перекрытия".encode("cp1251"))
    model = wb.load(path)
    assert (model.title, not model.warnings) == (title, certain)


def test_a_garbled_model_that_is_refused(tmp_path):
    path = model_file(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"b - U", "b - Снег".encode("cp1251")))
    with pytest.raises(wb.InputError, match="Save the file as UTF-8"):
        wb.load(path)


def test_characters_that_the_font_lacks(tmp_path):
    plot, report = tmp_path / "a.png", tmp_path / "a.html"
    result = cli("run", model_file(tmp_path, "钢梁", "柱"), "--plot", plot, "--report", report)
    (note,) = result.stderr.splitlines()
    assert all(word in note for word in ("note: ", "钢梁", "柱", "font.family"))
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "钢梁</text>" in report.read_text("utf-8")


@pytest.mark.parametrize(
    ("folder", "written"), [(r"C:\work\out", "../base.toml"), (r"D:\out", "C:/work/base.toml")]
)
def test_a_format_is_written_to_another_drive(monkeypatch, folder, written):
    class WindowsPath(PureWindowsPath):
        def resolve(self):
            return self

    monkeypatch.setattr(export, "os", SimpleNamespace(path=ntpath))
    monkeypatch.setattr(export, "Path", WindowsPath)
    assert export._relative(WindowsPath(r"C:\work\base.toml"), WindowsPath(folder)) == written


def test_a_report_quotes_its_command_for_windows(tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.support.text.sys", WINDOWS)
    monkeypatch.chdir(tmp_path)
    model_file(tmp_path).rename("Träger 1.toml")
    cli("run", "Träger 1.toml", "--set", "b=2^2", "--seed", 1, "--report", "a.html")
    page = html.unescape(Path("a.html").read_text("utf-8"))
    assert 'workbench run "Träger 1.toml" --set "b=2^2" --seed 1' in page
    words = [r"models\a.toml", "my folder\\", 'a"b', "x<3", ""]
    assert command_line(words) == r'models\a.toml "my folder\\" "a""b" "x<3" ""'


def test_a_file_that_another_program_holds(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied", source, None, target)

    (path := tmp_path / "plot.pdf").write_bytes(b"earlier")
    monkeypatch.setattr(type(path), "replace", refuse)
    with pytest.raises(wb.InputError, match="has it open"):
        wb.write_file(path, b"later")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@pytest.fixture
def windows_programs(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "sys", WINDOWS)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.BAT;")
    (tmp_path / "bin").mkdir()
    for name in ("bin/ccx", "bin/ccx.exe", "bin/ccx_2.21.exe", "run.bat", "R&D.bat"):
        (tmp_path / name).touch(0o755)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("bin/ccx", "bin/ccx.exe"),
        ("bin/ccx.exe", "bin/ccx.exe"),
        ("bin/ccx_2.21", "bin/ccx_2.21.exe"),
        ("./run", "run.bat"),
    ],
)
def test_a_program_without_its_extension(windows_programs, name, file):
    found = running.resolved([name, "my job"], windows_programs)
    assert found == [str(windows_programs / file), "my job"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["./run.bat", "a&b"], "its shell"),
        (["./R&D"], "path to its shell"),
        (["run.bat"], r'write "\./run\.bat"'),
    ],
)
def test_a_batch_file_is_refused(windows_programs, command, cause):
    with pytest.raises(wb.InputError, match=cause):
        running.resolved(command, windows_programs)


def test_output_as_powershell_writes_it():
    assert output.decoded("w = 1.5\r\n".encode("utf-16")) == "w = 1.5\n"


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script stands in for a batch file")
def test_a_solver_behind_a_wrapper_ends_without_sessions_or_signals(tmp_path, monkeypatch):
    start, flags = subprocess.Popen.__init__, set()

    def on_windows(self, *arguments, creationflags, **options):
        flags.add(creationflags)
        start(self, *arguments, **options)

    monkeypatch.setattr(scratch, "sys", WINDOWS)
    monkeypatch.setattr(subprocess.Popen, "__init__", on_windows)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
    for module, name in ((os, "getsid"), (os, "killpg"), (signal, "SIGHUP"), (signal, "SIGQUIT")):
        monkeypatch.delattr(module, name)
    with monkeypatch.context() as before:  # every id was once in use, as Windows reuses them
        before.setattr(psutil, "pids", lambda: range(os.getpid(), os.getpid() + 100_000))
        place = wb.Scratch().__enter__()
    with contextlib.ExitStack() as stack, (tmp_path / "pid").open("wb") as file:
        stack.push(place)
        assert place.run(["sh", "-c", "sleep 100 & echo $!"], file, file, timeout=60) == 0
        solver = psutil.Process(int((tmp_path / "pid").read_text()))
        while solver.name() != "sleep" or not solver.environ():
            pass
    try:
        assert solver.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        assert not solver.is_running()
    assert flags == {0x8000200}


def test_a_scratch_folder_that_is_held_for_a_moment(tmp_path, monkeypatch):
    removals = [shutil.rmtree, *2 * [lambda *_, **__: None]]
    monkeypatch.setattr(shutil, "rmtree", lambda *a, **k: removals.pop()(*a, **k))
    (mine := tmp_path / "mine").touch(0o444)
    with wb.Scratch() as place:
        (place.folder / "link").symlink_to(mine)
    assert (place.folder.exists(), mine.stat().st_mode & 0o777) == (False, 0o444)


def test_windows_tells_no_names_apart_by_their_case(tmp_path, monkeypatch):
    monkeypatch.setattr("workbench_plugins.programs.program.os", SimpleNamespace(path=ntpath))
    for name in ("in.txt", "IN.TXT"):
        (tmp_path / name).write_text("{{ U }}")
    g = {"plugin": "program", "template": str(tmp_path / "in.txt"), "command": [sys.executable]}
    g["results"] = {"g": "(.+)"}
    with pytest.raises(wb.InputError, match="is also an input"):
        wb.Model(g | {"output": "In.txt"}, {"U": normal()})
    if not Path(g["template"]).samefile(tmp_path / "IN.TXT"):
        with pytest.raises(wb.InputError, match="would be one file"):
            wb.Model(g | {"files": [str(tmp_path / "IN.TXT")]}, {"U": normal()})


def at_one_point(function):
    return wb.Model(function, {"U": normal()}).limit_state.evaluate({"U": np.array(-1.0)})


@pytest.mark.parametrize(
    ("name", "x", "since_3_14"),
    [
        ("sqrt", -1, "expected a nonnegative input, got -1.0"),
        ("log", 0, "expected a positive input"),
        ("log1p", -1, "expected argument value > -1, got -1.0"),
        ("acos", 2, "expected a number in range from -1 up to 1, got 2.0"),
        ("acosh", 0, "expected argument value not less than 1, got 0.0"),
        ("atanh", 1, "expected a number between -1 and 1, got 1.0"),
        ("sin", math.inf, "expected a finite input, got inf"),
        ("gamma", 0, "expected a noninteger or positive integer, got 0.0"),
    ],
)
def test_a_math_error_in_either_wording(name, x, since_3_14):
    def reworded(U):
        raise ValueError(since_3_14)

    assert np.isnan(at_one_point(lambda U: getattr(math, name)(x)))
    assert np.isnan(at_one_point(reworded))


def test_another_value_error_reaches_the_caller():
    def faulty(U):
        raise ValueError("expected a list, got 1.0")

    with pytest.raises(ValueError, match="expected a list"):
        at_one_point(faulty)


def test_an_annotation_that_only_a_type_checker_knows(monkeypatch):
    def since_3_14(function, annotation_format=None, read=inspect.signature):
        if function is margin and annotation_format != "STRING":
            raise NameError("name 'ArrayLike' is not defined")
        return read(function)

    def margin(U):
        return 3 - U

    formats = SimpleNamespace(Format=SimpleNamespace(STRING="STRING"))
    monkeypatch.setitem(sys.modules, "annotationlib", formats)
    monkeypatch.setattr(
        "workbench.support.signatures.inspect", SimpleNamespace(signature=since_3_14)
    )
    assert at_one_point(margin) == 4
