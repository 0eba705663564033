"""The classes of equation that have closed-form roots. A new class is one more row of `CLASSES`."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import fmpq

from symrel.algebra import constants, scalars
from symrel.algebra.polynomials import Polynomial, rational_function
from symrel.algebra.scalars import Scalar, to_sympy
from symrel.errors import LimitError, SymrelError
from symrel.formula.nodes.forms import tidy
from symrel.formula.solving.monomials import Equation, Shape, common_step, equation
from symrel.formula.solving.radicals import real_roots


@dataclass(frozen=True)
class Candidate:
    """A closed form that may be the root, and the class of equation that gave it."""

    expr: sympy.Expr
    method: str  # its key in CLASSES


def _polynomial(terms: dict[int, Scalar]) -> Polynomial:
    return Polynomial(terms.get(k, 0) for k in range(max(terms, default=0) + 1))


def _positive(roots: list[sympy.Expr]) -> list[sympy.Expr]:
    return [root for root in roots if constants.sign(root) not in (0, -1)]


def _in_a_power(e: Equation, whole: bool) -> list[sympy.Expr]:
    """A polynomial in z = xᵖ, for a `whole` p or for another."""
    if e.has_waves or len(e.rates) > 1 or len(e.powers) < 2 or not (found := common_step(e.powers)):
        return []
    step, degrees = found
    if whole != to_sympy(step).is_Integer:
        return []
    roots = real_roots(_polynomial({degrees[shape.power]: c for shape, c in e.terms.items()}))
    if step == 1:
        return roots
    return [_root_of(z, to_sympy(step)) for z in _positive(roots)]


def _root_of(value: sympy.Expr, degree: sympy.Expr) -> sympy.Expr:
    """value^(1/degree), with the factors that are themselves such powers taken out."""
    outside = inside = sympy.S.One
    for factor in sympy.Mul.make_args(value):
        base, exponent = factor.as_base_exp()
        if base.is_positive and degree.free_symbols and (exponent / degree).is_Integer:
            outside *= base ** (exponent / degree)
        else:
            inside *= factor
    if inside.is_Rational and degree.is_Rational and degree != 2 and inside != 1:
        return outside * inside ** constants.Held(1 / degree)
    return outside * constants.power(inside, 1 / degree)


def _in_an_exponential(e: Equation) -> list[sympy.Expr]:
    """A polynomial in y = e^(−rx)."""
    if e.has_waves or len(e.powers) > 1 or len(e.rates) < 2 or not (found := common_step(e.rates)):
        return []
    step, degrees = found
    top = max(degrees.values())
    roots = real_roots(_polynomial({top - degrees[shape.rate]: c for shape, c in e.terms.items()}))
    return [-sympy.log(y) / to_sympy(step) for y in _positive(roots)]


def _lambert(e: Equation) -> list[sympy.Expr]:
    """a + b·x = c·e^(rx) gives x = −a/b − W(−(cr/b)·e^(−ar/b))/r."""
    if e.has_waves or len(e.rates) != 2:
        return []
    for line_rate, lone_rate in (list(e.rates), list(e.rates)[::-1]):
        lone = [(shape.power, c) for shape, c in e.terms.items() if shape.rate == lone_rate]
        line = {s.power - lone[0][0]: c for s, c in e.terms.items() if s.rate == line_rate}
        if len(lone) == 1 and 1 in line and set(line) <= {0, 1}:
            a, b, c, r = line.get(0, fmpq(0)), line[1], -lone[0][1], lone_rate - line_rate
            shift = to_sympy(a * r / b)
            try:
                z = to_sympy(-c * r / b) * constants.exponential(-shift)
            except LimitError:
                return []
            branches = [sympy.LambertW(z, evaluate=False)]
            if not z.is_positive:
                branches.append(sympy.LambertW(z, -1, evaluate=False))
            return [-(shift + w) / to_sympy(r) for w in branches]
    return []


def _trigonometric(e: Equation) -> list[sympy.Expr]:
    """A polynomial in cos νx and sin νx, with its roots over three periods."""
    if not e.has_waves or len(e.rates) > 1 or len(e.powers) > 1:
        return []
    # The equation is A(cos) + sin·B(cos) = 0.
    a, b = (_polynomial({s.cos: c for s, c in e.terms.items() if s.sin == j}) for j in (0, 1))
    angles = []
    if not a and b:
        angles.append(sympy.pi)
    if b and a.degree == 1 and b.degree == 0 and not a[0]:
        angle = sympy.atan(to_sympy(-a[1] / b[0]))
        angles += [angle, angle + sympy.pi]
    elif b and a.degree <= 0 and b.degree == 0:
        angle = sympy.asin(to_sympy(-a[0] / b[0]))
        angles += [angle, sympy.pi - angle]
    else:
        squared = a * a - b * b * Polynomial([1, 0, -1]) if a and b else a or b
        angles += [side * sympy.acos(c) for c in real_roots(squared) for side in (1, -1)]
    return [(angle + 2 * sympy.pi * turn) / e.frequency for turn in range(3) for angle in angles]


# The catalogue has a sentence for each key, under `policies.closed_form`.
CLASSES: dict[str, Callable[[Equation], list[sympy.Expr]]] = {
    "algebraic": lambda e: _in_a_power(e, whole=True),
    "power": lambda e: _in_a_power(e, whole=False),
    "exponential": _in_an_exponential,
    "lambert": _lambert,
    "trigonometric": _trigonometric,
}


def candidates(expr: sympy.Expr, x: sympy.Symbol) -> list[Candidate]:
    """Closed forms that cover the real roots of `expr`, if it is of a known class."""
    scales = {p.base / x for p in expr.atoms(sympy.Pow) if p.has(x) and not p.exp.is_Integer}
    if len(scales) == 1 and not (scale := scales.pop()).has(x) and scale != 1:
        # Solving for t/η keeps η outside the power.
        scaled = candidates(expr.xreplace({x: x / scale}), x)
        return [Candidate(c.expr / scale, c.method) for c in scaled]
    try:
        found = equation(expr, x)
        if found is None:
            return _through_logarithm(expr, x) or _through_kernel(expr, x)
        factors = _factors(found)
        roots = [
            (root, name) for name, solve in CLASSES.items() for e in factors for root in solve(e)
        ]
    except (SymrelError, ZeroDivisionError):  # too large, or square roots that depend on each other
        return []
    return [
        Candidate(root, name) for root, name in roots if not root.has(sympy.I, sympy.zoo, sympy.nan)
    ]


def _factors(e: Equation) -> list[Equation]:
    """An equation in both x and one exponential, split where it factors; otherwise itself."""
    found = common_step(e.rates) if len(e.rates) > 1 and len(e.powers) > 1 else None
    if found is None or e.has_waves or not e.powers <= set(range(5)):
        return [e]
    step, degrees = found
    y = scalars.scalar(_Y)
    rows: dict[int, Scalar] = {}
    for shape, c in e.terms.items():
        rows[int(shape.power)] = rows.get(int(shape.power), 0) + c * y ** degrees[shape.rate]
    pieces = []
    for factor in _polynomial(rows).factors():
        columns = [rational_function(to_sympy(c), _Y) for c in factor.coefficients]
        common = Polynomial([1])
        for column in columns:
            common = common * (column.bottom // common.gcd(column.bottom))
        terms = {
            Shape(fmpq(p), step * k): c
            for p, column in enumerate(columns)
            for k, c in enumerate((column.top * (common // column.bottom)).coefficients)
            if c
        }
        pieces.append(Equation(terms, e.frequency))
    return pieces


_Y = sympy.Dummy("y")


def _through_logarithm(expr: sympy.Expr, x: sympy.Symbol) -> list[Candidate]:
    """With one logarithm, of a linear function u, take ln u as the unknown."""
    logs = [f for f in expr.atoms(sympy.log) if f.has(x)]
    if len(logs) != 1:
        return []
    factors = sympy.Mul.make_args(logs[0].args[0])
    outside = sympy.Add(*(f.args[0] for f in factors if isinstance(f, sympy.exp)))
    u = sympy.Mul(*(f for f in factors if not isinstance(f, sympy.exp)))
    if (slope := u.diff(x)).has(x) or slope == 0:
        return []
    v = sympy.Dummy("v", real=True)
    inverse = (sympy.exp(v) - u.subs(x, 0)) / slope
    changed = expr.xreplace({logs[0]: v + outside}).xreplace({x: inverse})
    return [
        Candidate(tidy(inverse.xreplace({sympy.exp(v): _exponential(c.expr)})), c.method)
        for c in candidates(changed, v)
    ]


def _exponential(exponent: sympy.Expr) -> sympy.Expr:
    """e^exponent, using e^W(z) = z/W(z)."""
    result = sympy.S.One
    for term in sympy.Add.make_args(sympy.expand_mul(exponent, deep=False)):
        count, w = term.as_coeff_Mul()
        lambert = isinstance(w, sympy.LambertW) and count.is_Integer
        result *= (w.args[0] / w) ** count if lambert else sympy.exp(term)
    return sympy.powsimp(result, combine="exp")


def _erfinv(value: sympy.Expr) -> sympy.Expr:
    """Not real outside (−1, 1), where SymPy would raise on being asked for its sign."""
    is_outside = value.is_number and constants.sign(1 - value**2) != 1
    return sympy.I if is_outside else sympy.erfinv(value)


# The equation g = value, for the g inside each kind of outer function.
_INVERSES: dict[type, Callable[[sympy.Expr, sympy.Expr], sympy.Expr]] = {
    sympy.exp: lambda f, value: f.args[0] - sympy.log(value),
    sympy.log: lambda f, value: f.args[0] - sympy.exp(value),
    sympy.erf: lambda f, value: f.args[0] - _erfinv(value),
    sympy.erfc: lambda f, value: f.args[0] - _erfinv(1 - value),
    sympy.Pow: lambda f, value: (
        f.base - constants.power(value, 1 / constants.substitute(f.exp, {}))
    ),
}


def _through_kernel(expr: sympy.Expr, x: sympy.Symbol) -> list[Candidate]:
    """If the unknown occurs only inside one function, solve for that function and invert it."""
    y = sympy.Dummy("y")
    for kernel in sympy.preorder_traversal(expr):
        plain = kernel.is_Pow and (kernel.exp.is_Integer or kernel.exp.has(x))
        if type(kernel) in _INVERSES and kernel.has(x) and not plain:
            outer = expr.xreplace({kernel: y})
            if outer.has(x):
                return []
            inner = (_INVERSES[type(kernel)](kernel, c.expr) for c in candidates(outer, y))
            return [c for each in inner if not each.has(sympy.I) for c in candidates(each, x)]
    return []
