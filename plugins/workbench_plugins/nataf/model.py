"""Correlated variables by the Nataf model: correlated normals behind the marginals."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import workbench as wb
from workbench import Array, chunks, dot, floats, require

_TERMS = 80
_ROOTS_AT_ONCE = 20_000
_TOLERANCE = 1e-3  # of a correlation, for what the series leaves out of two laws with steps


def nataf(marginals: Mapping[str, wb.Distribution], rho: Any) -> wb.Correlation:
    """`rho` is Pearson's coefficient of every pair, or a table such as `{ P.M = 0.5 }`.

    The root is the symmetric one, so that nothing depends on the order of the variables.
    """
    pairs = _pairs(list(marginals), rho)
    u, weights = (a.reshape(len(a), -1) for a in wb.quadrature(*marginals.values()))
    shapes = {name: _standardised(name, law, u, weights) for name, law in marginals.items()}
    places = {name: place for place, name in enumerate(shapes)}
    first, second = np.array([(places[a], places[b]) for a, b in pairs]).T
    # The last axis has one entry, or one for each case if anything varies.
    wanted = [
        _reachable(shapes[a], shapes[b], weights, rho, f"{a}.{b}") for (a, b), rho in pairs.items()
    ]
    given, attainable = (np.stack(np.broadcast_arrays(*r)) for r in zip(*wanted, strict=True))
    hermite = np.stack(np.broadcast_arrays(*_hermite(list(shapes.values()), u, weights)), 1)
    solved = [
        _normal_correlation(hermite[:, first[some]] * hermite[:, second[some]], attainable[some])
        for some in chunks(np.arange(len(pairs)), _ROOTS_AT_ONCE // given.shape[-1])
    ]
    pearson, normal = np.tile(np.eye(len(shapes))[..., None], (2, 1, 1, given.shape[-1]))
    pearson[first, second] = pearson[second, first] = given
    normal[first, second] = normal[second, first] = np.concatenate(solved)
    if any(getattr(law, "breaks", None) is not None for law in marginals.values()):
        _require_converged(list(shapes), hermite, pearson, normal)
    values, vectors = np.linalg.eigh(np.moveaxis(normal, -1, 0))
    _require_possible(list(shapes), values, vectors)
    roots = np.sqrt(np.where(values > 1e-12, values, 0.0))
    inverses = np.divide(1, roots, out=np.zeros_like(roots), where=roots > 0)
    root, inverse = (_composed(vectors, diagonal) for diagonal in (roots, inverses))
    return wb.Correlation(pearson, root, inverse)


def _pairs(names: list[str], rho: Any) -> dict[tuple[str, str], Array]:
    if isinstance(rho, tuple):
        raise wb.InputError("give one number, or a table of pairs such as `{ P.M = 0.5 }`.", "rho")
    if not isinstance(rho, dict):
        return dict.fromkeys(itertools.combinations(names, 2), rho)
    pairs = {}
    with wb.located("rho"):
        for first, row in wb.checked_table(rho, names).items():
            for second, value in wb.checked_table(row, [n for n in names if n != first]).items():
                if (second, first) in pairs or isinstance(value, dict | tuple):
                    raise wb.InputError("give one number for each pair.", f"{first}.{second}")
                pairs[first, second] = value
        if not pairs:
            raise wb.InputError("name at least one pair, as in `{ P.M = 0.5 }`.")
    return pairs


def _composed(vectors: Array, diagonal: Array) -> Array:
    matrix = np.moveaxis((vectors * diagonal[:, None]) @ vectors.swapaxes(1, 2), 0, -1)
    # Rounding must not couple variables that are independent.
    return np.where(np.abs(matrix) < 1e-14, 0.0, matrix)


def _require_converged(names: Sequence[str], hermite: Array, pearson: Array, normal: Array) -> None:
    """The series of a step falls slowly. What it lacks of each variance bounds the error."""
    variance = dot(hermite, hermite)
    lacking = np.sqrt(np.maximum(1 - variance, 0)) * (variance > 0)
    rough = np.abs(normal) ** _TERMS * lacking * lacking[:, None] > _TOLERANCE
    rough &= np.abs(pearson) < 1
    for first, second in np.argwhere(rough.any(axis=2)):
        raise wb.InputError(
            "for two laws with steps, this is too near the greatest possible correlation to be "
            'matched. Weaken it, or join them by `copula = "gaussian"` under [[dependence]].',
            f"{names[first]}.{names[second]}",
            rough[first, second],
        )


def _require_possible(names: Sequence[str], values: Array, vectors: Array) -> None:
    impossible = values[:, 0] < -1e-9
    if impossible.any():
        shares = np.abs(vectors[np.argmax(impossible), :, 0])
        involved = ", ".join(name for name, s in zip(names, shares, strict=True) if s > 1e-6)
        raise wb.InputError(
            f"the correlations of {involved} contradict each other: their matrix is not positive "
            "definite. Weaken one, or add a pair that was left at 0.",
            cases=impossible,
        )


@np.errstate(all="ignore")
def _standardised(name: str, marginal: wb.Distribution, u: Array, weights: Array) -> Array:
    """(x − mean)/std at the quadrature nodes, (nodes, cases); zero for a constant."""
    x = marginal.from_normal(u)
    x = x - x[len(x) // 2]
    x = x - _mean(weights, x)
    std = np.sqrt(_mean(weights, x**2))
    instead = 'Join the variables by `copula = "gaussian"` under [[dependence]].'
    no_variance = "has no finite variance, and so no Pearson correlation."
    require(np.isfinite(marginal.moments()[1]), name, f"{no_variance} {instead}")
    no_tail = "its far tail cannot be computed, which a Pearson correlation needs."
    require(np.isfinite(std), name, f"{no_tail} {instead}")
    return floats(np.divide(x, std, out=np.zeros_like(x), where=std > 0))


def _mean(weights: Array, x: Array) -> Array:
    return weights[:, 0] @ x if weights.shape[1] == 1 else dot(weights, x)


def _reachable(a: Array, b: Array, weights: Array, rho: Array, key: str) -> tuple[Array, Array]:
    """rho in each case as it was given, and with 0 where a variable is a constant."""
    require(np.abs(rho) <= 1, key, "a correlation lies between -1 and 1, not at {}.", rho)
    least, most, rho = np.broadcast_arrays(_mean(weights, a * b[::-1]), _mean(weights, a * b), rho)
    constant = most == 0
    require(
        constant | ((rho >= least - 1e-9) & (rho <= most + 1e-9)),
        key,
        "these two distributions can only have a correlation from {} to {}, not {}.",
        least,
        most,
        rho,
    )
    return rho, np.where(constant, 0.0, rho)


def _hermite(shapes: Sequence[Array], u: Array, weights: Array) -> list[Array]:
    """Each shape's coefficients of the orthonormal Hermite polynomials, (terms, cases)."""
    if u.shape[1] > 1:  # the steps lie elsewhere in each case
        return [floats([dot(term, x) for term in _polynomials(u, weights)]) for x in shapes]
    basis = _shared_basis(u.tobytes(), weights.tobytes())
    return [basis @ x for x in shapes]


