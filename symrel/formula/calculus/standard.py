"""The standard integrals, one row each: the integrand's shape, the condition and the result.

In each row s = (p + 1)/q, since v = u^q turns uᵖ du into vˢ⁻¹ dv/q.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from symrel.algebra import constants
from symrel.formula.calculus.shapes import Shape, with_exponential
from symrel.formula.nodes.composition import Written
from symrel.formula.nodes.exponential_integral import expint
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q
from symrel.formula.terms import TIME, Term, add, as_term, erfc, exp, expm1, log, multiply

_MOST_STEPS = 8  # of a recurrence, or terms of a binomial sum

Later: TypeAlias = Callable[[], Term] | None  # worked out only if the condition can be met


@dataclass(frozen=True)
class Row:
    """An integral that holds where each of `positive` is above zero."""

    positive: tuple[sympy.Expr, ...]
    total: Callable[[], Term]  # ∫₀^∞
    primitive: Later = None  # ∫₀ᵗ
    tail: Later = None  # ∫ₜ^∞

    @property
    def always_holds(self) -> bool:
        return all(constants.sign(x) == 1 for x in self.positive)


def look_up(expr: sympy.Expr) -> Row | None:
    shape = Shape.of(expr)
    rule = None if shape is None else _ROWS.get(shape.counts)
    return None if shape is None or rule is None else rule(shape)


def _product(*factors: sympy.Expr) -> sympy.Expr:
    """With powers gathered, so that (1000^−2.5)^−0.4 is 1000 again."""
    product = sympy.Mul(*factors)
    exponents = (q for x in product.atoms(sympy.Pow) for q in x.exp.atoms(sympy.Rational))
    # With a long fraction SymPy does not finish, nor with exp(c·ln x), which it turns into xᶜ.
    with_logarithms = (x for x in product.atoms(sympy.exp) if x.has(sympy.log))
    numbers = (c for x in with_logarithms for c in x.atoms(sympy.Rational))
    if all(q.q <= 1000 for q in exponents) and all(max(abs(c.p), c.q) <= 1000 for c in numbers):
        product = sympy.powsimp(product)
    product = constants.substitute(product, {})
    radicals = [x for x in sympy.Mul.make_args(product) if x.is_Pow and x.is_number]
    primes: dict[int, sympy.Expr] = {}
    if not all(_count_primes(x, sympy.S.One, primes) for x in radicals):
        return product
    if not all(k.is_Integer and abs(k) < 200 for k in primes.values()):
        return product
    others = (x for x in sympy.Mul.make_args(product) if x not in radicals)
    return sympy.Mul(*others, *(sympy.Integer(prime) ** k for prime, k in primes.items()))


def _count_primes(x: sympy.Expr, count: sympy.Expr, primes: dict[int, sympy.Expr]) -> bool:
    if x.is_Rational and x > 0:
        for prime, k in sympy.factorrat(x, limit=1000).items():
            primes[prime] = primes.get(prime, 0) + k * count
        return True
    if x.is_Pow:
        return _count_primes(x.base, count * constants.substitute(x.exp, {}), primes)
    return x.is_Mul and all(_count_primes(factor, count, primes) for factor in x.args)


def _whole(s: sympy.Expr) -> int | None:
    """The power n = s − 1 of v, if it is a small whole number."""
    return int(s) - 1 if s.is_Integer and 0 < s <= _MOST_STEPS else None


def _gamma(f: Shape) -> Row | None:
    """∫vˢ⁻¹·e^(−bv) dv = Γ(s)/bˢ, for s > 0 and b > 0: the gamma, Weibull and Fréchet laws."""
    ((q, b),) = f.powers.items()
    if not (side := constants.sign(q)):
        return None
    s, x = sympy.cancel((f.p + 1) / q), TIME**q * b

    def total() -> Term:
        return as_term(_product(f.c, sympy.gamma(s), constants.power(b, -s), side / q))

    def lower() -> Term:
        return (-expm1(-x) if s == 1 else gamma_p(s, x)) * total()

    def upper() -> Term:
        return (exp(-x) if s == 1 else gamma_q(s, x)) * total()

    return Row((s, b), total, *(lower, upper)[::side])


def _beta(f: Shape) -> Row:
    """∫vˢ⁻¹·(1 + bv)^(−r) dv = B(s, r − s)/bˢ, for 0 < s < r: Lomax, log-logistic and Burr."""
    (((b, q), r),) = f.binomials.items()
    s = sympy.cancel((f.p + 1) / q)
    rest, scale = sympy.expand(r - s), (f.c, constants.power(b, -s), 1 / q)
    return Row((s, rest), lambda: as_term(_product(_euler(s, rest), *scale)))


def _euler(x: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """B(x, y), which is elementary if x, y or their sum is whole."""
    for a, b in ((x, y), (y, x)):
        if (n := _whole(a)) is not None:
            return math.factorial(n) / sympy.Mul(*(b + j for j in range(n + 1)))
    n = _whole(sympy.expand(x + y))
    if n is not None and all(constants.sign(sympy.expand(x - j)) for j in range(1, n + 1)):
        steps = sympy.Mul(*(sympy.expand(j - x) / j for j in range(1, n + 1)))
        level, share = sympy.expand(x).as_coeff_Add()
        sine = sympy.sin(sympy.pi * (share + level % 1)) * (-1) ** (level // 1)
        if sympy.count_ops(sine) < 4 or sine.has(sympy.sin):  # and not SymPy's nested roots
            return steps * sympy.pi / sine
    return sympy.beta(sympy.expand(x), y)


def _error_function(f: Shape) -> Row | None:
    """Iₙ = ∫vⁿ·e^(−av − bv²) dv, for b > 0: I₀ by completing the square, the others by parts."""
    q, double = f.powers
    q, double = (double, q) if q == 2 * double else (q, double)
    if double != 2 * q or (n := _whole(sympy.cancel((f.p + 1) / q))) is None:
        return None
    a, b, v = f.powers[q], f.powers[double], TIME**q
    steep = sympy.sqrt(b)
    start, area = a / (2 * steep), sympy.sqrt(sympy.pi) / (2 * steep)

    def raised(first: Term, change: Callable[[int], Term]) -> Term:
        """2b·Iₖ₊₁ = k·Iₖ₋₁ − a·Iₖ − [vᵏ·e^(−av − bv²)]."""
        found = [first * exp(start**2) * area]
        for k in range(n):
            found.append((found[k - 1] * k - found[k] * a - change(k)) / (2 * b))
        return as_term(found[n] * (f.c / q))

    def primitive() -> Term:
        exponent, end = -(v * a + v**2 * b), v * steep + start
        first = erfc(start) - erfc(end) if constants.sign(a) == 1 else erfc(-end) - erfc(-start)
        return raised(first, lambda k: v**k * exp(exponent) if k else expm1(exponent))

    def total() -> Term:
        found = raised(erfc(start), lambda k: as_term(0 if k else -1))
        if n != 1 or constants.sign(a) != 1:
            return found
        steady = exp(start**2) * expint(sympy.Rational(3, 2), start**2)  # it does not cancel
        return Written(steady * (f.c / (4 * b * q)), found)

    return Row((q, b), total, primitive)


def _exponential_integral(f: Shape) -> Row | None:
    """∫e^(−av)·(1 + bv)^(−r) dv = e^(a/b)·E_r(a/b)/b, for a > 0: a discounted Lomax law.

    A factor vⁿ is a sum of powers of 1 + bv.
    """
    (((b, q), r),) = f.binomials.items()
    if q not in f.powers or (n := _whole(sympy.cancel((f.p + 1) / q))) is None:
        return None
    x, w = f.powers[q] / b, 1 + TIME**q * b

    def summed(part: Callable[[sympy.Expr], Term]) -> Term:
        terms = (part(r - k) * (math.comb(n, k) * (-1) ** (n - k)) for k in range(n + 1))
        return multiply(add(*terms), exp(x), f.c / (q * b ** (n + 1)))

    return Row(
        (f.powers[q],),
        lambda: summed(lambda order: expint(order, x)),
        lambda: summed(lambda order: expint(order, x) - w ** (1 - order) * expint(order, w * x)),
    )


def _gompertz(f: Shape) -> Row | None:
    """∫exp(−au − k·e^(ρu)) du = E_ν(k)/ρ with ν = 1 + a/ρ, for k, ρ > 0: Gompertz and Makeham."""
    if f.p != 0 or f.powers.keys() - {1}:
        return None
    ((rate, k),), a = f.exponentials.items(), f.powers.get(sympy.S.One, 0)
    # The exponent's constant stays a term, so that exported code can take eᵏ·E(k) as one number.
    others, level = with_exponential(f.c)
    order, scale = 1 + a / rate, (exp(level) if level != 0 else 1) * (others / rate)

    def later() -> Term:
        last = expint(order, exp(TIME * rate) * k)
        return last * exp(TIME * -a) if a != 0 else last

    return Row(
        (rate, k),
        lambda: expint(order, k) * scale,
        lambda: (expint(order, k) - later()) * scale,
    )


def _lognormal(f: Shape) -> Row:
    """∫uᵖ·exp(−w·ln²u) du = √(π/w)·exp((p + 1)²/4w), for w > 0."""
    height = sympy.exp(sympy.expand((f.p + 1) ** 2 / (4 * f.w)))
    whole, steep = _product(f.c, height, sympy.sqrt(sympy.pi / f.w)), sympy.sqrt(f.w)
    z = (log(TIME) - sympy.expand((f.p + 1) / (2 * f.w))) * steep
    return Row(
        (f.w,),
        lambda: as_term(whole),
        lambda: erfc(-z) * (whole / 2),
        lambda: erfc(z) * (whole / 2),
    )


# By `Shape.counts`.
_ROWS: dict[tuple[int, int, int, int], Callable[[Shape], Row | None]] = {
    (0, 1, 0, 0): _gamma,
    (1, 0, 0, 0): _beta,
    (0, 2, 0, 0): _error_function,
    (1, 1, 0, 0): _exponential_integral,
    (0, 0, 1, 0): _gompertz,
    (0, 1, 1, 0): _gompertz,
    (0, 0, 0, 1): _lognormal,
}
