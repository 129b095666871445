"""The size and power of the supremum tests, in simulated cohorts."""

from collections.abc import Callable

import pandas as pd

from survcore.data.population import RateTable
from survcore.models.excess.simulation import simulate_cohort, supremum_power
from survcore.study.examples import EXAMPLE_POPULATION, example_population
from survcore.study.sections import Analysis, Column, Section, TableBlock, Text
from survcore.study.study import Study
from survcore.text import label, percent, quoted


def _rates(study: Study) -> RateTable:
    return study.settings.excess.population or example_population()


def simulated_cohort(study: Study) -> pd.DataFrame:
    options = study.settings.excess.simulation
    return simulate_cohort(_rates(study), scenario=options.scenario, seed=options.seed)


def power_table(study: Study, progress: Callable[[float, str], object] | None = None) -> pd.DataFrame:
    options, rates = study.settings.excess.simulation, _rates(study)
    return study.remember(
        f"power under {options!r}{rates!r}",
        lambda: supremum_power(
            rates,
            scenario=options.scenario,
            replicates=options.replicates,
            seed=options.seed,
            progress=progress,
        ),
    )


def _simulation(study: Study) -> Section:
    excess, table = study.settings.excess, power_table(study)
    options, (over_time, of_form) = excess.simulation, map(percent, table["share"])
    is_null = not options.drift and not options.curvature
    meaning = (
        "The fitted model is true here, so these are sizes, and should be near 5%."
        if is_null
        else "A test's power is its share of rejections where its own assumption fails."
    )
    finding = (
        f"With {options.n:,} patients, the test of proportional hazards rejects in {over_time} of cohorts, "
        f"and that of functional form in {of_form}. {meaning}"
    )
    columns = (
        Column("test", "Test", "text"),
        Column("fitted", "Cohorts with finite estimates", "count"),
        Column("rejected", "Rejected at 5%", "count"),
        Column("share", "Share", "percent"),
        Column("se", "SE", "percent"),
    )
    name = EXAMPLE_POPULATION if excess.population is None else excess.population_name
    methods = (
        f"Size and power were estimated in {options.replicates:,} simulated cohorts of {options.n:,} "
        f"patients aged 45 to 85, diagnosed in {options.year} and followed for up to 10 years, with the "
        f"population rates {quoted(name)} (age effect {label(options.age_effect)}, drift "
        f"{label(options.drift)}, curvature {label(options.curvature)}, random seed {options.seed})."
    )
    return Section(
        (
            Text(finding),
            TableBlock("power", "Rejections in simulated cohorts", table, columns),
            Text(methods, "detail"),
        ),
        methods,
    )


SIMULATION = Analysis(
    "Size and power by simulation", _simulation, lambda study: study.settings.excess.simulation.run
)
