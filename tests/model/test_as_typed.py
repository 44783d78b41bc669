"""Model files as people save and type them: the clean file's result, or the cause."""

import shutil

import pytest
from helpers import EXAMPLES, cli, normal, warned

import workbench as wb

MEMBER = (EXAMPLES / "member.toml").read_text(encoding="utf-8")
NAMES = """
limit_state = { system = "series", modes.a = "z * R * M - G - S - W" }
parameters = { z = 0.2 }
[variables]
R = { dist = "lognormal", tests = [35, 41], prior = "c25", role = "steel" }
M = { load = "jcss-model-uncertainty", of = "steel-bending" }
G = { dist = "scipy.rayleigh", mean = 1, std = 0.1, role = "permanent" }
S = { dist = "gumbel", data = "d.csv", maxima = "year", date = "month", decimal = "comma", role = "snow" }
W = { load = "wind", height = 10, terrain = "town" }
[design]
parameter = "z"
resistance = "tgl"
codes = ["tgl", { name = "en1990", gamma_q.snow = 1.7 }]
"""  # noqa: E501


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "m.toml").write_bytes(text.encode(encoding))
        return wb.load(tmp_path / "m.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_as_they_are_saved(load, encoding):
    text = MEMBER.replace("Member", "Träger").replace("R -", "1 × R –")
    model = load(text.replace("\n", "\r\n"), encoding)
    assert model.title.startswith("Träger")
    assert wb.solve(model).beta == pytest.approx(4.0364, abs=5e-5)


def test_names_in_another_letter_case(load, tmp_path):
    shutil.copy(EXAMPLES / "gusts.csv", tmp_path / "d.csv")
    words = "series lognormal c25 steel jcss-model-uncertainty steel-bending scipy.rayleigh gumbel "
    words += "permanent year month comma snow wind town tgl en1990"
    shouted = NAMES.replace("gamma_q.snow", "gamma_q.Snow")
    for word in words.split():
        shouted = shouted.replace(f'"{word}"', f'"{word.upper()}"')
    clean, typed = ([r["beta"] for r in wb.compare(load(t)).rows()] for t in (NAMES, shouted))
    assert typed == clean
    assert None not in clean


def test_a_plugins_name_in_another_letter_case(load):
    text = (EXAMPLES / "short-column.toml").read_text(encoding="utf-8")
    assert load(text.replace('"short-column"', '"Short-Column"')).limit_state.names


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("period = 50", "period = 2,5"),
        ("period = 50", "period = 2,5  # C:\\years"),
        ("period = 50", "cases = [{ mR = 2,5 }]"),
        ("mean = 1.0", "mean = 1,5"),
        ("mean = 1.0", "mean = +1.000,5"),
        ("std = 0.05", "std = 0,05"),
        ("std = 0.05", 'std = "0,05"'),
        ("R - G", "0,5 * R - G"),
        ("R - G", "R * (1 - 0,5) - G"),
        ("R - G", "max(0,5 * R, G) - G"),
        ("R - G", "max(0,05 * R) - G"),
        ("R - G", "max(0,5; R) - G"),
        ("R - G", "where(G > 0, 1,5, 1) * R - G"),
        ("[0.99, 0.5]", "[0,99, 0,5]"),
        ("[0.99, 0.5]", "[0,99,0,5]"),
        ("[0.99, 0.5]", "[0.99, 0,5]"),
        ("[0.99, 0.5]", "[0,99; 0,5]"),
        ("[design]", "[sweep]\nmR = [2,5, 3]\n[design]"),
        ("[design]", "[sweep]\nmR = [\n  2,5,  # low\n  3,5,\n]\n[design]"),
        ("[design]", "[sweep]\nmR = [2,05]\n[design]"),
        ("[design]", '[sweep]\nmR = ["2,5"]\n[design]'),
        ("[design]", "[sweep]\nmR = { from = 2,5, to = 3, count = 2 }\n[design]"),
        ("[design]", '[existing]\nobserved = ["R > 1,5"]\n[design]'),
        ("beta = 4.7", 'beta = "4,7"'),
        ('mean = "mR", cov = 0.10', "tests = [2,5, 2,7, 3]"),
        ('mean = "mR", cov = 0.10', 'tests = ["2,5", "2,7", "3"]'),
        ('mean = "mR", cov = 0.10', 'tests = [2.5], cov = "0,1"'),
        ('mean = "mR", cov = 0.10', 'prior = { m = "1,5", n = 3, s = 0.1, nu = 9 }'),
    ],
)
def test_a_decimal_comma_is_named(load, old, new):
    with pytest.raises(wb.InputError, match="decimal comma"):
        load(MEMBER.replace(old, new))


@pytest.mark.parametrize(
    "line",
    [
        "run member.toml --set mR=2,5",
        "run member.toml --period 2,5",
        "design member.toml --beta 3,8",
        "years member.toml --annual-beta 3,8",
        "update cores.csv --cov 0,15",
        "update cores.csv --gamma-m 1,5",
        "update cores.csv --prior 3,65,3,0,12,10",
        "fit cores.csv --confidence 0,9",
        "fit cores.csv --fractiles 0,98",
    ],
)
def test_a_decimal_comma_on_the_command_line_is_named(line):
    command, file, *options = line.split()
    result = cli(command, EXAMPLES / file, *options)
    assert result.exit_code == 2
    assert "decimal comma" in result.stderr


@pytest.mark.parametrize(
    "axis", ["[2,3,4]", "[2, 3, 4]", "[2.0,3.0, 4.0]", "[2,3,4, ]  # [1,5, 2]"]
)
def test_lists_that_have_no_decimal_comma(load, axis):
    model = load(f"{MEMBER}[sweep]\nmR = {axis}".replace("Member", "[1,5, 2]"))
    result = wb.solve(model)
    assert (list(result.parameters["mR"]), model.warnings) == ([2, 3, 4], [])


def test_a_sweep_that_repeats_whole_numbers_is_doubted(load):
    assert warned(wb.solve(load(f"{MEMBER}[sweep]\nmR = [2,5,3,5]")), "sweep.mR", "decimal comma")


@pytest.mark.parametrize(
    ("g", "doubted"),
    [
        ("max(0,5*a) - X", False),
        ("max(0,5*a,a) - X", True),
        ("max(0,5*a,1) - X", True),
        ("max(0, 5*a) - X", False),
        ("max(0,5.0*a) - X", False),
        ("max(a,5) - X", False),
        ("max(where(a>0,5,1), 2) - X", False),
    ],
)
def test_a_comma_that_reads_both_ways_parts_values(g, doubted):
    result = wb.solve(wb.Model(g, {"X": normal(2)}, {"a": 1}))
    assert result.beta == pytest.approx(3)
    assert warned(result, "limit_state", "'0,5'", "decimal comma") == doubted


def test_a_doubt_goes_with_its_text():
    model = wb.Model("a - X", {"X": normal("min(1,5,a)")}, {"a": 3}).with_parameters(a="max(2,5,1)")
    assert [line.split(":")[0] for line in model.warnings] == ["variables.X.mean", "parameters.a"]
    assert len(model.with_parameters(a=4).warnings) == 1
