"""Parametric and cure models, and Aalen's additive model."""

from typing import Any

import numpy as np
import pandas as pd

from survcore.curves.grouped import grouped
from survcore.errors import SurvError
from survcore.figures.rates import cumulative_coefficient_plot
from survcore.figures.survival import fitted_plot
from survcore.models.additive import BASELINE, aalen_additive
from survcore.models.parametric.distributions import DISTRIBUTION_NAMES
from survcore.models.parametric.fit import ParametricFit, parametric, rank_distributions
from survcore.models.terms import Factor, Part, Term
from survcore.study.analyses.common import (
    TEST_COLUMNS,
    by_phrase,
    group_column,
    limit_columns,
    names,
    size_phrase,
)
from survcore.study.analyses.curves import NOT_REACHED
from survcore.study.analyses.estimates import estimate_call, estimator_name
from survcore.study.calls import Call
from survcore.study.sections import Analysis, Block, Column, FigureBlock, Section, TableBlock, Text, cautions
from survcore.study.study import Study
from survcore.text import duration, label, level_text, listing, number, p_phrase, percent

_PART_NAMES = {"scale": "Log scale", "cure": "Logit of the cure fraction", "shape": "Shape Q"}
_MOST_COMPARED = 12
_MOST_ADDITIVE_FIGURES = 12


def _group_terms(study: Study) -> list[Part | Term]:
    """A parameter for every combination of the grouping columns."""
    factors = [Factor(name, study.settings.cox.references.get(name)) for name in study.settings.groups]
    subsets = [
        tuple(each for place, each in enumerate(factors) if mask >> place & 1)
        for mask in range(1, 2 ** len(factors))
    ]
    return [subset[0] if len(subset) == 1 else subset for subset in sorted(subsets, key=len)]


def _model_arguments(study: Study) -> dict[str, Any]:
    settings, chosen, by_group = study.settings, study.settings.parametric, _group_terms(study)
    others = [settings.cox.part(name) for name in chosen.covariates if name not in settings.groups]
    arguments: dict[str, Any] = {"terms": [*by_group, *others]}
    if chosen.cure != "none":
        arguments["cure"] = True
    if chosen.cure == "by_group" and by_group:
        arguments["cure_terms"] = by_group
    if chosen.scale_by_group and by_group:
        arguments["scale_terms"] = by_group
    return arguments


def _parametric(study: Study) -> Section:
    settings, chosen, words = study.settings, study.settings.parametric, study.settings.words
    arguments = _model_arguments(study)
    ranking_call = Call(rank_distributions, arguments)
    ranking = study.run(ranking_call)
    distribution = chosen.distribution or ranking.table["distribution"][0]
    call = Call(parametric, {**arguments, "distribution": distribution, "conf_level": settings.conf_level})
    fit, name = study.run(call), DISTRIBUTION_NAMES[distribution]
    estimate = study.run(estimate_call(study, settings.groups))
    curves = study.run(call.then(ParametricFit.fitted_curves, by=list(settings.groups)))
    plot = fitted_plot(estimate, curves, name, words, settings.curves.rising)
    kind = (
        f"{name if name == 'Weibull' else name.lower()} {'model' if chosen.cure == 'none' else 'cure model'}"
    )
    caption = f"The fitted {kind} over the {estimator_name(estimate)} estimate{by_phrase(settings.groups)}."
    quantities = _quantities(study, call)
    coefficient_columns = (Column("term", "Term", "text"), Column("coef", "Coefficient"), Column("se", "SE"))
    ratios = (
        Column("time_ratio", "Time ratio", "ratio"),
        *limit_columns(study, "ratio"),
        Column("p_value", "p", "p"),
    )
    ancillary = fit.ancillary.assign(part=fit.ancillary["part"].map(_PART_NAMES))
    methods = _parametric_methods(study, kind)
    blocks: tuple[Block, ...] = (
        FigureBlock("parametric", plot, caption),
        Text(_ranking_finding(ranking.table, distribution) + _cure_finding(study, fit)),
        *cautions([*fit.notes, *ranking.notes]),
        *_ranking_tables(ranking.table, ranking.tests),
        *quantities.blocks,
        TableBlock(
            "parametric-coefficients",
            "Coefficients of log time",
            fit.coefficients,
            (*coefficient_columns, *ratios),
        ),
        *(
            [
                TableBlock(
                    "parametric-ancillary",
                    "Other parameters",
                    ancillary,
                    (Column("part", "Parameter", "text"), *coefficient_columns),
                    True,
                )
            ]
            if len(ancillary)
            else []
        ),
        Text(
            f"A time ratio above 1 means that {words.event} comes later; the intercept's is a time. "
            f"{methods} From {size_phrase(words, fit.n, fit.n_events)}.",
            "detail",
        ),
    )
    return Section(
        blocks, methods, (("distributions", ranking_call), ("parametric", call), *quantities.calls)
    )


