"""Newton's method with step halving, for every likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from survcore.arrays import Bools, Floats

MOST_ITERATIONS = 100
_MOST_HALVINGS = 30
# Steps are measured by how far they can move a linear predictor.
_NEGLIGIBLE_STEP = 1e-8
_RUNAWAY_STEP = 0.02
_FIRST_STEP_LIMIT = 8.0


class Point(Protocol):
    """A likelihood at one parameter value. Derivatives should be lazy: rejected points need none."""

    @property
    def loglik(self) -> float: ...

    @property
    def score(self) -> Floats: ...

    @property
    def step(self) -> Floats: ...


P = TypeVar("P", bound=Point)


@dataclass(frozen=True, eq=False)
class Maximum(Generic[P]):
    estimate: Floats
    point: P
    converged: bool
    # Parameters that keep moving although the likelihood has stopped rising: they are infinite.
    runaway: Bools


def maximise(
    evaluate: Callable[[Floats], P], start: Floats, reach: Floats, first: P | None = None
) -> Maximum[P]:
    """`reach` is the range of each parameter's covariate, and `first` the point at `start`, if known."""
    estimate, point = start, first or evaluate(start)
    was_flat = False
    for _ in range(MOST_ITERATIONS):
        moves = np.abs(point.step) * reach
        gain = abs(float(point.score @ point.step))
        noise = 1e-14 * abs(point.loglik)
        flat = gain < 1e-9 + noise
        if moves.max(initial=0) < _NEGLIGIBLE_STEP or (flat and was_flat):
            return Maximum(estimate, point, True, moves > _RUNAWAY_STEP)
        was_flat = flat
        # One long step could land where the likelihood is too flat to find the way back.
        limit = max(_FIRST_STEP_LIMIT, (np.abs(estimate) * reach).max())
        step = point.step * min(1.0, limit / moves.max())
        for _ in range(_MOST_HALVINGS):
            trial = evaluate(estimate + step)
            if trial.loglik >= point.loglik - 100 * noise:
                estimate, point = estimate + step, trial
                break
            step = step / 2
        else:
            break
    # Stuck. Where that is because the risks no longer fit in a float, the estimate is infinite.
    moves = np.abs(point.step) * reach
    runaway = (moves > _RUNAWAY_STEP) & (np.abs(estimate) * reach > 15)
    return Maximum(estimate, point, bool(runaway.any() or abs(point.score @ point.step) < 1e-5), runaway)


def inverse(information: Floats) -> Floats:
    """The inverse of an information matrix that rounding may have left barely positive definite."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-14))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return (vectors / np.maximum(np.abs(values), 1e-15)) @ vectors.T / np.outer(scale, scale)


def independent_columns(information: Floats, tolerance: float) -> Bools:
    """The columns that add information beyond those before them."""
    remaining = information.copy()
    kept = np.zeros(len(information), dtype=bool)
    for column in range(len(information)):
        if remaining[column, column] > tolerance:
            kept[column] = True
            remaining -= np.outer(remaining[column], remaining[column]) / remaining[column, column]
    return kept
