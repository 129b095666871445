"""Chi-square tests that tolerate a singular covariance."""

import numpy as np
from scipy.special import chdtrc

from survcore.arrays import Floats


def chi_square(score: Floats, covariance: Floats) -> tuple[float, int]:
    """The quadratic form and its degrees of freedom, which are the rank of the covariance."""
    varies = np.diag(covariance) > 0
    if not varies.any():
        return np.nan, 0
    scale = np.sqrt(np.diag(covariance)[varies])
    values, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(scale, scale))
    kept = values > 1e-9
    return float((((score[varies] / scale) @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())


def chi_square_p(statistic: float, df: int) -> float:
    return float(chdtrc(df, max(statistic, 0.0))) if df > 0 and not np.isnan(statistic) else np.nan


def boundary_p(statistic: float, df: int) -> float:
    """For a likelihood ratio in which one of the `df` parameters is a variance tested at 0."""
    if statistic <= 0:
        return 1.0
    return (chi_square_p(statistic, df) + (chi_square_p(statistic, df - 1) if df > 1 else 0.0)) / 2
