"""What compare gives: each code's designs, and a summary over all their cases."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from workbench.analysis import code_summary
from workbench.analysis.breakdown import Breakdown, breakdown
from workbench.analysis.code_designs import CodeDesigns, mean_of, pooled_weights
from workbench.analysis.doubt import Doubts, sized_doubts
from workbench.analysis.explain import Explanation
from workbench.analysis.outcome import Outcome, shortened
from workbench.analysis.result import UNCONFIRMED, Result
from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.columns import Block
from workbench.present.comparison import Compared, comparison_page
from workbench.present.drawing import Drawing
from workbench.present.page import Page
from workbench.present.rows import plain
from workbench.present.write_up import WriteUp
from workbench.support.field_help import fields_in_help
from workbench.support.threads import thread_count, using_threads

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fields_in_help
class Comparison(Outcome, Mapping[str, Result]):
    """What `compare` gives: a mapping with a `Result` for each code, by its name or label.

    With several models there is one for each code and model, by a key such as "en1990, Roof",
    where the model goes by its title.
    """

    model: Model
    """The model, or the first of several; `models()` gives all."""
    weights: Array
    """Each case's weight in the means, of the shape (cases,), model after model."""
    resistance: str | None
    """The code whose design resistances all codes share, if any."""
    set_aside: dict[str, str]
    """For each code that `all` could not bring in, what it lacks and how to supply that."""

    def __init__(
        self,
        designs: Sequence[CodeDesigns],
        set_aside: Mapping[str, str],
        explanation: Explanation | None,
        notes: Sequence[str],
    ) -> None:
        first = designs[0]
        self.model, self.resistance = first.model, first.lender or None
        self.weights = pooled_weights(designs)
        self.set_aside = dict(set_aside)
        self._designs, self._codes, self._explanation = designs, list(first.results), explanation
        self._notes = [*notes, *(explanation.warnings if explanation else ())]
        self._threads = thread_count()  # the caller's limit also holds for what is found later
        self._results = {
            self._key(code, own): own.results[code] for code in self._codes for own in designs
        }

    def __getitem__(self, code: str) -> Result:
        return self._results[code]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        lines = [f"{code}: {result!r}" for code, result in self.items()]
        return "\n".join([*lines, *self._set_aside_lines()])

    @property
    def warnings(self) -> list[str]:
        """The codes that were set aside, then each result's warnings after its code's name."""
        own = [f"{code}: {text}" for code, result in self.items() for text in result.warnings]
        return [*self._set_aside_lines(), *self._notes, *own]

    @property
    def plugins(self) -> dict[str, str]:
        """The version of each plugin behind the numbers, by its name."""
        return {name: version for r in self.values() for name, version in r.plugins.items()}

    @property
    def complete(self) -> bool:
        """Whether every case has an answer under every code that takes part."""
        return all(result.complete for result in self.values())

    def models(self) -> list[Model]:
        """All that were compared, in their order."""
        return [own.model for own in self._designs]

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict for each code and case."""
        return list(self.iter_rows())

    def iter_rows(self) -> Iterator[dict[str, Any]]:
        """The rows one by one. With several models, each names its `model`."""
        return (row for block in self._blocks() for row in block.rows())

    def _blocks(self) -> Iterator[Block]:
        for code in self._codes:
            done = 0
            for own in self._designs:
                model = {"model": own.name} if len(self._designs) > 1 else {}
                for size, columns in own.results[code]._blocks():
                    explained = self._explained(code, slice(done, done + size))
                    yield Block(size, model | columns | explained)
                    done += size

    def summary(self) -> list[dict[str, Any]]:
        """One plain dict for each code. Its statistics are None unless every case has an answer.

        The first call also finds how far each unconfirmed number could move beta.
        """
        return [
            plain(
                code_summary.summary(self._designs, code, self._breakdown)
                | {"doubts": [attrs.asdict(doubt) for doubt in self._doubts.ranked[code]]}
                | self._explained(code)
            )
            for code in self._codes
        ]

    def groups(self) -> dict[str, Array]:
        """Under "material" and "load", the roles that act in each case, as in "snow + wind".

        Each is an array of texts of the shape (cases,), model after model.
        """
        kinds = zip(("material", "load"), self._breakdown, strict=True)
        return {kind: np.array(groups.names)[groups.of_case] for kind, groups in kinds}

    def about(self) -> dict[str, Any]:
        """The keys of the JSON output beside `results`."""
        shared = [result.about() for result in self.values()][: len(self._designs)]
        return {
            "summary": self.summary(),
            "resistance": self.resistance,
            "set_aside": [{"code": code, "reason": why} for code, why in self.set_aside.items()],
            "models": self._model_rows(),
            "doubt_notes": list(self._doubts.notes),
            **{k: v if all(s[k] == v for s in shared) else None for k, v in shared[0].items()},
        }

    def body(self) -> Page:
        """The tables, with the unconfirmed numbers that matter most. A `report` lists them all."""
        return comparison_page(self._compared())

    def plot(self) -> Figure:
        """beta over the sweep's longest axis, a line for each code.

        For several models, more than six codes, or cases that are no sweep, it is each code's
        mean and range of beta.
        """
        return self.drawings()[0].draw()

    def drawings(self) -> list[Drawing]:
        """The "ranking", each model's "sweep", "map" or "cases", and any "explanation"."""
        from workbench.present.figures.catalogue import of_comparison

        rows = [code_summary.statistics(self._designs, c) | self._explained(c) for c in self._codes]
        return of_comparison(list(map(self._answers, self._designs)), rows)

    def write_up(self) -> WriteUp:
        """For a report: the codes in order, their combinations and factors, and every case."""
        from workbench.analysis.code_use import gather_all
        from workbench.present.report.comparison import comparison_write_up

        by_model = list(map(self._answers, self._designs))
        uses = gather_all(by_model, [(own.choices, own.held) for own in self._designs])
        return comparison_write_up(
            self._compared(), self.models(), by_model, uses, self._distinct_warnings()
        )

    @functools.cached_property
    def _doubts(self) -> Doubts:
        """On demand, since a calibration compares hundreds of times and reads none of it."""
        with using_threads(self._threads):
            return sized_doubts(self._designs, self._breakdown.by_material.of_case)

    @functools.cached_property
    def _breakdown(self) -> Breakdown:
        return breakdown(self._designs)

    def _key(self, code: str, own: CodeDesigns) -> str:
        return code if len(self._designs) == 1 else f"{code}, {own.name}"

    def _answers(self, own: CodeDesigns) -> dict[str, Answers]:
        return {code: result._answers() for code, result in own.results.items()}

    def _compared(self) -> Compared:
        answers = {key: result._answers() for key, result in self.items()}
        rest = self.resistance, self.set_aside, self._doubts.notes
        return Compared(answers, self.summary(), self._model_rows(), *rest)

    def _model_rows(self) -> list[dict[str, Any]]:
        whole = self.weights.sum()
        return [
            {"name": own.name, "cases": len(own.weights), "share": float(own.weights.sum() / whole)}
            for own in self._designs
        ]

    def _set_aside_lines(self) -> list[str]:
        return [f"{code} was set aside. {why}" for code, why in self.set_aside.items()]

    def _shown_warnings(self) -> list[str]:
        return shortened(self._distinct_warnings())

    def _distinct_warnings(self) -> list[str]:
        """Each text once. The page has other places for unconfirmed factors and absent codes."""
        keys_of: dict[str, list[str]] = {}
        for key, result in self.items():
            for text in result.warnings:
                if UNCONFIRMED not in text:
                    keys_of.setdefault(text, []).append(key)
        separator = ", " if len(self._designs) == 1 else "; "
        own = [
            f"{'every code' if len(keys) == len(self) > 2 else separator.join(keys)}: {text}"
            for text, keys in keys_of.items()
        ]
        return [*self._notes, *own]

    def _explained(self, code: str, cases: slice | None = None) -> dict[str, Any]:
        """The parts in some `cases`, or else their means."""
        if self._explanation is None:
            return {}

        def reduced(part: Array) -> Array | float:
            return part[cases] if cases else mean_of(self._designs, part)

        parts = self._explanation.parts[code]
        explanation = {key: {n: reduced(part) for n, part in parts[key].items()} for key in parts}
        return {"explanation": explanation}
