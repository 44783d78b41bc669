"""What a report says of safety elements."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import workbench as wb

from .schobbe import Weighting
from .variables import Fractiles

Row = Mapping[str, Any]
MOST_CASES = 20
TITLES = {
    "characteristic": "characteristic value",
    "design_value": "design value",
    "gamma": "gamma_m or gamma_f",
    "gamma_minor": "  if another scatter leads",
    "gamma_favourable": "  if favourable",
    "gamma_favourable_minor": "  if favourable and another leads",
    "delta": "additive element",
    "gamma_n_lower": "gamma_n for beta − 0.5",
    "gamma_n_higher": "gamma_n for beta + 0.5",
    "psi_0": "psi_0",
    "psi_0_turkstra": "psi_0 by Turkstra's rule",
    "psi_0_ferry_borges": "psi_0 by Ferry Borges",
    "psi_1": "psi_1",
    "joint_gamma_f": "one gamma_f with the permanent load",
    "psi": "psi",
}
_MOST_NAMED = 6
_SCHOBBE = "Schobbe 1981, IRB report T 891, chapter 3"


def by_weighting(
    weighting: Weighting, fractiles: Fractiles, model: wb.Model | None, rows: Sequence[Row]
) -> wb.WriteUp:
    """`rows` are those of the JSON output; without a model there are none."""
    least, greatest = weighting.valid_range()
    holds = _symbols(
        f"weighting factors keep the annual β between {weighting.beta - 0.5:.2f} and "
        f"{weighting.greatest_beta():.2f} while sigma_S/sigma_R, the ratio of the scatters of load "
        f"and resistance, is from {least:.2f} to {greatest:.2f}."
    )
    lead = f"For an annual reliability index of β = {weighting.beta:g}, the "
    page = _tables(model, rows) if model else wb.Page()
    system = (
        f"gamma_sys = {weighting.gamma_sys():.3f} covers model uncertainties of 5 % on each side."
    )
    return wb.WriteUp(
        subject="Safety elements",
        conclusion=lead + (_factors(model, rows) + " The " if model else "") + holds,
        sections={"Results": page.lines([_symbols(system)])},
        method={
            "Design values": _symbols(
                f"By the fixed weighting factors alpha_R = {weighting.alpha_r:g} and alpha_S = "
                f"{weighting.alpha_s:g}, and a further 0.4 for a variable whose scatter does not "
                f"lead its side ({_SCHOBBE})."
            ),
            "Characteristic values": _characteristic(fractiles) if model else "",
            "Accuracy": "The limit state is not solved, so β is not checked for this structure.",
        },
    )


def by_design_points(
    model: wb.Model,
    beta: float | None,
    fractiles: Fractiles,
    designs: Mapping[str, wb.Result],
    rows: Sequence[Row],
) -> wb.WriteUp:
    page, name = _tables(model, rows), str(model.design.parameter)
    page.table(
        ["leading load", "required " + wb.typeset(name, model)],
        (
            [wb.typeset(leader, model) if leader else "none", _span(design.parameters[name], ".5g")]
            for leader, design in designs.items()
        ),
    )
    first = next(iter(designs.values())).write_up()
    target = model.design.beta if beta is None else beta
    lacking = " Some designs were not found, so some factors are missing."
    return wb.WriteUp(
        subject="Partial factors from design points",
        conclusion=f"For a reliability index of β = {target:g} with each load leading in turn, the "
        + _factors(model, rows)
        + lacking * (not all(design.complete for design in designs.values())),
        sections={"Results": page},
        method={
            "Designs": "Each load in time leads in turn, while the others act as single pulses. "
            "The factors are read off those design points (Caprani and Khan 2023).",
            "Characteristic values": _characteristic(fractiles),
            **{key: first.method[key] for key in ("Solver", "Options", "Seed")},
            "Accuracy": "β is the first-order index of each such combination. That of the loads "
            "acting together is usually lower.",
        },
    )


def _factors(model: wb.Model, rows: Sequence[Row]) -> str:
    names = list(dict.fromkeys(row["variable"] for row in rows))
    text = "partial factors are "
    for place, name in enumerate(names[:_MOST_NAMED]):
        gammas = [row["gamma"] for row in rows if row["variable"] == name]
        last = place == len(names) - 1
        text += (" and " if last else ", ") * bool(place) + f"{_span(gammas, '.2f')} for "
        text += wb.typeset(name, model)
    return text + ", and those below" * (len(names) > _MOST_NAMED) + "."


def _span(values: Any, spec: str) -> str:
    ends = (wb.number(float(end(values)), spec) for end in (np.min, np.max))
    return " to ".join(dict.fromkeys(ends))


def _characteristic(fractiles: Fractiles) -> str:
    return (
        f"A variable's own. Otherwise the {100 * fractiles.resistance:g} % fractile of a "
        f"resistance, the mean of a permanent action, and the {100 * fractiles.variable:g} % "
        "fractile of a variable action's annual maximum."
    )


def _tables(model: wb.Model, rows: Sequence[Row]) -> wb.Page:
    page, each = wb.Page(), len(rows) // model.cases.size
    for start in itertools.islice(range(0, len(rows), each), MOST_CASES):
        own = rows[start : start + each]
        page.lines([own[0]["case"]], "bold").table(
            ["element", *(wb.typeset(r["variable"], model) + f" ({r['kind']})" for r in own)],
            (
                [
                    _symbols(title.replace("  ", "… ")),
                    *(wb.number(row[key], "#.4g") if key in row else "" for row in own),
                ]
                for key, title in TITLES.items()
                if any(key in row for row in own)
            ),
        )
    more = f"These are the first {MOST_CASES} of {model.cases.size:,} cases."
    return page.lines([more * (model.cases.size > MOST_CASES)], "dim")


def _symbols(text: str) -> str:
    shown = ""
    for place, part in enumerate(re.split(r"\b((?:gamma|psi|alpha|beta|sigma)\w*)", text)):
        shown += wb.typeset(part) if place % 2 else part
    return shown
