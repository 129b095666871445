"""Survival curves: the figure, the medians, and the tables behind them."""

import numpy as np
import pandas as pd

from survcore.curves.grouped import QUARTILES
from survcore.curves.life_table import LifeTable
from survcore.curves.lines import LinearEstimate
from survcore.curves.nelson_aalen import NelsonAalen
from survcore.curves.turnbull import Turnbull
from survcore.errors import SurvError
from survcore.figures.survival import Estimate, survival_plot
from survcore.study.analyses.common import (
    INTERVAL_COLUMNS,
    group_column,
    limit_columns,
    names,
    round_times,
    size_phrase,
)
from survcore.study.analyses.estimates import (
    comparison_call,
    estimate_call,
    estimator_name,
    full_test_name,
    has_uneven_inspections,
)
from survcore.study.calls import Call
from survcore.study.sections import Analysis, Block, Column, FigureBlock, Section, TableBlock, Text, cautions
from survcore.study.study import Study
from survcore.text import duration, level_text, listing, p_phrase, percent, sentence_case

NOT_REACHED = "not reached"
_MOST_NAMED_MEDIANS = 6
_VARIANCES: dict[type, str] = {NelsonAalen: "Aalen's variance", Turnbull: "observed information"}
_METHODS: dict[type, str] = {
    LifeTable: "the actuarial life table (losses counting half, linear between breaks)",
    NelsonAalen: "exp(−H), for the Nelson-Aalen cumulative hazard H",
    Turnbull: "Turnbull's method for interval-censored data (linear within the intervals that carry mass)",
}
_QUARTILE_NAMES = dict(zip(QUARTILES, ("25%", "50% (median)", "75%"), strict=True))


def curve_figure(study: Study) -> FigureBlock:
    """One figure, and so one style, wherever the curves are shown."""
    settings = study.settings
    call, annotation = estimate_call(study, settings.groups), _annotation(study)
    estimate, rising = study.run(call), settings.curves.rising
    plot = study.remember(
        f"plot of {call.key}{settings.words!r}{rising}{annotation}",
        lambda: survival_plot(estimate, settings.words, rising, annotation),
    )
    by = f" by {listing(settings.groups)}" if settings.groups else ""
    caption = (
        f"{sentence_case(estimator_name(estimate))} estimate{by}. Bands are pointwise {_interval(estimate)}."
    )
    return FigureBlock("curves", plot, caption)


def first_curve(study: Study) -> Section:
    estimate = study.run(estimate_call(study, study.settings.groups))
    return Section((curve_figure(study), Text(_finding(study, estimate))))


def _curves(study: Study) -> Section:
    settings, call = study.settings, estimate_call(study, study.settings.groups)
    estimate = study.run(call)
    quantiles = call.then(type(estimate).quantiles, probs=list(QUARTILES))
    chosen = call.then(type(estimate).at, times=_chosen_times(study, estimate))
    detail = (
        f"{sentence_case(estimator_name(estimate))} estimate from "
        f"{size_phrase(settings.words, estimate.n, estimate.n_events)}; "
        f"pointwise {_interval(estimate)}."
    )
    blocks: tuple[Block, ...] = (
        curve_figure(study),
        Text(_finding(study, estimate)),
        *cautions([*estimate.notes, *_uneven_caution(study)]),
        _summary_table(study, estimate),
        _quartile_table(study, study.run(quantiles)),
        _chosen_table(study, estimate, study.run(chosen)),
        _full_table(study, estimate),
        Text(detail, "detail"),
    )
    calls: tuple[tuple[str, Call[object]], ...] = (
        ("estimate", call),
        ("quartiles", quantiles),
        ("chosen-times", chosen),
    )
    return Section(blocks, _methods(study, estimate), calls)


CURVES = Analysis("Survival curves", _curves)


def _interval(estimate: Estimate) -> str:
    variance = _VARIANCES.get(type(estimate), "Greenwood variance")
    return f"{level_text(estimate.conf_level)} confidence intervals ({estimate.conf_type}, {variance})"


def _uneven_caution(study: Study) -> list[str]:
    if study.settings.curves.estimator == "turnbull" or not has_uneven_inspections(study):
        return []
    return ["Inspection times differ within a group. Turnbull's estimator allows for that."]


def _annotation(study: Study) -> str:
    try:
        comparison = study.run(comparison_call(study))
    except SurvError:
        return ""  # The comparison's own page says why there is no test.
    return f"{full_test_name(comparison)} {p_phrase(comparison.p_value)}"


