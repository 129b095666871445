"""Every choice that a user can make, typed and versioned."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from survcore.data.recipe import Recipe
from survcore.data.wording import Wording
from survcore.errors import SurvError
from survcore.figures.style import FigureStyle
from survcore.options import Options

# "curves.conf_type", or ("figures", name, "title") where a step may hold a dot.
Path = str | Sequence[str]


class CurveSettings(Options):
    estimator: Literal["kaplan_meier", "life_table"] = "kaplan_meier"
    rising: bool = False


class Settings(Options):
    version: Literal[1] = 1
    data: Recipe
    words: Wording = Wording()
    # Who collected the data, for examples.
    credit: str = ""
    groups: tuple[str, ...] = ()
    conf_level: float = Field(default=0.95, gt=0, lt=1)
    curves: CurveSettings = CurveSettings()
    figures: dict[str, FigureStyle] = Field(default_factory=dict)

    def style(self, figure: str) -> FigureStyle:
        return self.figures.get(figure, FigureStyle())

    def at(self, path: Path) -> Any:
        value: Any = self
        for step in steps(path):
            value = getattr(value, step) if isinstance(value, BaseModel) else self._entry(value, step)
        return value

    def changed(self, path: Path, value: object) -> "Settings":
        """A validated copy with one value replaced."""
        try:
            return self._replaced(self, steps(path), value)
        except ValidationError as error:
            raise SurvError(f"That value does not fit: {error.errors()[0]['msg']}. Enter another.") from error

    def _entry(self, mapping: dict[str, Any], key: str) -> Any:
        return self.style(key) if mapping is self.figures else mapping.get(key)

    def _replaced(self, node: Any, path: tuple[str, ...], value: object) -> Any:
        if not path:
            return value
        step, rest = path[0], path[1:]
        if isinstance(node, BaseModel):
            return type(node).model_validate(
                {**dict(node), step: self._replaced(getattr(node, step), rest, value)}
            )
        entries = {**node, step: self._replaced(self._entry(node, step), rest, value)}
        return {key: entry for key, entry in entries.items() if entry is not None}


def steps(path: Path) -> tuple[str, ...]:
    return tuple(path.split(".")) if isinstance(path, str) else tuple(path)
