"""The log-rank family, for any number of groups and strata."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survcore.compare.counts import GroupCounts, counts_at_events, counts_in_intervals
from survcore.compare.weights import TEST_NAMES, name_of, weights
from survcore.curves.grouped import grouped
from survcore.data.levels import Columns, Groups, as_columns, group_codes
from survcore.data.records import SurvivalData
from survcore.errors import SurvError, require_choice
from survcore.inference import chi_square, chi_square_p
from survcore.text import counted, listing, quoted

# Our names, and those that R users will try, with statsmodels' name for each.
_ADJUSTMENTS = {
    "holm": "holm",
    "bonferroni": "bonferroni",
    "benjamini_hochberg": "fdr_bh",
    "bh": "fdr_bh",
    "fdr": "fdr_bh",
    "fdr_bh": "fdr_bh",
}
_MOST_PAIRED_GROUPS = 50
_FEW_EXPECTED = 5


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """`table`: group, n, observed, expected, score, variance. Only the last two are weighted."""

    test: str
    rho: float
    gamma: float
    strata: tuple[str, ...]
    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    n: int
    n_events: int
    notes: tuple[str, ...]
    _counts: GroupCounts = field(repr=False)

    @property
    def name(self) -> str:
        return name_of(self.test, self.rho, self.gamma)

    def pairwise(self, adjust: str = "holm") -> pd.DataFrame:
        """Each pair on its own two groups. A pair with nothing to compare is NaN, and is not counted."""
        method = str(adjust).lower().replace("-", "_")
        require_choice("adjust", method, _ADJUSTMENTS)
        names = list(self.table["group"])
        if len(names) > _MOST_PAIRED_GROUPS:
            raise SurvError(f"{len(names)} groups make too many pairs. Keep {_MOST_PAIRED_GROUPS} or fewer.")
        rows = []
        for first, second in combinations(range(len(names)), 2):
            pair = self._counts.of([first, second])
            weight = weights(self.test, pair.grid, pair.at_risk, pair.events, self.rho, self.gamma)
            rows.append((names[first], names[second], chi_square(*pair.scores(weight)[1:])[0]))
        table = pd.DataFrame(rows, columns=["group_1", "group_2", "statistic"])
        table["p_value"] = [chi_square_p(statistic, 1) for statistic in table["statistic"]]
        table["p_adjusted"] = _adjusted(table["p_value"].dropna(), _ADJUSTMENTS[method])
        return table


def compare_groups(
    data: SurvivalData,
    *,
    by: Columns,
    test: str = "logrank",
    strata: Columns = None,
    rho: float = 0.0,
    gamma: float = 0.0,
    breaks: ArrayLike | None = None,
) -> GroupComparison:
    """`rho` and `gamma` belong to "fleming_harrington", and `breaks` to "mantel_haenszel"."""
    require_choice("test", test, TEST_NAMES)
    _check_options(test, rho, gamma, breaks)
    used, groups = grouped(data, by, also=strata)
    _check_groups(used, groups, test, as_columns(strata))
    blocks = group_codes(used, as_columns(strata))
    if test == "mantel_haenszel":
        counts = counts_in_intervals(used, groups, *blocks, breaks)
    else:
        counts = counts_at_events(used, groups, *blocks)
    weight = weights(test, counts.grid, counts.at_risk, counts.events, rho, gamma)
    expected, score, covariance = counts.scores(weight)
    statistic, df = chi_square(score, covariance)
    if df == 0:
        raise SurvError(
            "No test is possible, because no event time that the test weighs can tell the groups apart"
            + (" within a stratum. Use fewer strata." if strata else ". Check the times and the groups.")
        )
    table = pd.DataFrame(
        {
            "group": groups.labels,
            "n": used.sizes(groups.codes, len(groups)).astype(np.int64),
            "observed": counts.events.sum(axis=0).astype(np.int64),
            "expected": expected,
            "score": score,
            "variance": np.diag(covariance),
        }
    )
    notes = (*used.notes, *counts.notes, *_cautions(table, df))
    p_value = chi_square_p(statistic, df)
    return GroupComparison(
        test,
        rho,
        gamma,
        as_columns(strata),
        statistic,
        df,
        p_value,
        table,
        used.n,
        used.n_events,
        notes,
        counts,
    )


def _adjusted(p_values: pd.Series, method: str) -> pd.Series:
    from statsmodels.stats.multitest import multipletests  # Slow to import.

    return pd.Series(
        multipletests(p_values, method=method)[1] if len(p_values) else [], p_values.index, float
    )


def _check_options(test: str, rho: float, gamma: float, breaks: ArrayLike | None) -> None:
    if not (0 <= rho < np.inf and 0 <= gamma < np.inf):
        raise SurvError("rho and gamma cannot be negative or infinite. Use values such as 0 or 1.")
    if (rho or gamma) and test != "fleming_harrington":
        raise SurvError(f'The {TEST_NAMES[test]} test has no rho or gamma. Use test="fleming_harrington".')
    if breaks is not None and test != "mantel_haenszel":
        raise SurvError(f'The {TEST_NAMES[test]} test has no breaks. Use test="mantel_haenszel".')


def _check_groups(data: SurvivalData, groups: Groups, test: str, strata: tuple[str, ...]) -> None:
    if not groups.columns:
        raise SurvError("No test is possible with a single group. Choose a column to group by.")
    if len(groups) == 1:
        raise SurvError(
            f"No test is possible with a single group: every row has {quoted(groups.labels[0])} in "
            f"{listing(map(quoted, groups.columns))}. Group by a column with at least two values."
        )
    if data.n_events == 0:
        raise SurvError(
            "No test is possible, because there are no events. Check which values mark the event."
        )
    if both := [name for name in strata if name in groups.columns]:
        raise SurvError(f"{quoted(both[0])} is both a group and a stratum. Remove it from one of them.")
    if test == "efron" and len(groups) > 2:
        raise SurvError(f"Efron's test compares two groups, not {len(groups)}. Choose another test.")


def _cautions(table: pd.DataFrame, df: int) -> list[str]:
    notes = []
    if df < len(table) - 1:
        notes.append(
            "Some groups are never at risk beside the others when an event occurs, so the test has "
            f"{counted(df, 'degree')} of freedom instead of {len(table) - 1}."
        )
    if len(sparse := table["group"][table["expected"] < _FEW_EXPECTED]):
        notes.append(
            f"Fewer than {_FEW_EXPECTED} events are expected in {listing(map(quoted, sparse))}, "
            "so the p-value is only a rough guide."
        )
    return notes
