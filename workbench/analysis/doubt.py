"""How far an error of a tenth in each unconfirmed number would move a code's beta."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from workbench.analysis.beta_curve import betas_of
from workbench.analysis.code_designs import CodeDesigns, mean_of, pooled, pooled_weights
from workbench.analysis.code_numbers import Number
from workbench.analysis.solve import CLASSICAL_RULE, DEFAULT_SOLVER, Analysis
from workbench.analysis.unconfirmed import ERRORS, sizes_if_off, unconfirmed_numbers
from workbench.numerics.arrays import Array
from workbench.support.errors import InputError
from workbench.support.progress import progress_bar

_SAMPLE, _SMALL_SAMPLE = 128, 8  # cases
_COSTLY = 50_000  # calls of the limit state for one beta, as in a simulation
_TOLERANCE = 0.02  # in beta, of a polynomial with half the degree of the one that is used
_NEAR = 0.5  # a first-order beta this close to the true one changes as that does
_LEVEL = 1e-6  # two codes whose mean betas are closer are in no order

# By code and number, the changes of beta: (errors, cases tried).
_Shifts = dict[tuple[str, Number], Array]


@attrs.frozen
class Doubt:
    """One unconfirmed number. A change of beta is None where it could not be found."""

    number: str
    """As the code names it, such as "gamma_q 1.4 (snow)"."""
    beta_if_less: float | None = None
    """The change of the code's mean beta if the number is a tenth less."""
    beta_if_more: float | None = None
    """The same if it is a tenth more."""
    size: float | None = None
    """The greater of the two, without its sign."""
    size_in_a_case: float | None = None
    """The greatest change of beta in any one of the cases tried."""
    passes: tuple[str, ...] = ()
    """The codes with which this one would change places, by mean beta."""


class Doubts(NamedTuple):
    """The unconfirmed numbers behind a comparison."""

    ranked: Mapping[str, Sequence[Doubt]]
    """Each code's unconfirmed numbers: first any without a size, then from the greatest down."""
    notes: Sequence[str]
    """How the sizes were found, where that is not simply over all cases."""


def sized_doubts(designs: Sequence[CodeDesigns], strata: Array) -> Doubts:
    """`strata` holds a number for each case of each model; a sample has its share of each."""
    codes = list(designs[0].results)
    numbers = {code: unconfirmed_numbers(designs, code) for code in codes}
    notes: list[str] = []
    shifts, weights = _Shifts(), np.ones(1)
    if any(numbers.values()):
        with progress_bar("Unconfirmed numbers"):
            shifts, weights = _shifts(designs, numbers, strata, notes)
    means = {code: mean_of(designs, pooled(designs, CodeDesigns.betas, code)) for code in codes}
    moved = {key: shift @ weights for key, shift in shifts.items()}
    sharing: dict[Hashable, dict[str, Array]] = defaultdict(dict)
    for (code, number), shift in moved.items():
        sharing[_identity(designs[0], code, number)][code] = shift

    def doubt(code: str, number: Number) -> Doubt:
        if not np.isfinite(moved.get((code, number), np.nan) + means[code]).all():
            return Doubt(numbers[code][number])
        less, more = moved[code, number].tolist()
        passes = _passed(code, means, sharing[_identity(designs[0], code, number)])
        greatest = float(np.abs(shifts[code, number]).max())
        return Doubt(numbers[code][number], less, more, max(abs(less), abs(more)), greatest, passes)

    ranked = {
        code: sorted(
            (doubt(code, number) for number in numbers[code]),
            key=lambda doubt: -np.inf if doubt.size is None else -round(doubt.size, 9),
        )
        for code in codes
    }
    if shifts and any(doubt.size is None for own in ranked.values() for doubt in own):
        notes.append(
            "For some unconfirmed numbers, the effect of an error on beta was not found. Either "
            "the code format cannot vary the number, or one of the designs has no beta."
        )
    return Doubts(ranked, notes)


