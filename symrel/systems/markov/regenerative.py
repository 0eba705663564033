"""The Markov renewal equations of a process that starts afresh at the end of each cycle.

Let Q̃(s) be the transform of the kernel between the states in which cycles start, and r̃(s) that
of what one cycle gains. The whole process gains p(0)·(I − Q̃)⁻¹·r̃. In the long run it gains
π·r̃(0)/π·m in a unit of time, where π is stationary for Q̃(0) and m holds the cycles' mean lengths.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import product

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import balls, constants, scalars
from symrel.algebra.scalars import Scalar
from symrel.errors import AtomError, UnsupportedError
from symrel.formula.kinds import Kind
from symrel.formula.nodes.provisos import doubts, provided
from symrel.formula.terms import INFINITY, ZERO, Constant, Term, as_term
from symrel.lifetimes.atoms import Mass, gathered
from symrel.lifetimes.lifetime import TransformOf, diverges
from symrel.systems.markov import chains
from symrel.systems.markov.chains import Weights, total
from symrel.systems.markov.kernels import Cycle, Entry, Lasts, Mode, atoms_of, combined, has_atoms
from symrel.systems.markov.readings import Enclosed, Exact, Reading, Transformed
from symrel.systems.markov.rewards import Gains

MOST_LETTERS = 8  # integrals in a closed form without parameters; its length doubles with each
_STOPPED = -1  # the state that takes the probability which no cycle passes on
_SHOWN_DIGITS = 20
_FOR_EVER = Mode(Lasts(None))


class Solved(constants.Displayed, constants.Leaf):
    """A number that is enclosed by solving linear equations in balls. It prints as a decimal."""

    formula_kind = Kind.NUMERIC

    def enclosure(self) -> arb:
        return balls.refine(self.held, ctx.prec)

    @property
    def displayed(self) -> sympy.Expr:
        return balls.to_digits(
            balls.refine(self.held, balls.bits_for(_SHOWN_DIGITS)), _SHOWN_DIGITS
        )

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)


def _after(masses: list[Mass], entry: Entry) -> list[Mass]:
    """The atoms of the entry, counted from each of these."""
    return [Mass(x.time + y.time, x.size * y.size) for x, y in product(masses, atoms_of(entry))]


class Regenerative:
    """`cycle_from` gives the cycle that starts in a state, and `start` the first of those."""

    def __init__(self, cycle_from: Callable[[int], Cycle], start: Weights) -> None:
        self.start = start
        self.cycles: dict[int, Cycle] = {}
        pending = list(start)
        while pending:
            if (i := pending.pop()) not in self.cycles:
                self.cycles[i] = cycle_from(i)
                pending += (j for _, j in self.cycles[i].ends)
        self.cycles = dict(sorted(self.cycles.items()))
        self._exact = Exact()
        self._enclosed: dict[int, Enclosed] = {}
        self._frequencies: dict[Reading, Weights] = {}

    @cached_property
    def kernel(self) -> dict[int, dict[int, Entry]]:
        """For each state in which a cycle starts, the entry for each in which the next does."""
        return {
            i: {
                j: combined((x, 1) for move, x in cycle.ends.items() if move[1] == j)
                for j in sorted({j for _, j in cycle.ends})
            }
            for i, cycle in self.cycles.items()
        }

    @cached_property
    def _lengths(self) -> dict[int, Entry]:
        return {i: combined((x, 1) for x in c.stays.values()) for i, c in self.cycles.items()}

    def _gained(self, gains: Gains) -> dict[int, Entry]:
        """What each cycle gains."""
        rates, impulses = gains

        def parts(cycle: Cycle) -> Iterable[tuple[Entry, Scalar]]:
            yield from ((x, rates[k]) for k, x in cycle.stays.items() if k in rates)
            for moves in (cycle.inner, cycle.ends):
                yield from ((x, impulses[move]) for move, x in moves.items() if move in impulses)

        return {i: combined(parts(cycle)) for i, cycle in self.cycles.items()}

    def _rows(self, read: Reading, stops: bool) -> list[Weights]:
        """The kernel as rates. A return to the same state is implied by the row's sum."""
        rows: list[Weights] = [{} for _ in range(max(self.cycles) + 1)]
        for i, entries in self.kernel.items():
            rows[i] = {j: read(entry) for j, entry in entries.items()}
            if stops:
                rows[i][_STOPPED] = 1 - total(rows[i].values())
            rows[i].pop(i, None)
        return rows

    def _visits(self, read: Reading, start: Weights) -> Weights:
        """start·(I − Q)⁻¹."""
        return chains.sojourns(self._rows(read, stops=True), start, list(self.cycles))

    def _first(self, read: Reading) -> Weights:
        return {i: read.number(p) for i, p in self.start.items()}

    def transform(self, gains: Gains, of: TransformOf = lambda law: law._laplace) -> sympy.Expr:
        """The Laplace transform of the expected rate of gain at t."""
        read = Transformed(of)
        with chains.with_advice():
            visits = self._visits(read, self.start)
            return read.expr(total(visits[i] * read(x) for i, x in self._gained(gains).items()))

    def long_run(self, gains: Gains, read: Reading) -> Scalar:
        """The gain in a unit of time, in the long run."""
        gained = self._gained(gains)
        return total(
            x * self._per_cycle(read, gained[i]) for i, x in self.frequencies(read).items()
        )

    def _per_cycle(self, read: Reading, entry: Entry) -> Scalar:
        """A state that is never left counts as a cycle of length 1, which repeats."""
        return read.number(entry[_FOR_EVER]) if _FOR_EVER in entry else read(entry)

    def length(self, state: int, read: Reading) -> Scalar:
        """The mean length of the cycle from this state."""
        return self._per_cycle(read, self._lengths[state])

    def is_final(self, state: int) -> bool:
        """Whether the state is never left."""
        return _FOR_EVER in self._lengths[state]

    def frequencies(self, read: Reading) -> Weights:
        """How many cycles start in each state in a unit of time, in the long run."""
        if read not in self._frequencies:
            self._frequencies[read] = chains.limit(
                self._rows(read, stops=False), self._first(read), lambda i: self.length(i, read)
            )
        return self._frequencies[read]

    def whole(self, gains: Gains, read: Reading, power: int = 0) -> Scalar:
        """∫tⁿ times the expected rate of gain, over all time. The process must stop for sure."""
        visits = [self._visits(read, self._first(read))]  # weighted by 1, t, t², …
        for n in range(1, power + 1):
            entering: Weights = {}
            for k in range(1, n + 1):
                for i, entries in self.kernel.items():
                    for j, entry in entries.items():
                        flow = visits[n - k][i] * read(entry, k) * math.comb(n, k)
                        entering[j] = entering.get(j, 0) + flow
            visits.append(self._visits(read, entering))
        return total(
            visits[power - k][i] * read(entry, k) * math.comb(power, k)
            for i, entry in self._gained(gains).items()
            for k in range(power + 1)
        )

    @cached_property
    def _successors(self) -> list[Weights]:
        states = range(max(self.cycles) + 1)
        return [dict.fromkeys(self.kernel.get(i, ()), fmpq(1)) for i in states]

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """The sets of states in which cycles go on starting, once one has started there."""
        return chains.closed_classes(self._successors, self.start)

    @property
    def starts_with_atom(self) -> bool:
        """Whether the first cycle may end at one given time."""
        return any(has_atoms(x) for i in self.start for x in self.cycles[i].ends.values())

    def has_fixed_times(self, gains: Gains) -> bool:
        """Whether an impulse may come at one given time, after a run of times with atoms."""
        timed = [
            {j: fmpq(1) for j, entry in self.kernel.get(i, {}).items() if has_atoms(entry)}
            for i in range(max(self.cycles) + 1)
        ]
        gained = self._gained(Gains({}, gains.impulses))
        return any(has_atoms(gained[i]) for i in chains.reachable(timed, self.start))

    def atoms(self, gains: Gains) -> list[Mass]:
        """The expected impulses at those times."""
        gained = self._gained(Gains({}, gains.impulses))
        found: list[Mass] = []
        reached = {i: [Mass(ZERO, as_term(p))] for i, p in self.start.items()}
        for _ in self.cycles:
            later: dict[int, list[Mass]] = {}
            for i, masses in reached.items():
                found += _after(masses, gained[i])
                for j, entry in self.kernel[i].items():
                    later.setdefault(j, []).extend(_after(masses, entry))
            reached = {j: gathered(masses) for j, masses in later.items() if masses}
        if reached:
            raise AtomError(
                "constant times form a loop in this model, so its atoms cannot be listed; "
                "use survival or cdf, and the moments"
            )
        return found

    def has_long_cycle(self, states: Iterable[int], power: int = 0) -> bool:
        """Whether the length of a cycle from one of these states has an infinite moment n + 1."""
        read = Exact()
        for i in states:
            if self.is_final(i):
                return True
            read({mode: c for mode, c in self._lengths[i].items() if not mode.rate}, power)
        return any(diverges(term) for _, term in read.letters.values())

    def in_the_long_run(self, gains: Gains) -> Term:
        recurrent = [i for states in self.closed_classes for i in states if self.kernel[i]]
        if self.has_long_cycle(recurrent):
            raise UnsupportedError(
                "a time in this model has an infinite mean, so it has no steady state; "
                "its functions of t still hold"
            )
        return self._number(lambda read: self.long_run(gains, read), gains)

    def in_all(self, gains: Gains, power: int = 0) -> Term:
        """`whole`, as a term."""
        return self._number(lambda read: self.whole(gains, read, power), gains, power)

    def moment(self, order: int) -> Term:
        """That of the time until the process stops, which it must do for sure."""
        if self.has_long_cycle(self.cycles, order - 1):
            return INFINITY
        states = {k: fmpq(order) for cycle in self.cycles.values() for k in cycle.stays}
        return self.in_all(Gains(states, {}), order - 1)

    def _integrals(self, read: Exact, power: int) -> list[Term]:
        """Those of the kernel that stand as letters."""
        for entries in self.kernel.values():
            for entry in entries.values():
                for (measure, rate, own), k in product(entry, range(power + 1)):
                    read.of(Mode(measure, rate, own + k))
        return [term for _, term in read.letters.values()]

    @cached_property
    def _is_short(self) -> bool:
        return len(self._integrals(Exact(), 0)) <= MOST_LETTERS

    @cached_property
    def can_be_shown(self) -> bool:
        """Whether the equations are few enough to be written out, with a letter for each law."""
        is_small = len(self.cycles) <= MOST_LETTERS
        return is_small and len(self._integrals(Exact(in_letters=True), 0)) <= MOST_LETTERS

    def _number(self, solve: Callable[[Reading], Scalar], gains: Gains, power: int = 0) -> Term:
        """A closed form, unless that is long and there are no letters to keep in it."""
        integrals = self._integrals(self._exact, power)
        if self._is_short or any(x.symbols for x in integrals) or self._has_letters(gains):
            with chains.with_advice():
                return self._exact.term(solve(self._exact))

        found: dict[int, arb] = {}

        def enclosure() -> arb:
            if ctx.prec not in found:
                read = self._enclosed.setdefault(ctx.prec, Enclosed(self._exact))
                found[ctx.prec] = arb(solve(read))
            return found[ctx.prec]

        premises = dict.fromkeys(x for term in integrals for x in term.premises)
        caveats = dict.fromkeys(x for term in integrals for x in doubts(term))
        return provided(Constant(Solved(enclosure)), *premises, caveats=tuple(caveats))

    def _has_letters(self, gains: Gains) -> bool:
        values = [*self.start.values(), *gains.rates.values(), *gains.impulses.values()]
        for cycle in self.cycles.values():
            for entry in (*cycle.stays.values(), *cycle.ends.values()):
                values += [*entry.values(), *(mode.rate for mode in entry)]
        return any(map(scalars.symbols, values))
