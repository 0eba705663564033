"""∫₀ᵗ in closed form, by a table of rules."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symrel.algebra import constants
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, Pieces, Written, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q
from symrel.formula.symbols import t
from symrel.formula.terms import (
    TIME,
    ZERO,
    Constant,
    Exponentials,
    Term,
    add,
    as_term,
    erfc,
    exp,
    expm1,
    log,
    log1p,
)

VARIABLE = sympy.Dummy("u", positive=True)


def upper_tail(term: Term) -> Term | None:
    """∫ₜ^∞ in a form that does not cancel far out, for the gamma and Weibull families."""
    found = [_PowerExponential.match(x) for x in _summands(term)]
    return add(*(x.tail for x in found if x)) if found and all(found) else None


def closed_total(term: Term) -> Term | None:
    """∫₀^∞ for the gamma and Weibull families."""
    found = [_PowerExponential.match(x) for x in _summands(term)]
    return add(*(x.total for x in found if x)) if found and all(found) else None


def closed_integral(term: Term) -> Term | None:
    """∫₀ᵗ in closed form, piece by piece; None if no rule gives it."""
    parts = split(term)
    if parts is None:
        return None
    if not parts.breaks:
        return _from_zero(term)
    pieces = [_from_zero(parts.pieces[0])]
    for point, piece in zip(parts.breaks, parts.pieces[1:], strict=True):
        if pieces[-1] is None or (rise := _from(point, piece)) is None:
            return None
        pieces.append((At(pieces[-1], point) + rise).collected())
    return Pieces(parts.breaks, tuple(piece for piece in pieces if piece is not None))


def _from(start: Term, term: Term) -> Term | None:
    """The integral from `start` to t."""
    if term.is_zero:
        return ZERO
    if isinstance(whole := term.collected(), Exponentials):
        primitive = Exponentials(whole.function.integral())
        return primitive - At(primitive, start)
    if not isinstance(start, Constant) or not is_small(term):
        return None
    moved = _from_zero(from_sympy(constants.substitute(term.to_sympy(), {t: t + start.expr})))
    return None if moved is None else At(moved, TIME - start)


def is_small(term: Term) -> bool:
    """Whether it is a closed form short enough for SymPy to take apart."""
    nodes = list(term.nodes())
    plain = all(node.kind is Kind.CLOSED_FORM for node in nodes if not isinstance(node, Written))
    return len(nodes) <= 60 and plain


def _summands(term: Term) -> tuple[sympy.Expr, ...]:
    """The terms of the integrand, in the variable u, for the rules to match one by one."""
    if not is_small(term):
        return ()
    expr = constants.substitute(term.to_sympy(), {t: VARIABLE}).replace(
        lambda x: x.is_Pow and x.base.is_positive and x.exp.has(VARIABLE),
        lambda x: sympy.exp(x.exp * sympy.log(x.base)),  # Makeham's law is written with cᵗ
    )
    return tuple(sympy.Add.make_args(sympy.expand_mul(expr, deep=False)))


def _from_zero(term: Term) -> Term | None:
    if isinstance(whole := term.collected(), Exponentials):
        return Exponentials(whole.function.integral())
    found = [next(filter(None, (rule(x) for rule in _RULES)), None) for x in _summands(term)]
    return add(*found) if found and all(found) else None


def _monomial(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(c, p) if the expression is c·uᵖ."""
    c, p = sympy.S.One, sympy.S.Zero
    for factor in sympy.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if not factor.has(VARIABLE):
            c *= factor
        elif factor == VARIABLE:
            p += 1
        elif factor.is_Pow and not exponent.has(VARIABLE) and (inner := _monomial(base)):
            exponent = constants.substitute(exponent, {})
            c, p = c * constants.power(inner[0], exponent), p + inner[1] * exponent
        else:
            return None
    return c, p


