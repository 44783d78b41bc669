import base64
import re
from html.parser import HTMLParser

import pytest
from helpers import EXAMPLES, cli, edited, example, standard

import workbench as wb

HOSTILE = '<script>alert(1)</script> & "$x^$" {{ 7*7 }}'


class Read(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.images = set(), "", []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.images += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("arguments", "plots", "shown"),
    [
        (
            ["run", "member.toml"],
            1,
            ["4.0364", "R - G - Q", "fractile = [0.99, 0.5]", "plugin form"],
        ),
        (["run", "grusibau-level.toml"], 3, ["44 cases", "Swept: gk = 0.05, 1, 3, 10"]),
        (["compare", "four-codes.toml"], 2, ["Unconfirmed factors", "gamma_q 1.2 (wind)"]),
        (
            ["calibrate", "eurocode-wind.toml", "--code", "en1990", "--free", "gamma_q"],
            1,
            ["material", "glulam"],
        ),
        (["run", "member.toml", "--option", "max_iterations=1"], 0, ["did not converge"]),
    ],
)
def test_reports_stand_alone(tmp_path, arguments, plots, shown):
    command, model, *rest = arguments
    cli(command, EXAMPLES / model, *rest, "--report", tmp_path / "r.html")
    page = Read((tmp_path / "r.html").read_text("utf-8"))
    assert [image.startswith("data:image/svg+xml") for image in page.images] == [True] * plots
    assert all(text in page.text for text in shown)


def test_users_text_stays_text(tmp_path):
    model = edited("column", title=HOSTILE, cases=[{"label": HOSTILE}, {"label": "b"}])
    comparison = wb.compare(model, [{"name": "sia160", "label": HOSTILE}])
    comparison.report(tmp_path / "r.html")
    for html in ((tmp_path / "r.html").read_text("utf-8"), comparison._repr_html_()):
        page = Read(html)
        assert "script" not in page.tags
        assert page.text.count(HOSTILE) >= 3
        assert not any(
            re.search(b"<script", base64.b64decode(i.split(",")[1])) for i in page.images
        )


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
