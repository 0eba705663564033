"""Terms: the working form of a formula, a small graph that is cheap to build and to evaluate.

A term keeps the shape it was given, so `-expm1(-x)` stays a stable way to compute 1 − e^(−x).
SymPy sees it only when it is written out. Each node knows its jet, its derivative, its
asymptotic series and its SymPy form; a new kind of function is one new subclass.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import arb, arb_series, ctx, fmpq
from numpy.typing import NDArray

from symrel.algebra import constants, jets, real_form, scalars
from symrel.algebra.asymptotics import exponentials as far_exponentials
from symrel.algebra.asymptotics import functions as far
from symrel.algebra.asymptotics.growth import NoSeries, Unnamed
from symrel.algebra.asymptotics.series import Series, total
from symrel.algebra.dominance import Evaluator
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.algebra.scalars import Scalar
from symrel.errors import LimitError
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind, least_explicit
from symrel.formula.symbols import t

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Mapping[sympy.Symbol, sympy.Expr]
Operand: TypeAlias = Any  # a Term, an int, or a SymPy expression without t
Premise: TypeAlias = Any  # a SymPy condition on the parameters, or an assumption in words


class Point:
    """Where a term is evaluated: `point(term)` is its jet over the ball `x`, computed once."""

    def __init__(self, x: arb, order: int = 1, exact: fmpq | None = None) -> None:
        self.x, self.order, self.exact = x, order, exact
        self._jets: dict[Term, Jet] = {}

    def __call__(self, term: Term) -> Jet:
        if term not in self._jets:
            self._jets[term] = term.jet(self)
        return self._jets[term]


class Approach:
    """Where a term is expanded: `approach(term)` is its asymptotic series, given that of t."""

    def __init__(self, time: Series) -> None:
        self.time = time
        self._series: dict[Term, Series] = {}

    def __call__(self, term: Term) -> Series:
        if term not in self._series:
            varies = t in term.symbols
            self._series[term] = term.expand(self) if varies else self.time.constant(term.number)
        return self._series[term]


class Writer:
    """Writes terms as SymPy expressions. Override `write` to print some nodes another way."""

    def __init__(self) -> None:
        self._written: dict[Term, sympy.Expr] = {}

    def __call__(self, term: Term) -> sympy.Expr:
        if term not in self._written:
            self._written[term] = self.write(term)
        return self._written[term]

    def write(self, term: Term) -> sympy.Expr:
        return term.write(self)


class Differentiator:
    """Differentiates terms with respect to t or to a parameter, each node once."""

    def __init__(self, symbol: sympy.Symbol) -> None:
        self.symbol = symbol
        self._done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term not in self._done:
            self._done[term] = term.derive(self) if self.symbol in term.symbols else ZERO
        return self._done[term]


@dataclass(frozen=True, eq=False)
class Term(Immutable):
    """A real function of t and of parameters. Fields that hold terms are its children."""

    def jet(self, at: Point) -> Jet:
        """Its Taylor coefficients over `at.x`, at the current precision."""
        raise NotImplementedError

    def write(self, write: Writer) -> sympy.Expr:
        """Its SymPy form; `write` gives the forms of its children."""
        raise NotImplementedError

    def derive(self, d: Differentiator) -> Term:
        """Its derivative with respect to `d.symbol`; `d` gives those of its children."""
        raise NotImplementedError

    def expand(self, near: Approach) -> Series:
        """Its asymptotic series; `near` gives those of its children."""
        raise NoSeries

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        """Floats and a bound on their error, where a node has a faster way than its jets."""
        return None

    def estimate(self, x: Floats) -> Floats | None:
        """Rough floats, with no bound on their error, where a node's own values are dear."""
        return None

    @cached_property
    def children(self) -> tuple[Term, ...]:
        values = (getattr(self, field.name) for field in fields(self))
        flat = (x for value in values for x in (value if isinstance(value, tuple) else [value]))
        return tuple(x for x in flat if isinstance(x, Term))

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        """The same node on changed children."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return change(value) if isinstance(value, Term) else value

        return replace(self, **{f.name: changed(getattr(self, f.name)) for f in fields(self)})

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        """The node with values for some parameters; `change` does the same for its children."""
        return self.rebuilt(change)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        """Its parameters, and t if it depends on time."""
        return frozenset().union(*(child.symbols for child in self.children))

    @cached_property
    def kind(self) -> Kind:
        return least_explicit(child.kind for child in self.children)

    @cached_property
    def error(self) -> float:
        """The estimated relative error of a numeric approximation in it; zero if it is exact."""
        return max((child.error for child in self.children), default=0.0)

    @cached_property
    def premises(self) -> tuple[Premise, ...]:
        """The conditions and the assumptions that any part of it rests on."""
        return tuple(dict.fromkeys(x for child in self.children for x in child.premises))

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """What in it was probed or estimated, and not proved."""
        return tuple(dict.fromkeys(x for child in self.children for x in child.caveats))

    @property
    def is_estimated(self) -> bool:
        """Whether this node's balls rest on an estimate of the error, and so prove nothing."""
        return False

    @property
    def has_series(self) -> bool:
        """Whether this node gives Taylor coefficients over a range, as proofs there need."""
        return True

    @property
    def holds_estimate(self) -> bool:
        """Whether any node in it does."""
        return any(node.is_estimated for node in self.nodes())

    @property
    def is_pointwise(self) -> bool:
        """Whether its value at t depends on its children at that t alone."""
        return True

    @property
    def is_explicit(self) -> bool:
        """Whether this node is a formula in its children, with no root or integral to work out."""
        return True

    @cached_property
    def number(self) -> Scalar:
        """A term without symbols, as an exact coefficient."""
        if all(x.is_explicit for x in self.nodes()):
            return scalars.scalar(constants.substitute(self.to_sympy(), {}))
        return scalars.scalar(Unnamed(self.ball))

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        """The term as a sum of c·tᵏ·e^(rt), if it is one."""
        return None

    def nodes(self) -> Iterator[Term]:
        seen, pending = {self}, [self]
        while pending:
            yield (node := pending.pop())
            pending += (fresh := [c for c in dict.fromkeys(node.children) if c not in seen])
            seen.update(fresh)

    def enclose(self, x: arb, order: int) -> Jet:
        """The jet over a ball, in the form that root isolation takes."""
        return Point(x, order)(self)

    def ball(self, x: Any = 0) -> arb:
        """The value at a rational or over a ball, at the current precision."""
        return Point(arb(x), 1, x if isinstance(x, fmpq) else None)(self)[0]

    def to_sympy(self) -> sympy.Expr:
        return Writer()(self)

    def derivative(self, symbol: sympy.Symbol = t) -> Term:
        return Differentiator(symbol)(self)

    def subs(self, values: Values) -> Term:
        done: dict[Term, Term] = {}

        def change(term: Term) -> Term:
            if term not in done:
                letters = (x.free_symbols for x in term.premises if not isinstance(x, str))
                changes = term.symbols.union(*letters) & values.keys()
                done[term] = term.assign(values, change) if changes else term
            return done[term]

        return change(self)

    def collected(self) -> Term:
        """One exponential polynomial where it is one of moderate size, and otherwise itself."""
        try:
            function = self.exponentials
        except LimitError:
            return self
        return self if function is None else Exponentials(function)

    def __add__(self, other: Operand) -> Term:
        return add(self, other)

    def __radd__(self, other: Operand) -> Term:
        return add(other, self)

    def __neg__(self) -> Term:
        return multiply(-1, self)

    def __sub__(self, other: Operand) -> Term:
        return add(self, -other)

    def __rsub__(self, other: Operand) -> Term:
        return add(other, -self)

    def __mul__(self, other: Operand) -> Term:
        return multiply(self, other)

    def __rmul__(self, other: Operand) -> Term:
        return multiply(other, self)

    def __truediv__(self, other: Operand) -> Term:
        other = as_term(other)
        if isinstance(other, Constant):
            return multiply(self, 1 / other.expr)
        return self if self.is_zero else Quotient(self, other)

    def __rtruediv__(self, other: Operand) -> Term:
        return as_term(other) / self

    def __pow__(self, exponent: Operand) -> Term:
        exponent = as_term(exponent)
        if isinstance(exponent, Constant) and exponent.expr in (0, 1):
            return self if exponent.expr == 1 else as_term(1)
        return Power(self, exponent)

    @property
    def is_infinite(self) -> bool:
        """Whether it is +∞ on its face."""
        if isinstance(self, Wrapper):
            return self.term.is_infinite
        return isinstance(self, Constant) and self.expr is sympy.oo

    @property
    def is_zero(self) -> bool:
        return isinstance(self, Constant) and self.expr is sympy.S.Zero


