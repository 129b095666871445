"""Every analysis, in the order of the report. One listed here needs no other plumbing to appear there."""

from survcore.study.analyses import (
    compare,
    cox_building,
    cox_checks,
    cox_meaning,
    cox_model,
    curves,
    proportionality,
    sensitivity,
)
from survcore.study.sections import Analysis

ANALYSES: tuple[Analysis, ...] = (
    curves.CURVES,
    compare.COMPARISON,
    proportionality.LOG_LOG,
    cox_building.COLLINEARITY,
    cox_building.EACH_ALONE,
    cox_building.SELECTION,
    cox_building.SAVED_MODELS,
    cox_model.MODEL,
    cox_model.FRAILTY,
    cox_meaning.RATIOS,
    cox_meaning.PREDICTION,
    proportionality.SCHOENFELD,
    cox_checks.RESIDUALS,
    cox_checks.OBSERVED_AND_PREDICTED,
    cox_checks.NON_LINEAR,
    sensitivity.DELAY,
    sensitivity.LOSSES,
)
