"""The reduced condition of age replacement has the roots of the general one, and prints short."""

import pytest
import sympy

import symrel as sr
from symrel.cli import main

VALUES = {"a": "0.3", "b": "2", "c": "1.7", "Cp": "1", "Cf": "20", "d": "0.1"}


def test_a_linear_flow_has_the_condition_of_the_textbook():
    law = sr.from_flow("a + b*t")
    best = sr.age_replacement(law, "Cp", "Cf")
    Cf, Cp, a, _ = best.parameters
    assert best.condition.lhs == sympy.exp(a * sr.t) * law.survival.expr
    assert best.condition.rhs == 1 - Cp / Cf


@pytest.mark.parametrize("discount", [{}, {"discount_rate": "d"}])
@pytest.mark.parametrize(
    "make",
    [
        lambda: sr.from_flow("a + b*t"),
        lambda: sr.from_flow("b*(1 - exp(-c*t))"),
        lambda: sr.from_survival("(b*exp(-c*t) - c*exp(-b*t))/(b - c)"),
        lambda: sr.Gamma(3, "b"),
    ],
)
def test_the_optimum_by_search_meets_the_reduced_condition(make, discount):
    best = sr.age_replacement(make(), "Cp", "Cf", **discount)
    values = {p: sympy.Rational(VALUES[p.name]) for p in best.parameters}
    gap = (best.condition.lhs - best.condition.rhs).subs(values)
    assert abs(gap.subs(sr.t, float(best.subs(values).time)).evalf()) < 1e-13


@pytest.mark.parametrize("flow", ["a + b*t", "a*(1 - exp(-c*t))"])
def test_no_line_of_the_report_is_absurdly_long(flow, capsys):
    assert main(["derive", "--flow", flow, "--cp", "Cp", "--cf", "Cf"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) < (210 if flow == "a + b*t" else 500)
    assert "  C(Tp) = (Cf - Cp)*f(Tp)/P(Tp)" in lines


def test_a_hazard_that_levels_off_bounds_the_ratio_of_the_costs():
    best = sr.minimal_repair(sr.from_hazard("a*(1 - exp(-b*t))"), "Cp", "Cf")
    Cf, Cp, a, b = best.parameters
    assert (Cp / Cf < a / b) in best.time.conditions
    assert best.baseline.expr == Cf * a


def test_a_switch_shows_no_type_in_the_help(capsys):
    main(["derive", "--help"])
    assert "bool" not in capsys.readouterr().out