@dataclass(frozen=True, eq=False)
class Wrapper(Term):
    """A node that has the value of `term`, and changes only how it is printed or labelled."""

    term: Term

    def jet(self, at: Point) -> Jet:
        return at(self.term)

    def write(self, write: Writer) -> sympy.Expr:
        return write(self.term)

    def expand(self, near: Approach) -> Series:
        return near(self.term)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        return self.term.quick(x)


@dataclass(frozen=True, eq=False)
class Transparent(Wrapper):
    """A wrapper that may be dropped when sums of exponentials are collected."""

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return self.term.exponentials


@dataclass(frozen=True, eq=False)
class Constant(Term):
    """A SymPy expression without t."""

    expr: sympy.Expr

    @cached_property
    def _balls(self) -> dict[int, arb]:
        return {}

    def jet(self, at: Point) -> Jet:
        if ctx.prec not in self._balls:
            self._balls[ctx.prec] = constants.ball(self.expr)
        return jets.constant(self._balls[ctx.prec], at.order)

    def write(self, write: Writer) -> sympy.Expr:
        return self.expr

    def derive(self, d: Differentiator) -> Term:
        return Constant(self.expr.diff(d.symbol))

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        return Constant(constants.substitute(self.expr, values))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.expr.free_symbols)

    @cached_property
    def kind(self) -> Kind:
        kinds = (getattr(x, "formula_kind", None) for x in sympy.preorder_traversal(self.expr))
        return least_explicit(filter(None, kinds))

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return ExpPolynomial.monomial(scalars.scalar(self.expr))


