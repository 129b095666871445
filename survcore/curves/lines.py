"""What the estimates that are linear between breaks share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survcore.arrays import Floats
from survcore.curves.grouped import (
    FLAT_TOLERANCE,
    QUARTILES,
    GroupedEstimate,
    first_at_or_below,
    sorted_probabilities,
)


@dataclass(frozen=True, eq=False)
class LinearEstimate(GroupedEstimate):
    """Its table has a row per interval, with start, end, and surv, se, lower and upper at the end."""

    def quantiles(self, probs: ArrayLike = QUARTILES) -> pd.DataFrame:
        """When the curve and its band first fall to 1 − p. NaN is "not reached"."""
        shares = sorted_probabilities(probs)
        curves = {"time": "surv", "lower": "lower", "upper": "upper"}
        return self.stack(
            [
                {"prob": shares}
                | {name: linear_crossing(*knots(part, curve), 1 - shares) for name, curve in curves.items()}
                for part in self.parts()
            ]
        )


def knots(part: pd.DataFrame, curve: str) -> tuple[Floats, Floats]:
    """The corners of one group's curve, or of an edge of its band, which closes on a curve at 0."""
    values = np.where(part["surv"] == 0, 0.0, part[curve])
    return np.append(part["start"].iloc[0], part["end"]), np.append(1.0, values)


def linear_crossing(times: Floats, curve: Floats, targets: Floats) -> Floats:
    after = np.maximum(first_at_or_below(curve, targets + FLAT_TOLERANCE), 1)
    times, curve = np.append(times, np.nan), np.append(curve, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.minimum((curve[after - 1] - targets) / (curve[after - 1] - curve[after]), 1)
    return times[after - 1] + share * (times[after] - times[after - 1])