@functools.lru_cache(maxsize=4)
def _shared_basis(u: bytes, weights: bytes) -> Array:
    return floats(list(_polynomials(np.frombuffer(u), np.frombuffer(weights))))


def _polynomials(u: Array, weights: Array) -> Iterator[Array]:
    """Each times the weights."""
    last, term = 0 * weights, weights
    for k in range(_TERMS + 1):
        yield term
        last, term = term, (u * term - np.sqrt(k) * last) / np.sqrt(k + 1)


def _normal_correlation(products: Array, rho: Array) -> Array:
    """Solve rho = Σ a_k·b_k·rho_0^k, with a_k and b_k the Hermite coefficients (Mehler)."""
    from scipy.optimize.elementwise import find_root

    terms = len(products)
    series, goal = np.broadcast_to(products, (terms, *rho.shape)).reshape(terms, -1), rho.ravel()

    def excess(rho_0: Array, at: Array) -> Array:
        return floats(dot(series[:, at], np.vander(rho_0, terms, increasing=True).T) - goal[at])

    found = find_root(excess, (-1.0, 1.0), args=(np.arange(rho.size),), tolerances={"xatol": 1e-14})
    # Without a sign change, rho is at its bound to within the series' last term.
    rho_0 = np.where(found.success & (goal != 0), found.x, np.sign(goal))
    return rho_0.reshape(rho.shape)
