"""The scatter of test series as a straight line in their mean: std = sigma_0 + v_0·mean.

H. Schäfer, IABSE Reports 16 (1974), theme III, eq. 1 and section 2.1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import workbench as wb
from workbench import Array

from .present import line_formula, parameter_cells
from .series import Series, origin
from .write_up import of_scatter

__all__ = ["regress_scatter"]

_CAPTION = "The standard deviation of each series against its mean, and the fitted line."
_NAMES = ("sigma_0", "v_0")


def regress_scatter(means: ArrayLike, stds: ArrayLike, warnings: Sequence[str] = ()) -> wb.Study:
    """Fit std = sigma_0 + v_0·mean by least squares, to three or more test series.

    `means` and `stds` have the shape (series,) and the same units. Any `warnings` are passed on to
    the result. Its one row holds the `parameters` and their `standard_errors`: `sigma_0` in those
    units, and `v_0` as a ratio.
    """
    return scatter_study(Series.of(means), Series.of(stds), (), warnings)


def scatter_study(
    means: Series, stds: Series, labels: Sequence[str], warnings: Sequence[str]
) -> wb.Study:
    """The `means` also tell where the data came from. Without `labels`, the series are numbered."""
    if means.censoring.any() or stds.censoring.any():
        raise wb.InputError("a bound such as <5 gives no point for the line.")
    mean, std = means.values, stds.values
    if len(mean) != len(std):
        raise wb.InputError(f"there are {len(mean)} means, but {len(std)} stds.")
    if len(mean) < 3:
        raise wb.InputError(f"too few series: {len(mean)}, where a line with errors needs 3.")
    if np.ptp(mean) == 0:
        raise wb.InputError(f"the means are constant ({mean[0]:g}), so they give no slope.")
    wb.require(std >= 0, "std", "must not be negative, but is {}.", std)
    offsets = mean - mean.mean()
    v_0 = offsets @ std / (offsets @ offsets)
    sigma_0 = std.mean() - v_0 * mean.mean()
    variance = ((std - sigma_0 - v_0 * mean) ** 2).sum() / (len(mean) - 2) / (offsets @ offsets)
    errors = np.sqrt(variance * wb.floats([np.mean(mean**2), 1]))

    parameters = dict(zip(_NAMES, (sigma_0, v_0), strict=True))
    warnings = [*warnings] + [
        f"{name} is negative, so the line reaches a negative std. Use it only for means from "
        f"{mean.min():g} to {mean.max():g}."
        for name, value in parameters.items()
        if value < -1e-12 * std.max()
    ]
    row = {
        "n": len(mean),
        "parameters": parameters,
        "standard_errors": dict(zip(_NAMES, errors, strict=True)),
        "warnings": warnings,
    }
    title = f"std = sigma_0 + v_0·mean, from {len(mean)} series{origin(means)}"
    page = wb.Page().lines([title, *means.notes])
    page.table(["parameter", "value", "standard\nerror"], parameter_cells(row))
    line = f'std = "{line_formula(sigma_0, v_0, 5)}"'
    page.lines(["For a variable whose mean is the parameter m:", line])

    labels = labels or [str(number) for number in range(1, len(mean) + 1)]

    def draw() -> wb.Sheet:
        from .plots import scatter_line

        return scatter_line(means, std, float(sigma_0), float(v_0))

    return wb.Study(
        [row],
        page,
        warnings,
        draw=[wb.Drawing("scatter", _CAPTION, draw)],
        write_up=lambda: of_scatter(means, stds, labels, row),
    )


def by_group(values: Array, groups: Sequence[str]) -> tuple[Array, Array, list[str]]:
    """Each group's mean, std and name."""
    names, group, counts = np.unique(groups, return_inverse=True, return_counts=True)
    if counts.min() < 2:
        raise wb.InputError(f"the series {str(names[counts.argmin()])!r} has one value, so no std.")
    mean = np.bincount(group, values) / counts
    variance = np.bincount(group, (values - mean[group]) ** 2) / (counts - 1)
    return mean, np.sqrt(variance), names.tolist()
