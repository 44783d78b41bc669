"""Loading plugins one by one, so that a broken one is set aside and the rest keep working."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from importlib import machinery, metadata, util
from pathlib import Path
from types import ModuleType

import attrs
import pluggy

from workbench.contract.entry import API, Entry
from workbench.contract.hookspecs import HOOK_OF_KIND, Hooks
from workbench.support.errors import InputError, unknown
from workbench.support.tracebacks import plugin_traceback


@attrs.frozen
class Plugin:
    name: str
    version: str
    entries: tuple[tuple[str, Entry], ...] = ()  # (kind, entry)
    problem: str = ""  # why it was set aside
    traceback: str = ""  # of that problem, for its author
    safe_package: str = ""  # its module, if that says `thread_safe = True`
    gives_way: bool = False  # whether its module says that another plugin may have its name
    distribution: str = ""  # the name under which it is installed; empty for a local one
    by_name: dict[tuple[str, str], Entry] = attrs.field(init=False, eq=False)

    @by_name.default
    def _by_name(self) -> dict[tuple[str, str], Entry]:
        return {(kind, entry.name.casefold()): entry for kind, entry in self.entries}


@functools.cache
def installed_plugins() -> tuple[Plugin, ...]:
    # pluggy's own loader catches nothing and skips a repeated name in silence.
    points = sorted(metadata.entry_points(group="workbench"), key=lambda point: point.name)
    plugins = []
    for point in points:
        package, version = (point.dist.name, point.dist.version) if point.dist else ("", "")
        plugin = read_plugin(point.name, version, point.load)
        plugins.append(attrs.evolve(plugin, distribution=package))
    return tuple(_in_full(p) if _has_rival(p, plugins) else p for p in plugins)


def with_local(plugins: Sequence[Plugin], local: object) -> tuple[Plugin, ...]:
    """The plugins and a local one, which keeps its name."""
    added = _local_plugin(local)
    if _has_rival(added, plugins):
        raise InputError(f"two plugins are named {added.name!r}; rename the local one.")
    return (*(_in_full(p) if p.name == added.name else p for p in plugins), added)


def _has_rival(plugin: Plugin, plugins: Sequence[Plugin]) -> bool:
    """Whether another one has its name, and does not give way to it."""
    return any(
        other.name == plugin.name and (plugin.gives_way or not other.gives_way)
        for other in plugins
        if other is not plugin
    )


def _in_full(plugin: Plugin) -> Plugin:
    return attrs.evolve(plugin, name=f"{plugin.distribution}/{plugin.name}")


def _local_plugin(plugin: object) -> Plugin:
    """A Python file's path, or a module, instance or namespace with hook implementations."""
    if isinstance(plugin, str | Path):
        path = Path(plugin)
        if not path.is_file():
            raise InputError(f"no plugin file {path}.")
        return read_plugin(path.stem, "local", lambda: load_module(path))
    name = getattr(plugin, "__name__", type(plugin).__name__)
    return read_plugin(name, getattr(plugin, "__version__", "local"), lambda: plugin)


def load_module(path: Path) -> ModuleType:
    """Run a Python file and give it as a module, or raise an `InputError` if that fails.

    It stays out of `sys.modules`, so it travels to workers by value. Nothing here asks for
    `--allow-code`: mark the `Entry` that calls it with `runs_code`.
    """
    spec = util.spec_from_file_location(f"workbench_local_{path.stem}", path)
    if spec is None or spec.loader is None or not path.is_file():
        raise InputError(f"no Python file {path}.")
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    try:
        if isinstance(spec.loader, machinery.SourceFileLoader):
            # Python's cache of compiled files would miss a change within a second of the last one.
            code = compile(path.read_bytes(), path.absolute(), "exec", dont_inherit=True)
            exec(code, vars(module))
        else:
            spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} fails with {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[spec.name]
    return module


def read_plugin(name: str, version: str, load: Callable[[], object]) -> Plugin:
    manager = pluggy.PluginManager("workbench")
    manager.add_hookspecs(Hooks)
    try:
        plugin = load()
        manager.register(plugin, name)
        for caller in manager.get_hookcallers(plugin) or ():
            if not caller.has_spec() and not all(i.optionalhook for i in caller.get_hookimpls()):
                raise unknown("hook", caller.name, HOOK_OF_KIND.values())
        for hook in HOOK_OF_KIND.values():
            if hasattr(plugin, hook) and not getattr(manager.hook, hook).get_hookimpls():
                raise TypeError(f"{hook} lacks the decorator @workbench.hookimpl")
        entries = tuple(
            (kind, entry)
            for kind, hook in HOOK_OF_KIND.items()
            for provided in getattr(manager.hook, hook)()
            for entry in ([provided] if isinstance(provided, Entry) else provided)
        )
        seen = set()
        for kind, entry in entries:
            if not isinstance(entry, Entry):
                raise TypeError(f"a hook yielded {entry!r}, not a workbench.Entry")
            if entry.api != API:
                raise TypeError(f"{entry.name!r} is written for API {entry.api}, not {API}")
            if (kind, entry.name.casefold()) in seen:
                raise TypeError(f"it provides the {kind} {entry.name!r} twice")
            seen.add((kind, entry.name.casefold()))
    except (Exception, SystemExit) as error:
        reason = " ".join(str(error).split())
        problem = f"{type(error).__name__}: {reason}"
        return Plugin(name, version, problem=problem, traceback=plugin_traceback(error))
    safe = getattr(plugin, "thread_safe", False) is True and isinstance(plugin, ModuleType)
    return Plugin(
        name,
        version,
        entries,
        safe_package=getattr(plugin, "__name__", "") * safe,
        gives_way=getattr(plugin, "gives_way", False) is True,
    )
