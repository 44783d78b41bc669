"""Mixtures of normal densities in standard normal space, one mixture for each case."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import log_ndtr, logsumexp

import workbench as wb
from workbench import Array, dot, norm

_NARROWEST = 0.6  # a narrower density would give rare samples huge weights


@attrs.frozen(eq=False)
class Mixture:
    centres: Array  # (variables, components, cases)
    widths: Array  # the same shape
    shares: Array  # (components, cases); each case's sum to one, or are all zero

    @classmethod
    def around(cls, points: Array) -> Mixture:
        """Unit normals at design points, each with a share as the root of its pf; NaN pads."""
        log_p = np.nan_to_num(log_ndtr(-norm(points)), nan=-np.inf, neginf=-np.inf)
        shares = np.nan_to_num(np.exp(0.5 * (log_p - log_p.max(axis=0))))
        return cls(np.nan_to_num(points), np.ones(points.shape), _normalised(shares))

    @classmethod
    def blend(cls, *parts: tuple[Array | float, Mixture]) -> Mixture:
        return cls(
            np.concatenate([part.centres for _, part in parts], axis=1),
            np.concatenate([part.widths for _, part in parts], axis=1),
            _normalised(np.concatenate([share * part.shares for share, part in parts])),
        )

    def defensive(self) -> Mixture:
        """With a tenth spread widely around the origin, to reach regions that were overlooked."""
        dimension, _, size = self.centres.shape
        reach = (self.shares * dot(self.centres, self.centres)).sum(axis=0)
        widths = np.sqrt(1 + reach / dimension) * np.ones((dimension, 1, size))
        return Mixture.blend((0.9, self), (0.1, Mixture(0 * widths, widths, np.ones((1, size)))))

    def draw(self, noise: Array, picks: Array) -> Array:
        """From standard normal `noise` (variables, samples, 1) and uniform `picks` (samples,)."""
        edges = np.cumsum(self.shares, axis=0)[:-1]
        component = (picks[:, None, None] >= edges).sum(axis=1)
        cases = np.arange(component.shape[1])
        return wb.floats(
            self.centres[:, component, cases] + self.widths[:, component, cases] * noise
        )

    def log_weight(self, u: Array) -> Array:
        """ln of the standard normal density over the mixture's, (samples, cases)."""
        return wb.floats(-dot(u, u) / 2 - logsumexp(self._log_components(u), axis=0))

    def fitted(
        self, u: Array, weights: Array, independent: float = 1.0, toward: Array | None = None
    ) -> Mixture:
        """Expectation-maximisation on weighted points, of which a share counts as `independent`.

        Centres leave the line `toward` a design point only as far as the points bear out.
        """
        mixture = self
        for _ in range(3):
            logs = mixture._log_components(u)
            mass = np.nan_to_num(weights * np.exp(logs - logsumexp(logs, axis=0)))
            total = mass.sum(axis=1)
            effective = independent * total**2 / (mass**2).sum(axis=1)
            share = (mass / total[:, None]).transpose(2, 1, 0)
            centres, squares = (
                (np.moveaxis(v, -1, 0) @ share).transpose(1, 2, 0) for v in (u, u * u)
            )
            log_width = np.log(np.clip(squares - centres**2, _NARROWEST**2, 9)) / 2
            # Most of the difference between many variables' widths is noise (James and Stein).
            common = log_width.mean(axis=0)
            signal = np.maximum(1 - 1 / (2 * effective * log_width.var(axis=0)), 0)
            widths = np.exp(common + np.nan_to_num(signal) * (log_width - common))
            if toward is not None:
                aside = centres - np.nan_to_num(toward * dot(toward, centres) / dot(toward, toward))
                centres = centres - aside * np.fmin(
                    1, (len(u) - 1) / (effective * dot(aside, aside))
                )
            enough = effective > 3
            mixture = Mixture(
                np.where(enough, centres, mixture.centres),
                np.where(enough, widths, mixture.widths),
                _normalised(_normalised(total) + 0.1 * mixture.shares),
            )
        return mixture

    def _log_components(self, u: Array) -> Array:
        """ln(share·density) but for a constant, (components, samples, cases)."""
        precision = self.widths**-2
        points = np.moveaxis(u, -1, 0)
        varying = (self.centres * precision).T @ points - precision.T @ points**2 / 2
        fixed = dot(self.centres**2, precision) / 2 + np.log(self.widths).sum(axis=0)
        return wb.floats(np.moveaxis(varying, 0, -1) + (np.log(self.shares) - fixed)[:, None])


def _normalised(shares: Array) -> Array:
    return wb.floats(np.nan_to_num(shares / shares.sum(axis=0)))
