"""Fit a failure flow ω(t) to a record, and prove that it belongs to a law."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import sympy

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.flow import cautions
from symrel.estimation.flow.ageing import ageing_p_value
from symrel.estimation.flow.bases import HIGHEST_DEGREE, NO_POLYNOMIAL
from symrel.estimation.flow.candidates import fit_candidates
from symrel.estimation.flow.choice import Choice, choose
from symrel.estimation.flow.estimate import Request, estimate_flow
from symrel.estimation.flow.exposure import EmpiricalFlow, by_window, failure_count
from symrel.estimation.flow.goodness import GoodnessOfFit, goodness_of_fit
from symrel.estimation.flow.power import power_law
from symrel.estimation.flow.trend import TrendTest, trend_of
from symrel.estimation.flow.window import polynomial_sample, record_end
from symrel.estimation.kaplan_meier import KaplanMeier
from symrel.estimation.lives.families import WEIBULL
from symrel.estimation.lives.fit import DIGITS
from symrel.estimation.maximum import NoEstimate
from symrel.estimation.rounding import significant
from symrel.estimation.threads import one_thread
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation
from symrel.formula.text import text
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.records.failures import EventLog, FailureRecords

FlowModel = Literal["polynomial", "settling", "fractional", "power"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlowFit:
    """A flow fitted to a record, the law that it gives, and the evidence for both.

    If `renewal`, `law` solves the renewal equation for `flow`. If not, `flow` is the intensity
    under minimal repair and `law` is that of the time to the first failure, whose hazard it is.
    """

    law: Lifetime
    flow: sympy.Expr  # ω(t), with exact decimal coefficients
    model: FlowModel
    # a₀, a₁, …, after the c of a settling flow or the b of a fractional one; for the power law,
    # its shape and scale
    coefficients: tuple[sympy.Rational, ...]
    decay: sympy.Rational | None = None  # β of a settling flow
    exponent: sympy.Rational | None = None  # α of a fractional flow
    degree: int = 0  # of the polynomial; −1 if a fractional flow has none
    window: float  # the greatest age that was fitted
    positions: int
    empirical: EmpiricalFlow
    goodness: GoodnessOfFit
    trend: TrendTest
    ageing_p_value: float  # of "the hazard never rises"
    kaplan_meier: KaplanMeier | None = None  # of the gaps, where they are seen and follow one law
    remarks: tuple[Fact, ...]
    warnings: tuple[Fact, ...]
    _records: FailureRecords
    _choice: Choice | None = None  # the power law has none

    @property
    def renewal(self) -> bool:
        """Whether a repair is taken to leave a unit as good as new."""
        return self.model != "power" and not self.trend.rejected

    @cached_property
    def derivation(self) -> Derivation:
        """The steps from the record to the flow; `law.derivation` carries on from there."""
        return seam.derivation("flow", self)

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
    model: FlowModel = "polynomial",
) -> FlowFit:
    """Fit ω(t) to an event log or an interval table, as `read_failures` gives them.

    ω is a polynomial on the ages [0, window], or with `model="settling"` c + p(t)e^(−βt) on the
    whole record. It has the greatest likelihood among the flows with f ≥ 0 and P ≥ 0.
    `degree` and `window` are chosen from the data unless given. `positions` is the number of like
    parts in a unit, each of which is renewed on its own.

    With `model="fractional"`, ω is b·t^(α−1) plus a polynomial, with α fitted too. It suits early
    failures, for which α < 1. The degree −1 stands for no polynomial.

    With `model="power"`, ω is the intensity of the power law Λ = (t/scale)^shape under minimal
    repair, and `law` is Weibull(shape, scale).

    >>> import io
    >>> import symrel as sr
    >>> table = "start,end,failures,units\\n0,10,105,1000\\n10,20,115,1000\\n20,30,125,1000"
    >>> sr.fit_flow(sr.read_failures(io.StringIO(table)), degree=1)
    <FlowFit ω(t) = 0.01 + 0.0001*t on [0, 30]>
    """
    if not isinstance(records, FailureRecords):
        raise InputError(
            f"fit_flow takes failure records, not a {type(records).__name__}; "
            "get them from read_failures"
        )
    if model not in get_args(FlowModel):
        names = " or ".join(map(repr, get_args(FlowModel)))
        raise InputError(f"the model must be {names}, not {model!r}")
    positions = limits.whole_number(positions, "the number of positions", 1, limits.ROWS)
    if model == "power":
        if degree is not None or window is not None:
            raise InputError("the power law has no degree, and is fitted to the whole record")
        return _power_fit(records, positions)
    if degree is not None:
        lowest = NO_POLYNOMIAL if model == "fractional" else 0
        degree = limits.whole_number(degree, "the degree of the fit", lowest, HIGHEST_DEGREE)
    request = Request(by_window(records), positions, degree, _window(window), model)

    estimate = estimate_flow(request)
    choice = choose(fit_candidates(estimate), for_all_t=estimate.request.settling)

    fitted = choice.fitted
    counts = choice.sample.flow
    goodness = goodness_of_fit(counts.failures, fitted.expected, fitted.parameters)
    units = len(records.units) if isinstance(records, EventLog) else records.units.max()
    warnings = cautions.warnings(estimate, choice, goodness, parts=units * positions)
    return FlowFit(
        law=choice.law,
        flow=choice.flow,
        model=estimate.request.model,
        coefficients=choice.coefficients,
        decay=choice.decay,
        exponent=None if fitted.exponent is None else sympy.Rational(fitted.exponent),
        degree=fitted.basis.degree,
        window=float(choice.sample.window),
        positions=positions,
        empirical=counts,
        goodness=goodness,
        trend=estimate.trend,
        ageing_p_value=estimate.ageing_p_value,
        kaplan_meier=estimate.kaplan_meier,
        remarks=tuple(cautions.remarks(estimate, choice)),
        warnings=(*warnings, *cautions.on_request(request, estimate, choice)),
        _records=records,
        _choice=choice,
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
    unbroken = by_window(records)
    end = record_end(unbroken)
    counts = polynomial_sample(unbroken, positions, end, degree=1, restart=False).flow
    expected = counts.at_risk * np.diff(WEIBULL.cumulative_hazard(theta, counts.edges))
    goodness = goodness_of_fit(counts.failures, expected, 2)
    return FlowFit(
        law=law,
        flow=law.hazard.expr,
        model="power",
        coefficients=(law.shape, law.scale),
        window=float(end),
        positions=positions,
        empirical=counts,
        goodness=goodness,
        trend=trend_of(unbroken, positions),
        ageing_p_value=ageing_p_value(counts),
        remarks=(Fact("flow.power.remark"),),
        warnings=tuple(cautions.on_power_law(goodness, counts.failures.sum())),
        _records=records,
    )


def _window(window: exact.Number) -> Fraction | None:
    if (end := exact.window(window)) is None:
        return None
    if end.free_symbols:
        raise InputError(f"the window must be a number, not {text(end)}")
    return Fraction(end.p, end.q) if end.is_Rational else significant(float(end), 15)
