"""Fit a failure flow ω(t) to a record, and prove that it belongs to a law."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import Literal

import numpy as np
import sympy

from symrel import limits
from symrel.errors import InputError, PrecisionError
from symrel.estimation.flow import narration
from symrel.estimation.flow.ageing import ageing_p_value
from symrel.estimation.flow.bases import HIGHEST_DEGREE, SettlingBasis
from symrel.estimation.flow.cautions import cautions, on_power_law, on_ties
from symrel.estimation.flow.curves import curves
from symrel.estimation.flow.decimals import roundings
from symrel.estimation.flow.estimator import Findings, estimate_flow, failure_count, trend_of
from symrel.estimation.flow.evidence import design
from symrel.estimation.flow.exposure import EmpiricalFlow
from symrel.estimation.flow.goodness import GoodnessOfFit, goodness_of_fit
from symrel.estimation.flow.likelihood import Estimate
from symrel.estimation.flow.power import power_law
from symrel.estimation.flow.trend import TrendTest
from symrel.estimation.flow.window import record_end
from symrel.estimation.flow.window import sample as counts_by_age
from symrel.estimation.kaplan_meier import KaplanMeier
from symrel.estimation.lives.families import WEIBULL
from symrel.estimation.lives.fit import DIGITS
from symrel.estimation.maximum import NoEstimate
from symrel.estimation.rounding import significant
from symrel.estimation.threads import one_thread
from symrel.formula import exact
from symrel.formula.derivation import Derivation
from symrel.formula.symbols import t
from symrel.formula.text import text
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.flows import from_flow
from symrel.lifetimes.given import from_hazard
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.records.failures import EventLog, FailureRecords, IntervalTable


@dataclass(frozen=True, eq=False, repr=False)
class FlowFit:
    """A flow fitted to a record, the law that it gives, and the evidence for both.

    If `renewal`, `law` solves the renewal equation for `flow`. If not, `flow` is the intensity
    under minimal repair and `law` is that of the time to the first failure, whose hazard it is.
    """

    law: Lifetime
    flow: sympy.Expr  # ω(t), with exact decimal coefficients
    model: Literal["polynomial", "settling", "power"]
    # a₀, a₁, …; for a settling flow c, then p₀, p₁, …; for the power law its shape and scale
    coefficients: tuple[sympy.Rational, ...]
    decay: sympy.Rational | None  # β of a settling flow
    degree: int  # of the polynomial
    window: float  # the greatest age that was fitted
    positions: int
    empirical: EmpiricalFlow
    goodness: GoodnessOfFit
    trend: TrendTest
    ageing_p_value: float  # of "the hazard never rises"
    kaplan_meier: KaplanMeier | None  # of the gaps, where they are seen and follow one law
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]
    derivation: Derivation  # of the flow; `law.derivation` carries on from there
    # The floats behind a polynomial or a settling flow; the power law has none.
    _findings: Findings | None = field(default=None, kw_only=True)
    _estimate: Estimate | None = field(default=None, kw_only=True)

    @property
    def renewal(self) -> bool:
        """Whether a repair is taken to leave a unit as good as new."""
        return self.model != "power" and not self.trend.rejected

    def __repr__(self) -> str:
        reading = "" if self.renewal else ", minimal repair"
        return f"<FlowFit ω(t) = {text(self.flow)} on [0, {self.window:g}]{reading}>"


@one_thread()
def fit_flow(
    records: FailureRecords,
    *,
    degree: int | None = None,
    window: exact.Number = None,
    positions: int = 1,
    model: Literal["polynomial", "settling", "power"] = "polynomial",
) -> FlowFit:
    """Fit ω(t) to an event log or an interval table, as `read_failures` gives them.

    ω is a polynomial on the ages [0, window], or with `model="settling"` c + p(t)e^(−βt) on the
    whole record. It has the greatest likelihood among the flows with f ≥ 0 and P ≥ 0.
    `degree` and `window` are chosen from the data unless given. `positions` is the number of like
    parts in a unit, each of which is renewed on its own.

    With `model="power"`, ω is the intensity of the power law Λ = (t/scale)^shape under minimal
    repair, and `law` is Weibull(shape, scale).
    """
    _check(records, model)
    positions = whole_number(positions, "the number of positions", 1, limits.ROWS)
    if model == "power":
        if degree is not None or window is not None:
            raise InputError("the power law has no degree, and is fitted to the whole record")
        return _power_fit(records, positions)
    told, records = records, records.by_window() if isinstance(records, EventLog) else records
    if degree is not None:
        degree = whole_number(degree, "the degree of the fit", 0, HIGHEST_DEGREE)
    end = _window(window)
    findings = estimate_flow(
        records, degree=degree, end=end, positions=positions, settling=model == "settling"
    )
    data, fitted_until = findings.sample.flow, float(findings.sample.window)
    chosen, coefficients, decay, flow, law = _first_proved(findings, settling=model == "settling")
    basis, renewal = chosen.model.basis, chosen.model.renewal
    expected = design(basis, data) @ chosen.theta
    goodness = goodness_of_fit(data.failures, expected, basis.size + (decay is not None))
    units = len(told.units) if isinstance(told, EventLog) else told.units.max()
    grid = curves(basis, chosen.theta, renewal=renewal, end=fitted_until)
    warnings = (
        *cautions(findings, chosen, grid, goodness, parts=units * positions),
        *on_ties(records, positions),
        *_departures(findings, chosen, degree, end, model),
    )
    return FlowFit(
        law=law,
        flow=flow,
        model=model if renewal else "polynomial",
        coefficients=coefficients,
        decay=decay,
        degree=basis.degree,
        window=fitted_until,
        positions=positions,
        empirical=data,
        goodness=goodness,
        trend=findings.trend,
        ageing_p_value=findings.ageing_p_value,
        kaplan_meier=findings.kaplan_meier,
        remarks=tuple(narration.remarks(records, findings, chosen)),
        warnings=warnings,
        derivation=narration.derivation(
            told, findings, chosen, flow, goodness, positions=positions, warnings=warnings
        ),
        _findings=findings,
        _estimate=chosen,
    )


def _power_fit(records: FailureRecords, positions: int) -> FlowFit:
    try:
        if not failure_count(records):
            raise NoEstimate
        with np.errstate(all="ignore"):
            theta = power_law(records, positions).theta
    except NoEstimate:
        raise InputError(
            f"{records.source or 'the record'}: the power law has no estimate; it needs failures "
            "that do not all come at the start or at the end of the record"
        ) from None
    law = Weibull(*(significant(value, DIGITS) for value in theta))
    flow = law.hazard.expr
    split = records.by_window() if isinstance(records, EventLog) else records
    end = record_end(split)
    data = counts_by_age(split, positions, end, degree=1, restart=False).flow
    expected = data.at_risk * np.diff(WEIBULL.cumulative_hazard(theta, data.edges))
    goodness = goodness_of_fit(data.failures, expected, 2)
    trend = trend_of(split, positions)
    warnings = tuple(on_power_law(goodness, data.failures.sum()))
    return FlowFit(
        law=law,
        flow=flow,
        model="power",
        coefficients=(law.shape, law.scale),
        decay=None,
        degree=0,
        window=float(end),
        positions=positions,
        empirical=data,
        goodness=goodness,
        trend=trend,
        ageing_p_value=ageing_p_value(data),
        kaplan_meier=None,
        remarks=("A repair is taken to leave a unit as bad as old, so ω is also its hazard.",),
        warnings=warnings,
        derivation=narration.power_derivation(records, law, goodness, trend, warnings),
    )


def _first_proved(
    findings: Findings, *, settling: bool
) -> tuple[Estimate, tuple[sympy.Rational, ...], sympy.Rational | None, sympy.Expr, Lifetime]:
    """The best rounded flow that the exact algebra proves to be a law wherever it claims to be."""
    window = sympy.Rational(findings.sample.window)
    for candidate in findings.candidates:
        basis, renewal = candidate.model.basis, candidate.model.renewal
        decay = sympy.Rational(1 / basis.scale) if isinstance(basis, SettlingBasis) else None
        for decimals, rounded in roundings(candidate, findings.sample.evidence):
            coefficients = tuple(map(sympy.Rational, decimals))
            flow = _flow(coefficients, decay)
            try:
                if not renewal:
                    law = from_hazard(flow, window=window)
                else:
                    law = from_flow(flow, window=None if settling else window)
                cause = law.ending.cause
            except (InputError, PrecisionError):  # the grid missed a dip, or the proof is too hard
                continue
            if cause is (Cause.NONE if settling and renewal else Cause.WINDOW):
                return rounded, coefficients, decay, flow, law
    raise PrecisionError("no fitted flow could be proved to be a law; give another window")


def _flow(coefficients: tuple[sympy.Rational, ...], decay: sympy.Rational | None) -> sympy.Expr:
    if decay is None:
        return sympy.Add(*(a * t**k for k, a in enumerate(coefficients)))
    return coefficients[0] + _flow(coefficients[1:], None) * sympy.exp(-decay * t)


def _departures(
    findings: Findings, chosen: Estimate, degree: int | None, end: Fraction | None, model: str
) -> Iterator[str]:
    """Where the fit is not what was asked for."""
    window, basis = findings.sample.window, chosen.model.basis
    if model == "settling" and findings.trend.rejected:
        yield "A flow with a trend does not settle, so a polynomial is fitted instead."
    elif model == "settling" and degree is not None and basis.size == 1:
        yield f"No settling flow of degree {degree} is a law for all t, so a constant is fitted."
        return
    if degree is not None and basis.degree != degree:
        yield f"No flow of degree {degree} was proved admissible; degree {basis.degree} is used."
    if end is not None and window < end:
        yield f"The record ends at age {float(window):g}, so the window ends there too."


def _window(window: exact.Number) -> Fraction | None:
    if (end := exact.window(window)) is None:
        return None
    if end.free_symbols:
        raise InputError(f"the window must be a number, not {text(end)}")
    return Fraction(end.p, end.q) if end.is_Rational else significant(float(end), 15)


def _check(records: object, model: object) -> None:
    if not isinstance(records, EventLog | IntervalTable):
        raise InputError(
            f"fit_flow takes failure records, not a {type(records).__name__}; "
            "get them from read_failures"
        )
    if model not in ("polynomial", "settling", "power"):
        raise InputError(f"the model must be 'polynomial' or 'settling' or 'power', not {model!r}")


def whole_number(value: object, what: str, least: int, most: int) -> int:
    """`value`, if it is a whole number within bounds; `what` names it in the error."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    limits.check(int(value), most, what)
    return int(value)
