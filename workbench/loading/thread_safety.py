"""Whether work may run on threads: only if all of its code has been declared safe for them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from types import FunctionType, MethodType
from typing import Any

import attrs
import numpy as np

from workbench.contract.function import Function
from workbench.contract.system import System
from workbench.expressions.expression import Expression
from workbench.expressions.math_function import Call
from workbench.loading import scalar
from workbench.loading.registry import Registry

_PLAIN = (str, int, float, np.ndarray, np.generic, np.ufunc, type(np.where), type(None))


def is_thread_safe(work: object, registry: Registry) -> bool:
    """Whether `work` is made only of numbers, the host's objects and those of safe plugins."""
    if _unsafe_may_be_called(registry):
        return False
    safe = ("workbench.", *(f"{p.safe_package}." for p in registry.plugins if p.safe_package))
    pending, seen = [work], {}
    while pending:
        part = pending.pop()
        if id(part) in seen or isinstance(part, _PLAIN):
            continue
        seen[id(part)] = part  # which keeps its id from being used again
        if not isinstance(part, dict | list | tuple | partial | MethodType):
            module = (part if isinstance(part, FunctionType | type) else type(part)).__module__
            wraps_users_code = isinstance(part, Function) or module == scalar.__name__
            if wraps_users_code or not f"{module}.".startswith(safe):
                return False
        pending += _parts_of(part)
    return True


def _parts_of(value: Any) -> Iterable[Any]:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return value.values()
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__self__, value.__func__
    if isinstance(value, System):
        return value.modes.values()
    if isinstance(value, Expression):
        return [s.operation.function for s in value.steps if isinstance(s.operation, Call)]
    if isinstance(value, type):
        return ()
    if isinstance(value, FunctionType):
        return [cell.cell_contents for cell in value.__closure__ or ()]
    if attrs.has(type(value)):
        return attrs.astuple(value, recurse=False)
    return getattr(value, "__dict__", {}).values()


def _unsafe_may_be_called(registry: Registry) -> bool:
    """Solvers and rules ask for others by name, and might then get one that is not safe."""
    one_is_missing = any(plugin.problem for plugin in registry.plugins)
    return any(
        one_is_missing or sum((kind, name) in other.by_name for other in registry.plugins) > 1
        for plugin in registry.plugins
        if not plugin.safe_package
        for kind, name in plugin.by_name
        if kind in ("solver", "rule") and registry.prefer.get(name, plugin.name) == plugin.name
    )
