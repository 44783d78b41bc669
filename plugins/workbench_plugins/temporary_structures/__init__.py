"""The command `temporary`: wind on structures that stand only for a while (CERRAM 1986).

`pressures` computes the wind pressures and reduction factors, and `command` and `write_up` show
them.
"""

from collections.abc import Iterator

import workbench as wb


@wb.hookimpl
def workbench_commands() -> Iterator[wb.Entry]:
    summary = "Give wind pressures and reduction factors for a temporary structure."
    yield wb.Entry("temporary", summary, f"{__name__}.command:temporary")
