"""What the figures show, and that their text stays on the page and apart."""

import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import EXAMPLES, cli, example
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

import workbench as wb
from workbench.present.figures.lettering import fitted, inches
from workbench.present.svg import inline
from workbench_plugins.assessment.verdict import assess
from workbench_plugins.calibration.factors import calibrate
from workbench_plugins.measurements.fitting import fit
from workbench_plugins.measurements.regression import regress_scatter
from workbench_plugins.measurements.series import Series, read_series
from workbench_plugins.measurements.updating import update

ODD = '_<b>$x^$ & "y"'
LONG = "WWW National Annex of the Federal Republic, second generation, draft for comment " * 2
VARIABLES = {
    "R": {"dist": "lognormal", "mean": 1, "cov": 0.08, "role": "steel"},
    "G": {"dist": "normal", "mean": 1, "cov": 0.1, "role": "permanent"},
    "Q": {"dist": "gumbel", "mean": 0.6, "cov": 0.3, "role": "snow", "description": ODD + LONG},
}


def margin(means=5, **keys):
    """beta is (m − 2) / 1, where the mean m may vary."""
    variables = {
        "R": {"dist": "normal", "mean": "m", "std": 0.6},
        "S": {"dist": "normal", "mean": 2, "std": 0.8},
    }
    return wb.Model("R - S", variables, {"m": means}, **keys)


def compared(count, label=LONG, sweep=("a",), explain=False):
    values = {"values": [0.2, 0.5, 0.8], "description": label, "unit": "$"}
    model = wb.Model(
        "z * R - (1 - a) * G - a * b * Q",
        VARIABLES,
        {"z": 2, "a": 0.5, "b": 1},
        sweep=dict.fromkeys(sweep, values),
        design={"parameter": "z"},
        title=ODD + label,
    )
    names = itertools.cycle(["en1990-6.10", "nkb55", "grusibau"])
    codes = [{"name": next(names), "label": f"{ODD}{label}{place}"} for place in range(count)]
    return wb.compare(model, codes, explain=explain)


def drawn(outcome, name):
    return next(drawing for drawing in outcome.drawings() if drawing.name == name).draw()


def labelled(plot, label):
    return next(line for line in plot.lines if line.get_label().startswith(label))


def assert_tidy(figure):
    """Of every text that is really drawn."""
    boxes, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            boxes[text] = text.get_window_extent(renderer).padded(-0.5)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.draw_without_rendering()
    page = figure.bbox
    outside = [t for t, box in boxes.items() if not all(page.contains(*p) for p in box.corners())]
    pairs = itertools.combinations(boxes, 2)
    assert boxes
    assert outside == []
    assert [(a, b) for a, b in pairs if boxes[a].overlaps(boxes[b])] == []
    assert [text for text in boxes if text.get_parse_math() and "$" in text.get_text()] == []
    assert min(plot.bbox.height for plot in figure.axes) > 0.5 * figure.dpi


@pytest.mark.parametrize(
    ("count", "sweep", "names"),
    [
        (1, "ab", ["sweep", "map"]),
        (2, "", ["ranking", "explanation"]),
        (6, "ab", ["sweep", "ranking", "map"]),
        (30, "a", ["ranking", "sweep"]),
    ],
)
def test_a_comparisons_text_fits(count, sweep, names):
    drawings = compared(count, sweep=sweep, explain="explanation" in names).drawings()
    assert [drawing.name for drawing in drawings] == names
    for drawing in drawings:
        assert_tidy(drawing.draw())


@pytest.mark.parametrize("count", [30, 500])
def test_members_come_worst_first_and_are_counted(count):
    means = np.random.default_rng(1).permutation(np.linspace(4, 7, count))
    rows = [{"label": f"{ODD}{LONG}{place}", "m": mean} for place, mean in enumerate(means)]
    figure = drawn(wb.solve(margin(cases=rows, design={"beta": 3.25})), "cases")
    assert_tidy(figure)
    named, last = figure.axes[0], figure.axes[-1]
    assert named.get_yticklabels()[0].get_text().endswith(str(np.argmin(means)))
    short = np.sort(means[means < 5.25]) - 2
    assert last.get_title().startswith(f"{len(short)} of {count} cases fall")
    assert labelled(named, "falls short").get_xdata() == pytest.approx(short[:18], abs=1e-6)
    joining = [
        line for plot in figure.axes for line in plot.lines if line.get_linestyle() != "None"
    ]
    assert {line.get_label() for line in joining} == {"target 3.25"}


def test_a_case_without_an_answer_is_shown():
    model = wb.Model("m + U**2", {"U": {"dist": "normal", "mean": 0.5, "std": 1}}, {"m": 1})
    result = wb.solve(model.with_sweep(m=[-2, -1, 1]))
    assert labelled(drawn(result, "sweep").axes[0], "no answer").get_xdata().tolist() == [1]


