"""Supremum tests by Gaussian multipliers, for any model's cumulated residuals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from survcore.arrays import Floats, Ints
from survcore.errors import SurvError
from survcore.models.design import Design, numeric_column
from survcore.models.terms import term_name

SHOWN_PATHS = 30
MOST_DRAWS, _FEWEST_AT_ONCE = 100_000, 6
_MOST_WORK, _ENTRIES_AT_ONCE, _SHOWN_POINTS = 4e9, 2_000_000, 300


@dataclass(frozen=True, eq=False)
class Process:
    """Residuals cumulated along `axis`, which is time or a covariate."""

    term: str
    # A factor has a process for each level.
    name: str
    axis: Floats
    observed: Floats
    # From what one set of draws has in common, to a path for each draw.
    simulate: Callable[[tuple[Floats, ...]], Floats]
    # Puts the processes of one term on a common scale.
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class SupremumTest:
    """`table`: term, statistic, p_value. `paths`: term, name, at, observed, and some simulated ones."""

    table: pd.DataFrame
    paths: pd.DataFrame
    draws: int
    notes: tuple[str, ...]


def cumulator(places: Ints, size: int, weights: Floats | None = None) -> Callable[[Floats], Floats]:
    """Adds up rows by their places, and cumulates the sums."""
    entries = np.ones(len(places)) if weights is None else weights
    adding = csr_array((entries, (places, np.arange(len(places)))), (size, len(places)))
    return lambda values: np.cumsum(adding @ values, axis=0)


def supremum_test(
    terms: Sequence[str],
    processes: Sequence[Process],
    event_counts: Floats,
    share: Callable[[Floats], tuple[Floats, ...]],
    n: int,
    draws: int,
    seed: int,
    notes: Sequence[str] = (),
    shared_rows: int = 0,
) -> SupremumTest:
    """`share` turns multipliers, by event record and draw, into arrays of up to `shared_rows` rows."""
    height = max(len(event_counts), shared_rows, *(len(each.axis) for each in processes))
    most = int(min(MOST_DRAWS, _MOST_WORK / (height * len(processes))))
    if not 1 <= draws <= most:
        raise SurvError(
            f"With these data, the test takes 1 to {most:,} draws, not {draws:,}. Choose fewer draws or "
            "terms."
        )
    random, at_once = np.random.default_rng(seed), max(_FEWEST_AT_ONCE, _ENTRIES_AT_ONCE // height)
    kept = [_shown_points(each.observed) for each in processes]
    largest, shown = np.empty((len(processes), draws)), [np.empty((len(each), 0)) for each in kept]
    for done in range(0, draws, at_once):
        # The sum of a record's multipliers, for however many events it stands for.
        multipliers = random.standard_normal((min(at_once, draws - done), len(event_counts))) * np.sqrt(
            event_counts
        )
        common = share(np.ascontiguousarray(multipliers.T))
        for place, process in enumerate(processes):
            paths = process.simulate(common)
            largest[place, done : done + at_once] = (
                np.maximum(paths.max(axis=0), -paths.min(axis=0)) * process.scale
            )
            if done < SHOWN_PATHS:
                shown[place] = np.hstack([shown[place], paths[kept[place], : SHOWN_PATHS - done]])
    observed = np.array([np.abs(each.observed).max() * each.scale for each in processes])
    rows, pictures = [], []
    for term in terms:
        if not (own := [place for place, each in enumerate(processes) if each.term == term]):
            rows.append((term, np.nan, np.nan))
            continue
        worst = max(own, key=observed.__getitem__)
        as_extreme = (largest[own].max(axis=0) >= observed[worst] * (1 - 1e-9)).sum()
        rows.append((term, observed[worst] / np.sqrt(n), (as_extreme + 1) / (draws + 1)))
        pictures.append(_picture(processes[worst], kept[worst], shown[worst], n))
    table = pd.DataFrame(rows, columns=["term", "statistic", "p_value"])
    return SupremumTest(table, pd.concat(pictures, ignore_index=True), draws, tuple(notes))


def _shown_points(observed: Floats) -> Ints:
    spaced = np.linspace(0, len(observed) - 1, min(len(observed), _SHOWN_POINTS)).round().astype(np.intp)
    return np.union1d(spaced, [np.argmax(observed), np.argmin(observed)])


def _picture(process: Process, kept: Ints, simulated: Floats, n: int) -> pd.DataFrame:
    paths = np.column_stack([process.observed[kept], simulated]) * (process.scale / np.sqrt(n))
    names = ["observed", *(f"simulated_{draw + 1}" for draw in range(simulated.shape[1]))]
    keys = {"term": process.term, "name": process.name, "at": process.axis[kept]}
    return pd.DataFrame({**keys, **dict(zip(names, paths.T, strict=True))})


def form_processes(design: Design, process: Callable[[str, str], Process]) -> list[Process]:
    """`process(term, column)` for each term that is one number with more than two values."""
    columns = {term_name(term): numeric_column(design, term) for term in design.terms}
    made = (process(name, column) for name, column in columns.items() if column is not None)
    if not (processes := [each for each in made if len(each.axis) > 2]):
        raise SurvError(
            "Functional form concerns numbers with more than two values, and the model has none. Add one."
        )
    return processes


def standardising(values: Floats, counts: Floats) -> float:
    return float(np.average((values - np.average(values, weights=counts)) ** 2, weights=counts) ** -0.5)
