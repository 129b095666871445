"""Simulated cancer cohorts, and the size and power of the supremum tests in them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from survcore.arrays import Floats, Ints
from survcore.curves.expected import Expected, new_years
from survcore.data.population import RateTable, rate_table
from survcore.data.records import SurvivalData
from survcore.errors import SurvError
from survcore.models.excess.fit import Followed
from survcore.models.excess.fitting import fit_excess
from survcore.models.excess.structure import REFERENCE_AGE, ExcessModel

# From times, by person and point, and those people's rows, to their log excess hazards.
LogHazard = Callable[[Floats, Ints], Floats]

FOLLOW_UP = 10.0
MOST_PATIENTS, MOST_SIMULATED = 200_000, 2_000_000
_CELLS, _NODES = 40, 5


@dataclass(frozen=True)
class Scenario:
    """With z = age − 65, the log excess hazard adds (age_effect + drift × (1 − t)₊³) z + curvature × z²."""

    n: int = 500
    age_effect: float = 0.02
    drift: float = 0.0
    curvature: float = 0.0
    year: int = 2000

    def log_hazard(self, t: Floats, age: Floats) -> Floats:
        z, baseline = age - REFERENCE_AGE, -1.9 + 1.2 / (t + 1) - 0.2 * np.log1p(t) - 0.2 * t + 0.006 * t**2
        return (
            baseline + (self.age_effect + self.drift * np.maximum(1 - t, 0) ** 3) * z + self.curvature * z**2
        )


def inverted(log_hazard: LogHazard, targets: Floats, horizon: float) -> Floats:
    """When each person's cumulative hazard reaches the target; infinity if not by `horizon`."""
    points, weights = np.polynomial.legendre.leggauss(_NODES)

    def integral(start: Floats, end: Floats, rows: Ints) -> Floats:
        half = (end - start)[:, None] / 2
        return (half * np.exp(log_hazard(start[:, None] + half * (points + 1), rows))) @ weights

    everyone, edges = np.arange(len(targets)), np.linspace(0, horizon, _CELLS + 1)
    ones = np.ones(len(targets))
    cells = [integral(start * ones, end * ones, everyone) for start, end in pairwise(edges)]
    table = np.cumsum([np.zeros(len(targets)), *cells], axis=0)
    rows = np.flatnonzero(table[-1] >= targets)
    cell = np.maximum((table[:, rows] < targets[rows]).sum(axis=0) - 1, 0)
    start, wanted = edges[cell], targets[rows] - table[cell, rows]
    low, high = start, edges[cell + 1]
    time = (low + high) / 2
    for _ in range(60):
        error = integral(start, time, rows) - wanted
        if np.abs(error).max(initial=0) < 1e-12:
            break
        low, high = np.where(error < 0, time, low), np.where(error > 0, time, high)
        newton = time - error / np.exp(log_hazard(time[:, None], rows)[:, 0])
        time = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
    times = np.full(len(targets), np.inf)
    times[rows] = time
    return times


def _drawn(table: RateTable, scenario: Scenario, random: np.random.Generator) -> Followed:
    n = scenario.n
    effects = (scenario.age_effect, scenario.drift, 20 * scenario.curvature)
    if not 20 <= n <= MOST_PATIENTS or max(map(abs, effects)) > 0.5:
        raise SurvError(
            f"Simulate 20 to {MOST_PATIENTS:,} patients, with effects within ±0.5 and a curvature within "
            "±0.025."
        )
    age, sex = random.uniform(45, 85, n), random.integers(len(table.sexes), size=n)
    expected = Expected(table, sex, age, new_years(np.full(n, scenario.year)))
    death = inverted(
        lambda t, rows: scenario.log_hazard(t, age[rows, None]), random.exponential(size=n), FOLLOW_UP
    )
    targets, censoring = (
        random.exponential(size=n),
        np.minimum(FOLLOW_UP, random.uniform(0, 3 * FOLLOW_UP, n)),
    )
    for piece in expected.pieces(np.minimum(death, censoring)):
        short = targets[piece.rows] - piece.so_far
        dies = (short > 0) & (short <= piece.rate * (piece.end - piece.start))
        death[piece.rows[dies]] = piece.start[dies] + short[dies] / piece.rate[dies]
    time, covariates = np.minimum(death, censoring), pd.DataFrame({"age": age})
    data = SurvivalData(time, death <= censoring, np.ones(n), covariates, np.arange(1, n + 1))
    return Followed(data, expected.rate(time), expected, "age")


def simulate_cohort(rates: pd.DataFrame | RateTable, *, scenario: Scenario, seed: int = 1) -> pd.DataFrame:
    """age, sex, diagnosis date, years, died: patients who die of the disease or at the population's rates."""
    table = rate_table(rates)
    followed = _drawn(table, scenario, np.random.default_rng(seed))
    assert followed.expected is not None
    return followed.data.covariates.assign(
        sex=np.array(table.sexes, dtype=object)[followed.expected.sex],
        **{"diagnosis date": f"{scenario.year}-01-01"},
        years=followed.data.time,
        died=followed.data.event.astype(int),
    )


def supremum_power(
    rates: pd.DataFrame | RateTable,
    *,
    scenario: Scenario,
    replicates: int = 200,
    draws: int = 500,
    seed: int = 1,
    progress: Callable[[float, str], object] | None = None,
) -> pd.DataFrame:
    """test, fitted, rejected, share, se: how often each test rejects a plain effect of age at 5%."""
    if not 1 <= replicates * max(scenario.n, 200) <= MOST_SIMULATED:
        raise SurvError(
            f"That would simulate more than {MOST_SIMULATED:,} patients in all. Choose fewer cohorts or "
            "patients."
        )
    table, random, p_values = rate_table(rates), np.random.default_rng(seed), []
    for done in range(replicates):
        if progress is not None:
            progress(done / replicates, f"cohort {done + 1} of {replicates}")
        fit, own_seed = (
            fit_excess(_drawn(table, scenario, random), ExcessModel(["age"])),
            int(random.integers(2**32)),
        )
        if fit.converged and not fit.escape.any():
            p_values.append(
                [test(draws, own_seed).table["p_value"][0] for test in (fit.ph_test, fit.form_test)]
            )
    if not p_values:
        raise SurvError("No simulated cohort gave finite estimates. Simulate more patients.")
    rejected = (np.array(p_values) <= 0.05).sum(axis=0)
    share = rejected / len(p_values)
    counts = {
        "test": ["Proportional hazards", "Functional form"],
        "fitted": len(p_values),
        "rejected": rejected,
    }
    return pd.DataFrame({**counts, "share": share, "se": np.sqrt(share * (1 - share) / len(p_values))})