def test_the_ranking_tells_what_is_unconfirmed():
    comparison = compared(3, "code")
    (plot,) = drawn(comparison, "ranking").axes
    rows = sorted(comparison.summary(), key=lambda row: -row["beta_mean"])
    assert {bool(row["unconfirmed"]) for row in rows} == {True, False}
    points = [line for line in plot.lines if line.get_markersize() == 7]
    for row, name, point in zip(rows, plot.get_yticklabels(), points, strict=True):
        assert name.get_text() == row["code"] + " †" * bool(row["unconfirmed"])
        assert point.get_xdata()[0] == pytest.approx(np.mean(comparison[row["code"]].beta))
        assert (point.get_markerfacecolor() == "white") == bool(row["unconfirmed"])


def test_the_parts_of_an_explanation_add_up():
    comparison = compared(2, "code", (), explain=True)
    first, second = (result.beta for result in comparison.values())
    bars = drawn(comparison, "explanation").axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(second - first)


def test_the_contour_lies_at_the_target():
    model = margin(design={"beta": 3}).with_limit_state("R - S + d", d=0)
    figure = drawn(wb.solve(model.with_sweep(m=[3, 4, 5, 6], d=[0.5, 1.5, 2.5])), "map")
    x, y = figure.axes[0].collections[1].get_paths()[0].vertices.T
    inside = (x >= 0) & (y >= 0)
    assert inside.any()
    assert (3 + x + 0.5 + y - 2)[inside] == pytest.approx(3)


def test_densities_of_conditional_discrete_and_recurring_variables():
    variables = {
        "M": {"dist": "normal", "mean": 9, "std": 1},
        "R": {"dist": "normal", "mean": "M", "std": 0.5, "description": ODD + LONG},
        "Q": {"dist": "gumbel", "loc": 2, "scale": 0.3, "interval": 1},
    }
    result = wb.solve(wb.Model("R - Q", variables, period=50))
    assert_tidy(figure := drawn(result, "densities"))
    assert_tidy(drawn(result, "shares"))
    plots = {plot.get_title()[0]: plot for plot in figure.axes}
    laws = {
        "R": stats.norm(result.design_point["M"], 0.5),
        "Q": stats.gumbel_r(2 + 0.3 * np.log(50), 0.3),
    }
    for name, law in laws.items():
        x, height = labelled(plots[name], "density").get_data()
        assert height == pytest.approx(law.pdf(x) / law.pdf(x).max(), abs=0.002)
        assert labelled(plots[name], "design value").get_xdata() == [result.design_point[name]]
    counted = wb.Model("6.5 - N", {"N": {"dist": "scipy.poisson", "mu": 2}})
    (plot,) = drawn(wb.solve(counted, "monte-carlo", samples=2000), "densities").axes
    x, height = labelled(plot, "probability of one value").get_data()
    assert x.tolist() == list(range(8))
    assert height == pytest.approx(stats.poisson.pmf(x, 2) / stats.poisson.pmf(2, 2))


@pytest.mark.parametrize(
    ("solver", "mean"),
    [("monte-carlo", 0.5), ("importance", 4), ("subset", 4), ("line", 0.5), ("directional", 4)],
)
def test_convergence_ends_at_the_result(solver, mean):
    result = wb.solve(margin(mean), solver, samples=16384)
    samples, pf = labelled(drawn(result, "convergence").axes[0], "estimate").get_data()
    assert np.all(np.diff(samples) > 0)
    assert pf[-1] == pytest.approx(result.pf)
    assert pf[-2] == pytest.approx(stats.norm.cdf(2 - mean), rel=0.1)
    assert "convergence" not in {**result.details, **result.rows()[0]}


def test_convergence_counts_the_runs_own_samples():
    seen = []

    def g(U):
        seen.append(np.ravel(U).copy())
        return 1 - U

    model = wb.Model(g, {"U": {"dist": "normal", "mean": 0, "std": 1}})
    figure = drawn(wb.solve(model, "monte-carlo", samples=3200), "convergence")
    assert_tidy(figure)
    samples, pf = labelled(figure.axes[0], "estimate").get_data()
    assert samples.tolist() == [100, 200, 400, 800, 1600, 3200]
    assert pf == pytest.approx([np.mean(max(seen, key=len)[: int(n)] >= 1) for n in samples])


def test_a_figure_in_a_page():
    comparison = compared(2, "code")
    markup = inline(drawn(comparison, "sweep"), "f")
    svg, (code, other) = ElementTree.fromstring(markup), comparison
    assert "<b>" not in markup
    assert "http" not in markup
    ids = {element.get("id") for element in svg.iter()} - {None}
    assert all(name.startswith("f-") for name in ids)
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', markup)) <= ids
    own = [group for group in svg.iter() if group.get("data-code") == code]
    assert [title.text for group in own for title in group.iter("title")] == [
        f"{code}: a = {a}: β = {beta:.4g}"
        for a, beta in zip((0.2, 0.5, 0.8), comparison[code].beta, strict=True)
    ]
    assert code in [text.text for group in own for text in group.iter("text")]
    assert not any(other in text for group in own for text in group.itertext())


