"""Means, quantiles and survival from a parametric fit, with limits by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from survcore.arrays import Floats
from survcore.curves.bands import limits, log_limits, normal_quantile
from survcore.inference import normal_p
from survcore.models.parametric.distributions import ERRORS
from survcore.models.parametric.fitting import Solved
from survcore.models.parametric.likelihood import Family, Predictors, log_susceptible, scale_of, shape_of

_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Quantity:
    """`compute` gives a row per value of `at`, and a column per profile."""

    name: str
    at: Floats
    compute: Callable[[Family, Predictors], Floats]
    is_share: bool = False


def mean() -> Quantity:
    """With a cure fraction, it is the mean of those who ever have the event."""

    def compute(family: Family, at: Predictors) -> Floats:
        return np.exp(at["location"] + ERRORS[family.distribution].log_mean(scale_of(at), shape_of(at)))[None]

    return Quantity("mean", np.array([np.nan]), compute)


def quantiles(probs: Floats) -> Quantity:
    """Of everyone, so that one beyond the share who ever have the event is never reached."""

    def compute(family: Family, at: Predictors) -> Floats:
        among = probs[:, None] / np.exp(log_susceptible(at))
        w = ERRORS[family.distribution].quantile(np.where(among < 1, among, np.nan), shape_of(at))
        return np.exp(at["location"] + scale_of(at) * w)

    return Quantity("quantile", probs, compute)


def survival(times: Floats, given: float = 0.0) -> Quantity:
    def compute(family: Family, at: Predictors) -> Floats:
        later = np.append(given, np.maximum(times, given))[:, None]
        logs = np.where(
            later > 0, family.log_overall_survival(at, np.log(np.where(later > 0, later, 1.0))), 0.0
        )
        return np.exp(logs[1:] - logs[0])

    return Quantity("conditional survival" if given else "survival", times, compute, is_share=True)


def cure_fraction() -> Quantity:
    return Quantity("cure fraction", np.array([np.nan]), lambda _, at: expit(at["cure"])[None], is_share=True)


def value_of(solved: Solved, quantity: Quantity, matrices: Predictors, parameters: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return quantity.compute(solved.family, solved.family.predictors(matrices, parameters))


def estimates(solved: Solved, quantity: Quantity, profiles: pd.DataFrame, conf_level: float) -> pd.DataFrame:
    """quantity, at, profile, estimate, se, lower, upper."""
    value, gradient = _with_gradient(solved, quantity, profiles)
    estimate, se = value.ravel(), _standard_error(solved, gradient).ravel()
    lower, upper = (
        limits(estimate, se, "log-log", conf_level)
        if quantity.is_share
        else log_limits(estimate, se, conf_level)
    )
    where = {
        "at": np.repeat(quantity.at, len(profiles)),
        "profile": np.tile(np.arange(len(profiles)), len(quantity.at)),
    }
    return pd.DataFrame(
        {"quantity": quantity.name, **where, "estimate": estimate, "se": se, "lower": lower, "upper": upper}
    )


def differences(
    solved: Solved, quantity: Quantity, profiles: pd.DataFrame, conf_level: float
) -> pd.DataFrame:
    """quantity, at, profile, versus, difference, se, lower, upper, p_value, for each pair of profiles."""
    value, gradient = _with_gradient(solved, quantity, profiles)
    first, second = np.triu_indices(len(profiles), 1)
    with np.errstate(all="ignore"):
        difference = (value[:, second] - value[:, first]).ravel()
        se = _standard_error(solved, gradient[:, second] - gradient[:, first]).ravel()
        margin, p_value = normal_quantile(conf_level) * se, normal_p(difference / se)
    where = {
        "at": np.repeat(quantity.at, len(first)),
        "profile": np.tile(second, len(value)),
        "versus": np.tile(first, len(value)),
    }
    found = {
        "difference": difference,
        "se": se,
        "lower": difference - margin,
        "upper": difference + margin,
        "p_value": p_value,
    }
    return pd.DataFrame({"quantity": quantity.name, **where, **found})


def _with_gradient(solved: Solved, quantity: Quantity, profiles: pd.DataFrame) -> tuple[Floats, Floats]:
    matrices, at = solved.family.matrices(profiles), solved.parameters
    with np.errstate(all="ignore"):
        slopes = [
            (
                value_of(solved, quantity, matrices, at + nudge)
                - value_of(solved, quantity, matrices, at - nudge)
            )
            / (2 * _NUDGE)
            for nudge in _NUDGE * np.eye(len(at))
        ]
    gradient = np.stack(slopes, axis=-1)
    # Where a profile's location has no finite estimate, neither has anything that follows from it.
    contrasts = np.zeros((len(profiles), len(at)))
    contrasts[:, solved.family.slices["location"]] = matrices["location"]
    gradient[:, solved.is_unbounded(contrasts)] = np.nan
    value = value_of(solved, quantity, matrices, at)
    if not quantity.is_share:
        value[:, solved.is_unbounded(contrasts)] = np.nan
    return value, gradient


def _standard_error(solved: Solved, gradient: Floats) -> Floats:
    with np.errstate(all="ignore"):
        se = np.sqrt(((gradient @ solved.covariance) * gradient).sum(axis=-1))
    return se if solved.converged else se * np.nan
