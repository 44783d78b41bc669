"""Laws and formulas for expected values, written without the workbench."""

import numpy as np
from scipy import stats


def gumbel_law(mean, std):
    scale = std * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def lognormal_law(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.hypot(1, cov))


def lognormal_at(mean, cov, u):
    """The value at the standard normal variate u."""
    return mean * np.exp(np.sqrt(np.log1p(cov**2)) * u) / np.hypot(1, cov)


def any_of(p, count):
    """The probability that at least one of so many independent events occurs."""
    return -np.expm1(count * np.log1p(-np.minimum(p, 1 - 1e-16)))


def normal_nodes(count):
    """Nodes and weights for the mean of a function of a standard normal variate."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
