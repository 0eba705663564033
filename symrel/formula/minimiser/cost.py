"""Cost: a function to be minimised, and what its owner knows about it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from symrel.formula.asymptotes import ends
from symrel.formula.nodes.composition import At
from symrel.formula.terms import Floats, Term


class Jump(NamedTuple):
    """A time at which C may jump, and the sign of that change."""

    time: Term
    sign: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Cost(ABC):
    """C(t) for t > 0. The methods that have a body are hints, which shorten the search."""

    value: Term  # C
    slope: Term  # any function with the sign of dC/dt
    scale: fmpq  # a typical t
    driver: Term | None = None  # a function that rises and falls with `slope`, and is simpler
    has_rising_slope: bool = False  # then C has one minimum at most
    is_endless: bool = True  # whether one formula gives C for all t
    is_whole: bool = True  # if not, C goes on past `end`, and is unknown there
    end: Term  # of the range of t; it may be ∞
    known_until: fmpq | None = None  # the last rational t at which `slope` can be worked out
    has_pole: bool = False  # whether `slope` tends to +∞ at a finite `end`
    ends_in_jump: bool = False  # whether C jumps up at a finite `end`, and then stays at C(∞)

    @abstractmethod
    def first_time(self, limit: Term | None) -> fmpq:
        """A time before which C is above a value that it takes later, but before `limit`."""

    @property
    @abstractmethod
    def last_time(self) -> fmpq:
        """The time up to which every local minimum is to be listed."""

    @abstractmethod
    def limits(self) -> Iterable[Term]:
        """C(∞). If C is not whole there may be several estimates, the most trusted first."""

    @abstractmethod
    def sample_times(self, times: Floats) -> Floats:
        """These times, and more between them wherever C may change quickly."""

    def jumps(self) -> Iterator[Jump]:
        """Those before `end`, in order and perhaps without end. `slope` holds between them."""
        return iter(())

    def at(self, time: Term) -> Term:
        """C at a time, which may be `JustBefore` a jump."""
        return At(self.value, time)

    def regular_slope(self) -> Term:
        """A function with the sign of `slope`, and without its pole."""
        return self.slope

    def final_sign(self) -> int | None:
        """The sign of `slope` as t → ∞, if it can be proved."""
        return ends.final_sign(self.slope, ends.End.INFINITY)

    def early_times(self) -> Iterable[fmpq]:
        """Times before `last_time` at which a proof may already be had."""
        return ()

    def tail_start(self) -> fmpq:
        """The time past which the sign of `slope` may be too delicate to prove."""
        return self.last_time

    def reach(self) -> float:
        """The time past which C is too dear to work out."""
        return math.inf

    def stays_above(self, level: Term, time: fmpq) -> bool:
        """Whether a bound shows that C never falls below `level` after `time`."""
        return False

    def attained_near(self, time: Term) -> Term:
        """A cost that can be had at this time; or near it, if not every time is allowed."""
        return self.at(time)

    def margin(self, level: Term) -> Term:
        """A function that, if not negative after some time, keeps C at or above `level` there."""
        return self.value - level
