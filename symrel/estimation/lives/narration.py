"""The steps and the plain words that go with a law fitted to lives."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from symrel.estimation.lives.families import DEVIATION, MEAN
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Step, Table, Verbatim, equation, step
from symrel.narration.wording import say

if TYPE_CHECKING:
    from symrel.estimation.lives.fit import LifetimeFit
    from symrel.estimation.lives.goodness import Goodness
    from symrel.lifetimes.lifetime import Lifetime

METHOD_NAMES = {
    "likelihood": "maximum likelihood",
    "moments": "moments",
    "grouped": "grouped moments",
    "least squares": "least squares",
}
LEVEL = 0.05  # of a test that earns a warning
FEW_FAILURES = 10


def law_steps(law: Lifetime, title: str) -> tuple[Step, ...]:
    """The law's own steps, under a title that says where it came from."""
    first, *rest = law.derivation.steps
    return (replace(first, title=title), *rest)


def p_text(test: Goodness) -> str:
    if test.p_value is None:
        return "no p-value"
    relation = "≤" if test.simulations and test.p_value <= 1 / (test.simulations + 1) else "="
    return f"p {relation} {test.p_value:.2g}" + ("" if test.exact else " (approximate)")


def warnings(fit: LifetimeFit) -> tuple[str, ...]:
    found, sample = [], fit.sample
    if fit.is_bound:
        return (
            f"Nothing failed, so this law is a bound and no estimate: with {_one_sided(fit)} "
            "confidence the lives are at least this long, if the family and its shape are right.",
        )
    if fit.goodness.p_value is not None and fit.goodness.p_value <= LEVEL:
        found.append(f"The data reject the {fit.model.name} law: {p_text(fit.goodness)}.")
    if fit.is_last_resort:
        found.append(
            "The data fix no shape, so this law is taken for want of another. It does not show "
            "that the units do not age; give a known shape with --fix (fixed=)."
        )
    if sample.failures < FEW_FAILURES:
        found.append(f"The fit rests on few failures: {sample.failures}.")
    if fit.model.cumulative_hazard(fit.theta, sample.time.max(keepdims=True))[0] < 0.7:
        found.append(
            "Observation ends before half of the units would have failed, so the mean life "
            "depends on the family more than on the data."
        )
    return tuple(found)


def _one_sided(fit: LifetimeFit) -> str:
    return f"{50 * (1 + fit.confidence):.6g}%"


def data(fit: LifetimeFit) -> Block:
    sample = fit.sample
    words = "Of {lives} lives, {failures} end in failure"
    words += " ({found} of them between inspections)" if sample.is_inspected else ""
    words += " and {censored} are censored"
    words += "; {late} were watched from a later age than 0." if sample.entry.any() else "."
    words += " Ages count from the threshold {threshold}." if fit.threshold else ""
    return say(
        words,
        lives=len(sample),
        failures=sample.failures,
        found=int(sample.bracketed.sum()),
        censored=len(sample) - sample.failures,
        late=int((sample.entry > 0).sum()),
        threshold=sympy.Eq(sympy.Symbol("t_0"), fit.threshold),
    )


def parameters(fit: LifetimeFit, of: str = "") -> Table:
    """`of` says whose they are, since a table may float away from its section."""
    errors: dict[str, float | str] = {**(fit.standard_errors or {})}
    if errors:
        errors |= dict.fromkeys(fit.fixed, "fixed")
    rows = tuple(
        (name, letter, fit.parameters[name], *([errors[name]] if errors else []))
        for name, letter in fit.model.letters.items()
    )
    if fit.is_bound:
        caption = f"The {_one_sided(fit)} confidence bound on the {fit.model.name} law"
        return Table(Verbatim(caption + of), ("Parameter", "Letter", "Value"), rows)
    header = ("Parameter", "Letter", "Estimate", *(["Standard error"] if errors else []))
    caption = f"The {fit.model.name} law by {METHOD_NAMES[fit.method]}"
    return Table(Verbatim(caption + of), header, rows)


def comparison(fit: LifetimeFit) -> list[Block]:
    if not fit.alternatives:
        return []
    rows = tuple((repr(x.law), x.log_likelihood, x.aic) for x in (fit, *fit.alternatives))
    return [Table("The family of least AIC is taken", ("Law", "Log-likelihood", "AIC"), rows)]


