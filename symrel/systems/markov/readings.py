"""The integrals of a kernel's entries: as exact numbers, as balls, or as transforms in s.

An integral that is no rational function stands as a letter while the equations are solved. So the
result has the form that books give, in terms of the transforms of the laws.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy
from flint import arb, fmpq

from symrel.algebra import constants, scalars
from symrel.algebra.scalars import Scalar, scalar
from symrel.formula.laplace.delayed import tidied
from symrel.formula.laplace.inversion import renewed
from symrel.formula.symbols import s
from symrel.formula.terms import Constant, Term, add, as_term, multiply
from symrel.lifetimes.lifetime import TransformOf
from symrel.systems.markov.chains import total
from symrel.systems.markov.kernels import Ends, Entry, Lasts, Mode, shifted_transform


@cache
def _letter(number: int) -> sympy.Symbol:
    return sympy.Dummy(f"g_{number}", positive=True)


def _is_rational(expr: sympy.Expr) -> bool:
    return all(
        x.is_Symbol or x.is_Rational or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer)
        for x in sympy.preorder_traversal(expr)
    )


def _plain(term: Term) -> sympy.Expr | None:
    """The term as an expression, if that loses nothing of it."""
    if term.premises or term.caveats or term.error or not all(x.is_explicit for x in term.nodes()):
        return None
    return constants.substitute(term.to_sympy(), {})


class Reading:
    """`read(entry, n)` is ∫tⁿ·e^(−xt) over the entry, where x is the reading's `shift`."""

    shift: Scalar = fmpq(0)

    def __init__(self) -> None:
        self._known: dict[Mode, Scalar] = {}

    def __call__(self, entry: Entry, power: int = 0) -> Scalar:
        return total(
            self.number(c) * self.of(Mode(measure, rate, own + power))
            for (measure, rate, own), c in entry.items()
        )

    def number(self, value: Scalar) -> Scalar:
        """An exact coefficient, as this reading computes with it."""
        return value

    def of(self, mode: Mode) -> Scalar:
        if mode not in self._known:
            is_tail = isinstance(mode.measure, Lasts)
            self._known[mode] = self._by_parts(*mode) if is_tail else self._integral(mode)
        return self._known[mode]

    def _integral(self, mode: Mode) -> Scalar:
        raise NotImplementedError

    def _by_parts(self, lasts: Any, rate: Scalar, power: int) -> Scalar:
        """An integral over (1 − G)·dt from those over dG."""
        if not rate + self.shift:
            return self.of(Mode(Ends(lasts.law), rate, power + 1)) / (power + 1)
        before = self.of(Mode(lasts, rate, power - 1)) * power if power else fmpq(1)
        ended = self.of(Mode(Ends(lasts.law), rate, power)) if lasts.law else 0
        return (before - ended) / self.number(rate + self.shift)


class Exact(Reading):
    """At s = 0. With `in_letters`, rational integrals stand as letters too."""

    def __init__(self, in_letters: bool = False) -> None:
        super().__init__()
        self.in_letters = in_letters
        self.letters: dict[sympy.Symbol, tuple[Mode, Term]] = {}

    def _integral(self, mode: Mode) -> Scalar:
        assert not isinstance(mode.measure, Lasts)
        term = mode.measure.integral(scalars.to_sympy(mode.rate), mode.power)
        expr = _plain(term)
        is_whole_mass = expr == 1 and not mode.rate and not mode.power
        if is_whole_mass or (expr is not None and _is_rational(expr) and not self.in_letters):
            return scalar(expr)
        letter = _letter(len(self.letters))
        self.letters[letter] = mode, term if expr is None else Constant(expr)
        return scalar(letter)

    def term(self, value: Scalar) -> Term:
        """The value, with each letter replaced by its integral."""
        terms = {letter: term for letter, (_, term) in self.letters.items()}
        plain = {letter: x.expr for letter, x in terms.items() if isinstance(x, Constant)}
        others = terms.keys() - plain.keys()

        def built(expr: sympy.Expr) -> Term:
            if not expr.free_symbols & others:
                return Constant(constants.substitute(expr, plain))
            if expr.is_Symbol:
                return terms[expr]
            if expr.is_Pow:
                return as_term(built(expr.base) ** expr.exp)
            return (add if expr.is_Add else multiply)(*map(built, expr.args))

        return built(scalars.to_sympy(value))


class Enclosed(Reading):
    """The values of an exact reading without parameters, as balls at the current precision."""

    def __init__(self, exact: Exact) -> None:
        super().__init__()
        self.exact = exact

    def number(self, value: Scalar) -> arb:
        return scalars.ball(value)

    def _integral(self, mode: Mode) -> arb:
        return self.exact.term(self.exact.of(mode)).ball()


class Transformed(Reading):
    """As functions of s. `transform_of` gives the transform of a law."""

    def __init__(self, transform_of: TransformOf) -> None:
        super().__init__()
        self.shift = scalar(s)
        self.transform_of: Callable[..., sympy.Expr] = cache(transform_of)
        self.letters: dict[sympy.Symbol, sympy.Expr] = {}

    def _integral(self, mode: Mode) -> Scalar:
        assert not isinstance(mode.measure, Lasts)
        whole = mode.measure.transform(self.transform_of)
        expr = shifted_transform(whole, scalars.to_sympy(mode.rate), mode.power)
        if _is_rational(expr):
            return scalar(expr)
        letter = _letter(len(self.letters))
        self.letters[letter] = expr
        return scalar(letter)

    def expr(self, value: Scalar) -> sympy.Expr:
        """The value as x̃/(1 − c̃), where each term of c̃ holds one of the letters."""
        if not scalars.symbols(value) & self.letters.keys():
            return scalars.to_sympy(value)
        top, bottom = self._by_letters(value.top), self._by_letters(value.bottom)
        lead = bottom.pop(sympy.S.One)

        def written(terms: dict[sympy.Expr, Scalar]) -> sympy.Expr:
            return sympy.Add(
                *(scalars.to_sympy(c / lead) * x.xreplace(self.letters) for x, c in terms.items())
            )

        if not bottom:
            return written(top)
        # With like delays collected, the inverter sees that their atoms sum to less than 1.
        return written(top) * renewed(tidied(-written(bottom)))

    def _by_letters(self, polynomial: Any) -> dict[sympy.Expr, Scalar]:
        """The coefficient of each product of letters."""
        ring = polynomial.context()
        own = {scalar(letter).names[0]: letter for letter in self.letters}
        letters = [own.get(name) for name in ring.names()]
        groups: dict[sympy.Expr, dict[tuple[int, ...], fmpq]] = {}
        for powers, c in polynomial.terms():
            pairs = list(zip(letters, map(int, powers), strict=True))
            product = sympy.Mul(*(x**k for x, k in pairs if x is not None))
            groups.setdefault(product, {})[tuple(k if x is None else 0 for x, k in pairs)] = c
        one = ring.constant(1)
        return {x: scalars.fraction(ring.from_dict(terms), one) for x, terms in groups.items()}
