"""Test statistics and p-values."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from survcore.arrays import Floats
from survcore.errors import require_choice

# Our names, and those that R users will try, with statsmodels' name for each.
_ADJUSTMENTS = {
    "holm": "holm",
    "bonferroni": "bonferroni",
    "benjamini_hochberg": "fdr_bh",
    "bh": "fdr_bh",
    "fdr": "fdr_bh",
    "fdr_bh": "fdr_bh",
}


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


def normal_p(z: Floats) -> Floats:
    return 2 * ndtr(-np.abs(z))


def adjusted(p_values: pd.Series, adjust: str) -> pd.Series:
    """Adjusted for their number, in which missing ones are not counted."""
    from statsmodels.stats.multitest import multipletests  # Slow to import.

    method = str(adjust).lower().replace("-", "_")
    require_choice("adjust", method, _ADJUSTMENTS)
    known = p_values.dropna()
    values = multipletests(known, method=_ADJUSTMENTS[method])[1] if len(known) else []
    return pd.Series(values, known.index, float).reindex(p_values.index)
