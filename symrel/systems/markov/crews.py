"""Systems of exponential units whose failed units wait for a crew.

With exponential repair they are Markov chains. With one crew and any repair laws, they start
afresh whenever a repair starts or the crew falls idle. During a repair, failures alone move the
system, so it is in state k at age t of that repair with a probability pₖ(t) = Σ c·tʳ·e^(−at).
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel.algebra import scalars
from symrel.errors import UnsupportedError
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.markov import chains
from symrel.systems.markov.chains import Weights, total
from symrel.systems.markov.embedded import Embedded, EmbeddedModel, FirstPassage
from symrel.systems.markov.kernels import Cycle, Ends, Entry, Lasts, Mode, combined, followed_by
from symrel.systems.markov.model import MarkovModel
from symrel.systems.markov.states import StateModel
from symrel.systems.parametric import Parametric
from symrel.systems.repair.workshop import Workshop, constant_rate, units_of


@dataclass(frozen=True, eq=False, repr=False)
class Crewed(Parametric):
    """The fields of a `Workshop`, in which letters may stand."""

    system: Lifetime
    repairs: tuple[Lifetime, ...]
    crews: int
    fails_while_down: bool

    def __repr__(self) -> str:
        alike = len(set(map(repr, self.repairs))) == 1
        each = f", each={self.repairs[0]}" if alike else ""
        idle = "" if self.fails_while_down else ", fails_while_down=False"
        return f"repairable({self.system}{each}, crews={self.crews}{idle})"

    @cached_property
    def workshop(self) -> Workshop:
        return Workshop(self.system, self.repairs, self.crews, self.fails_while_down)

    def solved(self) -> StateModel:
        """The model that solves this system."""
        shop = self.workshop
        rates = {kind.repair: constant_rate(kind.repair) for kind in shop.kinds}
        general = [law for law, rate in rates.items() if rate is None]
        if not general:
            moves = [(i, j, x) for i, row in enumerate(shop.failures) for j, x in row.items()]
            moves += [(i, j, rates[x]) for i, row in enumerate(shop.completions) for j, x in row]
            summed: dict[tuple[int, int], Any] = {}
            for i, j, rate in moves:
                summed[i, j] = summed.get((i, j), 0) + rate
            listed = tuple((i, j, scalars.to_sympy(x)) for (i, j), x in sorted(summed.items()))
            return CrewChain(shop.names, listed, ((0, sympy.S.One),), shop.failed, self)
        if min(self.crews, len(units_of(self.system))) > 1:
            raise UnsupportedError(
                f"with {self.crews} crews the repair times must be exponential, and one is "
                f"{general[0]}; any law is solved for crews=1, and without crews= for a crew to "
                "each unit"
            )
        return OneCrewModel(self.system, self.repairs, 1, self.fails_while_down)


@dataclass(frozen=True, eq=False, repr=False)
class CrewChain(MarkovModel):
    """The Markov chain of a system with exponential repair."""

    source: Crewed

    def __repr__(self) -> str:
        return repr(self.source)

    @property
    def _given(self) -> dict[str, Any]:
        return {**super()._given, "source": self.source}


@dataclass(frozen=True, eq=False, repr=False)
class OneCrew(Embedded, Crewed):
    """The process that is embedded at the starts and the ends of repairs."""

    @property
    def states(self) -> tuple[Hashable, ...]:
        return self.workshop.names

    @property
    def failed(self) -> frozenset[int]:
        return self.workshop.failed

    @property
    def _start(self) -> Weights:
        return {0: fmpq(1)}

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        return (*dict.fromkeys(self.repairs), *(unit.law for unit in units_of(self.system)))

    def _cycle(self, state: int) -> Cycle:
        failures, completions = self.workshop.failures, self.workshop.completions
        if not completions[state]:  # the crew is idle until the next failure
            idle = Mode(Lasts(None), total(failures[state].values()))
            ends = {(state, j): {idle: rate} for j, rate in failures[state].items()}
            return Cycle({state: {idle: fmpq(1)}}, {}, ends)
        ((_, repair),) = completions[state]
        cycle = Cycle({}, {}, {})
        entering: dict[int, list[tuple[Entry, int]]] = {}
        for k in chains.reachable(failures, [state]):  # in the order of the numbers of failures
            leaving = total(failures[k].values())
            if k == state:
                stay = {Mode(Lasts(repair), leaving): fmpq(1)}
            else:
                stay = followed_by(combined(entering[k]), leaving)
            cycle.stays[k] = stay
            for j, rate in failures[k].items():
                cycle.inner[k, j] = combined([(stay, rate)])
                entering.setdefault(j, []).append((cycle.inner[k, j], 1))
            ((following, _),) = completions[k]
            cycle.ends[k, following] = {
                x._replace(measure=Ends(repair)): c for x, c in stay.items()
            }
        return cycle


@dataclass(frozen=True, eq=False, repr=False)
class OneCrewModel(OneCrew, EmbeddedModel):
    """A system with one crew and any repair laws. Build one with `repairable`."""

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return self.time_to_failure.conditions

    @cached_property
    def time_to_failure(self) -> Lifetime:
        """The law of the time until the system, with all its units new, first goes down."""
        return OneCrewFailure(self.system, self.repairs, self.crews, self.fails_while_down)


@dataclass(frozen=True, eq=False, repr=False)
class OneCrewFailure(OneCrew, FirstPassage):
    def __repr__(self) -> str:
        return f"{OneCrew.__repr__(self)}.time_to_failure"