def _shifts(
    designs: Sequence[CodeDesigns],
    numbers: Mapping[str, Mapping[Number, str]],
    strata: Array,
    notes: list[str],
) -> tuple[_Shifts, Array]:
    """The changes of beta, and the weights of the cases that were tried."""
    if not all(own.model.limit_state.cheap for own in designs):
        notes.append(
            "The limit state is slow, so the effect of an error in the unconfirmed numbers was "
            "not found."
        )
        return {}, np.ones(1)
    # Nothing here is slow, and the comparison's executor has ended.
    designs = list(map(_serial, designs))
    costly = [_is_costly(own) for own in designs]
    attempts = [(_SAMPLE, costly), (_SMALL_SAMPLE, [False] * len(designs))]
    for count, first_order in attempts:
        samples, weights = _sample(designs, strata, count)
        with contextlib.suppress(_NoStandIn):
            parts = [
                _shifts_in(own, numbers, cases, quick)
                for own, cases, quick in zip(designs, samples, first_order, strict=True)
                if cases.size
            ]
            break
    size = sum(np.count_nonzero(own.weights) for own in designs)
    if len(weights) < size:
        notes.append(
            f"The changes in beta are estimated from a weighted sample of {len(weights)} of the "
            f"{size} cases."
        )
    if any(first_order):
        notes.append("Where beta is sampled, the changes are those of the first-order beta.")
    return {key: np.hstack([part[key] for part in parts]) for key in parts[0]}, weights


class _NoStandIn(Exception):
    """The first-order beta cannot stand in for the sampled one."""


def _shifts_in(
    own: CodeDesigns,
    numbers: Mapping[str, Mapping[Number, str]],
    cases: Array,
    first_order: bool,
) -> _Shifts:
    shifts = _Shifts()
    for codes in own.sharing_a_model([code for code in numbers if numbers[code]]):
        model = own.results[codes[0]].model
        keys = [(code, number) for code in codes for number in numbers[code]]
        changed = [sizes_if_off(own, code, list(numbers[code]), cases) for code in codes]
        sizes = np.vstack([*(own.sizes(code)[cases] for code in codes), *changed])
        if first_order:
            betas = _first_order(Analysis(model, DEFAULT_SOLVER, CLASSICAL_RULE, {}), cases, sizes)
            true = np.array([own.betas(code)[cases] for code in codes])
            if not np.all((np.abs(betas[: len(codes)] - true) <= _NEAR) | np.isnan(true)):
                raise _NoStandIn
        else:
            betas = betas_of(own.analysis(model), cases, sizes, _TOLERANCE + 2 * own.noise()[cases])
        before = dict(zip(codes, betas, strict=False))
        after = betas[len(codes) :].reshape(len(keys), len(ERRORS), len(cases))
        shifts |= {key: beta - before[key[0]] for key, beta in zip(keys, after, strict=True)}
    return shifts


def _first_order(analysis: Analysis, cases: Array, sizes: Array) -> Array:
    """The search is local, since the caller confirms its betas against the true ones."""
    try:
        return betas_of(analysis.first_guess(), cases, sizes, _TOLERANCE)
    except InputError:  # the classical rule does not take every load
        raise _NoStandIn from None


def _serial(own: CodeDesigns) -> CodeDesigns:
    solver, rule, options = own.method
    options = {name: value for name, value in options.items() if name != "executor"}
    return attrs.evolve(own, method=(solver, rule, options))


def _is_costly(own: CodeDesigns) -> bool:
    return bool(np.mean([np.mean(result.calls) for result in own.results.values()]) > _COSTLY)


def _sample(designs: Sequence[CodeDesigns], strata: Array, count: int) -> tuple[list[Array], Array]:
    """Each model's cases to try, and the weights of them all, which add up to 1."""
    weights = pooled_weights(designs)
    if np.count_nonzero(weights) > count:
        # Equal steps of weight through cases that are in order give every kind its share.
        beta = pooled(designs, CodeDesigns.betas, next(iter(designs[0].results)))
        order = np.lexsort((beta, strata))
        steps = (np.arange(count) + 0.5) / count * weights.sum()
        drawn = order[np.searchsorted(np.cumsum(weights[order]), steps)]
        weights = np.bincount(drawn, minlength=len(weights)).astype(float)
    ends = np.cumsum([len(own.weights) for own in designs])
    samples = [np.flatnonzero(part) for part in np.split(weights, ends[:-1])]
    return samples, weights[weights > 0] / weights.sum()


def _identity(own: CodeDesigns, code: str, number: Number) -> Hashable:
    """The same for two lines of the table that rest on one number, and so move together."""
    choice = own.held if number.lender and own.held else own.choices[code]
    return choice.name, str(choice.options.get("path")), number.stated


def _passed(code: str, means: Mapping[str, float], moved: Mapping[str, Array]) -> tuple[str, ...]:
    """The nearest first."""

    def passes() -> Iterator[str]:
        for other in means:
            ahead = means[code] - means[other]
            then = ahead + moved[code] - moved.get(other, 0)
            if abs(ahead) > _LEVEL and np.any(then * np.sign(ahead) < -_LEVEL):
                yield other

    return tuple(sorted(passes(), key=lambda other: abs(means[code] - means[other])))
