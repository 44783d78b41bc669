"""A function in a Python file, which may import the files beside it."""

from __future__ import annotations

import functools
import pkgutil
import sys
import threading
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import workbench as wb

_IMPORTING = threading.RLock()


def python(
    file: str, function: str, cheap: bool | None = None, folder: Path = Path()
) -> wb.Function:
    """The options are described in the manual's page on outside programs."""
    return wb.Function(_loaded(folder / str(file), str(function), uuid.uuid4()), cheap=cheap)


def _loaded(file: Path, name: str, identity: uuid.UUID) -> _FileFunction:
    neighbours = _Neighbours(file.resolve().parent)
    with wb.located("file"), neighbours.importable():
        found = vars(wb.load_module(file))
    if not callable(found.get(name)):
        raise wb.unknown("function", name, (n for n, v in found.items() if callable(v)), "function")
    return _FileFunction(found[name], neighbours, (file.absolute(), name, identity))


# A worker gets the function with every task, and should load its file only once.
_loaded_once = functools.lru_cache(maxsize=16)(_loaded)


class _FileFunction:
    def __init__(
        self,
        function: Callable[..., Any],
        neighbours: _Neighbours,
        origin: tuple[Path, str, uuid.UUID],
    ) -> None:
        functools.update_wrapper(self, function, updated=())
        self._function, self._neighbours, self._origin = function, neighbours, origin
        self._imports_when_called = False

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        # The usual function imports nothing itself, and need not wait for other threads.
        if not self._imports_when_called and not self._neighbours.are_shadowed():
            try:
                return self._function(*arguments, **keywords)
            except ModuleNotFoundError:
                self._imports_when_called = True
        with self._neighbours.importable():
            return self._function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """Imported modules may be compiled or hold open files, so a worker imports its own."""
        if self._neighbours.modules:
            return _reloaded, self._origin
        return _FileFunction, (self._function, self._neighbours, self._origin)


def _reloaded(file: Path, name: str, identity: uuid.UUID) -> _FileFunction:
    return _loaded_once(file, name, identity)


class _Neighbours:
    """The modules in one folder. Another model may have others of the same names."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.modules: dict[str, ModuleType] = {}
        names = {module.name for module in pkgutil.iter_modules([str(folder)])}
        names -= {*sys.stdlib_module_names, "__main__", "workbench", "workbench_plugins"}
        # A library in use is never loaded twice, nor what the user's script has imported from here.
        self._names = {name for name in names if not (self._holds(name) or _is_library(name))}

    def are_shadowed(self) -> bool:
        """Whether a module from elsewhere has the name of one of them."""
        return not sys.modules.keys().isdisjoint(self._names)

    @contextmanager
    def importable(self) -> Iterator[None]:
        with _IMPORTING:
            hidden = _withdrawn(self._names)
            before = set(sys.modules)
            sys.modules.update(self.modules)
            sys.path.insert(0, str(self._folder))
            try:
                yield
            finally:
                own = set(filter(self._holds, sys.modules.keys() - before))
                sys.path.remove(str(self._folder))
                self.modules = _withdrawn(own)
                sys.modules.update(hidden)

    def _holds(self, name: str) -> bool:
        """Whether a module of this name has been imported from the folder."""
        spec = None if "." in name else getattr(sys.modules.get(name), "__spec__", None)
        if spec is None:
            return False
        # The origin of a built-in module is a word, which would pass for a file in the cwd.
        places = spec.submodule_search_locations or ([spec.origin] if spec.has_location else [])
        return any(Path(place).parent.resolve() == self._folder for place in places)


def _is_library(name: str) -> bool:
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _withdrawn(packages: Collection[str]) -> dict[str, ModuleType]:
    """Take these out of `sys.modules`, with their submodules."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}
