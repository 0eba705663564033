"""A whole formula as a checked routine: its range of t, its conditions and its accuracy."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy

from symrel.codegen import audit, tables
from symrel.codegen.lowering import Lowering
from symrel.codegen.routine import NAN, Routine, Untranslatable, call, choose, count, fold, number
from symrel.codegen.totals import with_open_integrals
from symrel.errors import AtomError, PrecisionError, UnsupportedError
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.laplace.delayed import DelayedSum
from symrel.formula.nodes.jumps import is_stepped
from symrel.formula.nodes.special import Special
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.formula.text import text

_MARGIN = 0.3  # of the promised error, for the times between those that are checked
_CAUTION = "Caution: "
_ACCURACY = "the relative error is below 1e-12, or no more than a few roundings of t cause."


@dataclass(frozen=True)
class Program:
    routine: Routine
    symbols: tuple[sympy.Symbol, ...]  # that its arguments stand for
    notes: tuple[str, ...]

    @property
    def cautions(self) -> list[str]:
        return [x.removeprefix(_CAUTION) for x in self.notes if x.startswith(_CAUTION)]


def assemble(formula: Formula, until: float) -> Program:
    """The routine for times up to `until`, with notes on where it holds and how it was checked."""
    opened = with_open_integrals(formula) if formula.parameters else None
    try:
        program = _checked(formula, until)
    except PrecisionError:
        if opened is None:
            raise
        program = _checked(opened, until)
    else:
        if program.cautions and opened is not None:
            with suppress(PrecisionError, UnsupportedError):
                program = _checked(opened, until)
    for caution in program.cautions:
        warnings.warn(f"in the exported code, {caution}", stacklevel=4)
    return program


def _checked(formula: Formula, until: float) -> Program:
    horizon = formula.horizon
    free = formula.term.symbols | (horizon.time.symbols if horizon else frozenset())
    timed = t in free or horizon is not None or (formula.name is not None and formula.name.has(t))
    parameters = tuple(sorted(free - {t}, key=str))
    symbols = (t, *parameters) if timed else parameters
    routine = Routine([sympy.Symbol(f"#{i:03}a") for i in range(len(symbols))])
    inputs = dict(zip(symbols, routine.arguments, strict=True))
    time = inputs.pop(t, sympy.S.Zero)
    lower = Lowering(routine, time, inputs)
    notes: list[str] = []
    is_tabled = timed and not parameters
    if is_tabled and audit.is_dear(formula.term):  # a table would need too many exact values
        with suppress(Untranslatable):
            lower.value(formula.term)
            is_tabled = False
    try:
        if is_tabled:
            end = min(until, floats.single(horizon.time, 0.0) if horizon else math.inf)
            notes += _numeric(formula.term, lower, end)
        else:
            routine.result = lower.value(formula.term)
        notes += _restrict(formula, lower, timed, until)
    except Untranslatable as error:
        advice = "give the parameters values first" if parameters else "use a table of values"
        raise UnsupportedError(
            f"this formula cannot be exported as code, since it holds {error}; {advice} "
            + ("(.subs or --set)" if parameters else "(symrel table)")
        ) from None
    if not is_tabled:
        _vouch(routine)
    if "integrand" in routine.roles:
        notes.append(
            "It integrates numerically on each call, and checks the result. That is no proof: a "
            "narrow peak far from the rest of the integrand may be missed."
        )
    if not is_tabled and routine.calls("lgamma"):
        notes.append("Gamma(x) for x in the thousands adds a relative error near 1e-16*x*log(x).")
    if "cost" in routine.roles:
        notes.append(
            "The least cost is found by a scan in steps of 2%, which is no proof. A saving below "
            "1e-12 counts as none."
        )
    if parameters or (timed and not is_tabled):
        notes += _try_parameters(formula, routine, parameters, timed, until)
    return Program(routine, symbols, tuple(notes))


def _numeric(term: Term, lower: Lowering, end: float) -> list[str]:
    """Set the result for a term without parameters, with a table wherever the formula fails."""
    if is_stepped(term) and _holds_steps(term):
        raise AtomError(
            "this formula jumps at every sum of the ages of its atoms, and a table in its code "
            "would misplace those jumps; evaluate it at the times that you need"
        )
    routine, time = lower.routine, lower.time
    try:
        routine.result = lower.value(term)
        if routine.adds_up:  # a table is quicker to run, and is checked throughout
            raise Untranslatable("a sum or an integral that has no closed form")
    except Untranslatable as error:
        routine.result = NAN
        if end == math.inf:
            raise UnsupportedError(
                f"this formula holds {error}, so its code interpolates a table; say up to which "
                "time it is needed, with until= (or --until)"
            ) from None
    exact = audit.full_survey(term, end)

    def failures(tolerance: float) -> list[int]:
        found = np.broadcast_to(routine(exact.times), exact.times.shape)
        return np.flatnonzero(exact.errors(found, tolerance)).tolist()

    notes, failed = [], failures(_MARGIN * audit.PROMISE)
    if failed and failed[-1] > 0:
        doubtful = [i for i in failures(_MARGIN / 2 * audit.PROMISE) if i]
        last = math.nextafter(end, math.inf) if end < math.inf else 2 * audit.LATEST
        edges = [audit.earliest(term, end), *exact.times[1:], last]
        low, high = float(edges[doubtful[0] - 1]), float(edges[doubtful[-1] + 1])
        table = tables.tabulate(term, low, min(high, end))
        rows, width = count(len(table) // tables.WIDTH), count(tables.WIDTH)
        looked_up = call("tabulated", time, routine.bind(table, "Table"), rows, width)
        direct = routine.bind(routine.result)
        result = choose(call("at_most", time, high), looked_up, NAN if high == last else direct)
        result = choose(call("less", time, low), NAN if doubtful[0] == 1 else direct, result)
        routine.result = result
        notes.append(
            f"From t = {low:.3g} to {high:.3g} it interpolates exact values, since the formula "
            "cannot be summed there in double precision."
        )
        if doubtful[0] == 1 and low > audit.EARLIEST:
            notes.append("Between t = 0 and the start of that table, the result is NaN.")
    if failures(audit.PROMISE)[:1] == [0]:
        start = number(float(exact.values[0]))
        routine.result = choose(call("equal", time, 0), start, routine.bind(routine.result))
    if failed and (left := failures(audit.PROMISE)):
        raise PrecisionError(
            f"code for this formula would miss a relative error of {audit.PROMISE:g} at "
            f"t = {exact.times[left[0]]:.6g}; use a table of values (symrel table)"
        )
    if term.error:
        return [*notes, f"It is a numeric solution, with a relative error near {term.error:.0e}."]
    where = f"{exact.times.size} times up to {exact.times[-1]:.3g}"
    return [*notes, f"Checked against exact values at {where}: {_ACCURACY}"]


def _restrict(formula: Formula, lower: Lowering, timed: bool, until: float) -> list[str]:
    """Make the result NaN outside the range and the conditions in which the formula holds."""
    routine, time, horizon, notes = lower.routine, lower.time, formula.horizon, []
    result, valid = routine.bind(routine.result), []
    if horizon is not None:
        edge = Lowering(routine, time, lower.parameters, reach=time)
        tau = routine.bind(edge.value(horizon.time))
        where = f", where {horizon.reason}" if horizon.reason else ""
        value = "" if horizon.time.symbols else f" t = {floats.single(horizon.time, 0.0):.10g}"
        if horizon.beyond is None:
            valid.append(call("at_most", time, tau))
            notes.append(f"Past the horizon{value}{where}, the result is NaN.")
        else:
            result = choose(call("less", time, tau), result, edge.value(horizon.beyond))
            if horizon.time.symbols:
                valid.append(call("at_most", 0, tau))
            notes.append(f"Past the horizon{value}{where}, the result is the true, final value.")
    needs = [t >= 0] if timed else []
    if timed and until < math.inf:
        needs.append(t <= sympy.Rational(repr(until)))
    known = {t: time, **lower.parameters}
    for p in lower.parameters:
        if p.is_nonnegative or p.is_nonpositive:
            needs.append((sympy.Ge if p.is_nonnegative else sympy.Le)(p, 0, evaluate=False))
    write = Lowering(routine, time, known).write
    valid += map(write, needs)
    checked = []
    for condition in formula.requires:
        if not condition.has(t) and condition.free_symbols <= known.keys():
            with suppress(Untranslatable):
                valid.append(write(condition))
                checked.append(condition)
    if valid:
        result = choose(fold("both", dict.fromkeys(valid)), routine.bind(result), NAN)
    if needs := needs + checked:
        notes.append(f"The result is NaN unless {', '.join(map(text, dict.fromkeys(needs)))}.")
    if unchecked := [x for x in formula.requires if x not in checked]:
        notes.append(f"The caller must see that {', '.join(map(text, unchecked))}.")
    routine.result = result
    return notes


def _vouch(routine: Routine) -> None:
    """Make the result NaN where the errors of roots and totals move it by more than is promised."""
    if not routine.doubts:
        return
    routine.result = found = routine.bind(routine.result)
    moves = []
    for x, error in routine.doubts.items():
        other = routine.result_with({x: routine.bind(x + 2 * error)})
        moves.append(choose(call("equal", other, found), 0, call("absolute", other - found)))
    is_close = call("at_most", sympy.Add(*moves), audit.PROMISE * call("absolute", found))
    routine.result = choose(is_close, found, NAN)


def _try_parameters(
    formula: Formula,
    routine: Routine,
    parameters: tuple[sympy.Symbol, ...],
    timed: bool,
    until: float,
) -> list[str]:
    """Check a routine with parameters at trial values. A loss at ordinary values is an error."""
    if formula.origin is not None and not formula.origin.parameters <= set(parameters):
        formula = replace(formula, origin=None)
    is_quick = "integrand" not in routine.roles and not (timed and audit.is_dear(formula.term))
    trials = audit.trials(formula, parameters, timed, extremes=is_quick)
    if not trials:
        return [_caution("no valid values of the parameters were found to check it with.")]
    times = np.concatenate([trial.survey.times for trial in trials])
    sizes = [trial.survey.times.size for trial in trials]
    columns = np.repeat([trial.parameters for trial in trials], sizes, axis=0).T
    found = np.broadcast_to(routine(times, *columns) if timed else routine(*columns), times.shape)
    worst, place, gaps = 0.0, "", bool(routine.doubts)
    results = list(zip(trials, np.split(found, np.cumsum(sizes)[:-1]), strict=True))
    # Code that checks itself may decline some ordinary values, but not most of them.
    usual = np.concatenate(
        [ours[np.isfinite(x.survey.values)] for x, ours in results if x.is_ordinary]
    )
    may_decline = bool(routine.doubts) and np.isnan(usual).sum() < 0.6 * usual.size
    for trial, values in results:
        x = trial.survey.times
        errors = np.where(x <= until, trial.survey.errors(values, audit.PROMISE), 0.0)
        errors[np.isnan(values) & (x == 0) & timed] = 0.0  # a limit such as 0·∞, left as NaN
        if may_decline:
            errors[np.isnan(values)] = 0.0
        ordinary = np.where(trial.is_ordinary & (x <= 30), errors, 0.0)
        gaps |= bool(np.isnan(values[x <= until]).any())
        errors = ordinary if ordinary.any() else np.where(np.isnan(values), 0.0, errors)
        if ordinary.any() or errors.max() > worst:
            worst = errors.max()
            given = [f"{p} = {v:.9g}" for p, v in zip(parameters, trial.parameters, strict=True)]
            place = ", ".join([f"t = {x[errors.argmax()]:.3g}", *given] if timed else given)
        if ordinary.any():
            raise PrecisionError(
                f"code for this formula would have a relative error of {worst:.0e} at {place}; "
                "give the parameters values first (.subs or --set)"
            )
    checked = f"Checked against exact values for {len(trials)} choices of the parameters"
    if not parameters:
        checked = f"Checked against exact values at {times.size} times"
    notes = ["Where double precision cannot give the value, the result is NaN."] if gaps else []
    if not worst:
        return [*notes, f"{checked}: {_ACCURACY}"]
    loss = f"digits are lost at extreme values: the relative error is {worst:.0e} at {place}."
    return [*notes, f"{checked}.", _caution(loss)]


def _caution(message: str) -> str:
    return _CAUTION + message


def _holds_steps(term: Term) -> bool:
    return any(isinstance(x, Special) and isinstance(x.family, DelayedSum) for x in term.nodes())
