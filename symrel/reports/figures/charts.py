"""Charts as data. `plots` draws them, so every figure has the same look."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from symrel.formula.derivation import Piece


@dataclass(frozen=True, eq=False)
class Series:
    """One set of values in a chart: a curve, points, steps, bars or a band.

    For "bars", `x` holds the edges. For "band", the area from `y` to `upper` is shaded.

    >>> observed = Series([100, 200, 300], [0.9, 0.7, 0.4], "observed", style="points")
    >>> bounds = Series([100, 200], [0.8, 0.6], "95% bounds", style="band", upper=[1.0, 0.8])
    """

    x: ArrayLike
    y: ArrayLike
    label: Piece = None  # text, mathematics or a Paragraph; None leaves it out of the legend
    style: Literal["line", "dashed", "points", "steps", "bars", "band"] = "line"
    upper: ArrayLike | None = None
    follows: bool = False  # a plain line in the colour of the series before it


@dataclass(frozen=True)
class Mark:
    """A vertical line at `x`, a horizontal one at `y`, or a dot if both are given.

    >>> horizon = Mark("horizon", x=120.9)
    >>> optimum = Mark("optimum", x=493.0, y=0.0035)
    """

    label: Piece
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Axis:
    """The label and the scale of one axis. A label is text, mathematics or a Paragraph.

    >>> import symrel as sr
    >>> time = Axis(sr.t, time_power=1, limits=(0, None))
    >>> rate = Axis("failure rate", time_power=-1, log=True)
    """

    label: Piece
    time_power: int = 0  # 1 for a time and −1 for a rate: the time unit is added to the label
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    ticks: tuple[tuple[float, str], ...] = ()  # places and their texts, for a scale of its own


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure as data: its name and caption, its axes, and what is drawn. `images` draws it.

    >>> import symrel as sr
    >>> law, times = sr.Weibull(2.5, 1000), [0, 500, 1000, 1500]
    >>> curve = Series(times, law.survival(times))
    >>> chart = Chart("survival", "Survival.", Axis(sr.t), Axis("P"), (curve,))
    """

    name: str  # the stem of its files, in ASCII
    caption: Piece
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