def _finding(study: Study, estimate: Estimate) -> str:
    words = study.settings.words
    medians = estimate.medians
    subject = f"The median time to {words.event}, by which half of all {words.individuals} {words.happened},"
    if medians["time"].isna().all():
        if estimate.groups.columns:
            return f"{subject} was not reached in any group."
        last, share = estimate.summary["last_time"].iloc[0], 1 - estimate.table["surv"].iloc[-1]
        return (
            f"{subject} was not reached: "
            f"the estimate is {percent(share)} by {words.with_unit(duration(last))}."
        )
    times = [NOT_REACHED if np.isnan(time) else words.with_unit(duration(time)) for time in medians["time"]]
    if not estimate.groups.columns:
        lower, upper = (
            Column("", "", "time", NOT_REACHED).show(medians[side].iloc[0]) for side in ("lower", "upper")
        )
        return f"{subject} was {times[0]} ({level_text(estimate.conf_level)} CI {lower} to {upper})."
    called = [estimate.groups.described(code) for code in range(len(times))]
    if len(times) <= _MOST_NAMED_MEDIANS:
        return (
            f"{subject} was "
            f"{listing(f'{time} for {name}' for time, name in zip(times, called, strict=True))}."
        )
    first, last, missing = medians["time"].idxmin(), medians["time"].idxmax(), medians["time"].isna().sum()
    rest = f" It was not reached in {missing} of the {len(times)} groups." if missing else ""
    return f"{subject} ranged from {times[first]} ({called[first]}) to {times[last]} ({called[last]}).{rest}"


def _summary_table(study: Study, estimate: Estimate) -> TableBlock:
    words = study.settings.words
    frame = estimate.summary.join(estimate.medians[["time", "lower", "upper"]])
    columns = (
        group_column(estimate.groups.columns),
        Column("n", sentence_case(words.individuals), "count"),
        Column("n_event", "Events", "count"),
        Column("n_censor", "Censored", "count"),
        Column("time", "Median", "time", NOT_REACHED),
        *limit_columns(study, "time", NOT_REACHED),
    )
    return TableBlock("medians", f"Median time to {words.event}", frame, columns)


def _quartile_table(study: Study, quantiles: pd.DataFrame) -> TableBlock:
    words = study.settings.words
    columns = (
        group_column(study.settings.groups),
        Column("share", f"Share of all {words.individuals}", "text"),
        Column("time", words.time_title, "time", NOT_REACHED),
        *limit_columns(study, "time", NOT_REACHED),
    )
    frame = quantiles.assign(share=quantiles["prob"].map(_QUARTILE_NAMES))
    return TableBlock("quartiles", "Quartiles", frame, columns, folded=True)


def _chosen_times(study: Study, estimate: Estimate) -> list[float]:
    last = estimate.summary["last_time"].max()
    return list(study.settings.curves.times) or [
        time for time in round_times(last, 6).tolist() if 0 < time <= last
    ]


def _oriented(study: Study, frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Column, ...]]:
    """The estimate as the figure shows it, rising or falling."""
    words = study.settings.words
    share = Column("surv", words.falling, "percent")
    if study.settings.curves.rising:
        frame = frame.assign(happened=1 - frame["surv"], lower=1 - frame["upper"], upper=1 - frame["lower"])
        share = Column("happened", words.rising, "percent")
    return frame, (share, Column("se", "SE", "percent"), *limit_columns(study, "percent"))


def _chosen_table(study: Study, estimate: Estimate, at: pd.DataFrame) -> TableBlock:
    # Nothing is known past a group's follow-up, unless everyone in it has had the event.
    column = "end" if isinstance(estimate, LinearEstimate) else "time"
    ends = {
        name: part[column].max() for name, part in zip(estimate.groups.labels, estimate.parts(), strict=True)
    }
    unknown = (at["time"] > at["group"].map(ends).astype(float) * (1 + 1e-8)) & (at["surv"] > 0)
    shown = at.copy()
    shown.loc[unknown, ["surv", "se", "lower", "upper"]] = np.nan
    frame, (share, *rest) = _oriented(study, shown)
    columns = (
        group_column(estimate.groups.columns),
        Column("time", study.settings.words.time_title, "time"),
        Column("n_risk", "At risk", "count"),
        Column(share.name, share.header, "percent", "past follow-up"),
        *rest,
    )
    return TableBlock(
        "chosen-times", "Estimate at chosen times", frame, columns, not study.settings.curves.times
    )


def _full_table(study: Study, estimate: Estimate) -> TableBlock:
    frame, share = _oriented(study, estimate.table)
    times = list(INTERVAL_COLUMNS)
    if isinstance(estimate, LifeTable):
        counts = {"n_enter": "Entered", "n_event": "Events", "n_lost": "Lost", "n_effective": "Effective n"}
        rates = [Column("density", "Density"), Column("hazard", "Hazard"), Column("hazard_se", "Hazard SE")]
    elif isinstance(estimate, Turnbull):
        counts, rates = {}, [Column("mass", "Share in the interval", "percent")]
    else:
        counts = {"n_risk": "At risk", "n_event": "Events", "n_censor": "Censored"}
        times, rates = [Column("time", study.settings.words.time_title, "time")], []
    tallied = [Column(name, header, "count") for name, header in counts.items()]
    columns = (group_column(estimate.groups.columns), *times, *tallied, *share, *rates)
    return TableBlock("estimate", f"Full {estimator_name(estimate)} estimate", frame, columns, True)


def _methods(study: Study, estimate: Estimate) -> str:
    by = f" for each level of {names(estimate.groups.columns)}" if estimate.groups.columns else ""
    method = _METHODS.get(type(estimate), "the Kaplan-Meier method")
    return (
        f"The distribution of time to {study.settings.words.event} was estimated{by} by {method}, with "
        f"pointwise {_interval(estimate)}. Limits for medians and quartiles were read from these intervals."
    )
