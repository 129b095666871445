"""The calls that the settings stand for: the curves, and the test between them."""

from collections.abc import Sequence
from typing import Any

from survcore.compare.rank_tests import GroupComparison, compare_groups
from survcore.curves.intervals import looks_inspected
from survcore.curves.kaplan_meier import kaplan_meier
from survcore.curves.life_table import LifeTable, life_table
from survcore.data.records import SurvivalData
from survcore.figures.survival import Estimate
from survcore.study.analyses.common import round_times
from survcore.study.calls import Call
from survcore.study.study import Study

_ROUND_INTERVALS = 15


def breaks_of(study: Study) -> dict[str, Any]:
    """The user's breaks; else none for inspection data, which have their own; else round ones."""
    if study.settings.curves.breaks:
        return {"breaks": list(study.settings.curves.breaks)}
    data = study.data
    return (
        {} if looks_inspected(data) else {"breaks": round_times(data.time.max(), _ROUND_INTERVALS).tolist()}
    )


def estimate_call(study: Study, by: Sequence[str], on: Call[SurvivalData] | None = None) -> Call[Estimate]:
    curves = study.settings.curves
    arguments = {"by": list(by), "conf_level": study.settings.conf_level}
    if curves.estimator == "life_table":
        return Call(
            life_table, {**arguments, "conf_type": curves.conf_type or "plain", **breaks_of(study)}, on
        )
    return Call(kaplan_meier, {**arguments, "conf_type": curves.conf_type or "log-log"}, on)


def comparison_call(study: Study, on: Call[SurvivalData] | None = None) -> Call[GroupComparison]:
    compare = study.settings.compare
    arguments: dict[str, Any] = {"by": list(study.settings.groups), "test": compare.test}
    if compare.strata:
        arguments["strata"] = list(compare.strata)
    if compare.test == "fleming_harrington":
        arguments |= {"rho": compare.rho, "gamma": compare.gamma}
    if compare.test == "mantel_haenszel":
        arguments |= breaks_of(study)
    return Call(compare_groups, arguments, on)


def estimator_name(estimate: Estimate) -> str:
    return "life-table" if isinstance(estimate, LifeTable) else "Kaplan-Meier"


def full_test_name(comparison: GroupComparison) -> str:
    name = comparison.name
    return f"Stratified {name.replace('Log-rank', 'log-rank')}" if comparison.strata else name
