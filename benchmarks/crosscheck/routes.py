"""Every route from a symrel result to a number, held against the true value."""

import math
import traceback
from contextlib import contextmanager
from pathlib import Path

import mpmath
import numpy as np
import sympy

import symrel as sr

from .numerics import NoReference, mp
from .questions import availability_of
from .verdicts import Verdict

DIGITS = 20
_LAMBDIFIED = 1e-6  # floats cancel, and SciPy's quadrature aims at 1e-8
_AT_A_FLOAT = 1e-11  # the cost at a point that is rounded to a float


class Declined(Exception):
    """A route gives no value, in a way that the manual describes."""


def _mp(x):
    if isinstance(x, sympy.Basic):
        real, imaginary = x.as_real_imag() if x.is_number else (sympy.nan, 0)
        if not (real.is_Number and sympy.sympify(imaginary).is_Number) or real is sympy.nan:
            return mp.nan
        x = mp.mpc(real if real.is_finite else float(real), float(imaginary))
    x = mp.convert(x.item() if isinstance(x, np.ndarray | np.generic) else x)
    return mp.re(x) if abs(mp.im(x)) <= 1e-12 * abs(x) else mp.nan


def _agrees(got, truth, tolerance):
    if not mp.isfinite(truth.value) or not mp.isfinite(got):
        return got == truth.value
    return abs(got - truth.value) <= truth.error + tolerance * abs(truth.value)


def _exact(age):
    return None if age is None else sympy.Rational(age)


def _substituted(expression, values):
    return expression.subs({x: values[x.name] for x in expression.free_symbols if x.name in values})


def _holds(condition, values):
    """Whether a condition is known to hold."""
    try:
        condition = _substituted(condition, values)
        relations = condition.atoms(sympy.core.relational.Relational)
        decided = {x: x.func(sympy.N(x.lhs, DIGITS), sympy.N(x.rhs, DIGITS)) for x in relations}
    except TypeError as error:  # SymPy will not order a side that is complex or NaN
        raise Declined(str(error)) from error
    return condition.xreplace(decided) is sympy.true


def _lambdified(formula, values, truth):
    """In floats; and in mpmath if they miss, since the printed formula may cancel or overflow."""
    letters = sorted(formula.expr.free_symbols, key=str)
    try:
        function = sympy.lambdify(letters, formula.expr)
        got = function(*(np.float64(values[x.name]) for x in letters))
        if _agrees(_mp(got), truth, _LAMBDIFIED) or formula.expr.has(sympy.Integral):
            return got
    except ArithmeticError:
        pass
    with mpmath.workdps(60):
        function = sympy.lambdify(letters, formula.expr, "mpmath")
        return function(*(mpmath.mpf(values[x.name].p) / values[x.name].q for x in letters))


def _exported(formula, ages):
    """The exported Python function, and whether its heading warns that it loses digits."""
    until = 1.01 * max(ages) if ages else None
    try:
        code = formula.code("python", name="exported")
    except sr.SymrelError:
        if until is None:
            raise
        code = formula.code("python", name="exported", until=until)
    namespace = {}
    exec(code, namespace)  # noqa: S102
    return namespace["exported"], "# Caution: digits are lost" in code


