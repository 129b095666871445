"""Tests between the groups, overall and in pairs."""

from typing import Any

import pandas as pd

from survcore.compare.rank_tests import GroupComparison
from survcore.errors import SurvError
from survcore.study.analyses.common import TEST_COLUMNS, group_column, names, size_phrase
from survcore.study.analyses.curves import curve_figure
from survcore.study.analyses.estimates import comparison_call, full_test_name
from survcore.study.calls import Call
from survcore.study.sections import Analysis, Block, Column, Section, TableBlock, Text, cautions
from survcore.study.study import Study
from survcore.text import label, listing, number, p_phrase, sentence_case

ADJUSTMENT_NAMES = {"holm": "Holm", "bonferroni": "Bonferroni", "benjamini_hochberg": "Benjamini-Hochberg"}
CHOOSE_FIRST = (
    "Choose the test before seeing the results: "
    "trying several until one is significant makes its p-value too small."
)


def _comparison(study: Study) -> Section:
    settings, call = study.settings, comparison_call(study)
    result, words = study.run(call), settings.words
    name = full_test_name(result)
    within = f", within levels of {names(result.strata)}" if result.strata else ""
    overall = pd.DataFrame(
        {"test": [name], "statistic": result.statistic, "df": result.df, "p_value": result.p_value}
    )
    columns = (
        group_column(settings.groups),
        Column("n", sentence_case(words.individuals), "count"),
        Column("observed", "Observed events", "count"),
        Column("expected", "Expected events"),
        Column("score", "Score"),
        Column("variance", "Variance"),
    )
    blocks: list[Block] = [
        *_figure(study),
        Text(_finding(study, result)),
        *cautions([*result.notes, *_replicate_caution(study)]),
        TableBlock("test", "Test", overall, (Column("test", "Test", "text"), *TEST_COLUMNS)),
        TableBlock("observed-expected", "Observed and expected", result.table, columns),
    ]
    calls: list[tuple[str, Call[Any]]] = [("test", call)]
    methods = f"Groups were compared by the {_in_sentence(name)} test{within}."
    if len(result.table) > 2:
        adjustment = ADJUSTMENT_NAMES[settings.compare.adjust]
        pairs = call.then(GroupComparison.pairwise, adjust=settings.compare.adjust)
        blocks += _pairs(study, pairs, adjustment)
        calls.append(("pairs", pairs))
        methods += (
            f" Each pair was then tested on its own two groups, with {adjustment} adjustment of the p-values."
        )
    detail = (
        f"{name} test{within} on {size_phrase(words, result.n, result.n_events)}, with "
        f"hypergeometric variance. "
        "The score is the weighted sum of observed minus expected events."
    )
    return Section((*blocks, Text(detail, "detail")), methods, tuple(calls))


COMPARISON = Analysis("Comparison of groups", _comparison, lambda study: bool(study.settings.groups))


def _in_sentence(name: str) -> str:
    return name[0].lower() + name[1:] if name.startswith(("Log-rank", "Stratified", "Modified")) else name


def _figure(study: Study) -> list[Block]:
    try:
        return [curve_figure(study)]
    except SurvError as error:
        return list(cautions([str(error)]))


def _finding(study: Study, result: GroupComparison) -> str:
    settings, alpha = study.settings, 1 - study.settings.conf_level
    subject = f"time to {settings.words.event}"
    figures = (
        f"{_in_sentence(full_test_name(result))} χ² = {number(result.statistic)}, {result.df} df, "
        f"{p_phrase(result.p_value)}"
    )
    level = f"the {label(round(100 * alpha, 8))}% level"
    if result.p_value < alpha:
        return f"The {subject} differs by {listing(settings.groups)} at {level} ({figures})."
    return (
        f"No difference in {subject} by {listing(settings.groups)} is shown at {level} ({figures}). "
        "That does not prove the groups alike."
    )


def _replicate_caution(study: Study) -> list[str]:
    data, words = study.data, study.settings.words
    if not data.is_replicated or data.replicate in (*study.settings.groups, *study.settings.compare.strata):
        return []
    return [
        f"This test treats {words.individuals} as independent, but they share {words.replicates}. "
        "A Cox model with a frailty or robust errors allows for that."
    ]


def _pairs(study: Study, call: Call[pd.DataFrame], adjustment: str) -> list[Block]:
    pairs = study.run(call)
    columns = (
        Column("group_1", "Group", "text"),
        Column("group_2", "Against", "text"),
        Column("statistic", "χ² (1 df)"),
        Column("p_value", "p", "p"),
        Column("p_adjusted", f"Adjusted p ({adjustment})", "p"),
    )
    untested = pairs["p_value"].isna().sum()
    note = (
        f"{untested} of the pairs have no events that could tell them apart, and are not counted in "
        f"the adjustment."
    )
    return [TableBlock("pairs", "Pairs of groups", pairs, columns), *cautions([note] if untested else [])]
