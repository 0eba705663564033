"""The steps and the plain words that go with the factor model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symrel.estimation.lives.narration import FEW_FAILURES, LEVEL, METHOD_NAMES, law_steps
from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Step, Table, Verbatim, equation, step
from symrel.formula.symbols import t
from symrel.narration.wording import say

if TYPE_CHECKING:
    from symrel.estimation.causes.fit import CauseFit

DUE = sympy.Symbol("t_m")
_alpha, _beta, _eta = sympy.symbols("alpha_i beta_i eta_i")
_hazard, _alone, _among = map(sympy.Function, ("lambda_i", "F_i", "Q_i"))


def warnings(fit: CauseFit) -> tuple[str, ...]:
    found = []
    for x in fit.causes.values():
        if not x.has_shape:
            found.append(
                f"{x.name}: the failures fix no shape, so the hazard is taken as constant."
            )
        elif x.failures < FEW_FAILURES:
            found.append(f"{x.name}: the hazard rests on few failures: {x.failures}.")
        if x.p_value is not None and x.p_value < LEVEL / len(fit.causes):
            found.append(
                f"{x.name}: the counts reject the fitted hazard, p = {x.p_value:.2g} (approximate)."
            )
    last = float(fit.intervals.end[-1])
    if fit.maintenance_time is not None and float(fit.maintenance_time) > last:
        found.append(f"Maintenance falls past the age {last:.6g}, where the data end.")
    return tuple(map(Verbatim, found))


def hazards(fit: CauseFit) -> Table:
    data = fit.intervals
    columns = [data.start, data.end, data.exposure / (data.end - data.start), *data.hazards]
    rows = tuple(zip(*(column.tolist() for column in columns), strict=True))
    return Table("Interval hazards", ("From", "To", "Mean at risk", *fit.causes), rows)


def parameters(fit: CauseFit) -> Table:
    rows = tuple(
        (x.name, x.failures, x.shape, x.scale, x.alpha, x.p_value and float(f"{x.p_value:.2g}"))
        for x in fit.causes.values()
    )
    header = ("Cause", "Failures", _beta, _eta, _alpha, "Approximate p")
    return Table(f"Weibull hazards by {METHOD_NAMES[fit.method]}", header, rows)


def factors(fit: CauseFit) -> list[Block]:
    j, m, weight = sympy.symbols("j m a_j")
    value, base = sympy.Function("y_j")(t), sympy.Function("lambda_0")(t)
    rows = tuple((x.name, x.weight, x.value) for x in fit.factors)
    return [
        Table("Each is measured from the conditions of the data", ("Factor", weight, value), rows),
        equation(
            q.hazard(t) / base,
            sympy.exp(sympy.Sum(weight * value, (j, 1, m))),
            Formula(fit.law.multiplier),
            label="factors",
        ),
    ]


def ranking(fit: CauseFit) -> Table:
    age = float(fit.at)
    whole = fit.law.cdf(age)
    rows = tuple(
        (x.name, x.alone(age), x.among(age), f"{x.among(age) / whole:.1%}" if whole else None)
        for x in fit.ranking
    )
    return Table(
        f"Probability of failure by age {age:.12g}",
        ("Cause", "Alone", "Among the others", "Share"),
        (*rows, ("All", None, whole, "100.0%")),
    )


def maintenance(fit: CauseFit) -> list[Block]:
    condition = sympy.Eq(q.survival(DUE), fit.level)
    if fit.maintenance_time is None:
        return [say("{condition} is not reached before the window ends.", condition=condition)]
    return [
        say("Maintenance is due when {condition}:", condition=condition),
        equation(DUE, fit.maintenance_time, label="maintenance"),
    ]


def _method(fit: CauseFit) -> str:
    if fit.method == "least squares":
        return "Its means over the intervals are fitted to the interval hazards by least squares."
    if fit.intervals.sample is not None:
        return "It maximises the likelihood of the single lives, which the other causes censor."
    if fit.intervals.entering is None:
        return "It maximises the Poisson likelihood of the counts."
    return "The hazards together maximise the multinomial likelihood of the counts."


def steps(fit: CauseFit) -> tuple[Step, ...]:
    power = _alpha * _beta * t ** (_beta - 1)
    spent = sympy.Integral(_hazard(u), (u, 0, t))
    corrected = [say("From here on each hazard {h} includes this multiplier.", h=_hazard(t))]
    return (
        step(
            "Interval hazards",
            say(
                "The causes act independently, and the first to strike ends the unit's life. The "
                "hazard of a cause in an interval is its failures over the time at risk there."
            ),
            hazards(fit),
        ),
        step(
            "A hazard for each cause",
            say("With {alpha}, each cause has the hazard", alpha=sympy.Eq(_alpha, _eta**-_beta)),
            equation(_hazard(t), power, label="cause-hazard"),
            say(_method(fit) + " The shapes and scales are then rounded, and taken as exact."),
            parameters(fit),
            say("The p-values are those of Pearson's test over the intervals."),
            *(say("{words}", words=words) for words in fit.warnings),
        ),
        *([step("Operating factors", *factors(fit), *corrected)] if fit.factors else []),
        *law_steps(fit.law, "The law"),
        step(
            "The weakest points",
            say("If it acted alone, a cause would end a life by age {t} with probability", t=t),
            equation(_alone(t), 1 - sympy.exp(-spent), label="alone"),
            say("Among the others it must strike first, which it does with probability"),
            equation(
                _among(t), sympy.Integral(_hazard(u) * q.survival(u), (u, 0, t)), label="among"
            ),
            say("Only the latter sum to {Q}.", Q=q.cdf(t)),
            ranking(fit),
        ),
        step("Maintenance", *maintenance(fit)),
    )
