"""The weight that each rank test gives to each event time."""

from typing import Literal

import numpy as np

from survcore.arrays import Floats
from survcore.curves.risk_sets import TimeGrid
from survcore.text import label

Test = Literal[
    "logrank",
    "gehan",
    "tarone_ware",
    "peto_peto",
    "modified_peto_peto",
    "fleming_harrington",
    "efron",
    "mantel_haenszel",
]
TEST_NAMES: dict[str, str] = {
    "logrank": "Log-rank",
    "gehan": "Gehan-Breslow",
    "tarone_ware": "Tarone-Ware",
    "peto_peto": "Peto-Peto",
    "modified_peto_peto": "Modified Peto-Peto",
    "fleming_harrington": "Fleming-Harrington",
    "efron": "Efron",
    "mantel_haenszel": "Mantel-Haenszel (life table)",
}


def name_of(test: str, rho: float, gamma: float) -> str:
    exponents = f" ({label(rho)}, {label(gamma)})" if test == "fleming_harrington" else ""
    return TEST_NAMES[test] + exponents


def weights(test: str, grid: TimeGrid, at_risk: Floats, events: Floats, rho: float, gamma: float) -> Floats:
    """A weight per cell, from cells-by-groups counts. Each stratum has its own pooled curve."""
    n, d = at_risk.sum(axis=1), events.sum(axis=1)
    if test == "gehan":
        return n
    if test == "tarone_ware":
        return np.sqrt(n)
    if test in ("peto_peto", "modified_peto_peto"):
        peto = grid.accumulate(1 - d / (n + 1), np.multiply)
        return peto if test == "peto_peto" else peto * n / (n + 1)
    if test == "fleming_harrington":
        before = _survival_before(grid, n, d)
        return before**rho * (1 - before) ** gamma
    if test == "efron":
        return ratio(_survival_before(grid, at_risk, events).prod(axis=1) * n, at_risk.prod(axis=1))
    return np.ones(len(n))


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    shape = np.broadcast_shapes(numerator.shape, denominator.shape)
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator > 0)


def _survival_before(grid: TimeGrid, at_risk: Floats, events: Floats) -> Floats:
    return grid.previous(grid.accumulate(1 - ratio(events, at_risk), np.multiply), 1.0)