def verdict(fit: LifetimeFit) -> Block:
    test = fit.goodness
    if test.p_value is None and (fit.is_bound or fit.sample.is_inspected):
        return say("There are too few failures or inspections to test the fit.")
    part = ", on {lives} lives drawn at random" if test.lives < len(fit.sample) else ""
    return say(
        "Test of fit ({test}" + part + "): {measure} {distance}, {p}.",
        test=test.test,
        measure="statistic" if fit.sample.is_inspected else "distance",
        lives=test.lives,
        distance=float(f"{test.statistic:.3g}"),
        p=p_text(test),
    )


def _bound_method(fit: LifetimeFit) -> list[Block]:
    i, n, t_i, e_i = sympy.symbols("i n t_i e_i")
    late = q.cumulative_hazard(e_i) if fit.sample.entry.any() else 0
    chance = sympy.nsimplify(round((1 - fit.confidence) / 2, 12), rational=True)
    return [
        say(
            "Unit {i} ran to age {t}{late} without failing. The bound is the law under which "
            "that has the chance {chance}:",
            i=i,
            t=t_i,
            late=say(" from age {e}", e=e_i) if late else "",
            chance=float(chance),
        ),
        equation(sympy.Sum(q.cumulative_hazard(t_i) - late, (i, 1, n)), sympy.log(1 / chance)),
    ]


def _inspected_method(fit: LifetimeFit) -> list[Block]:
    i, n, a, b, e = sympy.symbols("i n a_i b_i e_i")
    chance = q.survival(a) - q.survival(b)
    words = "Life {i} ends after age {a} and by age {b}, which is infinite for a survivor."
    if fit.sample.entry.any():
        chance /= q.survival(e)
        words += " It was watched from age {e}."
    if fit.sample.exact.age.size:
        words += " Where a failure was seen to happen, {f} takes the place of the difference."
    return [
        say(
            words + " The parameters maximise the log-likelihood",
            i=i,
            a=a,
            b=b,
            e=e,
            f=q.density(b),
        ),
        equation(sympy.Symbol("L"), sympy.Sum(sympy.log(chance), (i, 1, n)), fit.log_likelihood),
    ]


def method(fit: LifetimeFit) -> list[Block]:
    if fit.is_bound:
        return _bound_method(fit)
    if fit.sample.is_inspected:
        return _inspected_method(fit)
    if fit.method == "likelihood":
        i, n, t_i, e_i, delta = sympy.symbols("i n t_i e_i delta_i")
        term = delta * sympy.log(q.hazard(t_i)) - q.cumulative_hazard(t_i)
        late = q.cumulative_hazard(e_i) if fit.sample.entry.any() else 0
        return [
            say(
                "Life {i} ends at age {t}, with {delta} equal to 1 for a failure and 0 otherwise"
                + (", and was watched from age {e}" if late else "")
                + ". The parameters maximise the log-likelihood",
                i=i,
                t=t_i,
                delta=delta,
                e=e_i,
            ),
            equation(sympy.Symbol("L"), sympy.Sum(term + late, (i, 1, n)), fit.log_likelihood),
        ]
    blocks: list[Block] = []
    if fit.method == "grouped":
        edges, counts = fit.histogram
        rows = tuple(zip(edges.tolist(), edges[1:].tolist(), map(int, counts), strict=False))
        blocks.append(
            Table("Each life stands at the middle of its class", ("From", "To", "Lives"), rows)
        )
    mean, deviation = fit.moments
    return [
        *blocks,
        say("The sample has the mean and the standard deviation"),
        equation(MEAN, mean),
        equation(DEVIATION, deviation),
        say("The parameters solve"),
        *(equation(*sides) for sides in fit.model.moment_equations),
    ]


def _source_of_p(test: Goodness) -> list[Block]:
    if not test.simulations:
        return []
    words = (
        "The p-value comes from {count} samples that were drawn from the fitted law, "
        "watched as the data were, and fitted afresh."
    )
    return [say(words, count=test.simulations)]


def steps(fit: LifetimeFit) -> tuple[Step, ...]:
    return (
        step("The data", data(fit)),
        step(
            "Estimation",
            *method(fit),
            *comparison(fit),
            parameters(fit),
            say("The estimates are rounded, and all that follows is exact for the rounded values."),
        ),
        step(
            "Goodness of fit",
            verdict(fit),
            *_source_of_p(fit.goodness),
            *(say("{words}", words=words) for words in fit.warnings),
        ),
    )
