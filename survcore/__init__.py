"""Survival (time-to-event) analysis. The names exported here are the public interface."""

from survcore.compare.rank_tests import GroupComparison, compare_groups
from survcore.curves.kaplan_meier import KaplanMeier, kaplan_meier
from survcore.curves.life_table import LifeTable, life_table
from survcore.data.constructors import from_individuals, from_intervals, from_risk_table
from survcore.data.records import SurvivalData
from survcore.errors import SurvError

__all__ = [
    "GroupComparison",
    "KaplanMeier",
    "LifeTable",
    "SurvError",
    "SurvivalData",
    "compare_groups",
    "from_individuals",
    "from_intervals",
    "from_risk_table",
    "kaplan_meier",
    "life_table",
]
