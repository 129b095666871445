"""Pointwise confidence limits for a survival probability."""

from statistics import NormalDist
from typing import Literal, get_args

import numpy as np

from survcore.arrays import Floats
from survcore.errors import SurvError, require_choice

ConfType = Literal["log-log", "log", "plain", "logit", "arcsin"]


def normal_quantile(conf_level: float) -> float:
    if not 0 < conf_level < 1:
        raise SurvError(f"A confidence level lies between 0 and 1, not at {conf_level}. Use 0.95 for 95%.")
    return NormalDist().inv_cdf((1 + conf_level) / 2)


def log_limits(estimate: Floats, se: Floats, conf_level: float) -> tuple[Floats, Floats]:
    """Limits of a positive quantity, symmetric in its logarithm. Plain ones where it is 0."""
    margin = normal_quantile(conf_level) * se
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        factor = np.exp(margin / estimate)
        return np.where(estimate == 0, 0.0, estimate / factor), np.where(
            estimate == 0, margin, estimate * factor
        )


def limits(surv: Floats, se: Floats, conf_type: str, conf_level: float) -> tuple[Floats, Floats]:
    """Lower and upper limits. They are 1 before the first event, and NaN once the curve is at 0."""
    require_choice("conf_type", conf_type, get_args(ConfType))
    reach = normal_quantile(conf_level) * se * np.array([[-1.0], [1.0]])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if conf_type == "plain":
            band = surv + reach
        elif conf_type == "log":
            band = surv * np.exp(reach / surv)
        elif conf_type == "log-log":
            band = surv ** np.exp(reach / (surv * np.log(surv)))
        elif conf_type == "logit":
            band = 1 / (1 + (1 - surv) / surv * np.exp(-reach / (surv * (1 - surv))))
        else:
            angle = np.arcsin(np.sqrt(surv)) + reach / (2 * np.sqrt(surv * (1 - surv)))
            band = np.sin(np.clip(angle, 0, np.pi / 2)) ** 2
    lower, upper = np.where(surv == 1, 1.0, np.where(surv == 0, np.nan, np.clip(band, 0, 1)))
    return lower, upper
