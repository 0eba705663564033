"""The steps and the plain words that go with a law, written from its own formulas."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import TYPE_CHECKING

import sympy

from symrel.algebra import scalars
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.real_form import ROOT
from symrel.algebra.roots import SumOverRoots
from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.core import Formula
from symrel.formula.derivation import (
    Block,
    Equation,
    Paragraph,
    Piece,
    Step,
    Verbatim,
    equation,
    step,
)
from symrel.formula.symbols import s, t
from symrel.lifetimes.ending import Cause
from symrel.narration.wording import say

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime

SURVIVORS_TO_WARN = 0.05
RENEWAL_EQUATION = equation(
    q.flow(t),
    q.density(t) + sympy.Integral(q.density(u) * q.flow(t - u), (u, 0, t)),
    label="renewal",
)


def shown(formula: Formula, *through: sympy.Expr, label: str) -> Equation:
    """name = … = formula."""
    return equation(formula.name, *through, formula, label=label)


def curves(law: Lifetime) -> list[Block]:
    return [
        shown(law.survival, label="survival"),
        shown(law.cdf, 1 - q.survival(t), label="cdf"),
        shown(law.density, label="density"),
        shown(law.hazard, q.density(t) / q.survival(t), label="hazard"),
    ]


def described(law: Lifetime) -> Piece:
    """Weibull(shape = β, scale = 1000), with its parameters as mathematics where they are that."""
    given = [
        (f.name, getattr(law, f.name)) for f in fields(law) if getattr(law, f.name) != f.default
    ]
    if not given or not all(isinstance(x, sympy.Expr) and not x.has(t) for _, x in given):
        return Verbatim(repr(law))
    pieces: list[Piece] = []
    for name, value in given:
        pieces += [", " if pieces else f"{type(law).__name__}(", f"{name}\xa0=\xa0", value]
    return Paragraph((*pieces, ")"))


def definition(law: Lifetime, words: str = "The time to failure follows the law {law}.") -> Step:
    opening = say(
        words + " Its survival and distribution functions, density and hazard are",
        law=described(law),
    )
    return step("Assumptions", opening, *curves(law), *_conditions(law))


def _conditions(law: Lifetime) -> list[Block]:
    needed = [c for c in law.survival.conditions + law.density.conditions if not c.has(t)]
    if not needed:
        return []
    return [say("They hold provided that"), *(equation(c) for c in dict.fromkeys(needed))]


def partial_fractions(name: sympy.FunctionClass, function: ExpPolynomial) -> list[Block]:
    """The factors of the denominator, and the expansion over them if there are several."""
    parts = function.parts
    blocks: list[Block] = []
    if len(parts) > 1:
        fractions = [p.top.to_sympy(s) / p.factor.to_sympy(s) ** p.multiplicity for p in parts]
        blocks += [
            say("Over the factors of its denominator the transform splits into"),
            equation(q.transform(name), sympy.Add(*fractions), label="partial-fractions"),
        ]
    elif parts and parts[0].multiplicity == 1 and parts[0].factor.degree > 1:
        blocks += _one_factor(q.transform(name), parts[0])
    if any(part.multiplicity > 1 for part in parts):
        rule = "A pole {r} of order {m} contributes a polynomial of degree {n} in {t} times {wave}."
    else:
        rule = "Each simple pole {r} contributes its residue times {wave}."
    r, m = ROOT, sympy.Dummy("m")
    blocks.append(say(rule, r=r, m=m, n=m - 1, t=t, wave=sympy.exp(r * t)))
    if any(part.factor.degree > 1 for part in parts):
        blocks.append(say("Any pair of complex poles combines into a real cosine and sine."))
    return blocks


def _one_factor(name: sympy.Expr, part: Part) -> list[Block]:
    """The poles of a transform whose denominator does not split."""
    top, bottom = part.top, part.factor
    if bottom.degree == 2:
        centre = bottom[1] / 2
        square = (s + scalars.to_sympy(centre)) ** 2 + scalars.to_sympy(bottom[0] - centre * centre)
        words, form = (
            "Completing the square in the denominator shows the poles:",
            top.to_sympy(s) / square,
        )
    else:
        residue = top.to_sympy(ROOT) / bottom.derivative().to_sympy(ROOT)
        poles = sympy.PurePoly(bottom.to_sympy(ROOT), ROOT, expand=False)
        # `_new` leaves the sum as it stands, where `new` would add it up again.
        form = SumOverRoots._new(poles, sympy.Lambda(ROOT, residue / (s - ROOT)))
        words = "The denominator does not factor further, so the expansion runs over its roots:"
    return [say(words), equation(name, form, label="partial-fractions")]


def flow_to_law(law: Lifetime, flow: ExpPolynomial, survival: ExpPolynomial) -> list[Step]:
    omega, f = q.transform(q.flow), q.transform(q.density)
    return [
        flow_assumptions(law),
        step(
            "Laplace transform",
            say("The transform turns the convolution into a product:"),
            equation(omega, f + f * omega, label="transformed"),
            say("The transform of the flow is"),
            equation(omega, flow.transform.to_sympy(s), label="flow-transform"),
        ),
        step(
            "Algebraic solution",
            say("Solving for the density, and integrating it for the survival function, gives"),
            equation(
                f,
                omega / (1 + omega),
                (-survival.derivative()).transform.to_sympy(s),
                label="density-transform",
            ),
            equation(
                q.transform(q.survival),
                (1 - f) / s,
                survival.transform.to_sympy(s),
                label="survival-transform",
            ),
        ),
        step("Partial fractions", *partial_fractions(q.survival, survival)),
        step(
            "Inversion",
            say("Term by term, the survival and distribution functions, density and hazard are"),
            *curves(law),
            *_conditions(law),
        ),
    ]


def flow_assumptions(law: Lifetime) -> Step:
    return step(
        "Assumptions",
        say("Each failed unit is at once replaced by a new one. The failure flow is"),
        shown(law.flow, label="flow"),
        say(
            "and the density {f} of the time to failure solves the renewal equation", f=q.density(t)
        ),
        RENEWAL_EQUATION,
    )


def law_to_flow(law: Lifetime) -> list[Step]:
    omega, f = q.transform(q.flow), q.transform(q.density)
    density, flow = law.density.term.exponentials, law.flow.term.exponentials
    assert density is not None and flow is not None
    return [
        step(
            "Laplace transform",
            say("When each failed unit is renewed, the failure flow solves"),
            RENEWAL_EQUATION,
            say("The transform of the density is"),
            equation(f, density.transform.to_sympy(s), label="density-transform"),
            say("and the convolution becomes a product, so"),
            equation(omega, f / (1 - f), flow.transform.to_sympy(s), label="flow-transform"),
        ),
        step("Partial fractions", *partial_fractions(q.flow, flow)),
        step(
            "Inversion",
            say("Term by term, the flow and the expected number of failures are"),
            shown(law.flow, label="flow"),
            shown(law.renewal_function, label="renewal-function"),
        ),
    ]


def range_and_mean(law: Lifetime) -> list[Step]:
    cause, tau = law.ending.cause, q.horizon
    if cause is Cause.NONE:
        whole = sympy.Integral(q.survival(t), (t, 0, sympy.oo))
        opening = say("The formulas hold for all {t}, and the mean life is", t=t >= 0)
        return [step("Mean life", opening, shown(law.mean, whole, label="mean"))]
    happens = {
        Cause.ENDED: "{P} reaches zero and the law ends",
        Cause.NEGATIVE_DENSITY: "{f} turns negative",
        Cause.WINDOW: "the window ends",
        Cause.UNSOLVED: Cause.UNSOLVED.value,
        Cause.OPEN: "{P} reaches zero or {f} turns negative, whichever comes first",
    }[cause]
    validity = step(
        "Range of validity",
        say(
            "The formulas describe a law up to the horizon {tau}, where " + happens + ":",
            tau=tau,
            P=q.survival(t),
            f=q.density(t),
        ),
        shown(law.horizon, label="horizon"),
    )
    used = sympy.Integral(q.survival(t), (t, 0, tau))
    blocks: list[Block] = [say(remark) for remark in _trap(law)]
    if cause is Cause.ENDED:
        blocks += [
            say("No unit outlives the horizon, so exactly"),
            shown(law.mean, used, label="mean"),
        ]
    else:
        blocks += [
            say(
                "Units may outlive the horizon, and nothing fixes their fate. The mean is at least"
            ),
            shown(law.mean_lower_bound, used, label="mean-bound"),
            say("If the survivors go on failing at the mean hazard seen so far, the estimate is"),
            shown(law.mean, q.limited_mean(tau) / q.cdf(tau), label="mean"),
        ]
        if cause is Cause.WINDOW:
            other = law.mean_estimate("end hazard")
            blocks += [
                say("If they keep the last hazard {h} instead, it is", h=q.hazard(tau)),
                shown(
                    other, q.limited_mean(tau) + q.survival(tau) / q.hazard(tau), label="mean-end"
                ),
            ]
    blocks += [say("{warning}", warning=warning) for warning in law.warnings]
    return [validity, step("Mean life", *blocks)]


def _trap(law: Lifetime) -> list[str]:
    """Why the textbook T = ∫P dt fails, for a law whose formal P has a zero transform at s = 0."""
    survival = law.survival.term.exponentials
    if survival is None or len(survival.parts) > 8 or survival.transform.top[0]:
        return []
    return [
        "The textbook integral of the survival function to infinity is zero or divergent here, "
        "because this flow never settles to a constant."
    ]


def remarks(law: Lifetime) -> tuple[str, ...]:
    cause = law.ending.cause
    if cause is Cause.NONE:
        if law.lasting_share:
            return (
                f"The formulas hold for all t. A share {law.lasting_share:.6g} of the units never "
                "fails, so the mean life is infinite.",
            )
        if not law.parameters and math.isinf(law.mean()):
            return ("The formulas hold for all t, and the mean life is infinite.",)
        return ("The formulas hold for all t, so T = ∫P dt is exact.",)
    validity = f"The formulas hold up to the horizon τ, where {cause.value}."
    if cause is Cause.ENDED:
        return validity, *_trap(law), "No unit outlives τ, so T = ∫P dt from 0 to τ is exact."
    return (
        validity,
        *_trap(law),
        "Units may outlive τ, so only the bound T ≥ U(τ) = ∫P dt from 0 to τ is exact. "
        f"T is an estimate that assumes: {law.mean.assumption}.",
    )


def warnings(law: Lifetime) -> tuple[str, ...]:
    if law.parameters or law.ending.is_complete:
        return ()
    left = law.survival(law.horizon)
    if left <= SURVIVORS_TO_WARN:
        return ()
    return (
        f"{left:.1%} of the units outlive the horizon, so the mean life rests on an assumption.",
    )
