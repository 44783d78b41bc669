"""Copulas for `[[dependence]]`, each for any number of variables.

`families` turns a user's `theta` or `tau` into a copula. Clayton's, Gumbel's and Frank's are in
`archimedean`, with the help of `power_sums` and `logarithms`. The Gaussian and Student's are in
`elliptical`.
"""

from collections.abc import Iterator

import workbench as wb

thread_safe = True
gives_way = True  # a plugin for the first release may have taken this name

_SUMMARIES = {
    "clayton": "low values come together: theta or tau",
    "gumbel": "high values come together: theta or tau",
    "frank": "neither tail comes together: theta or tau",
    "gaussian": "correlated normal variates: theta, their correlation, or tau",
    "student": "both tails come together: theta or tau, and nu",
}


@wb.hookimpl
def workbench_dependence() -> Iterator[wb.Entry]:
    for name, summary in _SUMMARIES.items():
        example = {"tau": 0.4} | ({"nu": 4} if name == "student" else {})
        yield wb.Entry(name, summary, f"{__name__}.families:{name}", example=example)
