"""A Gaussian process for g in standard normal space."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

import workbench as wb
from workbench import Array


class Surrogate:
    def __init__(self, dimension: int) -> None:
        try:
            from sklearn.gaussian_process import GaussianProcessRegressor, kernels
        except ImportError:
            raise wb.InputError(
                "the solver `active-learning` needs scikit-learn. Install it with: "
                'pip install ".[surrogate]"'
            ) from None
        lengths = np.full(dimension, 4.0)
        self._kernel = kernels.ConstantKernel(1.0, (1e-2, 1e4)) * kernels.Matern(
            lengths, (0.3, 300), nu=2.5
        )
        self._regressor = GaussianProcessRegressor
        self._fitted: Any = None

    def fit(self, u: Array, g: Array, retune: bool) -> None:
        optimizer = "fmin_l_bfgs_b" if retune else None
        self._fitted = self._regressor(
            self._kernel, alpha=1e-8, normalize_y=True, optimizer=optimizer
        )
        scale = np.abs(g).max() or 1.0  # scikit-learn takes a tiny spread for none
        with warnings.catch_warnings(action="ignore"):  # a length at its bound is no fault
            self._fitted.fit(u.T, g / scale)
        self._kernel = self._fitted.kernel_

    def mean(self, u: Array) -> Array:
        """Up to a positive factor."""
        return np.concatenate([self._fitted.predict(u[:, some].T) for some in _pieces(u)])

    def mean_and_std(self, u: Array) -> tuple[Array, Array]:
        with warnings.catch_warnings(action="ignore"):
            parts = [self._fitted.predict(u[:, some].T, return_std=True) for some in _pieces(u)]
        mean, std = np.hstack(parts)
        return mean, np.maximum(std, 1e-100)


def _pieces(u: Array) -> list[Array]:
    return list(wb.chunks(np.arange(u.shape[1]), 4096))
