"""The families side by side, by Akaike's criterion as corrected for short series."""

from __future__ import annotations

import contextlib
from typing import Any

import attrs

import workbench as wb
from workbench import floats

from .estimator import Estimator
from .sample import Sample


def ranked(chosen: Estimator, sample: Sample, of_minima: bool) -> list[dict[str, Any]]:
    """The best first. The criterion does not hold for irregular fits, so only a chosen one enters.

    Where years of zero were set aside, only the families of positive values are comparable. The
    families of maxima are no candidates for minima.
    """
    rows = []
    for name, family in chosen.families.items():
        comparable = sample.frequency is None or family.support[0] == 0
        comparable &= not (of_minima and family.of_maxima)
        if name == chosen.dist or (family.regular and name != "beta" and comparable):
            with contextlib.suppress(wb.InputError):
                rows.append(_row(attrs.evolve(chosen, dist=name, method="ml"), sample))
    return sorted(rows, key=lambda row: row["aicc"])


def _row(estimator: Estimator, sample: Sample) -> dict[str, Any]:
    parameters = estimator.estimate(sample)
    log_likelihood = estimator.log_likelihood(sample, parameters)
    k, n = len(parameters), len(sample.x)
    low, high = sample.fractile(estimator.distribution(parameters), floats([0.05, 0.98]))
    return {
        "dist": estimator.dist,
        "log_likelihood": log_likelihood,
        "aicc": 2 * k * n / (n - k - 1) - 2 * log_likelihood,
        "fractile_05": low,
        "fractile_98": high,
    }
