"""Finding what the plugins provide, by kind and name."""

from __future__ import annotations

import functools
import pkgutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from workbench.contract.entry import Entry
from workbench.expressions.vocabulary import REGISTRY_IN_USE
from workbench.loading.discovery import Plugin, installed_plugins, with_local
from workbench.support.errors import InputError, checked_table, located, unknown
from workbench.support.field_help import fields_in_help
from workbench.support.signatures import options_taken

if TYPE_CHECKING:
    from workbench.contract.methods import Solver

_DISABLED = "disabled by the user"
_Offer: TypeAlias = tuple[Plugin, Entry]
_imported = functools.cache(pkgutil.resolve_name)


@fields_in_help
class Registry:
    """The plugins at hand, from which the host and other plugins get things by kind and name.

    It holds the installed plugins, and any `plugins` given as objects or as paths of Python files.
    `disable` names plugins to leave out, and `prefer` and `allow_code` are as the fields below.

    A kind is one of "distribution", "function", "dependence", "table", "limit state", "solver",
    "rule", "code", "load", "variable key", "case source", "detail", "executor" and "command".
    """

    plugins: tuple[Plugin, ...]
    """Every plugin, with its `name`, its `version` and its `entries` as pairs of kind and `Entry`.

    One that is disabled or set aside has no entries, and its `problem` says why.
    """
    prefer: dict[str, str]
    """The choices that settle clashes: `{"form": "mine"}` takes `form` from the plugin `mine`."""
    allow_code: bool
    """Whether a model file may name Python code or a program."""
    used: dict[str, str]
    """The version of each plugin that `find` has drawn on, by name. Results report these."""

    def __init__(
        self,
        plugins: Iterable[object] = (),
        prefer: Mapping[str, str] | None = None,
        disable: Iterable[str] = (),
        allow_code: bool = False,
    ) -> None:
        self.plugins = installed_plugins()
        self.prefer = {}
        self.allow_code = allow_code
        self._model_file = ""
        self.used = {}
        self._overrides: tuple[Mapping[str, str], Iterable[str]] = ({}, ())
        self._change(plugins, prefer or {}, disable)

    def _overriding(self, prefer: Mapping[str, str], disable: Iterable[str]) -> Registry:
        """With choices that wait for a model, so that they may name the plugins it loads."""
        branch = self.branch()
        branch._overrides = (prefer, disable)
        return branch

    def branch(self) -> Registry:
        """A copy that keeps its own record of the plugins used."""
        branch = object.__new__(type(self))
        vars(branch).update(vars(self), used=dict(self.used), prefer=dict(self.prefer))
        return branch

    def _for_model(self, table: Any, model_file: str) -> Registry:
        """With a model's `[plugins]` table applied. This registry's own preferences go first."""
        branch = self.branch()
        branch._model_file = model_file
        table = checked_table({} if table is None else table, ("load", "prefer", "disable"))
        with located("load"):
            files = [branch.folder / file for file in _words(table.get("load", []))]
            if files:
                branch._require_allowed()
        with located("disable"):
            disable = _words(table.get("disable", []))
        with located("prefer"):
            prefer = checked_table(table.get("prefer", {}))
        branch._change(files, *self._overrides)
        branch._overrides = ({}, ())
        left_out = [plugin.name for plugin in branch.plugins if plugin.problem == _DISABLED]
        branch._change((), {k: v for k, v in prefer.items() if v not in left_out}, disable)
        return branch

    @property
    def folder(self) -> Path:
        """The folder that paths in the model start from: the model file's, or the current one."""
        return Path(self._model_file).parent

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Within the block, an `Expression` may call the functions of this registry's plugins.

        A model is read in such a block, and so is whatever `build` builds. Elsewhere, an
        expression knows the functions of the installed plugins.
        """
        token = REGISTRY_IN_USE.set(self)
        try:
            yield
        finally:
            REGISTRY_IN_USE.reset(token)

    def clashes(self) -> list[str]:
        """A line for each name that needs a choice before it is used."""
        return [
            _clash(kind, name, plugins)
            for (kind, name), offers in self._shared_names().items()
            if len(plugins := [plugin.name for plugin, _ in _standing(offers)]) > 1
        ]

    def _replacements(self) -> list[str]:
        """A warning for each entry that gave way to that of an installed plugin which was used."""
        lines = []
        for (kind, name), offers in self._shared_names().items():
            (plugin, _), *rivals = _standing(offers)
            if not rivals and plugin.name in self.used and plugin in installed_plugins():
                other = next(p.name for p, _ in offers if p is not plugin)
                lines.append(
                    f"The {kind} {name!r} is that of the plugin {plugin.name!r}, not that of "
                    f"{other!r}. To confirm that, pass --prefer {name}={plugin.name}."
                )
        return lines

    def _shared_names(self) -> dict[tuple[str, str], list[_Offer]]:
        """The entries that share a kind and a name, unless `prefer` has chosen among them."""
        tables = [plugin.by_name for plugin in self.plugins]
        if len(set().union(*tables)) == sum(map(len, tables)):  # as nearly always
            return {}
        offers: dict[tuple[str, str], list[_Offer]] = {}
        for plugin in self.plugins:
            for key, entry in plugin.by_name.items():
                offers.setdefault(key, []).append((plugin, entry))
        return {k: own for k, own in offers.items() if len(own) > 1 and k[1] not in self.prefer}

    def entries(self, kind: str) -> list[tuple[Plugin, Entry]]:
        """Every entry of a kind, each with its plugin. No target is imported."""
        return [(p, entry) for p in self.plugins for of, entry in p.entries if of == kind]

    def provides(self, kind: str, name: str) -> bool:
        """Whether any plugin has an entry of this kind and name. Give the name in lower case."""
        return any((kind, name) in plugin.by_name for plugin in self.plugins)

    def set_aside(self, but: Collection[str] = ()) -> list[str]:
        """A line on each plugin that could not be loaded, except those named in `but`."""
        broken = [plugin for plugin in self.plugins if plugin.problem not in ("", _DISABLED)]
        return [
            f"plugin {plugin.name!r} was set aside: {plugin.problem}"
            for plugin in broken
            if plugin.name not in but
        ]

    def find(self, kind: str, name: str) -> Any:
        """The target of the entry of this kind and name, in any letter case.

        It is imported if need be, and adapted to batches if it is `scalar`. An `InputError` says if
        the name is unknown, clashes, or runs code that is not allowed.
        """
        plugin, entry = self._provider(kind, name.strip().casefold())
        self.used[plugin.name] = plugin.version
        if entry.runs_code:
            self._require_allowed()
        target = entry.target
        if isinstance(target, str):
            try:
                target = _imported(target)
            except Exception as error:
                message = f"plugin {plugin.name!r} cannot load the {kind} {name!r}: {error}"
                raise InputError(message) from error
        if entry.scalar:
            from workbench.loading.scalar import batched

            return batched(kind, target)
        return target

    def options_of(self, kind: str, name: str) -> list[str]:
        """The names of the arguments that an entry's target takes."""
        return list(options_taken(self.find(kind, name)).names)

    def build(
        self, kind: str, name: str, options: Mapping[str, Any], hints: Mapping[str, Any] = {}
    ) -> Any:
        """Call a target with its options, as in `registry.build("rule", "exact", {})`.

        An option that the target does not take raises an `InputError`, while such a hint is left
        out. Options go before hints. A target that takes `folder` gets the model's.
        """
        target = self.find(kind, name)
        own = options_taken(target)
        for option in options:
            if option not in own.names and not own.any_name:
                raise unknown(f"option of the {kind} {name!r}:", option, own.names)
        given = {**{key: hints[key] for key in hints if key in own.names}, **options}
        if "folder" in own.names:
            given["folder"] = self.folder
        for option in own.required:
            if option not in given:
                raise InputError(f"the {kind} {name!r} is missing a required argument: {option!r}.")
        with self.in_use():
            built = target(**given)
        if kind in ("solver", "rule"):
            from workbench.loading.answers import with_checked_answers

            plugin, entry = self._provider(kind, name.strip().casefold())
            return with_checked_answers(built, kind, entry.name, plugin.name)
        return built

    def solver(self, name: str, **hints: Any) -> Solver:
        """A solver for another plugin to build on, as in `registry.solver("line", seed=1)`.

        It gets those of the hints that it has options for, so a replacement need not have them all.
        """
        return cast("Solver", self.build("solver", name, {}, hints))

    def _provider(self, kind: str, name: str) -> tuple[Plugin, Entry]:
        providers = [(p, p.by_name[kind, name]) for p in self.plugins if (kind, name) in p.by_name]
        if not providers:
            error = unknown(kind, name, (entry.name for _, entry in self.entries(kind)))
            if aside := [f"{p.name} ({p.problem})" for p in self.plugins if p.problem]:
                error.message += f" Set aside: {'; '.join(aside)}."
            raise error
        plugins = [plugin.name for plugin, _ in providers]
        if self.prefer.get(name) in plugins:
            return providers[plugins.index(self.prefer[name])]
        if len(providers) > 1 and len(providers := _standing(providers)) > 1:
            raise InputError(_clash(kind, name, [plugin.name for plugin, _ in providers]))
        return providers[0]

    def _change(
        self, plugins: Iterable[object], prefer: Mapping[str, str], disable: Iterable[str]
    ) -> None:
        self.plugins = functools.reduce(with_local, plugins, self.plugins)
        by_name = {plugin.name: plugin for plugin in self.plugins}
        for name in disable:
            if name not in by_name:
                raise unknown("plugin", name, by_name, "disable")
            by_name[name] = Plugin(name, by_name[name].version, problem=_DISABLED)
        self.plugins = tuple(by_name.values())
        for name, plugin_name in prefer.items():
            if name.casefold() in self.prefer:
                continue
            offering = [
                p.name
                for p in self.plugins
                for _, e in p.entries
                if e.name.casefold() == name.casefold()
            ]
            if plugin_name not in offering:
                error = unknown(f"provider of {name!r}:", plugin_name, offering, f"prefer.{name}")
                error.message += "".join(f" The {line}" for line in self.set_aside())
                raise error
            self.prefer[name.casefold()] = plugin_name

    def _require_allowed(self) -> None:
        if self._model_file and not self.allow_code:
            raise InputError(
                "this runs code on your machine. If you trust the file, pass --allow-code, or in "
                "Python, allow_code=True."
            )


def _standing(offers: list[_Offer]) -> list[_Offer]:
    """Without the entries that give way to another."""
    return [(plugin, entry) for plugin, entry in offers if not entry.gives_way] or offers


def _clash(kind: str, name: str, plugins: list[str]) -> str:
    return (
        f"the {kind} {name!r} is provided by {' and '.join(map(repr, plugins))}. Choose with "
        f'`plugins.prefer."{name}" = "{plugins[-1]}"` in the model file, '
        f"with --prefer {name}={plugins[-1]}, "
        f"or with Registry(prefer={{{name!r}: {plugins[-1]!r}}})."
    )


def _words(value: Any) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(word, str) for word in value):
        raise InputError(f"write a list of names in quotes, not {value!r}.")
    return list(value)
