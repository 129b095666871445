"""How a model's terms are written: column names, the wrappers here, and tuples for interactions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from survcore.errors import SurvError
from survcore.text import label


@dataclass(frozen=True)
class Factor:
    """A column as categories, against `reference` or else its first level, wherever the model uses it."""

    column: str
    reference: str | None = None


@dataclass(frozen=True)
class Level:
    """One level of a column against all its others."""

    column: str
    level: str


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline with knots at quantiles, spanning the same curves as R's ns(x, df)."""

    column: str
    df: int = 3


@dataclass(frozen=True)
class After:
    """1 after `time` and 0 up to it. In an interaction, it lets an effect change there."""

    time: float


@dataclass(frozen=True)
class LogTime:
    """The logarithm of time. In an interaction, it lets an effect drift."""


Part = str | Factor | Level | Spline | After | LogTime
Term = tuple[Part, ...]
Terms = Part | Sequence[Part | Sequence[Part]]


def column_in(part: Part) -> str | None:
    if isinstance(part, After | LogTime):
        return None
    return part if isinstance(part, str) else part.column


def part_name(part: Part) -> str:
    match part:
        case Level(column, level):
            return f"{column}: {level}"
        case Spline(column):
            return f"{column} (spline)"
        case After(time):
            return f"after time {label(time)}"
        case LogTime():
            return "log time"
    return part if isinstance(part, str) else part.column


def term_name(term: Term) -> str:
    return " × ".join(map(part_name, term))


def identity(term: Term) -> frozenset[Part]:
    """The same for terms that differ only in the order of their parts or in a reference level."""
    return frozenset(part.column if isinstance(part, Factor) else part for part in term)


def as_terms(terms: Terms) -> tuple[Term, ...]:
    """Every term as a tuple of parts, without repeats."""
    distinct: dict[frozenset[Part], Term] = {}
    for written in [terms] if isinstance(terms, Part) else terms:
        term = tuple(written) if isinstance(written, list | tuple) else (written,)
        if not term or not all(isinstance(part, Part) for part in term):
            raise SurvError(f"{written!r} is not a term. Give a column name, or a tuple for an interaction.")
        if not any(column_in(part) is not None for part in term):
            raise SurvError(f"{term_name(term)} is the same for everyone. Use it in an interaction.")
        distinct.setdefault(identity(term), tuple(dict.fromkeys(term)))
    return tuple(distinct.values())


def columns_in(terms: Iterable[Term]) -> list[str]:
    names = (column_in(part) for term in terms for part in term)
    return [name for name in dict.fromkeys(names) if name is not None]
