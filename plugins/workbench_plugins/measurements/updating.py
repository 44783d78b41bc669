"""What a few test results say of the next one, alone or with a prior.

The prior is the normal-gamma one of the JCSS Probabilistic Model Code. Without one, the same
formulas are those of EN 1990 Annex D.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

import workbench as wb
from workbench import Array, floats

from .doubts import rejected_family, too_many_beyond
from .estimation.estimator import Estimator
from .estimation.sample import Sample
from .knowledge import CHARACTERISTIC, DESIGN, JCSS_CONCRETE, VAGUE, Knowledge, k_n
from .present import model_line, update_page
from .series import Series, not_numbers
from .uncertainty.bootstrap import Bootstrap
from .write_up import of_update

__all__ = ["JCSS_CONCRETE", "Knowledge", "Update", "k_n", "update"]

_IMPLAUSIBLE_V = 0.5  # well above that of any structural material
_FAMILIES = ("normal", "lognormal")


@np.errstate(all="ignore")  # what overflows is refused as not finite
def update(
    tests: Series | ArrayLike = (),
    dist: str = "lognormal",
    *,
    prior: str | Mapping[str, Any] | Knowledge | None = None,
    cov: float | None = None,
    eta: float = 1.0,
    gamma_m: float | None = None,
    registry: wb.Registry | None = None,
) -> Update:
    """Find the distribution of the next result from a few `tests`, alone or with a prior.

    - `dist` is "lognormal" or "normal".
    - `prior` is a concrete grade such as "C25" (in MPa), a `Knowledge`, or a table of `m`, `n`, `s`
      and `nu`.
    - `cov` is the coefficient of variation V, where that is known and there is no prior.
    - `eta` converts test results to the structure, in the design values only.
    - `gamma_m` is a partial factor, by which a second design value is given.
    """
    series, dist = Series.of(tests), str(dist).strip().casefold()
    if dist not in _FAMILIES:
        raise wb.unknown("family to update", dist, _FAMILIES, "dist")
    for key, value in {"cov": cov, "eta": eta, "gamma_m": gamma_m}.items():
        if isinstance(value, str):
            with wb.located(key):
                raise not_numbers("a number without quotes", value)
        if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
            raise wb.InputError(f"must be a number greater than 0, not {value!r}.", key)
    with wb.located("prior"):
        before = _prior(prior, dist)
    x = series.values
    with wb.located(series.name, series.source):
        if series.censoring.any():
            first = (series.censoring != 0).argmax()
            raise wb.InputError(
                f"{'<>'[int(series.censoring[first] > 0)]}{x[first]:g} is a censored value, which "
                "these formulas cannot take, and leaving it out would bias them. `fit` takes it."
            )
        if dist == "lognormal":
            wb.require(x > 0, "", "a lognormal variable needs values above 0, not {}.", x)
        if before is None:
            _require_enough(x, cov)
    y = np.log(x) if dist == "lognormal" else x
    if cov is None:
        after = (before or VAGUE).updated(y)
    elif before is None:
        wb.require(cov < 1, "cov", "is a ratio, such as 0.1 for 10 %, not {}.", cov)
        s = np.sqrt(np.log1p(cov**2)) if dist == "lognormal" else cov * abs(y.mean())
        after = Knowledge(0, 0, s, np.inf).updated(y)
    else:
        raise wb.InputError(
            "a prior holds the scatter already, so leave out `cov`. If the standard deviation s "
            "is known, give the prior nu = inf.",
            "cov",
        )
    enough = (after.n > 0) & (after.nu > 0) & (after.s > 0)
    wb.require(
        enough,
        "prior",
        "with these tests it leaves the mean or the scatter unknown. Add tests, or give a more "
        "informative prior.",
    )
    return Update(series, dist, before, after, eta, gamma_m, (registry or wb.Registry()).branch())


def _prior(prior: object, dist: str) -> Knowledge | None:
    if prior is None or isinstance(prior, Knowledge):
        return prior
    if isinstance(prior, str):
        if prior.strip().casefold() == "none":
            return None
        if prior.strip().upper() not in JCSS_CONCRETE:
            raise wb.unknown("prior", prior, [*JCSS_CONCRETE, "none"])
        if dist != "lognormal":
            raise wb.InputError("the concrete priors are for a lognormal strength in MPa.")
        return JCSS_CONCRETE[prior.strip().upper()]
    keys = attrs.fields_dict(Knowledge)
    table = wb.checked_table(prior, keys, required=keys)
    try:
        arrays = np.broadcast_arrays(*table.values())
    except ValueError:
        arrays = ()
    if not arrays or any(array.dtype.kind not in "iuf" for array in arrays):
        raise not_numbers("numbers for m, n, s and nu", list(table.values()))
    return Knowledge(**table)


def _require_enough(x: Array, cov: float | None) -> None:
    if len(x) < (1 if cov else 3):
        raise wb.InputError(
            f"too few values: {len(x)}. It takes 3 test results, or 1 with a known `cov`, or else "
            "a `prior`."
        )
    if not cov and np.ptp(x) == 0:
        raise wb.InputError(f"the values are constant ({x[0]:g}); give `cov` or a `prior`.")


@attrs.frozen(eq=False, repr=False)
class Update(wb.Outcome):
    """What `update` gives. Values are in the tests' units, and are arrays if the prior is."""

    series: Series
    """The test results."""
    dist: str
    """The family of a single result: "normal" or "lognormal"."""
    prior: Knowledge | None
    """What was known before the tests, if anything."""
    posterior: Knowledge
    """What is known after them."""
    eta: float
    """The conversion factor from the tests to the structure, in the design values."""
    gamma_m: float | None
    """The partial factor for the row's `design_by_factor`, if one was given."""
    _registry: wb.Registry

    def __repr__(self) -> str:
        return f"<Update of {self.series.title}: characteristic {self.characteristic}>"

    @property
    def characteristic(self) -> Array:
        """The 5 % fractile of the next result."""
        return self.fractile(CHARACTERISTIC)

    @property
    def design(self) -> Array:
        """The design value directly from the tests: `eta` times the 0.1 % fractile."""
        return self.eta * self.fractile(DESIGN)

    @property
    def variable(self) -> dict[str, Any]:
        """The predictive distribution, as a variable's table for a model."""
        m, n, s, nu = attrs.astuple(self.posterior)
        keys = ("mu", "sigma") if self.dist == "lognormal" else ("loc", "scale")
        table = dict(zip(keys, (m[()], s * np.sqrt(1 + 1 / n)), strict=True))
        if np.isinf(nu).all():
            return {"dist": self.dist, **table}
        dist = "log-student" if self.dist == "lognormal" else "student"
        return {"dist": dist, **table, "nu": np.minimum(nu, 1e9)}

    @property
    def distribution(self) -> wb.Distribution:
        """The predictive distribution: that of the next result."""
        return wb.distribution(**self.variable, registry=self._registry)

    def fractile(self, p: ArrayLike, of: Knowledge | None = None) -> Array:
        """The `p` fractile of the next result, by the posterior or by the knowledge `of`."""
        y = (of or self.posterior).fractile(p)
        return floats(np.exp(y) if self.dist == "lognormal" else y)[()]

    @property
    def plugins(self) -> Mapping[str, str]:
        """The version of each plugin that took part, by its name."""
        self._registry.find("variable key", "tests")  # names this plugin among those used
        return self._registry.used

    @functools.cached_property
    @np.errstate(all="ignore")
    def warnings(self) -> list[str]:
        """Sentences on what is doubtful in the tests, or how they agree with the result."""
        return [*self.series.warnings, *self._warnings(), *self._misfits()]

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict, as in the JSON output. A prior that holds arrays is refused."""
        x, after = self.series.values, self.posterior
        if np.broadcast(*attrs.astuple(after)).ndim:
            raise wb.InputError("an array of priors has no table; read the attributes instead.")
        by_factor = self.eta * self.characteristic / (self.gamma_m or np.nan)
        row = {
            "column": self.series.name,
            "dist": self.dist,
            "n": len(x),
            "prior": self.prior and attrs.asdict(self.prior),
            "posterior": attrs.asdict(after),
            "k_n": k_n(after.n, CHARACTERISTIC, after.nu),
            "characteristic": self.characteristic,
            "k_dn": k_n(after.n, DESIGN, after.nu),
            "design": self.design,
            "design_by_factor": by_factor,
            "variable": model_line(self.series.name, self.variable),
            "notes": self.series.notes,
            "warnings": self.warnings,
        }
        return [wb.plain(row)]

    def body(self) -> wb.Page:
        """The knowledge and the values as a page, without the warnings."""
        return update_page(self.series.title, self.rows()[0], self.eta, self.gamma_m)

    def write_up(self) -> wb.WriteUp:
        """For a report: the characteristic and design values, and the tests behind them."""
        doubted = len(self.warnings) > len(self.series.warnings)
        return of_update(self.series, self.rows()[0], self.eta, self.gamma_m, doubted)

    def drawings(self) -> list[wb.Drawing]:
        """One, "update": the tests and the predictive distribution on normal paper."""
        caption = "The tests, and the distribution of the next result, on normal paper."
        return [wb.Drawing("update", caption, self._draw)]

    def _draw(self) -> wb.Sheet:
        from .plots import before_and_after

        proper = self.prior and self.prior.n > 0 and self.prior.nu > 0
        before = functools.partial(self.fractile, of=self.prior) if proper else None
        return before_and_after(self.series, before, self.fractile, self.characteristic)

    def _misfits(self) -> Iterator[str]:
        sample = Sample(self.series.values, self.series.censoring)
        estimator = Estimator(self.dist, "ml", self._registry)
        with contextlib.suppress(wb.InputError):  # too few to test, or all alike
            bootstrap = Bootstrap.of(estimator, sample, estimator.estimate(sample), seed=0)
            yield from rejected_family(self.dist, bootstrap.p_value())
        fractiles = {p: float(np.max(self.fractile(p))) for p in (CHARACTERISTIC, DESIGN)}
        yield from too_many_beyond(sample.x, sample.censoring, fractiles, "tests")

    def _warnings(self) -> Iterator[str]:
        x, before, after = self.series.values, self.prior, self.posterior
        y = np.log(x) if self.dist == "lognormal" else x
        if len(x) > 1 and np.all(x >= 0) and x.std(ddof=1) > _IMPLAUSIBLE_V * x.mean():
            yield (
                f"The tests scatter implausibly (V = {x.std(ddof=1) / x.mean():.2g}). Check their "
                "units, and for decimal commas: in a list, 31,5 is two results; write 31.5."
            )
        if np.any(self.design <= 0) and np.all(x > 0):
            yield "The design value is not positive. Test more, or take the lognormal family."
        if before is None and np.isfinite(after.nu):
            v = x.std(ddof=1) / abs(x.mean() or np.nan)
            if v < 0.1:
                yield (
                    f"The tests' own V of {v:.2g} was used. Check whether your code sets a least "
                    "coefficient of variation, such as 0.10, which would lower the values."
                )
        elif before is None and len(x) > 2:
            if chdtrc(len(y) - 1, len(y) * y.var() / after.s**2) < 0.01:
                yield (
                    "The tests scatter more than the known `cov` allows. Leave out `cov`, so "
                    "that the scatter is estimated from the tests."
                )
        elif before is not None and len(x) and np.all((before.n > 0) & (before.nu > 0)):
            allowed = k_n(np.inf, 0.01, before.nu) * before.s * np.sqrt(1 / before.n + 1 / len(x))
            if np.any(np.abs(y.mean() - before.m) > allowed):
                yield "The tests contradict the prior. Check its grade and units, or leave it out."
