"""An entry's `example` is the table, which is read beside the limit state R − S of two normals.

A table that needs another model gives all the arguments of a `Model`, with itself under `tables`.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import attrs
import numpy as np

from workbench.contract.entry import Entry
from workbench.loading.discovery import Plugin
from workbench.model.model import Model
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError, shown
from workbench.testing.slips import expect_clean_refusals
from workbench.testing.subject import Subject, expect, first_numbers, key_of, normal, replaced


def _arguments(subject: Subject) -> dict[str, Any]:
    expect(subject.entry.example is not None, "give the entry an `example`: a table that it reads")
    example = copy.deepcopy(subject._example)
    if isinstance(example, Mapping) and {"limit_state", "tables"} <= example.keys():
        expect(subject.name in example["tables"], f"the example's `tables` lack {subject.name!r}")
        return {"variables": {}, **example}
    variables = {"R": normal(10, 1), "S": normal(5, 1)}
    return {"limit_state": "R - S", "variables": variables, "tables": {subject.name: example}}


def reading(subject: Subject) -> None:
    """A model takes the example, and what it keeps of it is what the host expects."""
    model = subject.model(**_arguments(subject))
    kept = model.tables[subject.name]
    names, note = getattr(kept, "names", ()), getattr(kept, "note", "")
    expect(
        isinstance(names, list | tuple | set | frozenset | Mapping)
        and all(isinstance(name, str) for name in names),
        f"the `names` of what read() gives must be a list of texts, not {shown(names)}",
    )
    expect(
        isinstance(note, str), f"the `note` of what read() gives must be text, not {shown(note)}"
    )
    again = subject.model(**_arguments(subject))
    expect(_contents(again) == _contents(model), "a second reading gives another model")


def _contents(model: Model) -> str:
    variables = {name: variable.written for name, variable in model.variables.items()}
    return repr((variables, model.parameters, model.correlation, model.cases.size))


def bad_input(subject: Subject) -> None:
    """Nonsense is refused, and no slip of a user's ends in anything but an `InputError`."""
    given = _arguments(subject)
    expect_clean_refusals(given["tables"][subject.name], lambda table: _with(subject, given, table))


def _with(subject: Subject, arguments: Mapping[str, Any], table: Any) -> Model:
    return subject.model(**copy.deepcopy(replaced(arguments, ("tables", subject.name), table)))


def formulas(subject: Subject) -> None:
    """A formula in place of a number gives the same model, unless it is refused."""
    given = _arguments(subject)
    table = given["tables"][subject.name]
    wanted = _numbers(_with(subject, given, table))
    for place, value in first_numbers(table):
        formula = f"{4 * value or 3} - {3 * value or 3}"
        try:
            found = _numbers(_with(subject, given, replaced(table, place, formula)))
        except InputError:
            continue
        for name in sorted(wanted.keys() & found.keys()):
            expect(
                np.allclose(found[name], wanted[name], 1e-6, 0, equal_nan=True),
                f'{name} changes if {key_of(place)} is "{formula}" in place of {value}; put a '
                "formula in brackets before you build on it",
            )


def _numbers(model: Model) -> dict[str, Array]:
    """The parameters of the first case, and its variables and quantities at one point."""
    first = np.arange(1)
    problem = model.lifetime(first).problem
    values = {"time": floats(1), **model.values(first), **problem.parameters}
    u = np.linspace(0.3, 0.9, problem.dimension)[:, None]
    return values | model.state(values | problem.to_x(u))


def no_side_effects(subject: Subject) -> None:
    """The reader changes neither the user's table nor the model."""
    subject.model(**_arguments(subject))  # so that the host has its say on the target first
    reader = subject.registry.find("table", subject.name)

    def watched(method: str) -> Any:
        def call(table: Any, other: Any) -> Any:
            before = repr(table), _state(other)
            answer = getattr(reader, method)(table, other)
            expect(repr(table) == before[0], f"{method}() changes the table; work on a copy")
            expect(_state(other) == before[1], f"{method}() changes the model")
            return answer

        return call

    spy = SimpleNamespace(**{m: watched(m) for m in ("expand", "read") if hasattr(reader, m)})
    registry = subject.registry.branch()
    registry.plugins += (Plugin("the kit", "", (("table", Entry(subject.name, "", spy)),)),)
    registry.prefer[subject.name.casefold()] = "the kit"
    attrs.evolve(subject, registry=registry).model(**_arguments(subject))


def _state(model: Any) -> object:
    """Which objects a model is made of; nothing for a registry."""
    if not isinstance(model, Model):
        return None
    return {
        name: [(key, id(item)) for key, item in part.items()]
        if isinstance(part, dict)
        else id(part)
        for name, part in vars(model).items()
        if not name.startswith("_")
    }