@dataclass(frozen=True, eq=False)
class Time(Term):
    def jet(self, at: Point) -> Jet:
        return arb_series([at.x, 1], prec=at.order)

    def expand(self, near: Approach) -> Series:
        return near.time

    def write(self, write: Writer) -> sympy.Expr:
        return t

    def derive(self, d: Differentiator) -> Term:
        return as_term(1)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset([t])

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return ExpPolynomial.monomial(power=1)


@dataclass(frozen=True, eq=False)
class Exponentials(Term):
    """An exponential polynomial in t."""

    function: ExpPolynomial

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.function)

    @cached_property
    def _form(self) -> sympy.Expr:
        return real_form.to_sympy(self.function, t)

    def jet(self, at: Point) -> Jet:
        return self.evaluator(at.x, at.order)

    def quick(self, x: Floats) -> tuple[Floats, Floats] | None:
        return self.evaluator.modes.floats(x) if x.size * self.function.order < 200_000 else None

    def expand(self, near: Approach) -> Series:
        return far_exponentials.series(self.evaluator, near.time)

    def write(self, write: Writer) -> sympy.Expr:
        return self._form

    def derive(self, d: Differentiator) -> Term:
        f = self.function
        return Exponentials(f.derivative() if d.symbol == t else f.partial(d.symbol))

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        return Exponentials(self.function.subs(values))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.function.symbols | {t}

    @cached_property
    def kind(self) -> Kind:
        long = any(part.factor.degree > 2 for part in self.function.parts)
        return Kind.SUM_OVER_ROOTS if long else Kind.CLOSED_FORM

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        return self.function


def _all_exponentials(terms: tuple[Term, ...]) -> list[ExpPolynomial]:
    found = []
    for term in terms:
        if (function := term.exponentials) is None:
            return []
        found.append(function)
    return found


