"""Numbers, sums, products and powers in LaTeX, as an author would write them."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symrel.facts import Fact
from symrel.typeset import numerals, order
from symrel.typeset.breaking import TALL
from symrel.typeset.escape import text_in_math
from symrel.typeset.letters import Alphabet
from symrel.typeset.measure import width

Factors: TypeAlias = list[sympy.Expr]

_LONGEST_EXPONENT = 9.0  # ems; past it, e^x is written exp(x)


class ArithmeticPrinter(LatexPrinter):  # type: ignore[misc]
    """With `digits`, long numbers are rounded. With `room`, nothing unbreakable is wider."""

    printmethod = "_symrel_latex"  # a node's own `_latex` would bypass the letters

    def __init__(
        self, alphabet: Alphabet, *, digits: int | None = None, room: float | None = None
    ) -> None:
        super().__init__({"mat_delim": "("})
        self.alphabet = alphabet
        self.digits = digits
        self.room = room
        self.has_rounded = False
        self._flat = self._is_symbolic = False
        self._done: dict[tuple[sympy.Basic, bool], tuple[str, bool]] = {}

    def __call__(self, expr: sympy.Basic, *, flat: bool = False) -> str:
        """`flat` writes a/b for a fraction, as in running text."""
        self.has_rounded = False
        self._flat = flat
        self._done = {}
        self._is_symbolic = not all(map(order.varies, expr.free_symbols))
        return self._print(expr)

    def word(self, text: str) -> str:
        """Upright text inside a formula."""
        return text_in_math(text, web=self.alphabet.web)

    def _print(self, expr: Any, **options: Any) -> str:
        """Each subexpression is written once, since layout tries it in several places."""
        if options or not isinstance(expr, sympy.Basic):
            return str(super()._print(expr, **options))
        if (key := (expr, self._flat)) not in self._done:
            before = self.has_rounded
            self.has_rounded = False
            self._done[key] = self._write(expr), self.has_rounded
            self.has_rounded = before
        written, has_rounded = self._done[key]
        self.has_rounded |= has_rounded
        return written

    def _write(self, expr: sympy.Basic) -> str:
        """The form of an expression that has not been written yet."""
        if isinstance(expr, sympy.NumberSymbol) or expr in (sympy.I, sympy.zoo):
            return str(sympy.latex(expr))
        return str(super()._print(expr))

    def _script(self, expr: sympy.Basic) -> str:
        """As in a subscript or an exponent, with a/b for a fraction."""
        before = self._flat
        self._flat = True
        try:
            return self._print(expr)
        finally:
            self._flat = before

    def _is_wide(self, source: str) -> bool:
        return self.room is not None and len(source) > self.room and width(source) > self.room

    def _bracket(self, inner: str, *, argument: bool = False) -> str:
        nested = not argument and "(" in inner and "[" not in inner
        left, right = "[]" if nested else "()"
        if TALL.search(re.sub(r"\^\{[^{}]*\}", "", inner)) or r"\left" in inner or nested:
            return rf"\left{left}{inner}\right{right}"
        if "^" in inner or r"\sqrt" in inner:
            return rf"\bigl{left}{inner}\bigr{right}"
        return left + inner + right

    def _call(self, name: str, arguments: Sequence[sympy.Basic]) -> str:
        short = ", ".join(map(self._script, arguments))
        inner = short if width(short) < 7 else ", ".join(map(self._print, arguments))
        bracket = self._bracket(inner, argument=True)
        return rf"{name}\!{bracket}" if name and bracket.startswith(r"\left") else name + bracket

    # Numbers

    def _decimal(self, number: sympy.Number) -> Decimal | None:
        """The decimal that stands for the number, or None where a fraction does."""
        if not numerals.is_rounded(number, self.digits):
            return numerals.exact_decimal(number)
        self.has_rounded = True
        return numerals.rounded(number, self.digits or number._prec)

    def _print_Number(self, expr: sympy.Number) -> str:
        if expr is sympy.nan:
            return self.word(Fact("document.undefined"))
        if expr.is_infinite:
            return r"\infty" if expr > 0 else r"-\infty"
        return self._product(expr, [])

    _print_Rational = _print_Float = _print_Number

    def _print_Held(self, expr: sympy.Expr) -> str:
        return self._held(expr.args[0])

    def _held(self, expr: sympy.Expr) -> str:
        """A number that the user gave, in decimals if it has them."""
        decimal = self._decimal(expr) if expr.is_Rational else None
        return self._script(expr) if decimal is None else numerals.numeral(decimal)

    _print_UnevaluatedExpr = _print_Held

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "") -> str:
        return self.alphabet.symbol(expr)

    # Arithmetic

    def _print_Add(self, expr: sympy.Expr) -> str:
        first, *rest = map(self._print, order.terms(expr))
        return first + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number = sympy.S.One
        factors = []
        pending = list(expr.args)
        for factor in pending:
            if factor.is_Mul:
                pending += factor.args
            elif factor.is_Rational or factor.is_Float:
                number *= factor
            else:
                factors.append(factor)
        return self._product(number, _one_exponential(factors))

    def _product(self, number: sympy.Number, factors: Factors, base: bool = False) -> str:
        """number × factors, with a decimal or a fraction in front. `base`: of a power."""
        if number.is_Rational:  # (a + b)t/2, not (a/2 + b/2)t
            split = [_without_denominator(f) for f in factors]
            number /= math.prod(q for q, _ in split)
            factors = [f for _, f in split]
        negative = [f for f in factors if f.is_Add and all(map(_is_negative, f.args))]
        factors = _one_radical([-f if f in negative else f for f in factors])
        sign = "-" if number * (-1) ** len(negative) < 0 else ""
        number = abs(number)
        above = sorted((f for f in factors if not _divides(f)), key=order.rank)
        below = sorted((_inverse(f) for f in factors if _divides(f)), key=order.rank)
        top, bottom = self._coefficient(number, factors, base)
        return sign + self._ratio(_unless_one(top), above, _unless_one(bottom), below)

    def _coefficient(self, number: sympy.Number, factors: Factors, base: bool) -> tuple[str, str]:
        """The numerals above and below the line for the number in front of these factors."""
        decimal = self._decimal(number)
        if decimal is not None and not (number.is_Rational and number.q > 1):
            return numerals.numeral(decimal), "1"
        is_small = number.q <= 64 and number.q % 5 and number.p < 100
        if is_small and (self._is_symbolic or not all(map(_is_plain, factors))):
            decimal = None  # a/2 and √3/4 are not 0.5a and 0.25√3
        is_long = decimal is None and min(number.p, number.q) > 999
        is_scale = base and (decimal is None or number < 1)  # the 1000 of (t/1000)^2.5
        if (is_long or is_scale) and (scale := numerals.exact_decimal(1 / number)) is not None:
            return "1", numerals.numeral(scale)
        if decimal is not None:
            return numerals.numeral(decimal), "1"
        top, bottom = (numerals.numeral(Decimal(int(x))) for x in (number.p, number.q))
        return top, bottom

    def _ratio(self, top: list[str], above: Factors, bottom: list[str], below: Factors) -> str:
        """(top·above)/(bottom·below). Each of `top` and `bottom` is one numeral or none."""
        if not bottom and not below:
            return _joined(top + [self._factor(f) for f in above]) or "1"
        # What varies stands after a constant fraction, unless it is a lone power of t.
        after = [f for f in above if order.varies(f) or _is_exponential(f)]
        if any(map(order.varies, below)):
            after = [f for f in after if above[1:] and (_is_exponential(f) or self._is_tall(f))]
        else:
            is_alone = not (top or above[1:]) and not any(f.has(sympy.Integral) for f in above)
            tall = [f for f in above if f not in after and self._is_tall(f) and not is_alone]
            after = sorted(after + tall, key=order.rank)
        if self._flat or (len(after) == len(above) == 1 and not top and _is_monomial(after[0])):
            after = []
        above = [f for f in above if f not in after]
        upper = self._side(top, above, "top")
        lower = self._side(bottom, below, "bottom")
        if self._flat or self._is_wide(upper) or self._is_wide(lower):
            if not top and _is_sum(above):
                upper = self._bracket(upper)
            if len(bottom + below) > 1 or _is_sum(below) or (bottom and " " in lower):
                lower = self._bracket(lower)
            fraction = f"{upper}/{lower}"
            if after:
                fraction = self._bracket(fraction)
        else:
            fraction = rf"\frac{{{upper}}}{{{lower}}}"
        return _joined([fraction, *map(self._factor, after)])

    def _is_tall(self, factor: sympy.Expr) -> bool:
        """Whether it would make a fraction of several storeys."""
        return bool(TALL.search(self._print(factor)))

    def _side(self, numbers: list[str], factors: Factors, role: str) -> str:
        """A numerator or a denominator."""
        if not numbers and len(factors) == 1:
            return self._print(factors[0])
        return _joined(numbers + [self._factor(f) for f in factors]) or "1"

    def _factor(self, expr: sympy.Expr) -> str:
        written = self._print(expr)
        expr = getattr(expr, "displayed", expr)
        is_open = expr.is_Add and re.search(r" [-+] ", written)
        return self._bracket(written) if is_open or written[0] == "-" else written

    def _print_Pow(self, expr: sympy.Expr) -> str:
        if _divides(expr):
            return self._product(sympy.S.One, [expr])
        base = expr.base
        exponent = _released(expr.exp)
        if exponent == sympy.S.Half and not self._is_wide(inner := self._print(base)):
            return rf"\sqrt{{{inner}}}"
        return self._raised(base, exponent)

    def _raised(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        base = _released(base)
        power = self._script(exponent)
        if exponent.is_Rational and exponent.q > 1 and exponent > 1 and not base.is_Symbol:
            power = self._held(exponent)
        if self._is_wide(power):
            return self._call(r"\exp", [sympy.Mul(exponent, sympy.log(base), evaluate=False)])
        if exponent == sympy.S.Half:
            power = "1/2"
        if base.is_Mul:
            number, rest = base.as_coeff_Mul()
            written = self._product(number, list(sympy.Mul.make_args(rest)), base=True)
        else:
            written = self._shifted(base) or self._print(base)
        operator = re.match(r"\\(sin|cos|tan)h?|\\ln", written)
        if operator and base.is_Function and exponent.is_Integer:  # sin²(x)
            return f"{operator[0]}^{{{power}}}{written[operator.end() :]}"
        is_atom = re.fullmatch(r"[\d.]+|\\?[A-Za-z]+(_\{[^{}]*\})?", written)
        is_name = base.is_Symbol and not re.search(r"\^|'$", written)
        is_call = base.is_Function and not (_is_exponential(base) or base.is_Piecewise)
        if not (is_atom or is_name or (is_call and written[-1] == ")")):
            written = self._bracket(written)
        return f"{written}^{{{power}}}"

    def _shifted(self, base: sympy.Expr) -> str | None:
        """(t − 10)/54.6 for a base that SymPy has multiplied out to t/54.6 − 1/5.46."""
        constant, rest = base.as_coeff_Add()
        slope, time = rest.as_coeff_Mul()
        if not (constant.is_Rational and constant < 0 and slope.is_Rational and 0 < slope < 1):
            return None
        if not time.is_Symbol or numerals.exact_decimal(1 / slope) is None:
            return None
        shift = self._held(-constant / slope)
        scale = self._held(1 / slope)
        top = f"{self._print(time)} - {shift}"
        if self._flat:
            return f"({top})/{self._bracket(scale) if ' ' in scale else scale}"
        return rf"\frac{{{top}}}{{{scale}}}"

    def _print_exp(self, expr: sympy.Expr, exp: None = None) -> str:
        power = self._script(expr.args[0])
        if width(power) <= _LONGEST_EXPONENT and not re.search(r"e\^|\\(int|sum|exp|begin)", power):
            return "e^{" + re.sub(r"\\(bigl|bigr|,)", " ", power).replace("  ", " ").strip() + "}"
        return r"\exp" + self._bracket(self._print(expr.args[0]))


def _released(expr: sympy.Expr) -> sympy.Expr:
    """The number that is held, also behind a factor, as in the −(−2.5) of an inverted power."""
    number, rest = expr.as_coeff_Mul()
    return number * rest.args[0] if isinstance(rest, sympy.UnevaluatedExpr) else expr


def _divides(factor: sympy.Expr) -> bool:
    if not factor.is_Pow or not (exponent := _released(factor.exp)).is_Number:
        return False
    return bool(exponent < 0) and not (factor.base.is_Mul and not exponent.is_Integer)


def _inverse(factor: sympy.Expr) -> sympy.Expr:
    exponent = -_released(factor.exp)
    return factor.base if exponent == 1 else sympy.Pow(factor.base, exponent, evaluate=False)


def _unless_one(numeral: str) -> list[str]:
    return [] if numeral == "1" else [numeral]


def _is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _without_denominator(factor: sympy.Expr) -> tuple[int, sympy.Expr]:
    """(q, q·factor) for a sum of parameters whose terms all have the small denominator q."""
    if not factor.is_Add or order.varies(factor):
        return 1, factor
    found = {getattr(term.as_coeff_Mul()[0], "q", 1) for term in factor.args}
    q = found.pop() if len(found) == 1 else 1
    return (q, q * factor) if 1 < q < 10 else (1, factor)


def _one_exponential(factors: Factors) -> Factors:
    """With eᵃ·eᵇ as one power of e."""
    powers = [f for f in factors if isinstance(f, sympy.exp)]
    if len(powers) < 2:
        return factors
    total = sympy.Add(*(f.args[0] for f in powers))
    forms = (total, sympy.factor_terms(total), sympy.factor_terms(sympy.expand_mul(total)))
    exponent = min(forms, key=sympy.count_ops)
    others = [f for f in factors if f not in powers]
    if exponent == 0:
        return others
    return [*others, sympy.exp(exponent, evaluate=exponent == 1)]


def _one_radical(factors: Factors) -> Factors:
    """√2·√k as √(2k)."""
    roots = [f for f in factors if f.is_Pow and f.exp == sympy.S.Half and f.base.is_Atom]
    if len(roots) < 2 or not all(f.base.is_positive for f in roots):
        return factors
    merged = sympy.Pow(sympy.Mul(*(f.base for f in roots)), sympy.S.Half, evaluate=False)
    return [merged, *(f for f in factors if f not in roots)]


def _is_exponential(factor: sympy.Expr) -> bool:
    return isinstance(factor, sympy.exp)


def _is_monomial(factor: sympy.Expr) -> bool:
    return bool(factor.as_base_exp()[0].is_Symbol) or isinstance(factor, AppliedUndef)


def _is_plain(factor: sympy.Expr) -> bool:
    """Whether a decimal reads well before it, as in 0.5t²e^(−t)."""
    is_simple = _is_monomial(factor) or _is_exponential(factor)
    return is_simple and order.varies(factor) and not _divides(factor)


def _is_sum(factors: Factors) -> bool:
    return len(factors) == 1 and bool(factors[0].is_Add or factors[0].is_Mul)


def _joined(parts: list[str]) -> str:
    """Factors side by side."""
    return "".join(_gap(before, part) + part for before, part in pairwise(["", *parts]))


def _gap(before: str, part: str) -> str:
    """What stands between two factors: a thin space or a dot where they would run together."""
    if not before:
        return ""
    if part[0].isdigit():
        return r" \cdot "
    if re.match(r"\\(left|bigl|sqrt|sin|cos|tan|ln|exp|arc|operatorname|sum|int)|\(", part):
        return " "
    has_words = re.search(r"\\(text|mathit)", before + part) or before.startswith(r"\mathrm")
    is_crowded = re.search(r"\..*\d$|10\^\{-?\d+\}$|[)\]]$|^\\(sqrt|frac)", before)
    is_long = re.fullmatch(r"\d\d+", before) and len(part) > 4
    if has_words or is_crowded or is_long or part.startswith("e^"):
        return r"\,"
    return "" if before.isdigit() else " "
