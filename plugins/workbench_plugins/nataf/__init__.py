"""The Nataf model, which `[correlation]` stands for: correlated normals behind the marginals.

`model.py` finds the normals' correlations that give the variables theirs, and their matrix's root.
"""

from collections.abc import Iterator

import workbench as wb

thread_safe = True
gives_way = True  # a plugin for the first release may have taken this name


@wb.hookimpl
def workbench_dependence() -> Iterator[wb.Entry]:
    summary = "Pearson's correlation rho, for all pairs or pair by pair"
    yield wb.Entry("nataf", summary, f"{__name__}.model:nataf", example={"rho": 0.6})
