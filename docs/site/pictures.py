"""Draws the manual's pictures into docs/. Run it after a change to a figure or to its example."""

import io
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import stats

import workbench as wb
from workbench_plugins.assessment.verdict import assess

DOCS = Path(__file__).resolve().parents[1]


def example(name):
    return wb.load(DOCS / "examples" / f"{name}.toml")


def from_tutorial(page, name):
    """The model file as the tutorial builds it up."""
    text = (DOCS / page).read_text(encoding="utf-8")
    blocks = re.findall(rf'```toml (?:title|append)="{name}"\n(.*?)```', text, re.DOTALL)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / name).write_text("\n".join(blocks), encoding="utf-8")
        return wb.load(path)


def figure(outcome, name):
    return next(drawing for drawing in outcome.drawings() if drawing.name == name).draw()


def form():
    """A curved limit state in standard normal space, with the design point that FORM finds."""
    normal = {"dist": "normal", "mean": 0, "std": 1}
    g = "2.5 + 0.6 * r - 0.8 * s + 0.09 * (0.8 * r + 0.6 * s)**2"
    result = wb.solve(wb.Model(g, {"r": normal, "s": normal}))
    point = np.array(list(result.design_point.values()))
    r, s = np.meshgrid(np.linspace(-6.5, 4.5, 200), np.linspace(-1.6, 4.6, 200))
    values = wb.Expression(g).evaluate({"r": r, "s": s})
    with wb.Sheet() as sheet:
        (plot,) = sheet.panels(height=3.9)
        plot.contour(r, s, np.hypot(r, s), [1, 2, 3, 4], colors="0.8", linewidths=0.8)
        plot.contourf(r, s, values, [-99, 0], colors=sheet.RED, alpha=0.15)
        plot.contour(r, s, values, [0], colors=sheet.RED)
        tangent = point + np.array([[-4], [4]]) * [point[1], -point[0]] / result.beta
        plot.plot(*tangent.T, "--", color="black", linewidth=1, label="FORM's plane")
        plot.plot([], [], color=sheet.RED, label="g = 0")
        plot.plot([], [], color="0.8", linewidth=0.8, label="equal density")
        plot.plot([0, point[0]], [0, point[1]], color=sheet.BLUE, linewidth=2)
        plot.plot(*point, "o", color=sheet.BLUE, markersize=7, label="design point")
        plot.text(*point / 2 + 0.1, f"β = {result.beta:.1f}", color=sheet.BLUE)
        plot.text(-3.6, 3.4, "failure: g ≤ 0")
        plot.text(2.2, -0.9, "safe: g > 0")
        plot.set(xlabel="standard normal resistance", ylabel="standard normal load")
        plot.set(aspect="equal", xlim=(-6.5, 4.5), ylim=(-1.6, 4.6))
        plot.grid(False)
    return sheet


def loads_in_time():
    """One made-up history of each kind of load, and their sum."""
    random, years = np.random.default_rng(6), np.arange(0, 20, 0.02)
    pulses = np.array([0.7, 1.2, 0.5, 0.9])[(years // 5).astype(int)]
    intermittent = (random.gumbel(0.6, 0.3, 40) * (random.random(40) < 0.3))[
        (2 * years).astype(int)
    ]
    events = np.zeros(len(years))
    for start in random.integers(len(years), size=random.poisson(10)):
        events[start : start + 4] = random.gumbel(0.6, 0.25)
    loads = {"pulses": pulses, "intermittent pulses": intermittent, "Poisson events": events}
    total, peaks = sum(loads.values()), sum(load.max() for load in loads.values())
    with wb.Sheet() as sheet:
        plots = sheet.panels(4, 1, 0.95, shared=True)
        for plot, (name, load) in zip(plots, {**loads, "their sum": total}.items(), strict=True):
            plot.fill_between(years, load, step="post", color=sheet.BLUE, alpha=0.7, linewidth=0)
            plot.set(
                title=name, xticks=range(0, 21, 5), xlim=(0, 20), ylim=(0, 1.15 * peaks), yticks=[]
            )
        plot.plot(years[total.argmax()], total.max(), "v", color=sheet.RED, label="greatest sum")
        plot.axhline(peaks, color="black", linestyle=":", label="sum of the three greatest values")
        plot.set_xlabel("years")
    return sheet


def partial_factors():
    """Made-up laws, sized so that the design load just meets the design resistance."""
    load = stats.gumbel_r(1, 0.16)
    design = 1.5 * load.ppf(0.98)
    resistance = stats.lognorm(0.1, scale=1.2 * design / stats.lognorm(0.1).ppf(0.05))
    x = np.linspace(0.5, 4.7, 500)
    with wb.Sheet() as sheet:
        (plot,) = sheet.panels(height=2.8)
        for name, law, p, colour, dashes, step in (
            ("annual greatest load", load, 0.98, sheet.RED, "--", "× 1.5"),
            ("resistance", resistance, 0.05, sheet.BLUE, "-", "÷ 1.2"),
        ):
            plot.plot(x, law.pdf(x), dashes, color=colour, label=name)
            plot.fill_between(x, law.pdf(x), color=colour, alpha=0.12, linewidth=0)
            plot.vlines(value := law.ppf(p), 0, 1.75, color=colour, linewidth=1)
            plot.text(value, 1.8, f"{100 * p:g} %\nfractile", ha="center")
            plot.annotate("", (design, 1.3), (value, 1.3), arrowprops={"arrowstyle": "->"})
            plot.text((design + value) / 2, 1.38, step, ha="center")
        plot.vlines(design, 0, 2.25, color="black", linewidth=1)
        plot.text(design, 2.3, "design value of both", ha="center")
        plot.set(ylabel="density", ylim=(0, 2.55), xticks=[], yticks=[])
    return sheet


def roof(name):
    model = from_tutorial("tutorial-codes.md", "roof.toml")
    return figure(wb.compare(model, explain=name == "explanation"), name)


def beam():
    return figure(assess(from_tutorial("tutorial-assessment.md", "beam.toml")), "verdict")


PICTURES = {
    "four-codes": lambda: figure(wb.compare(example("four-codes")), "sweep"),
    "portfolio": lambda: wb.compare(example("portfolio"), "all", resistance="en1990").plot(),
    "members": lambda: figure(wb.solve(example("members")), "cases"),
    "roof": lambda: roof("sweep"),
    "roof-explained": lambda: roof("explanation"),
    "beam-assessed": beam,
    "form": form,
    "loads-in-time": loads_in_time,
    "partial-factors": partial_factors,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        PICTURES[name]().savefig(image := io.BytesIO(), format="png", dpi=120)
        # A palette makes the file a third of the size.
        small = Image.open(image).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(DOCS / f"{name}.png", optimize=True)
