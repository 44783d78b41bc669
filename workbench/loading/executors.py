"""Starting and ending the executor that an analysis names."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, TypeVar, cast

from workbench.contract.executor import Executor
from workbench.loading.registry import Registry
from workbench.support.errors import InputError
from workbench.support.threads import is_thread_count, using_threads

F = TypeVar("F", bound=Callable[..., Any])


@contextmanager
def running_executor(registry: Registry, options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Start the executor that the options name, for all the analyses within a `with` block.

    It gives the options with the running `Executor` in place of `executor`, `workers` and
    `address`, and closes it at the end. Options that name none, or hold a running one, pass as they
    are. The option `threads` holds within the block. It stays among the options, since a plugin's
    solver or rule may have one of that name.
    """
    rest = dict(options)
    with using_threads(rest.get("threads")), _started(registry, rest) as ready:
        yield ready


@contextmanager
def _started(registry: Registry, rest: dict[str, Any]) -> Iterator[dict[str, Any]]:
    own: dict[str, Any] = {key: rest.pop(key) for key in ("workers", "address") if key in rest}
    name = rest.get("executor", "processes" if own else None)
    if name is None or isinstance(name, Executor):
        if own:
            message = "applies only to an executor that is given by its name; leave it out."
            raise InputError(message, next(iter(own)))
        yield rest
    else:
        with closing(registry.branch().build("executor", str(name), own)) as executor:
            yield rest | {"executor": executor}


def options_of_methods(registry: Registry, choices: Iterable[object]) -> set[str]:
    """The options of those among `choices` that are the names of solvers or rules."""
    names = [choice.strip().casefold() for choice in choices if isinstance(choice, str)]
    known = [(kind, n) for kind in ("solver", "rule") for n in names if registry.provides(kind, n)]
    return {option for entry in known for option in registry.branch().options_of(*entry)}


def takes_executor(analysis: F) -> F:
    """Start the executor that the options name once, for the whole of an analysis."""

    @functools.wraps(analysis)
    def run(model: Any, *arguments: Any, **options: Any) -> Any:
        if options.keys().isdisjoint(("executor", "workers", "address", "threads")):
            return analysis(model, *arguments, **options)
        first = model[0] if isinstance(model, list | tuple) and model else model
        registry = getattr(first, "registry", None) or Registry()
        own, methods = {}, (*arguments, options.get("solver"), options.get("rule"))
        # A plugin's own `threads` may take values that are no count to the host.
        foreign = "threads" in options and not is_thread_count(options["threads"])
        if foreign and "threads" in options_of_methods(registry, methods):
            own["threads"] = options.pop("threads")
        with running_executor(registry, options) as ready:
            return analysis(model, *arguments, **ready, **own)

    return cast(F, run)