def _with_exponential(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(c, g) such that the expression is c·exp(g)."""
    factors = sympy.Mul.make_args(expr)
    exponentials = [f for f in factors if isinstance(f, sympy.exp) and f.has(VARIABLE)]
    others = sympy.Mul(*(f for f in factors if f not in exponentials))
    return others, sympy.Add(*(f.args[0] for f in exponentials))


@dataclass(frozen=True)
class _PowerExponential:
    """c·uᵖ·exp(−b·u^q), with b and q positive: the gamma and Weibull families."""

    c: sympy.Expr
    p: sympy.Expr
    b: sympy.Expr
    q: sympy.Expr

    @classmethod
    def match(cls, expr: sympy.Expr) -> "_PowerExponential | None":
        factor, exponent = _with_exponential(expr)
        front, inside = _monomial(factor), _monomial(sympy.factor_terms(-exponent))
        if not (front and inside and all(constants.sign(x) == 1 for x in (*inside, front[1] + 1))):
            return None
        return cls(*front, *inside)

    @property
    def shape(self) -> sympy.Expr:
        return sympy.cancel((self.p + 1) / self.q)

    @property
    def total(self) -> sympy.Expr:
        scale = constants.power(self.b, -self.shape)
        whole = sympy.powsimp(self.c * sympy.gamma(self.shape) * scale / self.q)
        return constants.substitute(whole, {})

    @property
    def tail(self) -> Term:
        x = TIME**self.q * self.b
        return as_term((exp(-x) if self.shape == 1 else gamma_q(self.shape, x)) * self.total)

    @property
    def primitive(self) -> Term:
        x = TIME**self.q * self.b
        return as_term((-expm1(-x) if self.shape == 1 else gamma_p(self.shape, x)) * self.total)


def _power_exponential(expr: sympy.Expr) -> Term | None:
    """c·uᵖ·exp(−b·u^q), by the incomplete gamma function."""
    found = _PowerExponential.match(expr)
    return None if found is None else found.primitive


def _power(expr: sympy.Expr) -> Term | None:
    """c·uᵖ, for p > −1."""
    found = _monomial(expr)
    if found is None or constants.sign(found[1] + 1) != 1:
        return None
    return as_term(TIME ** (found[1] + 1) * (found[0] / (found[1] + 1)))


def _substitution(expr: sympy.Expr) -> Term | None:
    """c·g′·gᵖ and c·g′·e^g."""
    for factor in sympy.Mul.make_args(expr) + sympy.Mul.make_args(sympy.expand_power_exp(expr)):
        base, exponent = factor.as_base_exp()
        inner = exponent if base is sympy.E else base
        if not inner.has(VARIABLE) or (inner is base and exponent.has(VARIABLE)):
            continue
        c = sympy.powsimp(sympy.factor_terms(expr / factor / inner.diff(VARIABLE)))
        start = inner.subs(VARIABLE, 0)
        if c.has(VARIABLE) or not start.is_finite or (inner is base and not start.is_positive):
            continue
        g, p = from_sympy(inner.xreplace({VARIABLE: t})), constants.substitute(exponent, {}) + 1
        if base is sympy.E:
            return as_term(expm1(g - start) * exp(start) * c)
        if p == 0:
            return as_term(log(g / start) * c)
        return as_term((g**p - constants.power(start, p)) * sympy.cancel(c / p))
    return None


def _bell(expr: sympy.Expr) -> Term | None:
    """c·exp(a + b·u − q·u²), by completing the square: a difference of two erfc."""
    c, exponent = _with_exponential(expr)
    if exponent == 0 or c.has(VARIABLE):
        return None
    slope = exponent.diff(VARIABLE)
    q = -slope.diff(VARIABLE) / 2
    if q.has(VARIABLE) or constants.sign(q) != 1:
        return None
    centre, steep = sympy.cancel(slope.subs(VARIABLE, 0) / (2 * q)), sympy.sqrt(q)
    height = c * sympy.exp(sympy.expand(exponent.subs(VARIABLE, centre)))
    area = height * sympy.sqrt(sympy.pi) / (2 * steep)
    if constants.sign(centre) == -1:
        return as_term((erfc(-centre * steep) - erfc((TIME - centre) * steep)) * area)
    return as_term((erfc((-TIME + centre) * steep) - erfc(centre * steep)) * area)


def _power_of_remainder(expr: sympy.Expr) -> Term | None:
    """c·uⁿ·(a − b·u)ᵖ with a fractional p, whose singular end no quadrature reaches."""
    for factor in sympy.Mul.make_args(expr):
        base, p = factor.as_base_exp()
        front, b = _monomial(expr / factor), -base.diff(VARIABLE)
        if not (front and p.is_Rational and p > -1 and not p.is_Integer and b.is_positive):
            continue
        (c, n), a = front, base.subs(VARIABLE, 0)
        if b.has(VARIABLE) or not (a.is_positive and n.is_Integer and 0 <= n <= 20):
            continue
        left = as_term(a) - TIME * b
        shares = (  # u = (a − left)/b, by the binomial theorem
            (left ** (p + k + 1) - constants.power(a, p + k + 1))
            * (-c * sympy.binomial(n, k) * (-1) ** k * a ** (n - k) / (b ** (n + 1) * (p + k + 1)))
            for k in range(n + 1)
        )
        return add(*shares)
    return None


def _over_a_line(expr: sympy.Expr) -> Term | None:
    """A polynomial over a + b·u, by division."""
    top, bottom = sympy.fraction(expr)
    a, b = bottom.subs(VARIABLE, 0), bottom.diff(VARIABLE)
    if b.has(VARIABLE) or not (a.is_positive and b.is_positive and top.is_polynomial(VARIABLE)):
        return None
    quotient, rest = sympy.div(top, bottom, VARIABLE)
    whole = _exponential_polynomial(quotient)
    return None if whole is None else as_term(whole + log1p(TIME * (b / a)) * (rest / b))


def _logarithm(expr: sympy.Expr) -> Term | None:
    """c·ln(a + b·u)."""
    c, factor = expr.as_independent(VARIABLE, as_Add=False)
    if not isinstance(factor, sympy.log):
        return None
    a, b = factor.args[0].subs(VARIABLE, 0), factor.args[0].diff(VARIABLE)
    if b.has(VARIABLE) or not (a.is_positive and b.is_positive):
        return None
    return as_term(((TIME + a / b) * log1p(TIME * (b / a)) + TIME * (sympy.log(a) - 1)) * c)


def _exponential_polynomial(expr: sympy.Expr) -> Term | None:
    """A sum of c·uᵏ·e^(ru), which includes sines and cosines."""
    whole = from_sympy(expr.xreplace({VARIABLE: t})).collected()
    return Exponentials(whole.function.integral()) if isinstance(whole, Exponentials) else None


_RULES: tuple[Callable[[sympy.Expr], Term | None], ...] = (
    _exponential_polynomial,
    _power,
    _power_exponential,
    _substitution,
    _bell,
    _power_of_remainder,
    _over_a_line,
    _logarithm,
)
