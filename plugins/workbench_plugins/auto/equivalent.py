"""Poisson loads as pulses, so that a classical rule can give them a design point."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb

_LEAST_OCCURRENCE = 1e-4  # stands for events of no duration


def as_pulses(lifetime: wb.Lifetime) -> wb.Lifetime:
    """An event becomes a pulse of its mean length, which occurs so often that the rate is kept.

    With an exposure, the pulses of the time in use are spread over the whole period, so that the
    structure still reaches its full age. A lone Poisson load needs neither, and stays as it is.
    """
    loads = lifetime.loads()
    events = {name: process for name, process in loads.items() if isinstance(process, wb.Events)}
    if len(events) == len(loads) == 1 or not (events or lifetime.exposure):
        return lifetime
    problem, processes = lifetime.problem, dict(lifetime.processes)
    laws = dict(zip(problem.names, problem.marginals, strict=True))
    for name, process in events.items():
        occurrence = np.maximum(process.present, _LEAST_OCCURRENCE)
        laws[name] = wb.maximum(laws[name], 1, occurrence)
        processes[name] = wb.Pulses(occurrence / process.rate)
    if lifetime.exposure:
        in_use = lifetime.exposure.time_on(lifetime.period)[0].mean(axis=0) / lifetime.period
        for name, own in processes.items():
            if isinstance(own, wb.Pulses):
                processes[name] = attrs.evolve(own, interval=own.interval / in_use)
    problem = problem.replace(marginals=tuple(laws.values()))
    return attrs.evolve(lifetime, problem=problem, processes=processes, exposure=None)
