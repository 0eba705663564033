import subprocess
import sys

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, pi, sqrt

import symrel as sr
from symrel.algebra.constants import substitute
from symrel.formula.parsing.parser import parse
from symrel.formula.text import text

t = sr.t
a, b, lam = sympy.symbols("a b λ", positive=True)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0.01 + 1e-4*t", Rational(1, 100) + t / 10000),
        ("2t^2 − 3·t", 2 * t**2 - 3 * t),
        ("t² + t⁻¹", t**2 + 1 / t),
        ("ω(t) = 1 + e^(-t)", 1 + exp(-t)),
        ("λe^{-λt}", lam * exp(-lam * t)),
        ("a + bt", a + b * t),
        ("ate^(-bt)", a * t * exp(-b * t)),
        ("2(t + 1)(t − 1)", 2 * (t + 1) * (t - 1)),
        ("√2 t + π", sqrt(2) * t + pi),
        ("1.5×10⁻³", Rational(3, 2000)),
        ("1.0D-3", Rational(1, 1000)),
        ("-t^2", -(t**2)),
        ("2^3^2", 512),
        ("1/2 t", t / 2),
        ("t**2/2", t**2 / 2),
        ("a₀ + a₁t", sympy.Symbol("a0", positive=True) + sympy.Symbol("a1", positive=True) * t),
    ],
)
def test_formulas_as_people_type_them(typed, meant):
    assert sympy.expand(parse(typed) - meant) == 0


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "E", "S", "N", "I", "λ", "rate_1"])
def test_names_that_sympy_reserves_are_ordinary_positive_parameters(name):
    assert parse(f"{name}*t") == sympy.Symbol(name, positive=True) * t


def test_a_bare_e_is_a_coefficient_only_after_d():
    assert parse("t/e") == t / sympy.E
    assert len(parse("a + b*t + c*t^2 + d*t^3 + e*t^4").free_symbols) == 6


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("foo(t)", "foo is not known"),
        ("0,01 + t", "point"),
        ("t/2a", "denominator"),
        ("e^-2t", "exponent"),
        ("(t + 1", "missing"),
        ("t +", "missing"),
        ("2 3", "operator"),
        ("1/0", "zero"),
        ("sqrt(-1)", "not real"),
        ("log(-2)", "not a real"),
        ("cost", "ambiguous"),
        ("", "empty"),
        ("__import__('os').system('true')", "no meaning"),
        ("t.__class__", "no meaning"),
    ],
)
def test_unclear_or_hostile_text_is_refused_with_its_cause(typed, words):
    with pytest.raises(sr.InputError, match=words):
        parse(typed)


TOKENS = "t a e 2 0 0.5 9 1e999 + - * / ^ ( ) ( ) , < = "
TOKENS += "exp( log( sqrt( sin( gamma( Min( Piecewise(( ² √ π True &"


@settings(max_examples=600)
@given(st.lists(st.sampled_from(TOKENS.split()), max_size=12).map("".join) | st.text(max_size=12))
def test_only_our_own_errors_escape(typed):
    try:
        law = sr.from_flow(typed)
    except sr.SymrelError as error:
        assert str(error)
    else:
        assert isinstance(law, sr.Lifetime)


numbers = st.builds(Rational, st.integers(-50, 50), st.sampled_from([1, 3, 8, 24, 40, 1000, 10**7]))
formulas = st.recursive(
    numbers | st.sampled_from([t, a, pi]),
    lambda inner: (
        st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
        | st.builds(lambda x, y: x / (y**2 + 1), inner, inner)
        | st.builds(lambda c, x: c * sympy.cos(x * t), numbers, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(formulas)
def test_printed_text_reads_back_as_the_same_formula(expr):
    point = {t: Rational(7, 10), a: Rational(3, 7)}
    again = substitute(parse(text(expr)), point)
    assert float(again) == pytest.approx(float(expr.subs(point)), rel=1e-12, abs=1e-300)


PAST_THE_LIMITS = """
import resource, symrel as sr
sr.from_flow("t")
used = resource.getrusage(resource.RUSAGE_SELF)
with open("/proc/self/statm") as status:
    size = int(status.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 100 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(used.ru_utime + used.ru_stime) + 4,) * 2)
for text in [
    "9^9^9^9", "t^1000000", "1e999999999", "(" * 5000 + "t" + ")" * 5000, "-" * 5000 + "t",
    "(1 + t)^9999", "(t^9999)^9999", "exp(exp(exp(100)))", "gamma(10^9)", "1" * 50000,
    "exp(10^9*log(2*t))", "(10^999*t)^9999", "t^201", "t+" * 60000 + "t", "2^(t + 10^12)",
    "(a + b + c + d + f + g + h)^100",
]:
    try:
        sr.from_flow(text)
    except sr.LimitError:
        continue
    raise SystemExit(text[:40] + " was not refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time():
    done = subprocess.run([sys.executable, "-c", PAST_THE_LIMITS], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_too_many_digits_are_refused():
    with pytest.raises(sr.LimitError, match="digits"):
        sr.Exponential(1).survival.evalf(1, digits=10**9)
