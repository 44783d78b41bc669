"""The tables of a model file that plugins read."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from workbench.loading.discovery import Plugin, installed_plugins
from workbench.loading.registry import Registry
from workbench.model.cases import is_array
from workbench.support.errors import InputError, checked_table, located, shown, unknown

FILE_KEYS = (
    *("title", "limit_state", "period", "parameters", "variables", "correlation", "dependence"),
    *("cases", "sweep", "exposure", "design", "plugins", "quantities", "report"),
)
_EXPANDABLE = ("parameters", "variables", "correlation", "dependence", "sweep", "quantities")


class PluginTables:
    """Each table with its reader. Those whose plugin the user has disabled are `unread`."""

    def __init__(self, tables: Mapping[str, Any], registry: Registry) -> None:
        self._registry = registry
        known = _table_names(registry.plugins) if tables else []
        disabled = _table_names(installed_plugins()) if tables else []
        self.unread = [name for name in tables if name not in known and name in disabled]
        self._tables = {name: table for name, table in tables.items() if name not in self.unread}
        for name in self._tables:
            if name not in known:
                error = unknown("key", name, [*FILE_KEYS, *known], str(name))
                error.message += "".join(f" The {line}" for line in registry.set_aside())
                raise error
        self._readers = {name: registry.find("table", name) for name in self._tables}
        for name, reader in self._readers.items():
            if isinstance(reader, type) or not {"expand", "read"} & {*dir(reader)}:
                raise InputError("its plugin must give an object with expand() or read().", name)

    def expanded(self, **keys: Any) -> dict[str, Any]:
        """The model's own keys, with what the tables add to them."""
        for name, reader in self._readers.items():
            if hasattr(reader, "expand"):
                with located(name):
                    added = reader.expand(copy.deepcopy(self._tables[name]), self._registry)
                    if not isinstance(added, Mapping) or added.keys() - _EXPANDABLE:
                        raise InputError(
                            f"its plugin must give a table of some of {', '.join(_EXPANDABLE)}, "
                            f"not {shown(added)}."
                        )
                    keys |= {key: _merged(key, keys[key], more) for key, more in added.items()}
        return keys

    def read(self, model: Any) -> dict[str, Any]:
        """What each reader keeps of its table."""
        kept = {}
        for name, reader in self._readers.items():
            with located(name):
                table = self._tables[name]
                kept[name] = reader.read(table, model) if hasattr(reader, "read") else table
        return kept

    def notes(self, kept: Mapping[str, Any]) -> list[str]:
        """For a result, a line on each table that it leaves aside."""
        return [
            getattr(kept[name], "note", "")
            if hasattr(reader, "expand") or hasattr(kept[name], "note")
            else f"This analysis does not use [{name}]."
            for name, reader in self._readers.items()
        ]


def _table_names(plugins: Iterable[Plugin]) -> list[str]:
    return [entry.name for plugin in plugins for kind, entry in plugin.entries if kind == "table"]


def _merged(key: str, own: Any, added: Any) -> Any:
    if own is None:
        return added
    if key == "dependence":
        return [item for items in (own, added) for item in (items if is_array(items) else [items])]
    merged = checked_table(own)
    for name, value in checked_table(added).items():
        if name not in merged:
            merged[name] = value
        elif key == "correlation" and isinstance(value, Mapping):
            merged[name] = _merged(f"{key}.{name}", merged[name], value)
        else:
            raise InputError(f"it sets `{key}.{name}`, which the model sets too; keep one.")
    return merged