def _ranking_finding(table: pd.DataFrame, distribution: str) -> str:
    row, name = table.set_index("distribution").loc[distribution], DISTRIBUTION_NAMES[distribution]
    if not row["converged"]:
        return f"{name} has no maximum for these data."
    standing = (
        "has the lowest AIC"
        if row["delta_aic"] == 0
        else f"has an AIC {number(row['delta_aic'])} above the best"
    )
    return f"{name} {standing}. Trust it only as far as the fitted curves follow the data."


def _cure_finding(study: Study, fit: ParametricFit) -> str:
    if fit.cure_fraction is None or not fit.converged:
        return ""
    words = study.settings.words
    return (
        f" It estimates that, in the long run, {percent(1 - fit.cure_fraction)} of all {words.individuals} "
        f"would have {words.happened}, and {percent(fit.cure_fraction)} never."
    )


def _ranking_tables(table: pd.DataFrame, tests: pd.DataFrame) -> list[Block]:
    columns = (
        Column("distribution", "Distribution", "text"),
        Column("n_parameters", "Parameters", "count"),
        Column("loglik", "Log likelihood", "fixed"),
        Column("aic", "AIC", "fixed", "no maximum"),
        Column("delta_aic", "ΔAIC", "fixed"),
    )
    pair = (Column("smaller", "Simpler", "text"), Column("larger", "Richer", "text"), *TEST_COLUMNS)
    named = tests.assign(
        smaller=tests["smaller"].map(DISTRIBUTION_NAMES), larger=tests["larger"].map(DISTRIBUTION_NAMES)
    )
    return [
        TableBlock(
            "distributions",
            "Distributions by AIC",
            table.assign(distribution=table["distribution"].map(DISTRIBUTION_NAMES)),
            columns,
        ),
        TableBlock(
            "nested-distributions", "Likelihood-ratio tests of nested distributions", named, pair, folded=True
        ),
    ]


def _quantities(study: Study, model: Call[ParametricFit]) -> Section:
    settings, chosen, fit = study.settings, study.settings.parametric, study.run(model)
    _, groups = grouped(study.data, settings.groups, also=chosen.covariates)
    held = {name: value for name, value in fit.typical_profile().items() if name not in groups.columns}
    arguments = {
        "profiles": [held | dict(zip(groups.columns, levels, strict=True)) for levels in groups.levels],
        "probs": [each / 100 for each in chosen.percentiles],
        "times": list(chosen.times),
        "given": chosen.given or 0.0,
    }
    stated = (
        f", at {listing((f'{name} = {label(value)}' for name, value in held.items()), limit=50)}"
        if held
        else ""
    )

    def described(call: Call[pd.DataFrame]) -> pd.DataFrame:
        table = study.run(call)
        what = [
            _quantity_name(study, fit, *pair) for pair in zip(table["quantity"], table["at"], strict=True)
        ]
        return table.assign(what=what, group=groups.names(table["profile"].to_numpy()))

    what, calls = (
        Column("what", "Quantity", "text"),
        [("quantities", model.then(ParametricFit.summary, **arguments))],
    )
    columns = (
        what,
        group_column(groups.columns),
        Column("estimate", "Estimate", missing=NOT_REACHED),
        Column("se", "SE"),
        *limit_columns(study),
    )
    blocks: list[Block] = [
        TableBlock(
            "parametric-quantities", f"What the model implies{stated}", described(calls[0][1]), columns
        )
    ]
    if 1 < len(groups) <= _MOST_COMPARED:
        calls.append(("quantity-differences", model.then(ParametricFit.differences, **arguments)))
        pairs = described(calls[1][1])
        pairs["versus"] = groups.names(pairs["versus"].to_numpy())
        pair_columns = (
            what,
            Column("group", "Group", "text"),
            Column("versus", "Against", "text"),
            Column("difference", "Difference"),
            *limit_columns(study),
            Column("p_value", "p (unadjusted)", "p"),
        )
        blocks.append(
            TableBlock(
                "parametric-differences",
                "Wald comparisons between groups",
                pairs,
                pair_columns,
                len(groups) > 3,
            )
        )
    elif len(groups) > _MOST_COMPARED:
        blocks += cautions([f"Groups are compared in pairs only when there are at most {_MOST_COMPARED}."])
    return Section(tuple(blocks), calls=tuple(calls))