@pytest.mark.parametrize("lines", [1, 2, 3])
@pytest.mark.parametrize("text", [LONG + "end", "W" * 5000 + "end", "i " * 300 + "end"])
def test_a_fitted_text_keeps_its_ends(text, lines):
    short = fitted(text, 1.5, lines)
    assert (short[0], short[-1]) == (text[0], "d")
    assert inches(short) <= 1.5
    assert short.count("\n") < lines


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_only_the_picked_figure_is_drawn(tmp_path, monkeypatch, suffix, start):
    monkeypatch.delattr("workbench.present.figures.densities._draw")
    monkeypatch.delattr("workbench.present.figures.sweeps._draw_code")
    path = tmp_path / f"a.{suffix}"
    result = cli("run", EXAMPLES / "chloride.toml", "--plot", path, "--figure", "shares")
    assert (result.exit_code, path.read_bytes()[: len(start)]) == (0, start)


def test_a_wrong_figure_is_refused(tmp_path):
    member, path = EXAMPLES / "member.toml", tmp_path / "a.png"
    assert "--plot FILE" in cli("run", member, "--figure", "shares").stderr
    result = cli("run", member, "--plot", path, "--figure", "map")
    assert "It has shares, densities." in result.stderr
    assert result.exit_code
    assert not path.exists()


def test_a_subclass_with_figures_of_its_own(tmp_path):
    class Mine(wb.Study):
        def figures(self):
            figure = Figure()
            figure.suptitle("of my own")
            return [*super().figures(), figure]

    Mine([], wb.Page(), draw=[Figure]).report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (page.count("<svg"), page.count("of my own")) == (2, 1)


def test_members_as_found_beside_the_planned():
    rows = [{"label": f"{ODD}{LONG}{mean}", "m": mean} for mean in (6, 4, 5)]
    found = {"variables": {"S": {"dist": "normal", "mean": 1.5, "std": 0.8}}}
    assessment = assess(margin(cases=rows, existing=found, title=ODD + LONG), 3)
    assert_tidy(verdict := drawn(assessment, "verdict"))
    assert labelled(verdict.axes[0], "as found").get_xdata() == pytest.approx([2.5, 3.5, 4.5])
    assert verdict.axes[0].get_title() == "1 of 3 fall short"
    (plot,) = drawn(assessment, "variables").axes
    for label, mean in (("as planned", 2), ("as found", 1.5)):
        x, density = labelled(plot, label).get_data()
        assert np.average(x, weights=density) == pytest.approx(mean, abs=0.01)


def test_the_plugins_text_fits():
    for outcome in (
        assess(margin(title=ODD + LONG), 3.8),
        wb.year_by_year(margin(period=3, title=ODD + LONG).with_sweep(m=[4, 5])),
        fit([3.1, 2.4, 5.0, 4.2, 3.3, 2.9, 3.8], "lognormal"),
        wb.sample(example("member"), samples=500, sobol=True),
        wb.sample(margin(title=ODD + LONG).with_sweep(m=[4, 5]), samples=500),
    ):
        for drawing in outcome.drawings():
            assert_tidy(drawing.draw())


@pytest.mark.parametrize(("count", "code"), [(2, "en1990"), (20, "asce7-16")])
def test_a_calibrations_text_fits(count, code):
    rows = [{"label": f"{ODD}{LONG}{place}", "a": 0.2 + place / 40} for place in range(count)]
    model = wb.Model(
        "z * R - (1 - a) * G - a * b * Q",
        VARIABLES,
        {"z": 2, "b": 1},
        cases=rows,
        sweep={"b": [1, 1.2]},
        design={"parameter": "z"},
    )
    labelled_code = {"name": code, "label": ODD + LONG}
    found = calibrate(model, labelled_code, "gamma_q", 4, floor=2, solver="form", check=False)
    assert [drawing.name for drawing in found.drawings()] == ["spread", "breakdown"]
    for drawing in found.drawings():
        assert_tidy(drawing.draw())


def test_the_text_of_measurements_fits():
    def series(values, **kind):
        return Series(np.array(values, float), ODD + LONG, "data.csv", **kind)

    gusts = stats.gumbel_r(25, 3).ppf((np.arange(40) + 0.5) / 40)
    for outcome in (
        fit(series(gusts, maxima="year"), "weibull"),
        fit(series(-gusts, minima="winter"), "gumbel"),
        fit(read_series(EXAMPLES / "daily-gusts.csv", threshold=93.5), "exponential"),
        update(series([31, 44, 38]), prior="C25"),
        regress_scatter(series([2e5, 3e5, 5e5]), [3e4, 2e4, 1e3]),
    ):
        assert_tidy(outcome.drawings()[0].draw())
