import math

import pytest
import sympy
from flint import fmpq

from symrel.algebra import dominance, isolation, real_form
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.parsing.parser import parse
from symrel.formula.symbols import t


def brackets(text, low, high):
    found = isolation.sign_changes(from_sympy(parse(text)).enclose, fmpq(low), fmpq(high))
    return [(float(b.low), float(b.high), b.rises) for b in found]


def test_every_zero_of_a_sine_is_bracketed_in_order():
    found = brackets("sin(t)", 1, 40)
    assert len(found) == 12
    for k, (low, high, rises) in enumerate(found, 1):
        assert low < k * math.pi < high
        assert rises == (k % 2 == 0)


def test_a_narrow_dip_is_found_and_a_touch_is_not():
    assert [rises for *_, rises in brackets("(t - 2)^2 - 1e-30", 1, 3)] == [False, True]
    assert brackets("(t - 2)^2", 1, 3) == []


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("exp(-t)*(1 - cos(t))", None),
        ("exp(-t)*(1.001 + sin(5*t))", None),
        ("exp(-t) - exp(-1.00000000000000000001*t)", None),
        ("exp(-t) - 1e-30*exp(-t/2)", 60 * math.log(10)),
        ("exp(-t)*(0.999 + cos(t))", math.acos(-0.999)),
        ("t^5*(3 - t)", 3),
    ],
)
def test_first_negative_time(text, first):
    function = real_form.from_sympy(sympy.expand_mul(parse(text)), t)
    found = dominance.first_negative(dominance.Evaluator(function))
    assert found is None if first is None else float(found.low) <= first <= float(found.high)
