"""Grouping by a number, for checks that compare curves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from survcore.data.columns import column_of, is_number, numbers_in
from survcore.data.records import SurvivalData
from survcore.models.splines import weighted_quantiles
from survcore.text import label


def in_ranges(
    data: SurvivalData, *, column: str, groups: int = 3, cuts: Sequence[float] = ()
) -> SurvivalData:
    """Cuts a numeric column at `cuts`, or into `groups` of about equal size.

    A cut belongs to the lower range. Categories, and numbers with that few values, stay as they are.
    """
    if not is_number(column_of(data.covariates, column)):
        return data
    values = numbers_in(data.covariates, column)
    known = np.isfinite(values) & (data.count > 0)
    distinct = np.unique(values[known])
    if not cuts and len(distinct) <= groups:
        return data
    edges = np.unique(cuts)
    if not cuts:
        quantiles = weighted_quantiles(values[known], data.count[known], np.arange(1, groups) / groups)
        # Cutting at values that occur gives the same groups, and plainer names.
        edges = np.unique(
            distinct[np.minimum(np.searchsorted(distinct, quantiles, "right"), len(distinct) - 1) - 1]
        )
    limits = [label(edge) for edge in edges]
    if len(set(short := [f"{edge:.6g}" for edge in edges])) == len(limits):
        limits = [label(float(each)) for each in short]
    names = [f"≤ {limits[0]}", *(f"> {low} to {high}" for low, high in pairwise(limits)), f"> {limits[-1]}"]
    ranges = pd.Categorical.from_codes(np.where(np.isnan(values), -1, np.searchsorted(edges, values)), names)
    covariates = data.covariates.copy(deep=False)
    covariates[column] = ranges
    return replace(data, covariates=covariates)
