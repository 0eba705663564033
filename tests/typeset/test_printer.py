"""What is printed means what was computed: a reader of LaTeX, written here, gets it back."""

import random
import re

import mpmath
import pytest
import sympy

import symrel as sr
from symrel.algebra.constants import Held
from symrel.formula import symbols as q
from symrel.formula.symbols import s, t
from symrel.typeset import breaking, measure
from symrel.typeset.latex import latex

a, b = sympy.symbols("a b", positive=True)
R = sympy.Rational
VALUES = {"a": "0.7", "b": "1.3", "t": "0.9", "s": "2.1"}
FUNCTIONS = {r"\sin": mpmath.sin, r"\cos": mpmath.cos, r"\exp": mpmath.exp, r"\ln": mpmath.log}
CONSTANTS = {"e": mpmath.e, r"\pi": mpmath.pi}


class Reader:
    """Evaluates LaTeX as a person reads it: all that follows a slash in a term divides."""

    def __init__(self, source: str) -> None:
        source = re.sub(r"\\(left|right|[Bb]igg?[lr]|[,!]|allowbreak )|\{\}", " ", source)
        self.tokens = [*re.findall(r"\\[a-z]+|\d+\.?\d*|\S", source), "end"]

    def sum(self) -> mpmath.mpf:
        total = 0 if self.tokens[0] == "-" else self.term()
        while self.tokens[0] in "+-":
            total += (1 if self.tokens.pop(0) == "+" else -1) * self.term()
        return total

    def term(self) -> mpmath.mpf:
        value = self.power()
        while self.tokens[0] not in ("+", "-", ")", "]", "}", "end"):
            if self.tokens[0] in ("/", r"\times", r"\cdot") and self.tokens.pop(0) == "/":
                return value / self.term()
            value *= self.power()
        return value

    def power(self) -> mpmath.mpf:
        return self.atom() ** self.exponent()

    def exponent(self) -> mpmath.mpf:
        return self.atom() if self.tokens[0] == "^" and self.tokens.pop(0) else 1

    def atom(self) -> mpmath.mpf:
        token = self.tokens.pop(0)
        if token in "([{":
            value = self.sum()
            assert self.tokens.pop(0) == {"(": ")", "[": "]", "{": "}"}[token]
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return mpmath.sqrt(self.atom())
        if token in FUNCTIONS:
            power = self.exponent()
            return FUNCTIONS[token](self.atom()) ** power
        return +CONSTANTS[token] if token in CONSTANTS else mpmath.mpf(VALUES.get(token, token))


def expression(draw: random.Random, depth: int) -> sympy.Expr:
    if not depth:
        numbers = [R(1, 2), R(-3, 4), R(1, 100), R(7, 3), R(25, 10**7), 10**9, -2, R(1, 6 * 10**6)]
        return sympy.S(draw.choice([a, b, t, s, t, sympy.pi, sympy.sqrt(3), *numbers]))
    x, y = expression(draw, depth - 1), expression(draw, draw.randrange(depth))
    bounded = x / (1 + x**2) if depth < 3 else a * t
    return draw.choice(
        [
            lambda: x + y,
            lambda: x - y,
            lambda: -x - a,
            lambda: x * y,
            lambda: x * y,
            lambda: x / (y or 1),
            lambda: (x or 1) ** draw.choice([2, -1, -2]),
            lambda: y * (x**2 + b) ** draw.choice([R(1, 2), R(-1, 2), R(3, 2), -a]),
            lambda: y * (t / 1000) ** Held(R(draw.choice([5, -1]), 2)),
            lambda: y * sympy.exp(-bounded),
            lambda: y * sympy.sin(bounded) ** draw.choice([1, 2]),
        ]
    )()


def test_random_expressions_read_back_whole_and_broken_into_lines() -> None:
    draw = random.Random(5)
    point = {x: R(VALUES[x.name]) for x in (a, b, t, s)}
    for _ in range(150):
        expr = expression(draw, draw.randint(1, 4))
        exact = expr.replace(Held, lambda x: x).xreplace(point).evalf(40)
        source = latex(expr)
        with mpmath.workdps(120):
            for written in (source, " ".join(breaking.lines(source, 12))):
                assert mpmath.almosteq(Reader(written).sum(), exact, 1e-25, 1e-80), (expr, written)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (
            R(1, 100) + t / 10**4 - t**2 * R(25, 10**9),
            r"0.01 + 10^{-4}\,t - 2.5 \times 10^{-8}\,t^{2}",
        ),
        (s / (s**2 + a * s + b), r"\frac{s}{s^{2} + a s + b}"),
        (1 - sympy.exp(-a * t / 2), "1 - e^{-a t/2}"),
        (sympy.LambertW(-a, -1), "W_{-1}(-a)"),
        (q.transform(q.flow), r"\tilde{\omega}(s)"),
        (q.cost_rate(q.replacement_time).diff(), r"C'(T_{\mathrm{p}})"),
        (sympy.Symbol("lambda_2") * sympy.Symbol("rate"), r"\lambda_{2}\,\mathit{rate}"),
        (sympy.Symbol("50%_a&b"), r"\text{50\%\_a\&b}"),
        (q.mean - sympy.Symbol("T"), r"T - T_{0}"),
    ],
)
def test_house_style(expr: sympy.Expr, expected: str) -> None:
    assert latex(expr) == expected


def test_a_weibull_law_keeps_its_shape_and_scale() -> None:
    assert sr.Weibull(2.5, 1000).survival.latex() == "e^{-(t/1000)^{2.5}}"


def test_the_last_decimal_is_rounded_once() -> None:
    for n in range(2, 60):
        root = sr.Exponential(1 / sympy.sqrt(n)).mean
        assert float(root.latex(6)) == float(f"{n**0.5:.6g}")


def test_lines_fit_and_start_with_a_sign() -> None:
    source = latex(sympy.exp(-t) * sum(R(k + 1, 7) * a**k * t**k for k in range(30)))
    first, *rest = breaking.lines(source, 30)
    assert len(rest) > 2
    assert all(line.startswith("{}+") for line in rest)
    assert max(map(measure.width, [first, *rest])) <= 30


def test_negative_exponents_read_as_they_are_written_by_hand():
    assert "^(-2/3)" in str(sr.Weibull("1/3", 2.5).hazard)
    assert "-(-" not in sr.from_survival("(1 + t/1.3)^(-2.5)").hazard.latex(digits=8)


def test_a_threshold_stays_beside_the_time():
    power = ((t - 10) / R("54.5995")) ** Held(R("2.71"))
    assert latex(power) == r"\left(\frac{t - 10}{54.5995}\right)^{2.71}"
