"""The functions that every model can call in its expressions.

`definitions.py` gives each elementary function its value, its derivatives and its kinks.
`special.py` does so for those that need SciPy, and `interpolation.py` for `interp`.
"""

from collections.abc import Iterator
from typing import Any

import workbench as wb

thread_safe = True
gives_way = True  # a plugin for the first release may have taken this name

_ELEMENTARY = {
    "sqrt": "the square root",
    "exp": "the exponential function",
    "log": "the natural logarithm",
    "ln": "the natural logarithm",
    "log10": "the logarithm to the base 10",
    "sin": "the sine of an angle in radians",
    "cos": "the cosine of an angle in radians",
    "tan": "the tangent of an angle in radians",
    "asin": "the angle in radians that has this sine",
    "acos": "the angle in radians that has this cosine",
    "atan": "the angle in radians that has this tangent",
    "atan2": "atan2(y, x) is the angle of the point (x, y), from -pi to pi",
    "sinh": "the hyperbolic sine",
    "cosh": "the hyperbolic cosine",
    "tanh": "the hyperbolic tangent",
    "radians": "an angle in degrees as one in radians",
    "hypot": "the root of the sum of the squares of two values or more",
    "abs": "the absolute value",
    "sign": "-1, 0 or 1",
    "floor": "the value rounded down to a whole number",
    "ceil": "the value rounded up to a whole number",
    "min": "the least of any number of values",
    "max": "the greatest of any number of values",
    "where": "where(condition, a, b) is a where the condition holds, and else b",
}
_SPECIAL = {
    "erf": "the error function",
    "erfc": "1 - erf, with all its digits in the tail",
    "Phi": "the standard normal distribution function",
    "Phi_inv": "the standard normal fractile of a probability",
    "gamma": "the gamma function",
}
_INTERPOLATION = {"interp": "interp(x, [xs], [ys]) is linear between points, and level beyond them"}
# For the conformance kit: the range of each argument, or the items of a list.
_EXAMPLES: dict[str, dict[str, Any]] = {
    "abs": {"x": [-2, 3]},
    "sign": {"x": [-2, 3]},
    "tan": {"x": [-1.4, 1.4]},
    "asin": {"x": [-0.95, 0.95]},
    "acos": {"x": [-0.95, 0.95]},
    "atan2": {"y": [-2, 3], "x": [-2, 3]},
    "Phi_inv": {"p": [0.01, 0.99]},
    "interp": {"x": [-1, 5], "xs": [0, 1, 4], "ys": [2, 5, 3]},
}


@wb.hookimpl
def workbench_functions() -> Iterator[wb.Entry]:
    modules = {"definitions": _ELEMENTARY, "special": _SPECIAL, "interpolation": _INTERPOLATION}
    for module, summaries in modules.items():
        for name, summary in summaries.items():
            target = f"{__name__}.{module}:{name.upper()}"
            yield wb.Entry(name, summary, target, example=_EXAMPLES.get(name))
