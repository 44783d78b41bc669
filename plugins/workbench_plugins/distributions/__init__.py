"""The common families of distributions, and an adapter for SciPy's.

Each family maps standard normal values to its own and back.

- `extreme` holds the extreme value families, and `basic` the other smooth ones.
- `listed` holds the discrete law and the histogram, and `mixture` joins laws of any family. All
  three look their numbers up in `tables`.
- `scipy_adapter` takes any distribution of SciPy's, and hands discrete ones to `scipy_discrete`.
  `scipy_inverse` mends the far tails of the others.
- `interpolation` speeds up the laws whose inverse is slow.
"""

from collections.abc import Iterator

import workbench as wb

thread_safe = True

_FAMILIES = {
    "normal": ("basic:Normal", "loc, scale"),
    "lognormal": ("basic:Lognormal", "mu, sigma of the logarithm, loc"),
    "gumbel": ("extreme:Gumbel", "of maxima: loc, scale"),
    "gumbel-min": ("extreme:GumbelMin", "of minima: loc, scale"),
    "frechet": ("extreme:Frechet", "of maxima: shape, scale, loc"),
    "weibull": ("extreme:Weibull", "of minima: shape, scale, loc"),
    "gev": ("extreme:GEV", "loc, scale, shape (> 0 is a heavy tail)"),
    "gpd": ("extreme:GeneralisedPareto", "of peaks: loc, scale, shape (> 0 is a heavy tail)"),
    "gamma": ("basic:Gamma", "shape, scale, loc"),
    "exponential": ("basic:Exponential", "scale, loc"),
    "uniform": ("basic:Uniform", "lower, upper"),
    "beta": ("basic:Beta", "a, b, lower, upper"),
    "constant": ("basic:CONSTANT", "value"),
    "discrete": ("listed:DISCRETE", "values, probabilities"),
    "histogram": ("listed:HISTOGRAM", "edges, counts"),
    "mixture": ("mixture:MIXTURE", "parts, each with a weight and a dist"),
    "scipy": ("scipy_adapter:family", "any of SciPy's, as in scipy.rayleigh or scipy.poisson"),
}
_EXAMPLES = {
    "gev": {"mean": 3, "std": 0.5, "shape": 0.1},
    "gpd": {"mean": 3, "std": 0.5, "shape": 0.1},
    "discrete": {"values": [1, 2, 4], "probabilities": [0.3, 0.6, 0.1]},
    "histogram": {"edges": [0, 1, 2, 4], "counts": [10, 40, 30]},
    "mixture": {
        "parts": [
            {"weight": 0.2, "dist": "normal", "mean": 1, "std": 0.5},
            {"weight": 0.8, "dist": "normal", "mean": 4, "std": 0.3},
        ]
    },
    "beta": {"mean": 0.3, "std": 0.1},
    "constant": {"value": 3},
    "scipy": {"dist": "scipy.rayleigh", "mean": 3, "std": 0.5},
}
_GIVING_WAY = ("gpd", "discrete", "histogram", "mixture")  # users' plugins had these names first


@wb.hookimpl
def workbench_distributions() -> Iterator[wb.Entry]:
    for name, (target, summary) in _FAMILIES.items():
        yield wb.Entry(
            name,
            summary,
            f"{__name__}.{target}",
            example=_EXAMPLES.get(name),
            gives_way=name in _GIVING_WAY,
        )