def _quantity_name(study: Study, fit: ParametricFit, quantity: str, at: float) -> str:
    words = study.settings.words
    if quantity == "cure fraction":
        return f"Share never reaching {words.event} (cure fraction)"
    if quantity == "mean":
        return "Mean time" if fit.cure_fraction is None else f"Mean time of those that {words.happened}"
    if quantity == "quantile":
        return f"Time until {label(round(100 * at, 8))}% of all {words.happened}"
    given = (
        f", if still so at {duration(study.settings.parametric.given or 0)}" if quantity != "survival" else ""
    )
    return f"Share without {words.event} at {words.with_unit(duration(at))}{given}"


def _parametric_methods(study: Study, kind: str) -> str:
    chosen, groups = study.settings.parametric, study.settings.groups
    terms = list(dict.fromkeys([*groups, *chosen.covariates]))
    parts = [
        f"An accelerated-failure-time {kind} was fitted by maximum "
        f"likelihood{f' with {names(terms)}' if terms else ''}"
    ]
    if study.data.last_free is not None:
        parts.append("using the inspection interval of each event")
    if groups:
        parts.append(
            f"with {'a scale for each group' if chosen.scale_by_group else 'one scale for all groups'}"
        )
    if groups and chosen.cure != "none":
        parts.append(
            f"and {'a cure fraction for each' if chosen.cure == 'by_group' else 'one cure fraction for all'}"
        )
    picked = " The distribution was the best of five by AIC." if chosen.distribution is None else ""
    return f"{', '.join(parts)}.{picked} Limits of derived quantities are by the delta method."


def additive_covariates(study: Study) -> list[str]:
    return list(study.settings.additive.covariates or study.settings.cox.covariates)


def _additive(study: Study) -> Section:
    settings, words = study.settings, study.settings.words
    if not (covariates := additive_covariates(study)):
        raise SurvError("The additive model has no covariates yet. Choose at least one.")
    call = Call(
        aalen_additive,
        {"terms": [settings.cox.part(name) for name in covariates], "conf_level": settings.conf_level},
    )
    fit, level = study.run(call), level_text(settings.conf_level)
    figures: list[Block] = []
    for place, name in enumerate([*fit.names[1:][:_MOST_ADDITIVE_FIGURES], BASELINE], 1):
        title = "Cumulative baseline hazard" if name == BASELINE else f"Cumulative effect of {name}"
        plot = cumulative_coefficient_plot(fit.table[fit.table["term"] == name], title, words)
        whose = ", with every number at 0 and every factor at its reference" if name == BASELINE else ""
        figures.append(
            FigureBlock(
                f"additive-{place}", plot, f"{title}{whose}, with pointwise {level} confidence intervals."
            )
        )
    terms = fit.tests.iloc[:-1]
    shown = names(terms["term"][terms["p_value"] < 1 - settings.conf_level])
    overall = (
        ""
        if np.isnan(fit.tests["p_value"].iloc[-1])
        else f" (all terms together: {p_phrase(fit.tests['p_value'].iloc[-1])})"
    )
    finding = (
        f"{f'There is evidence of an effect for {shown}' if shown else 'No term shows an effect'}{overall}. "
        f"A curve's slope is what the "
        "covariate adds to the hazard at that time: "
        "rising means more events, falling fewer, and flat no effect."
    )
    columns = (
        Column("term", "Term", "text"),
        Column("time", words.time_title, "time"),
        Column("cumulative", "Cumulative effect"),
        Column("se", "SE"),
        *limit_columns(study),
    )
    methods = (
        f"Aalen's additive model was fitted with {names(covariates)}, and terms were tested with "
        f"Aalen's weights."
    )
    undrawn = [f"Only the first {_MOST_ADDITIVE_FIGURES} coefficients are drawn; the table has them all."] * (
        len(fit.names) > _MOST_ADDITIVE_FIGURES + 1
    )
    blocks: tuple[Block, ...] = (
        figures[0],
        Text(finding),
        *cautions([*fit.notes, *undrawn]),
        TableBlock(
            "additive-tests", "Test of each term", fit.tests, (Column("term", "Term", "text"), *TEST_COLUMNS)
        ),
        *figures[1:],
        TableBlock("additive", "Cumulative regression functions", fit.table, columns, folded=True),
        Text(f"{methods} From {size_phrase(words, fit.n, fit.n_events)}.", "detail"),
    )
    return Section(blocks, methods, (("additive", call),))


PARAMETRIC = Analysis("Parametric model", _parametric, lambda study: study.settings.parametric.reported)
ADDITIVE = Analysis("Additive model", _additive, lambda study: study.settings.additive.reported)
