"""From the numbers in a variable's table to its distribution."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
from scipy.special import ndtri

from workbench.numerics.arrays import Array, batch_shape, floats, require, take
from workbench.numerics.roots import find_roots
from workbench.probability.derived import ByCase, Constant, truncated
from workbench.probability.distribution import Distribution, Family
from workbench.support.errors import InputError

MOMENT_KEYS = ("mean", "std", "cov", "fractile")
BOUND_KEYS = ("lower", "upper")


def check_keys(family: Family, given: Collection[str]) -> None:
    """Refuse a description that says too little, or the same thing twice."""
    by_moments = [key for key in MOMENT_KEYS if key in given]
    own = ", ".join(family.parameters)
    wanted = family.beside_moments if by_moments else family.parameters
    if by_moments:
        if family.from_moments is None:
            if by_moments[0] in family.parameters:
                message = "its plugin must rename this parameter, or add from_moments(mean, std)."
                raise InputError(message, by_moments[0])
            raise InputError(f"this distribution takes only {own or 'bounds'}.", by_moments[0])
        for pair in (("mean", "fractile"), ("std", "cov")):
            count = sum(key in given for key in pair)
            if count == 2:
                raise InputError(f"give `{pair[0]}` or `{pair[1]}`, not both.", pair[1])
            if count == 0 and not (family.std_optional and "mean" in given):
                raise InputError(f"add `{pair[0]}` or `{pair[1]}`.", pair[0])
        for key in family.parameters:
            if key in given and key not in (*wanted, *BOUND_KEYS, *MOMENT_KEYS):
                raise InputError(f"give either {' and '.join(by_moments)}, or {own}.", key)
    for key, required in wanted.items():
        if required and key not in given:
            other = (
                "" if by_moments or not family.from_moments else ", or `mean` with `std` or `cov`"
            )
            raise InputError(f"missing; give {', '.join(wanted)}{other}.", key)


def family_keys(family: Family, given: Collection[str]) -> Collection[str]:
    """The family's own keys that a description with the `given` ones may use."""
    return family.beside_moments if "mean" in given or "fractile" in given else family.parameters


def build_marginal(family: Family, numbers: Mapping[str, Array]) -> Distribution:
    """Mean, std and fractile describe the distribution before truncation."""
    parent = build_parent(family, numbers)
    own = family_keys(family, numbers)
    bounds = {key: numbers[key] for key in BOUND_KEYS if key in numbers and key not in own}
    if not bounds:
        return parent
    return truncated(parent, bounds.get("lower", -np.inf), bounds.get("upper", np.inf))


def build_parent(family: Family, numbers: Mapping[str, Array]) -> Distribution:
    if "mean" not in numbers and "fractile" not in numbers:
        return family.build(**{key: numbers[key] for key in family.parameters if key in numbers})
    assert family.from_moments
    beside = {key: numbers[key] for key in family.beside_moments if key in numbers}
    value = numbers["mean"] if "mean" in numbers else numbers["fractile"]
    if "std" not in numbers and "cov" not in numbers:
        return family.from_moments(value, **beside)
    scatter = "std" if "std" in numbers else "cov"
    require(numbers[scatter] >= 0, scatter, "must not be negative, but is {}.", numbers[scatter])
    constant = (numbers[scatter] == 0) | ((value == 0) & (scatter == "cov"))
    if constant.all():
        return Constant(value)
    if constant.any():
        # The constant cases borrow a random case's numbers, which are then masked.
        stand_in = np.where(constant, np.argmin(constant), np.arange(len(constant)))
        try:
            random = build_parent(family, take(dict(numbers), stand_in))
        except InputError as error:
            error.cases = None if error.cases is None else error.cases & ~constant
            raise
        return ByCase(constant, Constant(value), random)
    mean = value if "mean" in numbers else _mean_from_fractile(family, numbers, beside)
    return family.from_moments(mean, _std(numbers, mean), **beside)


def _std(numbers: Mapping[str, Array], mean: Array) -> Array:
    return numbers["std"] if "std" in numbers else numbers["cov"] * np.abs(mean)


def _mean_from_fractile(
    family: Family, numbers: Mapping[str, Array], beside: dict[str, Array]
) -> Array:
    p, value = numbers["probability"], numbers["fractile"]
    require((p > 0) & (p < 1), "fractile", "[p, value] needs p between 0 and 1, not {}.", p)
    u = floats(ndtri(p))

    def fractile(mean: Array, cases: Array) -> Array:
        assert family.from_moments
        std = _std(take(dict(numbers), cases), mean)
        return family.from_moments(mean, std, **take(beside, cases)).from_normal(take(u, cases))

    shape = batch_shape(dict(numbers))
    cases = np.arange(shape[0] if shape else 1)
    if "cov" in numbers and "loc" not in beside and "upper" not in family.beside_moments:
        # At a fixed cov the fractile is proportional to the mean.
        with np.errstate(all="ignore"):
            mean = np.abs(value) / fractile(np.sign(value), cases)
        mean = np.where(mean * value > 0, mean, np.nan)
    else:
        start = np.broadcast_to(value, cases.shape)
        mean = find_roots(lambda mean, c: fractile(mean, c) - take(value, c), start).reshape(shape)
    message = "no distribution of this family and scatter has the value {} at p = {}."
    require(np.isfinite(mean), "fractile", message, value, p)
    return mean
