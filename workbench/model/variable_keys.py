"""The keys of a variable that stand beside its distribution, and which of them go together."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from workbench.probability.distribution import Family
from workbench.probability.marginal import family_keys
from workbench.support.errors import InputError

PROCESS_KEYS = ("interval", "occurrence", "maximum_over", "rate", "duration", "point_in_time")
CODE_KEYS = ("role", "characteristic", "factor", "bias", "return_period", "power")
# Each key has a meaning only beside one key of each of these groups.
_NEEDS: dict[str, list[tuple[str, ...]]] = {
    "occurrence": [("interval",)],
    "maximum_over": [("interval",)],
    "point_in_time": [("interval",)],
    "duration": [("rate",)],
    "factor": [("role",)],
    "power": [("role",)],
    "return_period": [("characteristic", "bias"), ("role",)],
}
_EITHER = {
    ("interval", "rate"): "give `interval` (regular pulses) or `rate` (random events), not both.",
    ("rate", "point_in_time"): "contradicts `rate` and `duration`, which already define it.",
    ("characteristic", "bias"): (
        "give `characteristic` or `bias`, not both, since each sets the characteristic value."
    ),
}


def beside_law(family: Family, numbers: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers without the family's parameters, which may have names such as `rate` too."""
    own = family_keys(family, numbers)
    return {key: number for key, number in numbers.items() if key not in own}


def check_pairs(keys: Collection[str]) -> None:
    """Refuse keys that contradict each other, and a key that lacks the one it belongs to."""
    for (first, second), message in _EITHER.items():
        if first in keys and second in keys:
            raise InputError(message, second)
    for key, groups in _NEEDS.items():
        for group in groups if key in keys else ():
            if not any(needed in keys for needed in group):
                needed = " or ".join(f"`{needed}`" for needed in group)
                raise InputError(f"has no meaning without {needed}; add that.", key)


def point_in_time_table(spec: Any) -> Any:
    """The table of a variable whose single pulse has the law under `point_in_time`."""
    if not isinstance(spec, Mapping):
        return spec
    for key in spec:
        if key in ("load", *PROCESS_KEYS, *CODE_KEYS) and key != "occurrence":
            message = "belongs to the load itself; here, give only a distribution and `occurrence`."
            raise InputError(message, key)
    return {**spec, "interval": 1} if "occurrence" in spec else spec
