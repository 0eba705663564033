"""The steps of the factor model: interval hazards, a hazard for each cause, and their ranking."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from symrel.estimation.causes.fit import MAINTENANCE_TIME, CauseFit
from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Piece, Table, Verbatim, equation
from symrel.formula.symbols import t
from symrel.narration.blocks import paragraph, rounded, shown, table, tell, titled
from symrel.narration.lives import law_steps
from symrel.narration.wording import words

_alpha, _beta, _eta = sympy.symbols("alpha_i beta_i eta_i")
_hazard, _alone, _among = map(sympy.Function, ("lambda_i", "F_i", "Q_i"))


def derivation(fit: CauseFit) -> Derivation:
    steps = [
        titled("causes.intervals.title", tell("causes.intervals.definition"), hazards(fit)),
        titled("causes.fit.title", *_estimation(fit), *map(Verbatim, fit.warnings)),
    ]
    if fit.factors:
        included = tell("causes.factors.included", hazard=_hazard(t))
        steps.append(titled("causes.factors.title", *factors(fit), included))
    steps += law_steps(fit.law, words("causes.law"))
    steps.append(titled("causes.ranking.title", *_probabilities(), ranking(fit)))
    steps.append(titled("causes.maintenance.title", *maintenance(fit)))
    return Derivation(words("causes.title"), tuple(steps))


def hazards(fit: CauseFit) -> Table:
    data = fit.intervals
    columns = [data.start, data.end, data.exposure / data.width, *data.hazards]
    found = table("causes.intervals", np.transpose(columns).tolist())
    return replace(found, header=(*found.header, *fit.causes))


def _estimation(fit: CauseFit) -> Iterator[Block]:
    if fit.method == "least squares":
        method = tell("causes.fit.least_squares")
    elif fit.intervals.sample is not None:
        method = tell("causes.fit.lives")
    elif fit.intervals.entering is None:
        method = tell("causes.fit.poisson")
    else:
        method = tell("causes.fit.multinomial")
    yield tell("causes.fit.hazard", alpha=sympy.Eq(_alpha, _eta**-_beta))
    yield equation(_hazard(t), _alpha * _beta * t ** (_beta - 1), label="cause-hazard")
    yield paragraph(method, tell("causes.fit.rounded"))
    yield parameters(fit)
    yield tell("causes.fit.test")


def parameters(fit: CauseFit) -> Table:
    rows = [
        (x.name, x.failures, x.shape, x.scale, x.alpha, x.p_value and rounded(x.p_value, 2))
        for x in fit.causes.values()
    ]
    return table(f"causes.parameters.{fit.method}", rows, alpha=_alpha, beta=_beta, eta=_eta)


def factors(fit: CauseFit) -> Iterator[Block]:
    j, m, weight = sympy.symbols("j m a_j")
    value = sympy.Function("y_j")(t)
    base = sympy.Function("lambda_0")(t)
    rows = [(x.name, x.weight, x.value) for x in fit.factors]
    multiplier = sympy.exp(sympy.Sum(weight * value, (j, 1, m)))
    yield table("causes.factors", rows, weight=weight, value=value)
    yield equation(q.hazard(t) / base, multiplier, Formula(fit.law.multiplier), label="factors")


def _probabilities() -> Iterator[Block]:
    """The net and the crude probability of failure by a cause."""
    yield tell("causes.ranking.alone")
    cumulative = sympy.Integral(_hazard(u), (u, 0, t))
    yield equation(_alone(t), 1 - sympy.exp(-cumulative), label="alone")
    yield tell("causes.ranking.among")
    incidence = sympy.Integral(_hazard(u) * q.survival(u), (u, 0, t))
    yield equation(_among(t), incidence, label="among")
    yield tell("causes.ranking.sum")


def ranking(fit: CauseFit) -> Table:
    age = float(fit.at)
    whole = fit.law.cdf(age)
    rows: list[tuple[Piece, ...]] = []
    for cause in fit.ranking:
        among = cause.among(age)
        share = f"{among / whole:.1%}" if whole else None
        rows.append((cause.name, cause.alone(age), among, share))
    rows.append((words("causes.ranking.all"), None, whole, "100.0%"))
    return table("causes.ranking", rows, age=age)


def maintenance(fit: CauseFit) -> Iterator[Block]:
    condition = sympy.Eq(q.survival(MAINTENANCE_TIME), fit.level)
    if fit.maintenance_time is None:
        yield tell("causes.maintenance.not_reached", condition=condition)
    else:
        yield tell("causes.maintenance.due", condition=condition)
        yield shown(fit.maintenance_time, label="maintenance")
