"""Solvers that work from design points."""

from collections.abc import Iterator

import workbench as wb


@wb.hookimpl
def workbench_solvers() -> Iterator[wb.Entry]:
    yield wb.Entry(
        "form", "Hasofer–Lind index at the global design point", f"{__name__}.solver:Form"
    )
    yield wb.Entry("sorm", "second order: Breitung, Hohenbichler, Tvedt", f"{__name__}.sorm:Sorm")


@wb.hookimpl
def workbench_details() -> Iterator[wb.Entry]:
    for key, summary in {
        "second_order": "beta by each of SORM's formulas",
        "modes": "a system's modes, their correlations and its bounds",
        "other_design_points": "those a little farther out",
        "iterations": "FORM's steps",
    }.items():
        yield wb.Entry(key, summary, f"{__name__}.tables:{key}")
