"""Survival (time-to-event) analysis. The names exported here are the public interface."""

from survcore.compare.rank_tests import GroupComparison, compare_groups
from survcore.curves.kaplan_meier import KaplanMeier, kaplan_meier
from survcore.curves.life_table import LifeTable, life_table
from survcore.data.constructors import from_individuals, from_intervals, from_risk_table
from survcore.data.records import SurvivalData
from survcore.errors import SurvError
from survcore.models.cox.comparison import ModelComparison, compare_models
from survcore.models.cox.fit import CoxFit, cox
from survcore.models.cox.frailty import Frailty
from survcore.models.cox.problem import CoxModel
from survcore.models.cox.screening import Screening, each_alone
from survcore.models.cox.selection import Selection, select_terms
from survcore.models.ranges import in_ranges
from survcore.models.sensitivity import lose_at_random, remove_delay
from survcore.models.terms import After, Factor, Level, LogTime, Spline
from survcore.models.vif import vif

__all__ = [
    "After",
    "CoxFit",
    "CoxModel",
    "Factor",
    "Frailty",
    "GroupComparison",
    "KaplanMeier",
    "Level",
    "LifeTable",
    "LogTime",
    "ModelComparison",
    "Screening",
    "Selection",
    "Spline",
    "SurvError",
    "SurvivalData",
    "compare_groups",
    "compare_models",
    "cox",
    "each_alone",
    "from_individuals",
    "from_intervals",
    "from_risk_table",
    "in_ranges",
    "kaplan_meier",
    "life_table",
    "lose_at_random",
    "remove_delay",
    "select_terms",
    "vif",
]
