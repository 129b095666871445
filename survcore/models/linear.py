"""A model matrix with an intercept, for models whose baseline is a coefficient."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from survcore.arrays import Floats
from survcore.data.records import SurvivalData
from survcore.errors import SurvError
from survcore.models.design import Design, design_for
from survcore.models.newton import independent_columns
from survcore.models.terms import Term
from survcore.text import listing, quoted


@dataclass(frozen=True, eq=False)
class Linear:
    """Its matrix is 1, then the estimable columns, centred and scaled to a range of 1."""

    full: Design
    design: Design
    centre: Floats
    reach: Floats
    notes: tuple[str, ...]

    def matrix(self, frame: pd.DataFrame) -> Floats:
        columns = (self.design.matrix(frame, np.zeros(len(frame))) - self.centre) / self.reach
        return np.column_stack([np.ones(len(frame)), columns])

    @property
    def unscale(self) -> Floats:
        """Turns coefficients of the matrix into those of the columns as given."""
        change = np.diag(np.append(1.0, 1 / self.reach))
        change[0, 1:] = -self.centre / self.reach
        return change


def linear(data: SurvivalData, terms: tuple[Term, ...]) -> Linear:
    full = design_for(data, terms)
    if full.time_parts:
        raise SurvError("Only the Cox model takes interactions with time. Remove them from these terms.")
    x = full.matrix(data.covariates, data.time)
    centre, reach = x.mean(axis=0), np.ptp(x, axis=0)
    varies = reach > 1e-13 * np.abs(centre)
    x = (x - centre) * varies
    x /= np.where(varies, np.linalg.norm(x, axis=0), 1.0)
    kept = independent_columns(x.T @ x, 1e-11)
    dropped = listing(quoted(name) for name, keep in zip(full.names, kept, strict=True) if not keep)
    notes = (f"Dropped {dropped}: constant, or collinear with the terms before.",) if dropped else ()
    return Linear(full, full.keeping(kept), centre[kept], reach[kept], notes)


def spans(wide: Floats, narrow: Floats) -> bool:
    """Whether every column of `narrow` is a combination of those of `wide`."""
    left = narrow - wide @ np.linalg.lstsq(wide, narrow)[0]
    return bool((np.abs(left).max(axis=0) <= 1e-7 * np.abs(narrow).max(axis=0)).all())
