"""The steps from a sample of lives to a fitted law."""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from symrel.estimation.lives.families import DEVIATION, MEAN
from symrel.estimation.lives.fit import LifetimeFit, histogram
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Equation, Paragraph, Step, Table, equation
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.blocks import paragraph, rounded, table, tell, titled
from symrel.narration.wording import words

_i, _n, _age, _entry = sympy.symbols("i n t_i e_i")


def derivation(fit: LifetimeFit) -> Derivation:
    estimation = [*method(fit), *comparison(fit), parameters(fit), tell("lives.estimation.rounded")]
    test = [verdict(fit)]
    if fit.goodness.simulations:
        test.append(tell("lives.goodness.simulated", count=fit.goodness.simulations))
    steps = (
        titled("lives.data.title", data(fit)),
        titled("lives.estimation.title", *estimation),
        titled("lives.goodness.title", *test, *fit.warnings),
        *law_steps(fit.law, words("lives.fitted_law")),
    )
    return Derivation(words("lives.title", law=fit.model.title), steps)


def summary(fit: LifetimeFit) -> tuple[Block, ...]:
    return data(fit), *comparison(fit), parameters(fit), verdict(fit)


def law_steps(law: Lifetime, title: str) -> tuple[Step, ...]:
    """The law's own steps, under a title that says where it came from."""
    first, *rest = law.derivation.steps
    return (replace(first, title=title), *rest)


def _start(fit: LifetimeFit) -> str:
    """The last part of the key of a sentence that has a variant for delayed entry."""
    return "late_entry" if fit.sample.is_truncated else "from_new"


def data(fit: LifetimeFit) -> Paragraph:
    sample = fit.sample
    kind = "inspected" if sample.is_inspected else "exact"
    counts = tell(
        f"lives.data.{kind}.{_start(fit)}",
        lives=len(sample),
        failures=sample.failures,
        found=int(sample.bracketed.sum()),
        censored=len(sample) - sample.failures,
        late=int((sample.entry > 0).sum()),
    )
    if not fit.threshold:
        return counts
    threshold = sympy.Eq(sympy.Symbol("t_0"), fit.threshold)
    return paragraph(counts, tell("lives.data.threshold", threshold=threshold))


def method(fit: LifetimeFit) -> Iterator[Block]:
    if fit.is_bound:
        return _zero_failure_bound(fit)
    if fit.sample.is_inspected:
        return _likelihood_of_intervals(fit)
    return _likelihood(fit) if fit.method == "likelihood" else _moments(fit)


def _hazard_observed(fit: LifetimeFit) -> sympy.Expr:
    """Λ(tᵢ) − Λ(eᵢ), the cumulative hazard of life i while it was observed."""
    before = q.cumulative_hazard(_entry) if fit.sample.is_truncated else 0
    return q.cumulative_hazard(_age) - before


def _log_likelihood(fit: LifetimeFit, term: sympy.Expr) -> Equation:
    return equation(sympy.Symbol("L"), sympy.Sum(term, (_i, 1, _n)), fit.log_likelihood)


def _zero_failure_bound(fit: LifetimeFit) -> Iterator[Block]:
    chance = sympy.nsimplify(round((1 - fit.confidence) / 2, 12), rational=True)
    key = f"lives.no_failure.{_start(fit)}"
    yield tell(key, i=_i, age=_age, entry=_entry, chance=float(chance))
    yield equation(sympy.Sum(_hazard_observed(fit), (_i, 1, _n)), sympy.log(1 / chance))


def _likelihood(fit: LifetimeFit) -> Iterator[Block]:
    delta = sympy.Symbol("delta_i")
    life = tell(f"lives.likelihood.exact.{_start(fit)}", i=_i, age=_age, delta=delta, entry=_entry)
    yield paragraph(life, tell("lives.likelihood.maximised"))
    yield _log_likelihood(fit, delta * sympy.log(q.hazard(_age)) - _hazard_observed(fit))


def _likelihood_of_intervals(fit: LifetimeFit) -> Iterator[Block]:
    a, b = sympy.symbols("a_i b_i")
    chance = q.survival(a) - q.survival(b)
    if fit.sample.is_truncated:
        chance /= q.survival(_entry)
    life = [tell(f"lives.likelihood.inspected.{_start(fit)}", i=_i, a=a, b=b, entry=_entry)]
    if fit.sample.exact.age.size:
        life.append(tell("lives.likelihood.some_exact", density=q.density(b)))
    yield paragraph(*life, tell("lives.likelihood.maximised"))
    yield _log_likelihood(fit, sympy.log(chance))


def _moments(fit: LifetimeFit) -> Iterator[Block]:
    if fit.method == "grouped":
        edges, counts = histogram(fit.sample.time)
        rows = zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True)
        yield table("lives.histogram", rows)
    yield tell("lives.moments.of_sample")
    yield from map(equation, (MEAN, DEVIATION), fit.moments)
    yield tell("lives.moments.equations")
    for sides in fit.model.moment_equations:
        yield equation(*sides)


def parameters(fit: LifetimeFit) -> Table:
    law, letters = fit.model.title, fit.model.letters
    rows = [(name, letters[name], value) for name, value in fit.parameters.items()]
    if fit.is_bound:
        return table("lives.parameters.bound", rows, law=law, percent=fit.one_sided_percent)
    method = words(f"lives.method.{fit.method}")
    if fit.standard_errors is None:
        return table("lives.parameters.estimates", rows, law=law, method=method)
    errors = fit.standard_errors | dict.fromkeys(fit.fixed, words("lives.parameters.fixed"))
    with_errors = [(name, letter, value, errors[name]) for name, letter, value in rows]
    return table("lives.parameters.errors", with_errors, law=law, method=method)


def comparison(fit: LifetimeFit) -> Iterator[Table]:
    if fit.alternatives:
        rows = [(repr(x.law), x.log_likelihood, x.aic) for x in (fit, *fit.alternatives)]
        yield table("lives.comparison", rows)


def verdict(fit: LifetimeFit) -> Paragraph:
    test = fit.goodness
    if test.p_value is None and (fit.is_bound or fit.sample.is_inspected):
        return tell("lives.goodness.untested")
    found = {"test": test.test, "value": rounded(test.statistic, 3), "p": test.stated_p}
    if test.lives < len(fit.sample):
        return tell("lives.goodness.distance_of_part", lives=test.lives, **found)
    key = "lives.goodness.statistic" if fit.sample.is_inspected else "lives.goodness.distance"
    return tell(key, **found)
