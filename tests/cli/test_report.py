import pytest
from helpers import EXAMPLES, cli, example, standard
from reports import Report

import workbench as wb


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("run member.toml --seed 3", ["4.0364", "g = R - G - Q", "99 % fractile 0.5", "Hasofer"]),
        ("run member.toml --option max_iterations=1", ["did not converge", "no answer"]),
        ("rules member.toml --option cov=0.1", ["By the best rule", "turkstra"]),
        ("code en1990", ["6 combinations", "JCSS CodeCal"]),
        ("code en1990 concrete-beam.toml", ["The check to en1990 is not met"]),
        ("elements", ["between 4.20 and 5.00"]),
        ("elements grusibau-level.toml --set gk=1 --set x=0.5", ["1.16 for R, 1.33 for G"]),
        ("elements design-points.toml --design-points", ["β = 4.3", "Caprani"]),
        ("temporary --years 10", ["χ = 0.78 to 0.81", "CERRAM"]),
        ("update --tests 30,40,50 --dist normal", ["the characteristic value is 6.283", "Annex D"]),
        ("fit cores.csv --dist normal --seed 4", ["5 % fractile of", "MPa, with a 95 % interval"]),
        ("scatter cubes.csv --column strength --group mix", ["the standard deviation is about"]),
        ("loads snow-gdr", ["annual 98 % fractile"]),
    ],
)
def test_a_commands_report(tmp_path, command, shown):
    words = [
        EXAMPLES / word if word.endswith((".toml", ".csv")) else word for word in command.split()
    ]
    cli(*words, "--report", tmp_path / "r.html")
    report = Report((tmp_path / "r.html").read_text("utf-8"))
    assert [text for text in shown if text not in report.text] == []
    assert report.fact("Command") == f"workbench {command}"
    assert "default-src 'none'" in report.html
    assert [raw for raw in ("`", "dist =", str(EXAMPLES)) if raw in report.text] == []


def test_figures_and_records_from_python():
    result = wb.solve(example("member"))
    (figure,) = result.figures()
    widths = sorted(bar.get_width() for bar in figure.axes[0].patches)
    assert widths == pytest.approx(sorted(alpha**2 for alpha in result.alpha.values()))
    assert result.records()[0]["alpha.R"] == result.alpha["R"]
    assert "<table>" in result._repr_html_()


def test_the_map_and_the_target_band():
    comparison = wb.compare(example("grusibau-level"))
    lines, beta_map = comparison.figures()
    assert beta_map.axes[0].images[0].get_array().ravel().tolist() == list(
        comparison["grusibau"].beta
    )
    (band,) = lines.axes[0].patches
    limits = [band.get_y(), band.get_y() + band.get_height()]
    assert limits == pytest.approx(wb.convert_beta([4.2, 4.7], 1, 5))


def test_a_design_for_a_beta_draws_the_solved_value():
    model = standard(
        "b - s * U1", 1, parameters={"b": 1}, sweep={"s": [1, 2]}, design={"parameter": "b"}
    )
    (plot,) = wb.design(model, 3).figures()[0].axes
    assert plot.get_ylabel() == "required b"
    assert plot.get_lines()[0].get_ydata() == pytest.approx([3, 6])


def test_the_command_keeps_each_of_several_paths(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text('format = 2\nextends = "en1990"', encoding="utf-8")
    codes = f"--codes={tmp_path / 'a.toml'},{tmp_path / 'b.toml'}"
    cli("compare", EXAMPLES / "concrete-beam.toml", codes, "--report", tmp_path / "r.html")
    command = Report((tmp_path / "r.html").read_text("utf-8")).fact("Command")
    assert command.replace('"', "") == "workbench compare concrete-beam.toml --codes=a.toml,b.toml"
