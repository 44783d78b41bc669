"""Reading the arguments of users' functions and plugins."""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """Since Python 3.14, an annotation may name what is imported only for a type checker."""
    try:
        return inspect.signature(function)
    except NameError:
        as_text = {"annotation_format": importlib.import_module("annotationlib").Format.STRING}
        return inspect.signature(function, **as_text)


class Options(NamedTuple):
    names: tuple[str, ...]
    required: tuple[str, ...]
    any_name: bool  # whether it takes **keywords


def options_taken(target: Any) -> Options:
    return (_options_of_class if isinstance(target, type) else _read_options)(target)


def _read_options(target: Any) -> Options:
    every = signature(target).parameters.values()
    named = [p for p in every if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    required = tuple(p.name for p in named if p.default is p.empty)
    return Options(
        tuple(p.name for p in named), required, any(p.kind is p.VAR_KEYWORD for p in every)
    )


_options_of_class = functools.lru_cache(maxsize=128)(_read_options)
