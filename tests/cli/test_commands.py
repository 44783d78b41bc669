import csv
import io

import pytest
from click.testing import CliRunner
from helpers import EXAMPLES, cli, cli_json
from scipy import stats

from workbench.cli.main import main

MEMBER = EXAMPLES / "member.toml"
FOUR_CODES = EXAMPLES / "four-codes.toml"


def edited(tmp_path, old, new, source=MEMBER):
    text = source.read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "model.toml").write_text(text.replace(old, new), encoding="utf-8")
    return tmp_path / "model.toml"


def test_a_comparison_within_a_set_formula_is_no_list():
    (row,) = cli_json("run", MEMBER, "--set", "mR=where(1 >= 0.5, 2.5, 3)")["results"]
    assert row["parameters"] == {"mR": 2.5}


def test_run():
    output = cli_json("run", MEMBER, "--set", "mR=2.3194", "--period", 1, "--seed", 1)
    (row,) = output["results"]
    assert output["format"] == 1
    assert row["beta"] == pytest.approx(4.7, abs=1e-4)
    assert row["pf"] == pytest.approx(stats.norm.sf(row["beta"]))
    assert (row["parameters"], row["converged"], row["warnings"]) == ({"mR": 2.3194}, True, [])
    assert row["alpha"].keys() == row["design_point"].keys() == {"R", "G", "Q"}
    assert {"form", "distributions"} <= output["plugins"].keys()


def test_design():
    (row,) = cli_json("design", MEMBER, "--beta", 4.0364)["results"]
    assert row["parameters"]["mR"] == pytest.approx(2.32, abs=1e-4)
    assert "mR = 2.3194" in cli("design", MEMBER, "--period", 1).stdout


def test_compare(tmp_path):
    rows = cli_json("compare", FOUR_CODES, "--codes", "TGL, sia160")["results"]
    assert [row["code"] for row in rows] == ["tgl"] * 51 + ["sia160"] * 51
    assert stats.norm.cdf(rows[0]["beta_annual"]) ** 50 == pytest.approx(1 - rows[0]["pf"])
    table = cli("compare", FOUR_CODES, "--plot", tmp_path / "beta.png").stdout
    line = next(line for line in table.splitlines() if line.startswith("tgl"))
    assert f"{min(row['beta'] for row in rows[:51]):.2f}" in line
    assert "3.83 (4.70)" in table
    assert "gamma_q 1.2 (wind)" in table
    assert (tmp_path / "beta.png").read_bytes().startswith(b"\x89PNG")


def test_plugins():
    listed = {(row["kind"], row["name"]) for row in cli_json("plugins")["results"]}
    assert {("solver", "form"), ("code", "tgl"), ("rule", "turkstra")} <= listed
    assert "gumbel-min" in cli("plugins").stdout


def test_no_convergence_is_status_1_and_no_number():
    arguments = ("run", MEMBER, "--option", "max_iterations=1")
    (row,) = cli_json(*arguments, status=1)["results"]
    assert (row["beta"], row["pf"], row["converged"]) == (None, None, False)
    assert "No answer" in cli(*arguments).stdout


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["run", MEMBER, "--iterations"], "R std'"),
        (["run", MEMBER, "--sensitivities"], "dparameter"),
        (["run", MEMBER, "--solver", "sorm"], "tvedt"),
        (["run", MEMBER, "--solver", "auto"], "Chose importance"),
        (["run", MEMBER, "--solver", "cornell"], "nominal"),
        (["run", EXAMPLES / "frame-system.toml"], "Ditlevsen"),
        (["run", EXAMPLES / "three-loads.toml", "--rule", "ferry-borges"], "3.4722  governs"),
        (["run", FOUR_CODES, "--rule", "turkstra"], "S 50, W 1"),
    ],
)
def test_tables_json_and_csv(arguments, shown):
    assert shown in cli(*arguments).stdout
    rows = list(csv.DictReader(io.StringIO(cli(*arguments, "--csv").stdout)))
    assert [float(row["beta"]) for row in rows] == [
        r["beta"] for r in cli_json(*arguments)["results"]
    ]


