"""What `wb.sample` gives."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from ..sampler import failed as has_failed, upper_bound
from . import page
from .drawing import MOST_VALUES, G, Source, kinds
from .findings import Doubt, Findings

__all__ = ["Samples"]

_CASE = "case number"  # no name in a model has a blank
_LINES_AT_ONCE = 4096


@attrs.frozen(eq=False, repr=False)
class Samples(wb.Outcome):
    """The samples of every case of a model, and their statistics.

    Statistics are dicts by name, which hold "g", "mode NAME" for each mode of a system, the
    quantities and the variables. Each number is a float for a single case, and otherwise an array
    of the shape `model.cases.shape`. The standard errors are in the `rows`.
    """

    model: wb.Model
    """The model that was sampled."""
    count: int
    """The number of samples in each case."""
    plugins: Mapping[str, str]
    """The version of each plugin behind the numbers, by its name."""
    _source: Source
    _probabilities: tuple[float, ...]
    _inputs: tuple[str, ...]  # of the Sobol indices
    _found: Findings
    _doubts: Sequence[Doubt]

    @property
    def mean(self) -> dict[str, Any]:
        """The mean of the samples that are defined, by name."""
        return {name: self._shaped(own.mean) for name, own in self._found.statistics.items()}

    @property
    def std(self) -> dict[str, Any]:
        """The standard deviation of the samples that are defined, by name."""
        return {name: self._shaped(own.std) for name, own in self._found.statistics.items()}

    @property
    def fractiles(self) -> dict[str, dict[float, Any]]:
        """The fractiles by name and probability, as in `fractiles["g"][0.05]`."""
        statistics = self._found.statistics.items()
        return {name: self._by(self._probabilities, own.fractiles) for name, own in statistics}

    @property
    def sobol_first(self) -> dict[str, dict[str, Any]]:
        """The first-order indices, as in `sobol_first["g"]["R"]`; empty unless they were asked for.

        Variables that depend on each other share one index, under a key such as "P+M".
        """
        return {n: self._by(self._inputs, own.first) for n, own in self._found.indices.items()}

    @property
    def sobol_total(self) -> dict[str, dict[str, Any]]:
        """The total indices, in the form of `sobol_first`."""
        return {n: self._by(self._inputs, own.total) for n, own in self._found.indices.items()}

    @property
    def pf(self) -> Any:
        """The share of the samples that fail, if that is the probability of failure in the period.

        It is NaN if it is not, as where each sample is a single instant, or if no sample fails.
        """
        return self._shaped(self._failure(G, np.s_[:])["pf"])

    @property
    def warnings(self) -> list[str]:
        """Each warning once, naming its cases unless it holds for all."""
        cases = self.model.cases
        return [
            cases.placed(text, np.flatnonzero(np.broadcast_to(where, cases.size)))
            for text, where, _ in self._doubts
        ]

    @property
    def complete(self) -> bool:
        """Whether g has statistics in every case, and Sobol indices if they were asked for."""
        indices = self._found.indices.get(G)
        nowhere_defined = self._found.statistics[G].undefined == self.count
        return not (nowhere_defined.any() or (indices and indices.undefined.any()))

    def arrays(self, case: int | None = None, *, failed: bool = False) -> dict[str, Array]:
        """The samples as the columns of a table, by name; `pandas.DataFrame` takes them.

        Beside the variables, the quantities and g stand the parameters, and `time` if it is used.
        The cases of a sweep follow each other, and the column "case number" tells them apart.
        `case` picks one by that number, from 0. With `failed`, only those are given in which g is
        zero or less, or undefined.
        """
        tables, values = [], 0
        for table in self._tables(case, failed):
            tables.append({name: column.copy() for name, column in table.items()})
            values += len(table) * len(table[G])
            if values > MOST_VALUES and len(tables) > 1:
                raise wb.InputError(
                    "these samples are too many to hold in memory. Choose one `case`, or save "
                    "them to a file with `write`."
                )
        return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

    def write(self, path: str | os.PathLike[str], *, failed: bool = False) -> None:
        """Write the `arrays` of all cases as a CSV file, with every digit."""
        with wb.progress_bar("Writing the samples"):
            wb.write_file(Path(path), _as_csv(self._tables(None, failed)))

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict for g, each mode and each quantity in each case, as in the JSON output."""
        return list(self.iter_rows())

    def iter_rows(self) -> Iterator[dict[str, Any]]:
        """The `rows` one by one."""
        named, size = kinds(self.model), self.model.cases.size
        variables = [name for name, kind in named.items() if kind == "variable"]
        outputs = {name: kind for name, kind in named.items() if kind != "variable"}
        doubts = [(text, np.broadcast_to(where, size), of) for text, where, of in self._doubts]
        for case in range(size):
            heading = _case_keys(self.model, case) | {"samples": self.count}
            own = [(text, of) for text, where, of in doubts if where[case]]
            for name, kind in outputs.items():
                row = {"name": name, "kind": kind, **heading, **self._numbers(name, case)}
                if kind != "quantity":
                    row |= self._failure(name, case)
                if name == G:
                    row["calls"] = self._found.calls[case]
                    row["variables"] = {n: self._numbers(n, case) for n in variables}
                # What is doubtful about a variable or a quantity may well bear on g.
                warnings = [text for text, of in own if name == G or of in (None, name)]
                yield wb.plain(row) | {"warnings": warnings}

    def about(self) -> dict[str, Any]:
        """The model's `title`, the `seed`, and the `meaning` of a sample, for the JSON output."""
        return {
            "title": self.model.title,
            "seed": int(self._source.seed),
            "meaning": self._meaning,
        }

    def body(self) -> wb.Page:
        """The command's tables, without the warnings and plugins."""
        opened = page.opened(self.model, self.count, self._source.seed, self._meaning)
        if self.model.cases.size > 1:
            return page.with_sweep(opened, self.model, self.iter_rows())
        return page.with_case(
            opened, self.model, self.iter_rows(), next(self._source.tables([0]))[G]
        )

    def write_up(self) -> wb.WriteUp:
        """For a report: the share that fails, the statistics, and any Sobol indices."""
        from .write_up import write_up

        return write_up(self.model, self.iter_rows, self.count, self._source.seed, self._meaning)

    def drawings(self) -> list[wb.Drawing]:
        """One, "samples": histograms and Sobol indices of g, and in a lone case of all rows."""
        from . import plots

        if self.model.cases.size == 1:
            values = next(self._source.tables([0]))
            rows = plots.scattering(self.rows(), values)
            draw = functools.partial(plots.of_case, self.model, rows, values, self._meaning)
            caption = (
                f"Histograms of the samples{', and Sobol indices' * bool(self._found.indices)}. "
                "Failure is where g is zero or less. Samples far out in a tail are not shown."
            )
            return [wb.Drawing("samples", caption, draw)] * bool(rows)
        statistics = self.mean[G], self.fractiles[G], self.sobol_total.get(G, {})
        draw = functools.partial(plots.of_sweep, self._source, *statistics, self._meaning)
        caption = "How g scatters in a few of the cases, and its statistics in all of them."
        return [wb.Drawing("samples", caption, draw)]

    __repr__ = wb.Outcome.__str__

    @property
    def _meaning(self) -> str:
        return self._source.timing.in_words(self._found.side)

    def _tables(self, case: int | None, failed: bool) -> Iterator[dict[str, Array]]:
        size = self.model.cases.size
        if case is not None and not (isinstance(case, numbers.Integral) and 0 <= case < size):
            raise wb.InputError(f"must be a number from 0 to {size - 1}, not {case!r}.", "case")
        cases = range(size) if case is None else [case]
        for number, table in zip(cases, self._source.tables(cases), strict=True):
            table = {_CASE: np.full(self.count, number)} | table if size > 1 else table
            chosen = has_failed(table[G]) if failed else np.s_[:]
            yield {name: column[chosen] for name, column in table.items()}

    def _numbers(self, name: str, case: int) -> dict[str, Any]:
        def keyed(keys: Iterable[object], array: Array) -> dict[str, float]:
            return dict(zip(map(str, keys), array[:, case].tolist(), strict=True))

        own = self._found.statistics[name]
        row = {
            **{key: getattr(own, key)[case] for key in ("mean", "mean_error", "std", "std_error")},
            "fractiles": keyed(self._probabilities, own.fractiles),
            "fractiles_error": keyed(self._probabilities, own.fractile_errors),
            "undefined": own.undefined[case],
        }
        if indices := self._found.indices.get(name):
            for key in ("first", "first_error", "total", "total_error"):
                row[f"sobol_{key}"] = keyed(self._inputs, getattr(indices, key))
        return row

    def _failure(self, name: str, cases: int | slice) -> dict[str, Any]:
        """The keys on a margin's failure. Only the probability over the period is called `pf`."""
        own = self._found.statistics[name]
        failed, defined = own.failed[cases], own.undefined[cases] < self.count
        overlooked = self._found.overlooked[name][cases] if self._found.overlooked else np.False_
        share = np.where((failed > 0) & defined & ~overlooked, failed / self.count, np.nan)
        bound = np.where((failed == 0) & ~overlooked, upper_bound(self.count), np.nan)
        key = "pf_instant" if self._source.timing.instant else "pf"
        return {"failed": failed, "pf": share * np.nan} | {
            key: share,
            f"{key}_error": np.sqrt(share * (1 - share) / self.count),
            f"{key}_upper_bound": bound,
        }

    def _by(self, keys: Iterable[Any], array: Array) -> dict[Any, Any]:
        return dict(zip(keys, map(self._shaped, array), strict=True))

    def _shaped(self, array: Array) -> Any:
        return array.reshape(self.model.cases.shape).copy()[()]


def _case_keys(model: wb.Model, case: int) -> dict[str, Any]:
    cases = np.array([case])
    labels, values = model.cases.labels(cases), model.values(cases)
    keys = {
        "case": case,
        "label": None if labels is None else labels[0],
        "texts": {name: words[0] for name, words in model.cases.texts(cases).items()} or None,
        "parameters": {name: np.ravel(value)[0] for name, value in values.items()},
        "period": np.ravel(model.period.evaluate(values))[0],
    }
    return {key: value for key, value in keys.items() if value is not None}


def _as_csv(tables: Iterator[dict[str, Array]]) -> Iterator[bytes]:
    """No heading can pass for a formula, since each begins with a name."""

    def encoded(lines: Iterable[Iterable[Any]]) -> bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(lines)
        return text.getvalue().encode()

    first = next(tables)
    yield encoded([map(wb.printable, first)])
    for table in itertools.chain([first], tables):
        for some in wb.chunks(np.arange(len(table[G])), _LINES_AT_ONCE):
            yield encoded(zip(*(column[some].tolist() for column in table.values()), strict=True))
