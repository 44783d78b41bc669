"""Spreading work over an executor, in ways that cannot change a result."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from workbench.arrays import Array, floats
from workbench.errors import InputError
from workbench.model.function import Log, functions_in
from workbench.protocols import Executor, LimitState
from workbench.registry import Registry

if TYPE_CHECKING:
    from workbench.model.model import Model

F = TypeVar("F", bound=Callable[..., Any])
_TASKS_PER_WORKER = 4


@contextmanager
def running_executor(registry: Registry, options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The options with an executor's name replaced by that executor, which ends with the block."""
    rest = dict(options)
    own: dict[str, Any] = {key: rest.pop(key) for key in ("workers", "address") if key in rest}
    name = rest.get("executor", "processes" if own else None)
    if name is None or isinstance(name, Executor):
        if own:
            raise InputError("belongs with an executor's name.", next(iter(own)))
        yield rest
    else:
        with closing(registry.branch().build("executor", str(name), own)) as executor:
            yield rest | {"executor": executor}


def takes_executor(analysis: F) -> F:
    """Start the executor that the options name once, for the whole of an analysis."""

    @functools.wraps(analysis)
    def run(model: Model, *arguments: Any, **options: Any) -> Any:
        if options.keys().isdisjoint(("executor", "workers", "address")):
            return analysis(model, *arguments, **options)
        registry = getattr(model, "registry", None) or Registry()
        with running_executor(registry, options) as ready:
            return analysis(model, *arguments, **ready)

    return cast(F, run)


def spread_calls(
    executor: Executor, g: LimitState, values: Mapping[str, Array], shape: tuple[int, ...]
) -> Array:
    columns = {name: np.broadcast_to(values[name], shape).ravel() for name in g.names}
    count = int(np.prod(shape))
    pieces = np.array_split(np.arange(count), min(count, _TASKS_PER_WORKER * executor.workers))
    tasks = [{name: column[piece] for name, column in columns.items()} for piece in pieces]
    parts = list(executor.map(functools.partial(_evaluate, g), tasks))
    for _, logs in parts:
        for function, log in zip(functions_in(g), logs, strict=True):
            function._add_log(log)
    results = [
        np.broadcast_to(part, piece.shape) for (part, _), piece in zip(parts, pieces, strict=True)
    ]
    return np.concatenate(results).reshape(shape)


def _evaluate(g: LimitState, values: Mapping[str, Array]) -> tuple[Array, list[Log]]:
    earlier = [function._take_log() for function in functions_in(g)]
    with np.errstate(all="ignore"):
        result = floats(g.evaluate(values))
    logs = [function._take_log() for function in functions_in(g)]
    for function, log in zip(functions_in(g), earlier, strict=True):
        function._add_log(log)
    return result, logs