@dataclass(frozen=True, eq=False)
class Sum(Term):
    terms: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        return sum(map(at, self.terms[1:]), at(self.terms[0]))

    def expand(self, near: Approach) -> Series:
        return total([near(term) for term in self.terms])

    def write(self, write: Writer) -> sympy.Expr:
        return sympy.Add(*map(write, self.terms))

    def derive(self, d: Differentiator) -> Term:
        return add(*map(d, self.terms))

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        return add(*map(change, self.terms))

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        found = _all_exponentials(self.terms)
        return ExpPolynomial(part for f in found for part in f.parts) if found else None


@dataclass(frozen=True, eq=False)
class Product(Term):
    factors: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        first, *others = factors = [at(factor) for factor in self.factors]
        if at.x.is_zero() and not all(jet[0].is_finite() for jet in factors):
            # A zero series times anything is zero, but 0·∞ at the origin is a limit to be taken.
            return jets.rough(math.prod(jet[0] for jet in factors), at.order)
        return math.prod(others, start=first)

    def expand(self, near: Approach) -> Series:
        return reduce(operator.mul, map(near, self.factors))

    def write(self, write: Writer) -> sympy.Expr:
        return sympy.Mul(*map(write, self.factors))

    def derive(self, d: Differentiator) -> Term:
        fs = self.factors
        return add(*(multiply(*fs[:i], d(f), *fs[i + 1 :]) for i, f in enumerate(fs)))

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        return multiply(*map(change, self.factors))

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        found = _all_exponentials(self.factors)
        return reduce(ExpPolynomial.__mul__, found) if found else None


@dataclass(frozen=True, eq=False)
class Quotient(Term):
    top: Term
    bottom: Term

    def jet(self, at: Point) -> Jet:
        return jets.divide(at(self.top), at(self.bottom))

    def expand(self, near: Approach) -> Series:
        return near(self.top) * far.power(near(self.bottom), fmpq(-1))

    def write(self, write: Writer) -> sympy.Expr:
        return constants.merged(write(self.top) / write(self.bottom))

    def derive(self, d: Differentiator) -> Term:
        return (d(self.top) - self * d(self.bottom)) / self.bottom

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        return change(self.top) / change(self.bottom)


@dataclass(frozen=True, eq=False)
class Power(Term):
    base: Term
    exponent: Term

    @property
    def count(self) -> int | None:
        """The exponent, if it is an integer."""
        whole = isinstance(self.exponent, Constant) and self.exponent.expr.is_Integer
        return int(self.exponent.to_sympy()) if whole else None

    def jet(self, at: Point) -> Jet:
        if self.count is not None:
            return jets.integer_power(at(self.base), self.count)
        return jets.power(at(self.base), at(self.exponent))

    def expand(self, near: Approach) -> Series:
        if t in self.exponent.symbols:
            return far.exp(near(self.exponent) * far.log(near(self.base)))
        return far.power(near(self.base), self.exponent.number)

    def write(self, write: Writer) -> sympy.Expr:
        base, exponent = write(self.base), write(self.exponent)
        if exponent.is_Rational and base.as_coeff_Mul()[0] != 1 and exponent != sympy.S.Half:
            return base ** (exponent if exponent in (-1, 2) else constants.Held(exponent))
        return constants.power(base, exponent)

    def derive(self, d: Differentiator) -> Term:
        by_base = self.exponent * self.base ** (self.exponent - 1) * d(self.base)
        return by_base + self * log(self.base) * d(self.exponent)

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        return change(self.base) ** change(self.exponent)

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        if isinstance(self.base, Constant) and self.base.expr.is_positive and t in self.symbols:
            return exp(self.exponent * sympy.log(self.base.expr)).exponentials
        if self.count is None or self.count < 0 or self.base.exponentials is None:
            return None
        return self.base.exponentials**self.count


