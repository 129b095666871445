"""Survival (time-to-event) analysis. The names exported here are the public interface."""

from survcore.data.constructors import from_individuals, from_intervals, from_risk_table
from survcore.data.records import SurvivalData
from survcore.errors import SurvError

__all__ = ["SurvError", "SurvivalData", "from_individuals", "from_intervals", "from_risk_table"]
