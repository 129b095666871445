"""The columns of an excess-hazard model: functions of time, of the covariates, and their products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from survcore.arrays import Bools, Floats
from survcore.data.records import SurvivalData
from survcore.errors import SurvError, require_choice
from survcore.models.design import Design, numeric_column
from survcore.models.linear import linear
from survcore.models.terms import Terms, as_terms, term_name
from survcore.text import duration, listing, quoted

Baseline = Literal["fractional_polynomial", "spline", "piecewise"]
BASELINE_NAMES = {
    "fractional_polynomial": "Fractional polynomial",
    "spline": "Cubic spline",
    "piecewise": "Piecewise constant",
}
Basis = Callable[[Floats], Floats]
REFERENCE_AGE = 65.0
_MOST_KNOTS = 20


@dataclass(frozen=True)
class ExcessModel:
    """What to fit, as `excess_hazard` takes it. Knots are in years."""

    terms: Terms = ()
    baseline: str = "fractional_polynomial"
    knots: Sequence[float] | None = None
    time_varying: Sequence[str] = ()
    effect_knots: Sequence[float] = (1.0,)
    nonlinear: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Structure:
    """Parameters are those of `timed`, then those of `steady`. `x` is the design's matrix, as given."""

    design: Design
    centre: Floats
    # Where a changing effect is 0, so that the baseline alone holds. A polynomial baseline depends on it.
    origin: Floats
    reach: Floats
    varying: Bools
    curved: Bools
    baseline: Basis
    effect: Basis
    # Between these, the log hazard is smooth. They run from 0 to the last exit.
    edges: Floats
    knots: Floats
    is_stepwise: bool
    notes: tuple[str, ...]

    def matrix(self, frame: pd.DataFrame) -> Floats:
        return self.design.matrix(frame, np.zeros(len(frame)))

    def timed(self, x: Floats, years: Floats) -> Floats:
        """By row of `x`, time and parameter. `years` has a row for each of `x`, or one for all."""
        shape = (len(x), years.shape[1], -1)
        base = self.baseline(years.ravel()).reshape(*years.shape, -1)
        parts = [np.broadcast_to(base, (*shape[:2], base.shape[2]))]
        if self.varying.any():
            effect = self.effect(years.ravel()).reshape(*years.shape, -1)
            parts += [
                effect * column[:, None, None] for column in ((x - self.origin) / self.reach).T[self.varying]
            ]
        return np.concatenate(parts, axis=2)

    def steady(self, x: Floats) -> Floats:
        """The straight terms, then three more columns for each curved one."""
        scaled = (x - self.centre) / self.reach
        bends = [each for u in 2 * scaled.T[self.curved] for each in (u**2, u**3, np.maximum(u, 0) ** 3)]
        return np.column_stack([scaled[:, ~self.varying], *bends])

    def columns(self, x: Floats, years: Floats) -> Floats:
        timed, steady = self.timed(x, years), self.steady(x)
        return np.concatenate(
            [timed, np.broadcast_to(steady[:, None], (*timed.shape[:2], steady.shape[1]))], axis=2
        )


def structure_for(data: SurvivalData, model: ExcessModel, age: str | None) -> Structure:
    require_choice("baseline", model.baseline, get_args(Baseline))
    made, last = linear(data, as_terms(model.terms)), float(data.time.max())
    if last <= 0:
        raise SurvError(
            "Everyone leaves at time 0, so there is no follow-up to model. Check the time column."
        )
    design, x = made.design, made.design.matrix(data.covariates, data.time)
    varying, curved = (_chosen(made.full, design, names) for names in (model.time_varying, model.nonlinear))
    for place in np.flatnonzero(curved).tolist():
        coefficient = design.coefficients[place]
        if numeric_column(design, coefficient.term) != coefficient.name or len(np.unique(x[:, place])) < 6:
            raise SurvError(
                f"{quoted(coefficient.name)} cannot be non-linear, which needs a number with six or more "
                "values."
            )
    usual = [
        each
        for each in {"spline": (1.0,), "piecewise": (1.0, 3.0, 5.0)}.get(model.baseline, ())
        if each < last
    ]
    is_polynomial = model.baseline == "fractional_polynomial"
    knots = _knots(usual if model.knots is None or is_polynomial else model.knots, last)
    effect_knots = _knots(model.effect_knots if varying.any() else (), last)
    baseline = (
        _polynomial(last) if is_polynomial else _splines(knots, last, 3 if model.baseline == "spline" else 0)
    )
    edges = np.unique([0.0, *knots, *effect_knots, *([min(1.0, last)] if is_polynomial else []), last])
    centre = np.average(x, axis=0, weights=data.count) if x.size else np.zeros(0)
    origin = centre.copy()
    if age in design.names and x[:, (at := design.names.index(age))].min() <= REFERENCE_AGE <= x[:, at].max():
        origin[at] = REFERENCE_AGE
    is_stepwise = model.baseline == "piecewise" and not varying.any()
    return Structure(
        design,
        centre,
        origin,
        made.reach,
        varying,
        curved,
        baseline,
        _splines(effect_knots, last, 3),
        edges,
        knots,
        is_stepwise,
        made.notes,
    )


def _chosen(full: Design, design: Design, names: Sequence[str]) -> Bools:
    listed, known = (
        [names] if isinstance(names, str) else list(names),
        [term_name(term) for term in full.terms],
    )
    if unknown := [name for name in listed if name not in known]:
        raise SurvError(
            f"{quoted(unknown[0])} is not a term of the model. Add it, or choose "
            f"{listing(map(quoted, known), 'or')}."
        )
    return np.array([term_name(each.term) in listed for each in design.coefficients], dtype=bool)


def _knots(asked: Sequence[float], last: float) -> Floats:
    knots = np.unique(np.asarray(asked, dtype=float))
    if len(knots) > _MOST_KNOTS or not ((knots > 0) & (knots < last)).all():
        raise SurvError(
            f"Give at most {_MOST_KNOTS} knots, in years, after 0 and before follow-up ends at "
            f"{duration(last)}."
        )
    return knots


def _splines(knots: Floats, last: float, degree: int) -> Basis:
    """B-splines, which add up to 1. Of degree 0, they mark the intervals (a, b]."""
    if degree == 0:
        return lambda years: np.eye(len(knots) + 1)[np.searchsorted(knots, years)]
    from scipy.interpolate import BSpline  # Slow to import.

    sequence = np.concatenate([np.zeros(degree + 1), knots, np.full(degree + 1, last)])
    return BSpline(sequence, np.eye(len(knots) + degree + 1), degree)


def _polynomial(last: float) -> Basis:
    def powers(years: Floats) -> Floats:
        return np.column_stack([np.ones(len(years)), 1 / (years + 1), np.log1p(years), years, years**2])

    # The powers are nearly collinear, so they are made orthogonal over the follow-up.
    change = np.linalg.inv(np.linalg.qr(powers(np.linspace(0, last, 100)) / 10, mode="r"))
    return lambda years: powers(years) @ change
