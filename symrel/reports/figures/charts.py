"""Charts as data. `plots` draws them, so every figure has the same look."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from symrel.formula.derivation import Piece


@dataclass(frozen=True, eq=False)
class Series:
    """One set of values. For "bars", `x` holds the edges; for "band", `y` to `upper` is shaded."""

    x: ArrayLike
    y: ArrayLike
    label: Piece = None  # text, mathematics or a Paragraph; None leaves it out of the legend
    style: Literal["line", "dashed", "points", "steps", "bars", "band"] = "line"
    upper: ArrayLike | None = None
    follows: bool = False  # a plain line in the colour of the series before it


@dataclass(frozen=True)
class Mark:
    """A vertical line at `x`, a horizontal one at `y`, or a dot if both are given."""

    label: Piece
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Axis:
    label: Piece
    time_power: int = 0  # 1 for a time and −1 for a rate: the time unit is added to the label
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    ticks: tuple[tuple[float, str], ...] = ()  # places and their texts, for a scale of its own


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # the stem of its files, in ASCII
    caption: Piece
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
