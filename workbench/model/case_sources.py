"""`cases` as whole columns: from a file, through a plugin, or from a DataFrame."""

from __future__ import annotations

import itertools
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.contract.readers import CaseTable
from workbench.expressions.parser import NAME
from workbench.loading.registry import Registry
from workbench.model.cases import MAX_CASES, MAX_PARAMETERS, Axis, read_number
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError, located, require_at_most, shown

_WITH_UNIT = re.compile(r"(.+?)\s*(?:\((.+)\)|\[(.+)\])")


class _Sourced(NamedTuple):
    rows: Axis
    units: dict[str, str]
    warnings: Sequence[str]

    def doubts(self, stated: Mapping[str, str]) -> dict[str, str]:
        """Warnings by key, also where the units `stated` in the model are not the table's."""
        doubts = {"cases": " ".join(self.warnings)} if self.warnings else {}
        for name, unit in self.units.items():
            if stated[name].split() != unit.split():
                doubts[f"cases.{name}"] = (
                    f"the column is in {unit}, but the parameter in {stated[name]}. Nothing is "
                    "converted, so give both in the same unit."
                )
        return doubts


def read_source(spec: Any, defaults: Mapping[str, Any], registry: Registry) -> _Sourced | None:
    """None for a plain list of rows. An empty cell takes its value from the `defaults`."""
    if isinstance(spec, str | os.PathLike):
        spec = {"file": spec}
    if hasattr(spec, "columns") and hasattr(spec, "index"):
        table = _of_data_frame(spec)
    elif isinstance(spec, Mapping):
        sources = [key for key in map(str, spec) if registry.provides("case source", key)]
        if not sources:
            raise _no_source(spec, registry)
        table = registry.find("case source", sources[0])(dict(spec), registry)
        if fault := _fault_of(table):
            raise InputError(f"the plugin behind {sources[0]!r} must give {fault}.")
    else:
        return None
    return _as_axis(table, defaults)


def _no_source(spec: Mapping[str, Any], registry: Registry) -> InputError:
    if "file" in spec:
        return InputError("reading cases from a file needs the plugin `measurements`.")
    message = 'write a list of rows, such as [{ label = "steel", v = 0.07 }], or a file\'s name.'
    if keys := [entry.name for _, entry in registry.entries("case source")]:
        message += f" A table needs a key that names its source: {', '.join(keys)}."
    return InputError(message + "".join(f" The {line}" for line in registry.set_aside()))


def _fault_of(table: Any) -> str:
    """What a plugin should have given in place of this; empty if it will do."""
    if not isinstance(table, CaseTable):
        return f"a workbench.CaseTable, not {shown(table)}"
    if not isinstance(table.columns, Mapping):
        return f"`columns` as a dict of the cells under each heading, not {shown(table.columns)}"
    if isinstance(table.warnings, str):
        return "`warnings` as a list of sentences, not as one text"
    for heading, cells in table.columns.items():
        if not isinstance(heading, str) or np.asarray(cells, dtype=object).ndim != 1:
            return f"a text as a heading and one cell for each row, unlike {shown(heading)}"
        if len(table.places) not in (0, len(cells)):
            return "one of `places` for each row"
    return ""


def _of_data_frame(frame: Any) -> CaseTable:
    """An index that has a name or holds text counts as the first column."""
    named = any(frame.index.names) or any(isinstance(label, str) for label in frame.index[:1])
    frame = frame.reset_index() if named else frame
    if len(set(map(str, frame.columns))) < len(frame.columns):
        raise InputError("two columns have the same name; rename one.")
    columns = {}
    for name, column in frame.items():
        cells = column.astype(object).where(column.notna(), None).tolist()
        numeric = all(cell is None or isinstance(cell, numbers.Real) for cell in cells)
        texts = ["" if cell is None else str(cell) for cell in cells]
        columns[str(name)] = cells if numeric else texts
    return CaseTable(columns)


def _as_axis(table: CaseTable, defaults: Mapping[str, Any]) -> _Sourced:
    lengths = {len(cells) for cells in table.columns.values()}
    if len(lengths) != 1 or not (length := lengths.pop()):
        raise InputError("the table needs a row at least, and columns of one length.")
    require_at_most(MAX_PARAMETERS, len(table.columns), "columns")
    require_at_most(MAX_CASES, len(table.columns) * length, "values in rows times parameters")
    places = list(table.places) or [f"row {place + 1}" for place in range(length)]
    warnings = list(table.warnings)
    columns, texts, units = dict[str, Array](), dict[str, Array](), dict[str, str]()
    for heading, cells in table.columns.items():
        name, unit = _name_and_unit(heading)
        if name in columns or name in texts:
            raise InputError(f"two columns are named {name}; rename one.")
        is_text = any(isinstance(cell, str) for cell in cells)
        if is_text or name == "label" or not NAME.fullmatch(name):
            texts[name] = _texts(cells, defaults.get(name) if is_text else None)
            if not is_text and (meant := _parameter_meant(name, defaults, table.columns)):
                warnings.append(
                    f"the column {shown(heading)} sets no parameter, so {meant} keeps its value "
                    f"from [parameters]. To set it, write the heading as {meant} or {meant} (unit)."
                )
        else:
            columns[name] = _numbers(name, floats(cells), places, defaults)
        units |= {name: unit} if unit else {}
    labels = texts.pop("label") if "label" in texts else next(iter(texts.values()), None)
    if labels is not None:
        labels = np.where(labels == "", np.array(places, dtype=object), labels)
    return _Sourced(Axis(length, columns, labels, texts), units, warnings)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Blanks become _, so that a formula can use the name. Any other heading stays as it is."""
    match = _WITH_UNIT.fullmatch(heading.replace("\uff08", "(").replace("\uff09", ")").strip())
    name = "_".join((match[1] if match else heading).split())
    if not NAME.fullmatch(name) or name == "pi":
        return heading, ""
    return "label" if name.casefold() == "label" else name, (match[2] or match[3]) if match else ""


def _parameter_meant(heading: str, parameters: Iterable[str], headings: Iterable[str]) -> str:
    """The parameter without a column that a heading such as "span, m" starts with, or ""."""
    starts = set(itertools.accumulate(re.findall(r"[^\W_]+", heading.casefold())))
    named = [name for name in parameters if name.casefold().replace("_", "") in starts]
    with_column = {_name_and_unit(other)[0] for other in headings} if named else ()
    return max((name for name in named if name not in with_column), key=len, default="")


def _texts(cells: Sequence[Any], default: Any) -> Array:
    def text(cell: Any) -> str:
        if isinstance(cell, str):
            return cell or (default if isinstance(default, str) else "")
        return "" if cell is None or cell != cell else f"{cell:.15g}"

    return np.array(list(map(text, cells)), dtype=object)


def _numbers(name: str, values: Array, places: Sequence[str], defaults: Mapping[str, Any]) -> Array:
    if (empty := np.isnan(values)).any():
        if name not in defaults:
            raise InputError(
                f"{places[int(empty.argmax())]} has no value for {shown(name)}. Fill it in, or "
                "give one for all empty cells under [parameters]."
            )
        with located(name):
            values = np.where(empty, read_number(defaults[name]), values)
    if (huge := np.isinf(values)).any():
        raise InputError(f"{places[int(huge.argmax())]} has an infinite value for {shown(name)}.")
    return values