def test_users_text_stays_text(tmp_path):
    cases = 'title = "[red]$x^$\\u001b[2J"\ncases = [{label = "=1+1"}, {label = "[b]$_$"}]\n#'
    model = edited(tmp_path, "title", cases, EXAMPLES / "column.toml")
    assert "[red]$x^$ [2J" in cli("run", model).stdout
    assert cli("run", model, "--csv").stdout.splitlines()[1].startswith("'=1+1,")
    assert cli("compare", model, "--plot", tmp_path / "plot.svg").exit_code == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("period", "perod", ["perod", "Did you mean 'period'"]),
        ("cov = 0.10 }", "cv = 0.10 }", ["variables.R.cv", "Did you mean 'cov'"]),
        ('"gumbel"', '"gumbell"', ["variables.Q.dist", "Did you mean 'gumbel'"]),
        ("R - G - Q", "R - G - q", ["limit_state", "Did you mean 'Q'"]),
        ("R - G - Q", "R < G + Q", ["limit_state", "not a comparison"]),
        ('mean = "mR"', 'mean = "mr"', ["variables.R.mean", "Did you mean 'mR'"]),
        ("std = 0.05", "std = -0.05", ["variables.G.std", "negative"]),
        ("mR = 2.32", "mR = -2.32", ["variables.R.mean", "above 0"]),
        ("mR = 2.32", "mR = 2,32", ["line 6", "decimal comma"]),
        ("mR = 2.32", "mR = [2, 3]", ["parameters.mR", "[sweep]"]),
        ("mR = 2.32", "mR = true", ["parameters.mR", "expected a number"]),
        ("period = 50", "period = 0", ["period", "greater than 0"]),
        ('parameter = "mR"', 'parameter = "R"', ["design.parameter", "mR"]),
        ("beta = 4.7", "betta = 4.7", ["design.betta", "'beta'"]),
        ("beta = 4.7", 'codes = ["tlg"]', ["design.codes", "'tgl'"]),
        ("beta = 4.7", "", ["design.beta", "no target"]),
        ('limit_state = "R - G - Q"', "", ["limit_state", "missing"]),
    ],
)
def test_a_bad_file_gives_one_message_with_file_key_and_fix(tmp_path, old, new, words):
    result = cli("design", edited(tmp_path, old, new), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert all(word in message for word in ["model.toml", *words]), message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", EXAMPLES / "membr.toml"], "Did you mean 'member.toml'"),
        (["run", EXAMPLES], "cannot be read"),
        (["run", MEMBER, "--solver", "from"], "Did you mean 'form'"),
        (["run", MEMBER, "--set", "mr=2"], "Did you mean 'mR'"),
        (["run", MEMBER, "--set", "mR"], "NAME=VALUE"),
        (["run", MEMBER, "--set", "mR=2,5"], "decimal comma"),
        (["run", MEMBER, "--set", "mR=2.5,3"], "takes one value"),
        (["run", MEMBER, "--set", "mR=[2, 3]"], "takes one value"),
        (["run", MEMBER, "--period", "-1"], "greater than 0"),
        (["run", MEMBER, "--option", "model=1"], "unknown option"),
        (["run", MEMBER, "--json", "--csv"], "not both"),
        (["compare", MEMBER], "no codes"),
        (["compare", MEMBER, "--codes", "tgl"], "needs roles"),
        (["compare", FOUR_CODES, "--plot", "beta.doc"], ".png"),
        (["compare", FOUR_CODES, "--plot", "nowhere/beta.png"], "does not exist"),
    ],
)
def test_bad_arguments(arguments, cause):
    result = cli(*arguments)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_narrow_code_page_keeps_the_result(tmp_path):
    text = 'title = "β"\nlimit_state = "R"\nvariables.R = { dist = "normal", mean = 3, std = 1 }'
    (tmp_path / "m.toml").write_text(text, "utf-8")
    result = CliRunner(charset="ascii").invoke(main, ["run", str(tmp_path / "m.toml")])
    assert "beta = 3.0000" in result.stdout


@pytest.mark.parametrize(
    "words",
    [
        "calibrate four-codes.toml --code en1990 --free gamma_q --beta 3,8",
        "assess column.toml --beta 3,8",
        "temporary --years 2,5",
        "update --tests 31,44,38 --cov 0,1",
        "run member.toml --solver auto --option cov=0,05",
    ],
)
def test_a_decimal_comma_in_a_flag_is_named(words, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    result = cli(*words.split())
    assert (result.exit_code, result.stderr.count("decimal comma")) == (2, 1)
