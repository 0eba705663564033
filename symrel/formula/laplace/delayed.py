"""The inverse of a transform with delays: Σ h_d(t − d), over the terms that have begun at t.

Delays in a denominator expand as a geometric series, which is the method of steps.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from threading import RLock
from typing import ClassVar

import sympy
from flint import arb, ctx

from symrel.algebra import constants, delays, jets, scalars, taylor
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.algebra.polynomials import rational_function
from symrel.errors import InputError, LimitError, PrecisionError, UnsupportedError
from symrel.formula.asymptotes import ends
from symrel.formula.kinds import Kind
from symrel.formula.laplace.inverses import Inverse, initial_value, inverse_laplace, solver
from symrel.formula.laplace.plain import plain_inverse, shifted_power
from symrel.formula.laplace.ratios import Ratio, delays_in, in_delays
from symrel.formula.laplace.residues import Residues
from symrel.formula.nodes.composition import At, Pieces, Written
from symrel.formula.nodes.special import held_power, indices
from symrel.formula.symbols import s, t
from symrel.formula.terms import TIME, ZERO, Constant, Exponentials, Point, Term, add

WRITTEN_PIECES = 3  # before the general sum takes over
_BITS_PER_TERM = 10  # that a kink gains; once enough have begun, the whole transform is tried first
_MOST_TERMS = 4_000
_MOST_POLES = 60  # of a later term that is inverted exactly


def tidied(transform: sympy.Expr) -> sympy.Expr:
    """With each rational factor of a delay in lowest terms."""
    with suppress(UnsupportedError, LimitError):
        if not delays_in(transform):
            return rational_function(transform, s).to_sympy(s)
        if (ratio := in_delays(transform)) is not None and not ratio.feedback:
            return sum(tidied(c) * sympy.exp(-delay * s) for delay, c in ratio.top.items())
    return transform


def steps(ratio: Ratio) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """The delays d in rising order, each with the transform H_d of its term."""
    top, feedback = (
        {scalars.scalar(d): tidied(c) for d, c in terms.items()}
        for terms in (ratio.top, ratio.feedback)
    )

    def passed_on(term: sympy.Expr, factor: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(-x * factor for x in sympy.Add.make_args(term)))

    for delay, term in delays.quotient(top, feedback, passed_on):
        yield scalars.to_sympy(delay), term


def _from(delay: sympy.Expr, term: Term) -> Term:
    """term(t − delay), for t ≥ delay."""
    if delay == 0:
        return term
    polynomial = term.function.polynomial if isinstance(term, Exponentials) else None
    if polynomial is not None and polynomial.degree < 2:
        return Exponentials(
            ExpPolynomial.from_polynomial(polynomial.shifted(-scalars.scalar(delay)))
        )
    return At(term, TIME - delay)


def _in_pieces(found: list[tuple[sympy.Expr, sympy.Expr]], *later: Term) -> Term:
    """The sums of the first terms. `later` holds from the last delay on, if it is given."""
    starts = [delay for delay, _ in found]
    terms = [_from(delay, plain_inverse(transform)) for delay, transform in found]
    sums = [add(*terms[: i + 1]).collected() for i in range(len(terms) - len(later))]
    if starts[0] != 0:
        starts, sums = [sympy.S.Zero, *starts], [ZERO, *sums]
    pieces = (*sums, *later)
    return Pieces(tuple(map(Constant, starts[1:])), pieces) if starts[1:] else pieces[0]


def delayed_inverse(transform: sympy.Expr, ratio: Ratio) -> Term:
    if not ratio.top:
        return ZERO
    if any(constants.sign(delay) == -1 for delay in ratio.top):
        raise InputError("the transform grows as s → ∞, so it is that of no function of t ≥ 0")
    if not ratio.feedback:
        try:
            return _in_pieces(list(steps(ratio)))
        except UnsupportedError:  # the order of the delays is open
            return add(*(_in_pieces([step]) for step in ratio.top.items()))
    if any(constants.sign(delay) == -1 for delay in delays_in(transform)):
        top, feedback = (
            sum(c * sympy.exp(-delay * s) for delay, c in terms.items())
            for terms in (ratio.top, ratio.feedback)
        )
        transform = top / (1 + feedback)
    general = DelayedSum.of(transform)
    try:
        first = list(islice(steps(ratio), WRITTEN_PIECES + 1))
    except UnsupportedError:
        return general
    if len(first) <= WRITTEN_PIECES:  # the division ends
        return _in_pieces(first)
    whole = _in_pieces(first, general)
    is_rational = all(transform.is_rational_function(s) for _, transform in first)
    return whole if is_rational and not _has_closed_terms(ratio) else Written(whole, general)


def _has_closed_terms(ratio: Ratio) -> bool:
    if len(ratio.feedback) > 1:
        return False
    transforms = (*ratio.top.values(), *ratio.feedback.values())
    found = _shifted_powers(*transforms)
    return len(found) == len(transforms) and len({rate for _, rate, _ in found}) == 1


def _shifted_powers(*transforms: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
    return [found for x in transforms if (found := shifted_power(tidied(x))) is not None]


@dataclass(frozen=True, repr=False)
class DelayedSum(Inverse):
    """The whole sum. Terms are added as t asks for them."""

    kind: ClassVar[Kind] = Kind.SERIES

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        return _terms(self.given(parameters)).over(at, count)

    def expand(self, time: Series, order: int, *parameters: sympy.Expr) -> Series:
        raise NoSeries

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        ratio = in_delays(self.given(parameters))
        if ratio is None or len(ratio.feedback) != 1:
            return super().display(order, x, *parameters)
        n, *_ = indices(x, *parameters)
        ((period, factor),) = ratio.feedback.items()
        sums = []
        for start, first in ratio.top.items():
            age = t - start - n * period
            if _has_closed_terms(ratio):
                (a, rate, m), (b, _, k) = _shifted_powers(first, -factor)
                power = m + n * k - 1
                term = a * held_power(b, n) if b != 1 else a
                term *= held_power(age, power) * sympy.exp(-rate * age) / _factorial(power)
            else:
                term = inverse_laplace(tidied(first) * held_power(tidied(-factor), n), age)
            sums.append(sympy.Sum(term, (n, 0, sympy.floor((t - start) / period))))
        whole = sympy.Derivative(sympy.Add(*sums), (t, order)) if order else sympy.Add(*sums)
        return whole.xreplace({t: x}) if x == t or not order else sympy.Subs(whole, t, x)


def _factorial(x: sympy.Expr) -> sympy.Expr:
    return sympy.factorial(x) if x.is_integer else sympy.gamma(x + 1)


class _Terms:
    """The terms of one transform without letters."""

    def __init__(self, transform: sympy.Expr) -> None:
        ratio = in_delays(transform)
        assert ratio is not None
        self.whole, self.feedback = solver(transform), ratio.feedback
        self._source, self._lock = steps(ratio), RLock()
        self._steps: list[tuple[Term, sympy.Expr]] = []
        self._term = lru_cache(maxsize=None)(self._new_term)
        self._refused: set[tuple[int, int]] = set()  # octaves and precisions, by the whole

    def _begun(self, at: Point, most: int) -> int | None:
        """How many terms may have begun; None if that is more than `most`."""
        with self._lock:
            for i in range(most + 1):
                if i == len(self._steps) and (step := next(self._source, None)):
                    self._steps.append((Constant(step[0]), step[1]))
                if i == len(self._steps) or at(self._steps[i][0])[0] > at.x:
                    return i
        return None

    def _new_term(self, index: int) -> Term:
        transform = self._steps[index][1]
        late = Residues.of(transform) if index > WRITTEN_PIECES else None
        return late or plain_inverse(transform, _MOST_POLES)

    def _jet(self, index: int, at: Point) -> Jet:
        start, term = self._steps[index][0], self._term(index)
        if (age := at.x - at(start)[0]) >= 0:
            return term.enclose(age, at.order)
        return at(Pieces((start,), (ZERO, At(term, TIME - start))))

    def over(self, at: Point, count: int) -> list[arb]:
        if not at.x.is_finite():
            return taylor.unknown(count)
        at = Point(at.x, count, at.exact)
        begun = self._begun(at, max(ctx.prec, 128) // _BITS_PER_TERM)
        if begun is None and (found := self._from_whole(at.x, count)) is not None:
            return found
        if begun is None and (begun := self._begun(at, _MOST_TERMS)) is None:
            raise PrecisionError(
                f"more than {_MOST_TERMS} delayed terms have begun at t = {float(at.x):.6g}, "
                "and their sum has not smoothed out"
            )
        total = sum((self._jet(i, at) for i in range(begun)), jets.constant(arb(0), count))
        return [total[k] for k in range(count)]

    @cached_property
    def _atom_mass(self) -> arb:
        """That of the atoms in the feedback."""
        return sum((abs(initial_value(c / s)) for c in self.feedback.values()), arb(0))

    def _may_jump(self, x: arb) -> bool:
        """Whether atoms still pass a jump on, which an estimated error might not show."""
        if self.whole.is_proved:
            return False
        mass = self._atom_mass
        steps = x.lower() / max(map(float, self.feedback))
        return not (mass.is_zero() or mass**steps < arb(2) ** -ctx.prec)

    def _from_whole(self, x: arb, count: int) -> list[arb] | None:
        """After many steps the kinks have smoothed out, and the transform is inverted as one."""
        if not x > 0:
            return taylor.unknown(count)
        if (key := (ends.octave(x), ctx.prec)) in self._refused or self._may_jump(x):
            return None
        is_wide = x.rel_accuracy_bits() < ctx.prec // 2
        if self.whole.is_proved and (is_wide or count > 1) and not self._atom_mass.is_zero():
            return None  # jumps go on for ever, so the whole gives values and no slopes
        with suppress(PrecisionError):
            found = self.whole.by_rules(x, count)
            # Far in a tail the ball is narrow but holds zero, and more precision will tell.
            is_tiny = found[0].rad() < arb(2) ** (-ctx.prec // 2)
            if is_wide or is_tiny or found[0].rel_accuracy_bits() > ctx.prec // 2:
                return found
        self._refused.add(key)
        return None


_terms = lru_cache(maxsize=32)(_Terms)
