"""What the checks share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from workbench.contract.entry import Entry
from workbench.loading.registry import Registry
from workbench.model.model import Model
from workbench.numerics.arrays import floats
from workbench.support.errors import InputError

Place: TypeAlias = tuple[Any, ...]  # the keys and indices that lead into nested tables and lists
SHARES = floats([1.0, 1.02, 0.97])  # of an example's numbers, in the cases of a batch
_MOST_VARIED = 30


class NonconformanceError(AssertionError):
    """A plugin falls short of a check. The message says what was found and what was wanted."""


@attrs.frozen
class Subject:
    """One thing that a plugin provides, as the kit tries it."""

    entry: Entry
    """The record that announces it."""
    registry: Registry
    """The plugins at hand. Where names clash, it prefers the entry's own plugin."""

    @property
    def name(self) -> str:
        """The name of the entry."""
        return self.entry.name

    @property
    def _example(self) -> Any:
        """The entry's example, which may be given as a function that makes it."""
        example = self.entry.example
        return example() if callable(example) else {} if example is None else example

    def model(self, limit_state: Any, variables: Any, parameters: Any = None, **more: Any) -> Model:
        """A `Model` from these arguments, which may use the subject."""
        return Model(limit_state, variables, parameters, registry=self.registry, **more)


def normal(mean: Any, std: Any, **more: Any) -> dict[str, Any]:
    return {"dist": "normal", "mean": mean, "std": std, **more}


def expect(holds: ArrayLike, complaint: str) -> None:
    if not np.all(holds):
        raise NonconformanceError(complaint)


def expect_close(
    found: Any, wanted: Any, tolerance: Any, what: str, at: Mapping[str, Any] = {}
) -> None:
    """`at` holds the inputs by name, for the complaint."""
    with np.errstate(invalid="ignore"):
        close = (np.abs(np.subtract(found, wanted)) <= tolerance) | np.equal(found, wanted)
    found, wanted, close = np.broadcast_arrays(found, wanted, close)
    if not close.all():
        numbers = f"{found[~close][0]:.8g}, not {wanted[~close][0]:.8g}"
        raise NonconformanceError(f"{what}{first_of(~close, at)}: {numbers}")


def first_of(mask: ArrayLike, inputs: Mapping[str, Any]) -> str:
    """Such as " at x = 0.5", for the first point of a mask; empty if there is none."""
    mask = np.asarray(mask)
    if not inputs or not mask.any():
        return ""
    values = (
        f"{name} = {np.broadcast_to(v, mask.shape)[mask][0]:.6g}" for name, v in inputs.items()
    )
    return f" at {', '.join(values)}"


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def places_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Everything within nested tables and lists, each with its place."""
    if isinstance(value, Mapping | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield (*place, key), item
            yield from places_in(item, (*place, key))


def first_numbers(table: Any) -> list[tuple[Place, Any]]:
    """The numbers within nested tables and lists that a check varies, each with its place."""
    return [(place, value) for place, value in places_in(table) if is_number(value)][:_MOST_VARIED]


def key_of(place: Place) -> str:
    """Such as `layers.1.cov`, with a list's items counted from 1."""
    return f"`{'.'.join(str(part + 1 if isinstance(part, int) else part) for part in place)}`"


def replaced(value: Any, place: Place, new: Any) -> Any:
    """A copy of nested tables and lists, with something new in one place."""
    if not place:
        return new
    changed: Any = dict(value) if isinstance(value, Mapping) else list(value)
    changed[place[0]] = replaced(value[place[0]], place[1:], new)
    return changed


def by_share(table: Any, build: Callable[[Any, float], object]) -> Any:
    """The table with its numbers multiplied by the parameter `share`, so that they vary by case.

    Numbers stay if `build(table, share)` refuses that, as for a count or one of several weights.
    """
    for place, value in first_numbers(table):
        varied = replaced(table, place, f"{float(value)!r} * share")
        try:
            for share in SHARES[1:]:
                build(varied, share)
        except InputError:
            continue
        table = varied
    return table
