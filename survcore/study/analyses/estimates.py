"""The calls that the settings stand for: the curves, and the test between them."""

from collections.abc import Callable, Sequence
from typing import Any

from survcore.compare.rank_tests import GroupComparison, compare_groups
from survcore.curves.grouped import grouped
from survcore.curves.intervals import inspection_times, looks_inspected, straddling
from survcore.curves.kaplan_meier import KaplanMeier, kaplan_meier
from survcore.curves.life_table import LifeTable, life_table
from survcore.curves.nelson_aalen import NelsonAalen, nelson_aalen
from survcore.curves.turnbull import Turnbull, turnbull
from survcore.data.records import SurvivalData
from survcore.figures.survival import Estimate
from survcore.study.analyses.common import round_times
from survcore.study.calls import Call
from survcore.study.study import Study

_ROUND_INTERVALS = 15
_ESTIMATOR_NAMES: dict[type, str] = {
    KaplanMeier: "Kaplan-Meier",
    LifeTable: "life-table",
    NelsonAalen: "exp(−Nelson-Aalen)",
    Turnbull: "Turnbull",
}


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
    others: dict[str, Callable[..., Estimate]] = {"nelson_aalen": nelson_aalen, "turnbull": turnbull}
    estimator = others.get(curves.estimator, kaplan_meier)
    return Call(estimator, {**arguments, "conf_type": curves.conf_type or "log-log"}, on)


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


def has_uneven_inspections(study: Study) -> bool:
    """Whether, within some group, an event's interval has another record's inspection inside it."""

    def find() -> bool:
        used, groups = grouped(study.data, study.settings.groups)
        members = (used.take(groups.codes == code) for code in range(len(groups)))
        return any(straddling(each, inspection_times(each)) for each in members)

    return study.data.last_free is not None and study.remember(f"uneven in {study.settings.groups!r}", find)


def estimator_name(estimate: Estimate) -> str:
    return _ESTIMATOR_NAMES[type(estimate)]


def full_test_name(comparison: GroupComparison) -> str:
    name = comparison.name
    return f"Stratified {name.replace('Log-rank', 'log-rank')}" if comparison.strata else name
