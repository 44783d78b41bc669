"""Why each code differs from the first: Shapley values over the codes mixed from the two.

A part's value is what is gained by taking that part from the other code, in the mean over every
order in which the parts could be exchanged. So the values add up to the whole difference, depend
on no order, and are zero for a part in which the two codes agree.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.analysis.beta_curve import betas_of, same_design
from workbench.analysis.code_check import CodeChecker
from workbench.analysis.code_designs import CodeDesigns
from workbench.analysis.code_member import Member
from workbench.analysis.mixed_code import Parts, mixed
from workbench.analysis.variants import Variant, sizes_under
from workbench.numerics.arrays import Array, chunks, floats
from workbench.support.errors import InputError
from workbench.support.progress import counted, progress_bar

PARTS = ("characteristic", "load_factors", "combination", "resistance")
_PARAMETERS = "parameters"  # a fifth part, where some code has `parameters` of its own
_MIXES = 2 ** len(PARTS)  # bit i of a mix's number says that it has part i of the other code
_TOLERANCE = 0.003  # in beta, of a polynomial with half the degree of the one that is used
_CASES_AT_ONCE = 1000


class Explanation(NamedTuple):
    """The parts of every code's difference from the first."""

    parts: Mapping[str, Mapping[str, Mapping[str, Array]]]
    """By code, then "beta" or "material", then part or "total": arrays over all models' cases."""
    warnings: Sequence[str]
    """Why a code, or some of its cases, could not be explained. Its parts are then NaN."""


def explained(designs: Sequence[CodeDesigns]) -> Explanation:
    """The first code's own parts are zero."""
    codes, warnings = list(designs[0].results), list[str]()
    has_own = any(len(own.sharing_a_model(codes)) > 1 for own in designs)
    names = [*PARTS, *[_PARAMETERS] * has_own, "total"]
    batches = [
        (own, cases)
        for own in designs
        for cases in chunks(np.arange(len(own.weights)), _CASES_AT_ONCE)
    ]
    with progress_bar("Explaining") as show:
        found = [_parts(own, cases, has_own, warnings) for own, cases in counted(batches, show)]
    parts = {}
    for code in codes:
        beta, material = np.concatenate([batch[code] for batch in found], axis=-1)
        parts[code] = {
            "beta": dict(zip(names, beta, strict=True)),
            "material": dict(zip(names, material, strict=True)),
        }
        if count := np.sum(np.isnan(beta + material).any(axis=0) & np.isfinite(beta[-1])):
            warnings.append(
                f"{code}: in {count} case(s), its difference from {codes[0]} could not be split "
                "into parts. The parts are found by mixing the rules of the two codes, and one "
                "such mix has no design, no beta, or a design parameter of the opposite sign."
            )
        if any(own.choices[code].check != own.choices[codes[0]].check for own in designs):
            warnings.append(
                f"{code} and {codes[0]} have different design checks. The whole effect of that "
                "difference is counted under the resistance side."
            )
    return Explanation(parts, list(dict.fromkeys(warnings)))


def _shapley_values(values: Array) -> Array:
    """From (2**parts, cases) to (parts, cases). Bit i of a row's number says if it has part i."""
    count = len(values).bit_length() - 1
    found = np.zeros((count, values.shape[1]))
    for part, mix in np.ndindex(count, len(values)):
        if not mix >> part & 1:
            orders = count * math.comb(count - 1, mix.bit_count())
            found[part] += (values[mix | 1 << part] - values[mix]) / orders
    return found


def _parts(own: CodeDesigns, cases: Array, has_own: bool, warnings: list[str]) -> dict[str, Array]:
    """By code: (beta and material, the parts and their total, cases)."""
    first, *others = codes = list(own.results)
    model_of = {code: alike[0] for alike in own.sharing_a_model(codes) for code in alike}
    # Each code is mixed with the first in the first's model, and in its own if that is another.
    sizes: dict[str, dict[str, Array]] = defaultdict(dict)
    for code in others:
        for model in dict.fromkeys([first, model_of[code]]):
            sizes[model][code] = _mixed_sizes(own, code, model, cases, warnings)
    betas = {model: _betas(own, model, of_codes, cases) for model, of_codes in sizes.items()}
    found = {first: np.zeros((2, len(PARTS) + has_own + 1, len(cases)))}
    for code in others:
        models = [first, model_of[code]][: 1 + has_own]
        size, beta = (np.vstack([of[model][code] for model in models]) for of in (sizes, betas))
        # A mix that gives one of the two designs has that design's very beta.
        for end, rows in ((first, slice(_MIXES)), (code, slice(-_MIXES, None))):
            rows = slice(None) if model_of[code] == first else rows
            same = same_design(size[rows], own.sizes(end)[cases])
            size[rows] = np.where(same, own.sizes(end)[cases], size[rows])
            beta[rows] = np.where(same, own.betas(end)[cases], beta[rows])
        for row, end in ((0, first), (-1, code)):
            size[row], beta[row] = own.sizes(end)[cases], own.betas(end)[cases]
        found[code] = floats(
            [[*_shapley_values(v), v[-1] - v[0]] for v in (beta, own.relative(size, cases))]
        )
    return found


def _mixed_sizes(
    own: CodeDesigns, code: str, model: str, cases: Array, warnings: list[str]
) -> Array:
    """The designs to all mixes of the first code and another, in one code's model."""
    first = next(iter(own.results))
    try:
        checkers = [own.checker(each, own.results[model].model) for each in (first, code)]
        start = own.sizes(first if model == first else code)[cases]
        return sizes_under(checkers, _mixing(checkers), _MIXES, cases, start)
    except InputError as error:
        warnings.append(f"{code} cannot be mixed with {first}: {error.message}")
        return np.full((_MIXES, len(cases)), np.nan)


def _mixing(checkers: Sequence[CodeChecker]) -> Callable[..., Callable[[int], Variant]]:
    def varying(*members: Sequence[Member]) -> Callable[[int], Variant]:
        codes = [[Parts.of(member) for member in own] for own in members]
        if len({tuple(parts.actions) for own in codes for parts in own}) > 1:
            raise InputError("they disagree on which of the variables are loads.")

        def variant(mix: int) -> Variant:
            sources = [mix >> part & 1 for part in range(len(PARTS))]
            side = sources[PARTS.index("resistance")]
            checks = [
                mixed(*(_for_same_mode(codes[code], parts) for code in sources))
                for parts in codes[side]
            ]
            return Variant(checkers[side], members[side], checks)

        return variant

    return varying


def _for_same_mode(code: Sequence[Parts], like: Parts) -> Parts:
    """Two codes may sort the modes of a system into different members."""
    modes = set(getattr(like.member.equation, "modes", ()))
    sharing = (p for p in code if modes & set(getattr(p.member.equation, "modes", ())))
    return next(sharing, code[0])


def _betas(
    own: CodeDesigns, model: str, sizes: Mapping[str, Array], cases: Array
) -> dict[str, Array]:
    """All mixes in one model lie on the same curve of beta, so they are solved together."""
    analysis, tolerance = own.analysis(own.results[model].model), 2 * own.noise()[cases]
    betas = betas_of(analysis, cases, np.vstack(list(sizes.values())), _TOLERANCE + tolerance)
    return dict(zip(sizes, np.split(betas, len(sizes)), strict=True))
