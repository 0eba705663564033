"""∫₀ᵗ and ∫₀^∞ in closed form: by elementary rules, and by the table in `standard`."""

from collections.abc import Callable, Iterable

import sympy

from symrel import limits
from symrel.algebra import constants, scalars
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.shapes import VARIABLE as VARIABLE
from symrel.formula.calculus.shapes import (
    Shape,
    is_small,
    monomial,
    multiplied_out,
    summands,
    with_exponential,
)
from symrel.formula.calculus.standard import look_up
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
from symrel.formula.terms import (
    TIME,
    ZERO,
    Apply,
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


def upper_tail(term: Term) -> Term | None:
    """∫ₜ^∞ in a form that does not cancel far out, for the gamma and lognormal families."""
    rows = [look_up(x) for x in summands(term)]
    tails = [row.tail for row in rows if row and row.tail and row.always_holds]
    return add(*(tail() for tail in tails)) if rows and len(tails) == len(rows) else None


def closed_total(term: Term) -> Term | None:
    """∫₀^∞ in closed form, with the conditions on the letters under which it converges."""
    return _each(_total, summands(term))


def _each(rule: Callable[[sympy.Expr], Term | None], parts: Iterable[sympy.Expr]) -> Term | None:
    """The sum of a rule over the parts. One that it does not know is multiplied out first."""
    found = []
    for part in parts:
        if (known := rule(part)) is None and len(smaller := multiplied_out(part)) > 1:
            known = _each(rule, smaller)
        if known is None:
            return None
        found.append(known)
    return add(*found) if found else None


def _total(expr: sympy.Expr) -> Term | None:
    if (row := look_up(expr)) is None:
        return _by_parts(expr)
    conditions = [above_zero(scalars.scalar(x)) for x in row.positive]
    return None if sympy.false in conditions else provided(row.total(), *conditions)


def above_zero(value: scalars.Scalar) -> sympy.Basic:
    """The condition that a coefficient is positive."""
    side = scalars.sign(value)
    if side is not None or not scalars.symbols(value):
        return sympy.true if side == 1 else sympy.false
    return sympy.Gt(*(scalars.sides(value) or (scalars.to_sympy(value), 0)))


def _by_parts(expr: sympy.Expr) -> Term | None:
    """∫w·h = −∫W·h′, where h is erfc or Γ(a, ·), and W = ∫₀ᵘw times h vanishes at both ends."""
    factors = sympy.Mul.make_args(expr)
    special = [
        x for x in factors if isinstance(x, sympy.erfc | sympy.uppergamma) and x.has(VARIABLE)
    ]
    if len(special) != 1 or (special[0].args[:-1] and special[0].args[0].has(VARIABLE)):
        return None
    h, w = (from_sympy(x.xreplace({VARIABLE: t})) for x in (special[0], expr / special[0]))
    if not isinstance(w := w.collected(), Exponentials) or not _is_smooth(special[0].args[-1]):
        return None
    whole = Exponentials(w.function.integral())
    edges = (Limit(whole * h, end).proved for end in End)
    if not all(edge is not None and edge.is_zero for edge in edges):
        return None
    found = closed_total(-whole * h.derivative())
    return None if found is None or found.premises else Tidied(found)


def _is_smooth(argument: sympy.Expr) -> bool:
    """Whether it is a sum of powers of u and of ln u, and so has no pole."""
    terms = multiplied_out(sympy.expand_log(argument))
    return all(monomial(x.xreplace({sympy.log(VARIABLE): VARIABLE})) for x in terms)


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


def _from_zero(term: Term) -> Term | None:
    if isinstance(whole := term.collected(), Exponentials):
        return Exponentials(whole.function.integral())
    return _each(lambda x: next(filter(None, (rule(x) for rule in _RULES)), None), summands(term))


def _standard(expr: sympy.Expr) -> Term | None:
    """By the incomplete gamma function, the error function or the exponential integral."""
    row = look_up(expr)
    return row.primitive() if row and row.primitive and row.always_holds else None


def _with_tail(expr: sympy.Expr) -> Term | None:
    """The gamma and lognormal families, whose standard forms read better than a substitution."""
    row = look_up(expr)
    return row.primitive() if row and row.primitive and row.tail and row.always_holds else None


def _power(expr: sympy.Expr) -> Term | None:
    """c·uᵖ, for p > −1."""
    found = monomial(expr)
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
    c, varying = expr.as_independent(VARIABLE, as_Add=False)
    others, exponent = with_exponential(varying)
    if exponent == 0 or others != 1:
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
        front, b = monomial(expr / factor), -base.diff(VARIABLE)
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


def _binomial(expr: sympy.Expr) -> Term | None:
    """c·uᵖ·(1 + b·u^q)^(−r), where v = u^q leaves a power of 1 + bv, or an arctangent."""
    shape = Shape.of(expr)
    if shape is None or shape.counts != (1, 0, 0, 0):
        return None
    (((b, q), r),) = shape.binomials.items()
    if sympy.expand(shape.p + 1 - q) == 0:
        growth, scale = log1p(TIME**q * b), sympy.powsimp(shape.c / (b * q))
        return as_term(growth * scale if r == 1 else expm1(growth * (1 - r)) * (scale / (1 - r)))
    if r != 1 or sympy.expand(2 * (shape.p + 1) - q) != 0:
        return None
    angle = Apply("atan", (TIME ** (q / 2) * sympy.sqrt(b),))
    return as_term(angle * (2 * shape.c / (q * sympy.sqrt(b))))


def _exponential_polynomial(expr: sympy.Expr) -> Term | None:
    """A sum of c·uᵏ·e^(ru), which includes sines and cosines."""
    counts = (x.exp for x in expr.atoms(sympy.Pow) if x.base.is_Add and x.exp.is_Integer)
    if max(counts, default=0) > limits.DEGREE:
        return None
    whole = from_sympy(expr.xreplace({VARIABLE: t})).collected()
    return Exponentials(whole.function.integral()) if isinstance(whole, Exponentials) else None


_RULES: tuple[Callable[[sympy.Expr], Term | None], ...] = (
    _exponential_polynomial,
    _power,
    _with_tail,
    _substitution,
    _bell,
    _power_of_remainder,
    _over_a_line,
    _logarithm,
    _binomial,
    _standard,
)