class Examiner:
    """Asks one question of one law, and writes what it finds into `case`."""

    def __init__(self, case, announce, skipped):
        self.case, self.announce, self.skipped = case, announce, skipped

    @contextmanager
    def route(self, name, is_main=False):
        """Turns an exception into a verdict. A main route passes it on, which ends the case."""
        case = self.case
        case.step = name
        self.announce(case)
        try:
            yield
        except Declined as error:
            if not error.args:  # a main route within this one has ended the case
                raise
            case.side_refusals += ((name.split()[-1], str(error)),)
        except NoReference as error:
            case.note(Verdict.NO_REFERENCE, str(error))
        except sr.SymrelError as error:
            message = f"{type(error).__name__}: {error}"
            if is_main:
                verdict = Verdict.REFUSED_IN_LETTERS if case.has_letters else Verdict.REFUSED
                case.note(verdict, f"{name}: {message}")
                raise Declined from error
            case.side_refusals += ((name.split()[-1], message),)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}:{frame.lineno}"
            case.note(Verdict.TRACEBACK, f"{name}: {type(error).__name__} at {place}: {error}")
            if is_main:
                raise Declined from error

    def judge(self, is_right, formula, detail, is_cautioned=False):
        has_caveat = formula is not None and bool(formula.caveats)
        self.case.has_caveat |= has_caveat
        if not is_right:
            verdict = Verdict.WRONG_WITH_CAVEAT if has_caveat or is_cautioned else Verdict.WRONG
            self.case.note(verdict, f"{self.case.step}: {detail}")
        elif has_caveat:
            self.case.note(Verdict.RIGHT_WITH_CAVEAT)

    def compare(self, formula, got, truth, tolerance, age=None, is_cautioned=False):
        if formula is not None:
            tolerance += 2 * formula.error
        place = "" if age is None else f" at t = {age!r}"
        shown = mp.nstr(_mp(got), DIGITS) if not mp.isnan(_mp(got)) else str(got)[:80]
        detail = (
            f"gives {shown}{place}, not {mp.nstr(truth.value, DIGITS)} ± {float(truth.error):.0e}"
        )
        self.judge(_agrees(_mp(got), truth, tolerance), formula, detail, is_cautioned)

    def evaluated(self, label, formula, points, is_main=False):
        """The route through evalf. `points` pairs each age, or None, with its true value."""
        with self.route(f"{label} evalf", is_main):
            digits = min(DIGITS, int(-math.log10(formula.error))) if formula.error else DIGITS
            for age, truth in points:
                got = formula.evalf(_exact(age), digits=digits)
                self.compare(formula, got, truth, 10.0 ** (1 - digits), age)

    def in_numbers(self, label, formula, points):
        self.evaluated(label, formula, points, is_main=True)
        ages = [age for age, _ in points if age is not None]
        with self.route(f"{label} {'call' if ages else 'float'}", is_main=True):
            floats = formula(np.array(ages)) if ages else [float(formula)]
            for got, (age, truth) in zip(floats, points, strict=True):
                tiny = truth._replace(error=truth.error + 1e-305)
                self.compare(formula, got, tiny, 2e-13, age)
        if not formula.error:
            with self.route(f"{label} enclose"):
                for age, truth in points:
                    low, high = map(_mp, formula.enclose(_exact(age), digits=DIGITS))
                    is_inside = low - truth.error <= truth.value <= high + truth.error
                    bounds = f"[{mp.nstr(low, 24)}, {mp.nstr(high, 24)}]"
                    self.judge(is_inside, formula, f"{bounds} misses {mp.nstr(truth.value, 24)}")

    def as_expression(self, label, formula, points, letters):
        """The routes that do not derive the result again: SymPy's, and exported code."""
        letters = {name: sympy.Rational(text) for name, text in letters.items()}
        age, truth = points[len(points) // 2]
        values = letters if age is None else {**letters, "t": _exact(age)}
        holds = False
        with self.route(f"{label} conditions"):
            holds = all(_holds(x, values) for x in formula.conditions)
        if holds and "N" not in self.skipped:
            with self.route(f"{label} N"):
                got = sympy.N(_substituted(formula.expr, values), DIGITS)
                self.compare(formula, got, truth, 1e-13, age)
        if holds and "lambdify" not in self.skipped:
            with self.route(f"{label} lambdify"):
                self.compare(formula, _lambdified(formula, values, truth), truth, _LAMBDIFIED, age)
        if "export" not in self.skipped:
            with self.route(f"{label} export"):
                ages = [age for age, _ in points if age is not None]
                function, is_cautioned = _exported(formula, ages)
                arguments = [float(letters[x.name]) for x in sorted(formula.parameters, key=str)]
                takes_time = function.__code__.co_argcount > len(arguments)
                for age, truth in points:
                    got = function(*([age] if takes_time else []), *arguments)
                    if np.isnan(got) and (letters or not holds):
                        raise Declined("the code gives NaN")
                    tiny = truth._replace(error=truth.error + 1e-305)
                    self.compare(formula, got, tiny, 1e-10, age, is_cautioned)

    def formula(self, result, question, truth, letters, rebuild):
        ages = question.ages
        points = list(zip(ages, truth, strict=True)) if ages else [(None, truth)]
        numeric = result
        if letters:
            with self.route("F subs", is_main=True):
                numeric = with_values(result, **letters)
            with self.route("F rebuilt"):
                self.evaluated("F rebuilt", rebuild(), points)
        self.in_numbers("F", numeric, points)
        self.as_expression("F", result, points, letters)

    def optimum(self, result, question, best, letters, rebuild):
        numeric = result
        if letters:
            with self.route("F subs", is_main=True):
                numeric = with_values(result, **letters)
        choice = None
        with self.route("F.time float", is_main=True):
            choice = best.nearest(mp.mpf(float(numeric.time)))
        if choice is None:
            return
        is_finite = mp.isfinite(choice.time.value)
        with self.route("F.baseline assumption", is_main=True):
            assumption = numeric.baseline.assumption or ""
        truths = {"time": choice.time, "cost_rate": choice.cost}
        truths["baseline"] = best.baselines[bool(assumption) and "mean" not in assumption]
        if question.name == "greatest_availability" and choice.cost:
            truths["availability"] = availability_of(choice.cost)
        truths = {name: [(None, truth)] for name, truth in truths.items() if truth}
        for name, points in truths.items():
            with self.route(f"F.{name} formula", is_main=True):
                formula = getattr(numeric, name)
            self.in_numbers(f"F.{name}", formula, points)
        with self.route("F outcome", is_main=True):
            expected = {"OPTIMUM"} if is_finite else best.outcomes
            # An outcome that is stated in letters must hold for every value of them.
            for stated in (numeric, result):
                name = stated.outcome.name
                is_right = name in expected or (stated is not numeric and name == "CONDITIONAL")
                self.judge(is_right, stated.time, f"is {name}, not {' or '.join(expected)}")
        if len(best.choices) > 1:
            return
        if letters:
            with self.route("F.time rebuilt"):
                self.evaluated("F.time rebuilt", rebuild().time, truths["time"])
        for name in sorted(truths.keys() & {"time", "cost_rate"}):
            with self.route(f"F.{name} formula"):
                self.as_expression(f"F.{name}", getattr(result, name), truths[name], letters)

    def minimum(self, result, question, search, letters, rebuild):
        """The value must be the cost at the point, and no point that was tried may be cheaper."""
        with self.route("F subs", is_main=True):
            numeric = with_values(result, **letters)
        truth = None
        with self.route("F float", is_main=True):
            point, value = (getattr(numeric, name) for name in search.names)
            place = [mp.mpf(float(x)) for x in (point if isinstance(point, tuple) else [point])]
            got, least = mp.mpf(float(value)), search.least
            found = f"gives {mp.nstr(got, 12)} at {mp.nstr(place, 12)}"
            rival = f"{mp.nstr(least.value, 12)} at {mp.nstr(search.where, 12)}"
            slack = least.error + (_AT_A_FLOAT + 2 * value.error) * abs(least.value)
            self.judge(got <= least.value + slack, value, f"{found}, but the cost is {rival}")
            costs = search.cost(*place)
            self.judge(bool(costs), value, f"{found}, outside the range")
            truth = min(
                costs, key=lambda x: 0 if x.value == got else abs(x.value - got), default=None
            )
        if truth is None:
            return
        slack = _AT_A_FLOAT * abs(truth.value) if mp.isfinite(truth.value) else 0
        points = [(None, truth._replace(error=truth.error + slack))]
        self.in_numbers("F.value", value, points)
        if letters:
            with self.route("F.value formula"):
                self.as_expression("F.value", getattr(result, search.names[1]), points, letters)

    def sweep(self, result, question, bests, letters, rebuild):
        for i, best in enumerate(bests):
            with self.route(f"F.time[{i}]"):
                choice = best.nearest(mp.mpf(result.time[i]))
                self.compare(None, result.time[i], choice.time, 1e-7)
            with self.route(f"F.cost_rate[{i}]"):
                if cost := best.nearest(mp.mpf(result.time[i])).cost:
                    self.compare(None, result.cost_rate[i], cost, 1e-8)


def with_values(result, **letters):
    """`.subs` refuses a letter that a result has lost, and deriving it again may bring one back."""
    for _ in letters:
        if mine := {x.name: letters[x.name] for x in result.parameters if x.name in letters}:
            result = result.subs(mine)
    return result


def run(source, **names):
    return eval(source, {"sr": sr, "with_values": with_values, **names})  # noqa: S307
