"""The settings that turn a table into SurvivalData."""

from dataclasses import replace
from typing import Literal

from survcore.data.constructors import from_individuals, from_intervals
from survcore.data.records import SurvivalData
from survcore.data.table import Table
from survcore.options import Options


class Individuals(Options):
    kind: Literal["individuals"] = "individuals"
    time: str
    event: str | None = None
    event_values: tuple[str, ...] | None = None
    entry: str | None = None
    count: str | None = None


class Intervals(Options):
    kind: Literal["intervals"] = "intervals"
    start: str
    end: str
    count: str | None = None


class Recipe(Options):
    layout: Individuals | Intervals
    replicate: str | None = None


def build(table: Table, recipe: Recipe) -> SurvivalData:
    construct = from_individuals if recipe.layout.kind == "individuals" else from_intervals
    data = construct(table.frame, **recipe.layout.model_dump(exclude={"kind"}))
    return replace(data, replicate=recipe.replicate)
