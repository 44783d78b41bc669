"""First-order system reliability: each mode is replaced by its tangent plane."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench import Array, dot

from .multinormal import intersection

CutSets = Sequence[Sequence[str]]


def first_order_system(
    whole: wb.Solution, modes: Mapping[str, wb.Solution], cut_sets: CutSets
) -> wb.Solution:
    """`whole` is FORM on the system as one limit state; it lends its design point."""
    planes = _Planes(modes)
    cuts = _minimal([frozenset(cut) for cut in cut_sets])
    pf = sum(planes.probability(state) for state, fails in _states(cuts, {}) if fails)
    lower, upper = _ditlevsen(planes, cuts)
    beta = -ndtri(np.clip(pf, lower, np.maximum(lower, upper)))
    if np.any(np.greater(pf, 0.5)):
        safe = sum(planes.probability(state) for state, fails in _states(cuts, {}) if not fails)
        beta = np.where(np.greater(pf, 0.5), ndtri(safe), beta)
    table = {
        name: {
            "beta": mode.beta,
            "pf": np.where(np.isfinite(mode.beta), ndtr(-mode.beta), np.nan),
            "correlation": {other: planes.correlation(name, other) for other in modes},
        }
        for name, mode in modes.items()
    }
    solution = attrs.evolve(whole, beta=beta, warnings=wb.per_case((), len(beta))).with_details(
        modes=table, ditlevsen={"lower": lower, "upper": upper}, beta_hasofer_lind=whole.beta
    )
    for name, mode in modes.items():
        for message, cases in mode.cases_by_warning().items():
            where = np.isin(np.arange(len(beta)), cases)
            solution = solution.warn(where, f"Mode {name}: {message}")
    solution = solution.withheld(
        np.isnan([mode.beta for mode in modes.values()]).any(axis=0),
        "The system has no answer while one of its modes has none.",
    )
    solution = solution.warn(
        solution.beta == np.inf,
        "The modes' tangent planes leave no way to fail. Try solver `auto`.",
    )
    return solution.warn(solution.beta == -np.inf, "The system's failure is certain.")


class _Planes:
    """Mode i fails where normal_i·u <= −beta_i."""

    def __init__(self, modes: Mapping[str, wb.Solution]) -> None:
        self.betas = {
            name: np.nan_to_num(m.beta, posinf=np.inf, neginf=-np.inf) for name, m in modes.items()
        }
        known = [mode.normal for mode in modes.values() if mode.normal is not None]
        blank = np.full_like(known[0] if known else next(iter(self.betas.values()))[None], np.nan)
        self.normals = {name: blank if m.normal is None else m.normal for name, m in modes.items()}

    def correlation(self, a: str, b: str) -> Array:
        return np.clip(dot(self.normals[a], self.normals[b]), -1, 1)

    def probability(self, failed: Mapping[str, bool]) -> Array:
        signs = {name: 1 if fails else -1 for name, fails in sorted(failed.items())}
        normals = np.stack([sign * self.normals[name] for name, sign in signs.items()], axis=1)
        limits = np.array([-sign * self.betas[name] for name, sign in signs.items()])
        return intersection(np.nan_to_num(normals), limits)


def _minimal(cuts: Sequence[frozenset[str]]) -> list[frozenset[str]]:
    return [cut for cut in dict.fromkeys(cuts) if not any(other < cut for other in cuts)]


def _states(
    cuts: Sequence[frozenset[str]], decided: dict[str, bool]
) -> Iterator[tuple[dict[str, bool], bool]]:
    """States of the modes that exclude each other, and whether the system fails in each."""
    if not cuts or frozenset() in cuts:
        yield decided, bool(cuts)
    else:
        _, mode = min((len(cut), min(cut)) for cut in cuts)
        yield from _states(_minimal([cut - {mode} for cut in cuts]), {**decided, mode: True})
        yield from _states([cut for cut in cuts if mode not in cut], {**decided, mode: False})


def _ditlevsen(planes: _Planes, cuts: Sequence[frozenset[str]]) -> tuple[Array, Array]:
    """Bounds on the union of the cut sets from their joint probabilities (Ditlevsen 1979)."""
    size = len(next(iter(planes.betas.values())))
    joint = np.empty((len(cuts), len(cuts), size))
    for i, j in itertools.combinations_with_replacement(range(len(cuts)), 2):
        joint[i, j] = joint[j, i] = planes.probability(dict.fromkeys(cuts[i] | cuts[j], True))
    order = np.argsort(-np.diagonal(joint).T, axis=0)  # the likeliest first gives the tightest
    joint = joint[order[:, None], order[None], np.arange(size)]
    single, earlier = np.diagonal(joint).T, joint * np.tri(len(cuts), k=-1)[..., None]
    lower = np.maximum(single - earlier.sum(axis=1), 0).sum(axis=0)
    return np.minimum(lower, 1), np.minimum((single - earlier.max(axis=1)).sum(axis=0), 1)