@dataclass(frozen=True, eq=False)
class Apply(Term):
    """A function from `jets.FUNCTIONS`. Arguments before the last do not depend on t."""

    name: str
    arguments: tuple[Term, ...]

    def jet(self, at: Point) -> Jet:
        return jets.FUNCTIONS[self.name](*map(at, self.arguments))

    def expand(self, near: Approach) -> Series:
        return far.FUNCTIONS[self.name](*map(near, self.arguments))

    def write(self, write: Writer) -> sympy.Expr:
        return _RULES[self.name][0](*map(write, self.arguments))

    def derive(self, d: Differentiator) -> Term:
        return _RULES[self.name][1](*self.arguments) * d(self.arguments[-1])

    @cached_property
    def exponentials(self) -> ExpPolynomial | None:
        inner = self.arguments[-1].exponentials
        line = None if inner is None else inner.polynomial
        if line is None or line.degree > 1:
            return None
        if line.degree == 1 and self.name not in ("exp", "expm1", "sin", "cos", "sinh", "cosh"):
            return None
        return real_form.from_sympy(self.to_sympy(), t)


def _function(name: str) -> Callable[..., Term]:
    return lambda *arguments: Apply(name, tuple(map(as_term, arguments)))


exp, expm1, log, log1p, sin, cos = map(_function, ["exp", "expm1", "log", "log1p", "sin", "cos"])
sinh, cosh, erf, erfc = map(_function, ["sinh", "cosh", "erf", "erfc"])
gamma, polygamma = map(_function, ["gamma", "polygamma"])


def _bell(x: Term) -> Term:
    return as_term(exp(-(x**2)) * (2 / sympy.sqrt(sympy.pi)))


# name: (its SymPy form, its derivative in the last argument)
_RULES: dict[str, tuple[Callable[..., sympy.Expr], Callable[..., Term]]] = {
    "exp": (sympy.exp, exp),
    "expm1": (lambda x: sympy.exp(x) - 1, exp),
    "log": (sympy.log, lambda x: 1 / x),
    "log1p": (lambda x: sympy.log(1 + x), lambda x: 1 / (1 + x)),
    "sin": (sympy.sin, cos),
    "cos": (sympy.cos, lambda x: -sin(x)),
    "tan": (sympy.tan, lambda x: cos(x) ** -2),
    "atan": (sympy.atan, lambda x: 1 / (1 + x**2)),
    "sinh": (sympy.sinh, cosh),
    "cosh": (sympy.cosh, sinh),
    "tanh": (sympy.tanh, lambda x: cosh(x) ** -2),
    "erf": (sympy.erf, _bell),
    "erfc": (sympy.erfc, lambda x: -_bell(x)),
    "gamma": (sympy.gamma, lambda x: gamma(x) * polygamma(0, x)),
    "polygamma": (sympy.polygamma, lambda order, x: polygamma(order + 1, x)),
    "harmonic": (sympy.harmonic, lambda x: polygamma(1, x + 1)),
}


def as_term(value: Operand) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, sympy.Basic):
        return Constant(value)
    return Constant(sympy.Integer(value) if isinstance(value, int) else scalars.to_sympy(value))


def _gather(operands: tuple[Operand, ...], node: type) -> tuple[list[sympy.Expr], list[Term]]:
    terms = [x for o in map(as_term, operands) for x in (o.children if type(o) is node else [o])]
    return (
        [term.expr for term in terms if isinstance(term, Constant)],
        [term for term in terms if not isinstance(term, Constant)],
    )


def _folded(numbers: list[sympy.Expr], node: Any, combine: Callable[..., Any]) -> sympy.Expr:
    """Rationals are combined directly, which spares SymPy's costly search for a normal form."""
    if len(numbers) == 1 or all(x.is_Rational for x in numbers):
        return reduce(combine, numbers) if numbers else node.identity
    return node(*numbers)


def add(*operands: Operand) -> Term:
    numbers, terms = _gather(operands, Sum)
    if (total := _folded(numbers, sympy.Add, operator.add)) is not sympy.S.Zero or not terms:
        terms.insert(0, Constant(total))
    return terms[0] if len(terms) == 1 else Sum(tuple(terms))


def multiply(*operands: Operand) -> Term:
    numbers, terms = _gather(operands, Product)
    if (total := _folded(numbers, sympy.Mul, operator.mul)) is sympy.S.Zero:
        return ZERO
    if total is not sympy.S.One or not terms:
        terms.insert(0, Constant(total))
    return terms[0] if len(terms) == 1 else Product(tuple(terms))


ZERO, INFINITY, TIME = Constant(sympy.S.Zero), Constant(sympy.oo), Time()
