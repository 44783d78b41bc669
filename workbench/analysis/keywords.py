"""Keywords of an analysis that are newer than a plugin's option of the same name."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from workbench.analysis.solve import CLASSICAL_RULE, DEFAULT_SOLVER
from workbench.loading.executors import options_of_methods
from workbench.model.model import Model

F = TypeVar("F", bound=Callable[..., Any])
_HANDED_ON = "<options of plugins>"


def gives_way(*keywords: str) -> Callable[[F], F]:
    """Where the solver or the rule has an option of such a name, that option gets the value.

    A script that was written before the keyword existed then keeps its meaning. The analysis must
    call `handed_on` with its options.
    """

    def decorate(analysis: F) -> F:
        @functools.wraps(analysis)
        def run(model: Any, *arguments: Any, **options: Any) -> Any:
            given = [keyword for keyword in keywords if keyword in options]
            if given and isinstance(model, Model):  # a list of models is as new as the keywords
                methods = (
                    options.get("solver") or DEFAULT_SOLVER,
                    options.get("rule") or CLASSICAL_RULE,
                )
                taken = options_of_methods(model.registry, methods)
                options[_HANDED_ON] = {key: options.pop(key) for key in given if key in taken}
            return analysis(model, *arguments, **options)

        return cast(F, run)

    return decorate


def handed_on(options: dict[str, Any]) -> list[str]:
    """Put what `gives_way` held aside back among the `options`, with a warning for each."""
    own = options.pop(_HANDED_ON, {})
    options.update(own)
    return [
        f"The solver or the rule has an option `{name}` of its own, so the value went to that "
        f"option, and the analysis itself ran without `{name}`. To use both, pass the solver or "
        "the rule as an object in Python."
        for name in own
    ]
