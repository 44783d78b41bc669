"""Sampling: plain, by importance, in subsets, along lines or rays, and of load histories."""

from collections.abc import Iterator

import workbench as wb


@wb.hookimpl
def workbench_solvers() -> Iterator[wb.Entry]:
    yield wb.Entry("monte-carlo", "plain sampling", f"{__name__}.monte_carlo:MonteCarlo")
    yield wb.Entry(
        "importance",
        "sampling around all design points, adaptive where needed",
        f"{__name__}.importance:Importance",
    )
    yield wb.Entry("subset", "subset simulation in independent runs", f"{__name__}.subset:Subset")
    yield wb.Entry("line", "line sampling through every region of failure", f"{__name__}.line:Line")
    yield wb.Entry(
        "directional",
        "rays from the origin, most of them toward the regions of failure",
        f"{__name__}.directional:Directional",
    )


@wb.hookimpl
def workbench_rules() -> Iterator[wb.Entry]:
    summary = "the load processes themselves, for any limit state"
    yield wb.Entry(
        "simulation", summary, f"{__name__}.simulation:Simulation", example={"cov": 0.05}
    )
