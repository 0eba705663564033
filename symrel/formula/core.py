"""Formula: an exact result that says what it is and where it holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, wraps
from typing import Any, overload

import mpmath
import numpy as np
import sympy
from flint import arb

from symrel import limits, seam
from symrel.algebra import balls, constants, real_form
from symrel.errors import HorizonError, InputError, PrecisionError
from symrel.facts import Fact
from symrel.formula import exact, floats
from symrel.formula.asymptotes.ends import End
from symrel.formula.computed import evaluable
from symrel.formula.exact import Number
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind
from symrel.formula.nodes import forms
from symrel.formula.nodes.composition import At, Pieces, breakpoints, compare
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.incomplete_gamma import unexpanded
from symrel.formula.nodes.jumps import is_stepped, value_at
from symrel.formula.nodes.provisos import doubts, met, provided, strongest
from symrel.formula.nodes.refinable import refined
from symrel.formula.operations import Operations
from symrel.formula.origins import Origin
from symrel.formula.solving.zeros import is_exactly_zero
from symrel.formula.symbols import s, t
from symrel.formula.terms import Constant, Exponentials, Floats, Term, Values
from symrel.work import Bounded, Result, within_budget


@dataclass(frozen=True)
class Horizon:
    """A formula holds up to `time`. Past it the true value is `beyond`, or is not known."""

    time: Term
    beyond: Term | None = None
    reason: str = ""


def _by_digits(method: Callable[..., Result]) -> Callable[..., Result]:
    """One more share of the budget for every 500 digits."""

    @wraps(method)
    def call(self: Formula, x: Number = None, digits: int = 50, **named: Any) -> Result:
        job = partial(method, self, x, _digits(digits), **named)
        return within_budget(job, method.__qualname__, 1 + digits // 500)

    return call


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Formula(Immutable, Bounded, Operations):
    """An exact function of t, or an exact number. Laws, policies and systems hand these out.

    >>> import symrel as sr
    >>> P = sr.Exponential("a").survival
    >>> print(P.latex())
    e^{-a t}
    >>> P.subs(a=0.01)([0, 100]).round(4).tolist()
    [1.0, 0.3679]
    """

    term: Term
    name: sympy.Expr | None = None  # the left-hand side, such as P(t)
    given: tuple[sympy.Basic, ...] = ()  # what the parameters of any law or model must satisfy
    horizon: Horizon | None = None
    origin: Origin | None = None

    def __init__(
        self,
        term: Term,
        name: sympy.Expr | None = None,
        requires: tuple[sympy.Basic, ...] = (),
        horizon: Horizon | None = None,
        assumption: str | None = None,
        origin: Origin | None = None,
        *,
        given: tuple[sympy.Basic, ...] = (),
    ) -> None:
        """An `assumption` goes into the term, so that all that is built on it carries it too."""
        term = provided(term, assumption) if assumption else term
        vars(self).update(
            term=term, name=name, given=given + requires, horizon=horizon, origin=origin
        )

    @property
    def requires(self) -> tuple[sympy.Basic, ...]:
        """The conditions on the parameters."""
        return tuple(dict.fromkeys(self.given + self._own_conditions))

    @property
    def _own_conditions(self) -> tuple[sympy.Basic, ...]:
        """Those without which the model is valid, and its result is another than this."""
        return tuple(x for x in self.term.premises if not isinstance(x, str))

    @property
    def assumption(self) -> str | None:
        """What an estimate rests on."""
        assumed = [x for x in self.term.premises if isinstance(x, str)]
        return Fact("formula.assumptions", assumptions=assumed) if assumed else None

    @property
    def caveats(self) -> tuple[str, ...]:
        """What was probed or assumed, and not proved, in sentences; empty if all is proved."""
        found = [*doubts(self.term), *(doubts(self.horizon.time) if self.horizon else ())]
        if self.assumption:
            found.append(Fact("formula.estimate", assumption=self.assumption))
        return tuple(dict.fromkeys(found))

    @cached_property
    def expr(self) -> sympy.Expr:
        """The formula as a SymPy expression."""
        return evaluable(constants.substitute(self.printed, {}), self)

    @cached_property
    def printed(self) -> sympy.Expr:
        """`expr` as it is printed, with powers such as (t/1000)^2.5 left whole."""
        return forms.by_regime(self.term.to_sympy())

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    def decimal(self, digits: int = 6) -> sympy.Expr:
        """The formula with its roots and amplitudes rounded to decimals, for reading."""
        return forms.DecimalWriter(_digits(digits))(self.term)

    @property
    def kind(self) -> Kind:
        return Kind.ESTIMATE if self.assumption else self.term.kind

    @property
    def error(self) -> float:
        """The estimated relative error of a numeric formula; zero for an exact one."""
        return self.term.error

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols other than t, by name."""
        return tuple(sorted(self.term.symbols - {t}, key=str))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """When the formula holds: relations on its parameters, and on t if it has a horizon."""
        found = list(self.requires)
        for node in self.term.nodes():
            if isinstance(node, Exponentials):
                found += real_form.conditions(node.function)
            elif isinstance(node, Constant) and not self.requires:  # or those would imply it
                found += forms.denominators_not_zero(node.expr)
        if self.horizon is not None:
            found.append(sympy.Le(t, self.horizon.time.to_sympy(), evaluate=False))
        return strongest(map(unexpanded, found))

    @cached_property
    def extended(self) -> Term:
        """The term, continued past the horizon by its true value where that is known."""
        if self.horizon is None or self.horizon.beyond is None:
            return self.term
        return Pieces((self.horizon.time,), (self.term, self.horizon.beyond))

    def subs(self, values: exact.Assignments | None = None, /, **named: Number) -> Formula:
        """The formula with values, or other expressions, for some of its parameters or for t."""
        given = {str(key): value for key, value in {**(values or {}), **named}.items()}
        time = given.pop("t", None)
        chosen = exact.assignments(self._letters, given, {})
        result = self._with_values(chosen) if chosen else self
        if time is None:
            return result
        return replace(result, term=result._at(time, False), name=None, horizon=None, origin=None)

    @cached_property
    def _letters(self) -> set[sympy.Symbol]:
        """All that may be given values: those of the term, its origin and its conditions."""
        known = set(self.term.symbols) | (self.origin.parameters if self.origin else set())
        known |= self.horizon.time.symbols if self.horizon else set()
        return known.union(*(condition.free_symbols for condition in self.requires)) - {t}

    @cached_property
    def _leaf(self) -> sympy.Expr:
        """The formula as the leaf of a SymPy expression."""
        return constants.Leaf(self)

    @cached_property
    def _derivatives(self) -> dict[sympy.Symbol, Formula]:
        return {}

    def _with_values(self, values: Values) -> Formula:
        if self.origin is not None:
            derived_again: Formula = self.origin.subs(values)
            return derived_again
        given = [met(condition, values) for condition in self.given]
        return replace(
            self,
            term=self.term.subs(values),
            given=tuple(condition for condition in given if condition is not sympy.true),
            horizon=self.horizon and replace(self.horizon, time=self.horizon.time.subs(values)),
        )

    @overload
    def __call__(self, x: Floats | Sequence[float], *, extrapolate: bool = False) -> Floats: ...
    @overload
    def __call__(self, x: float | Formula | None = None, *, extrapolate: bool = False) -> float: ...
    def __call__(self, x: Number = None, *, extrapolate: bool = False) -> float | Floats:
        """Floats at a time or an array of times, good to 1e-13 relative."""
        if x is None:
            return float(self)
        if self._is_transform:
            points = _times(x)
            found = np.array([float(self.subs(s=point)) for point in points.ravel().tolist()])
            return found.reshape(points.shape) if points.ndim else float(found[0])
        self._require_numbers()
        times = _times(x)
        values = within_budget(
            lambda: self._floats(times.ravel(), extrapolate), "Formula", 1 + times.size / 20_000
        )
        return float(values[0]) if times.ndim == 0 else values.reshape(times.shape)

    def _floats(self, flat: Floats, extrapolate: bool) -> Floats:
        if self.horizon is None or extrapolate or not flat.size or flat.max() < self._end:
            values = floats.evaluate(self.term, flat)
        elif self.horizon.beyond is None:
            if flat.max() > self._end * (1 + 2.0**-51):
                raise self._past_horizon(float(flat.max()))
            values = floats.evaluate(self.term, np.minimum(flat, self._last_float))
        else:
            values = np.full_like(flat, floats.single(self.horizon.beyond, 0.0))
            inside = flat < self._end
            values[inside] = floats.evaluate(self.term, flat[inside])
        if self._is_stepped:
            self._settle_jumps(flat, values)
        return values

    @cached_property
    def _is_stepped(self) -> bool:
        return is_stepped(self.term)

    def _settle_jumps(self, times: Floats, values: Floats) -> None:
        """The float 0.3 lies below 3/10, and must not miss a jump there."""
        breaks = {floats.single(x, 0.0): x for x in breakpoints(self.term) or ()}
        end = self._end if self.horizon else math.inf
        for i in np.flatnonzero(np.isin(times, list(breaks)) & (times < end)):
            values[i] = floats.single(value_at(self.term, breaks[times[i]]), 0.0)
        if self.term.kind is Kind.CLOSED_FORM:  # any other may hold jumps that no break shows
            return
        rows = np.flatnonzero(floats.below_short_decimals(times) & (times < end))
        later = floats.evaluate(self.term, np.nextafter(times[rows], math.inf))
        has_jumped = ~np.isclose(later, values[rows], rtol=1e-13, atol=0)
        values[rows[has_jumped]] = later[has_jumped]

    @cached_property
    def _end(self) -> float:
        assert self.horizon is not None
        return floats.single(self.horizon.time, 0.0)

    @property
    def _last_float(self) -> float:
        assert self.horizon is not None
        late = compare(sympy.Rational(self._end), self.horizon.time) == 1
        return math.nextafter(self._end, 0) if late else self._end

    def __float__(self) -> float:
        self._require_numbers()
        return floats.single(self._at(None, False), 0.0)

    @_by_digits
    def evalf(self, x: Number = None, digits: int = 50, *, extrapolate: bool = False) -> mpmath.mpf:
        """The value with `digits` right digits, as an mpmath number."""
        if x is not None and self._is_transform:
            return self.subs(s=x).evalf(digits=digits)
        if self.error and digits > -math.log10(self.error):
            if not self._refined.error:
                return self._refined.evalf(x, digits, extrapolate=extrapolate)
            raise PrecisionError(
                f"this formula is numeric, with an estimated relative error of {self.error:.0e}; "
                f"ask for at most {int(-math.log10(self.error))} digits"
            )
        value = self._ball(x, digits, extrapolate)
        if not balls.is_accurate(value, balls.bits_for(digits)):
            most = int((value.rel_accuracy_bits() - 8) * math.log10(2))
            advice = f"ask for at most {most}" if most > 0 else f"it lies in {value.str(10)}"
            raise PrecisionError(f"{digits} digits of the value could not be proved; {advice}")
        return balls.to_mpf(value)

    @_by_digits
    def enclose(
        self, x: Number = None, digits: int = 50, *, extrapolate: bool = False
    ) -> tuple[mpmath.mpf, mpmath.mpf]:
        """Bounds (low, high) that agree to `digits` digits, proved by ball arithmetic."""
        if x is not None and self._is_transform:
            return self.subs(s=x).enclose(digits=digits)
        if self.error:
            raise PrecisionError(
                f"this formula is numeric: its error is estimated at {self.error:.0e}, not proved"
            )
        if self.term.holds_estimate:
            raise PrecisionError(
                "this formula holds a limit, a derivative or an inverse transform that is "
                "estimated, not proved; "
                "evalf gives its digits"
            )
        value = self._ball(x, digits, extrapolate)
        if balls.is_infinite(value):
            return balls.to_mpf(value), balls.to_mpf(value)
        if not value.is_finite():
            raise PrecisionError("the formula has no real value that can be proved there")
        # Rounding outwards just below the digits asked for keeps the bounds short.
        with balls.precision(balls.bits_for(digits) + 4):
            return balls.to_mpf(value.lower()), balls.to_mpf(value.upper())

    @property
    def _is_transform(self) -> bool:
        """Whether its variable is s. That is a parameter too, so `.subs(s=2)` works."""
        return s in self.term.symbols and t not in self.term.symbols

    @cached_property
    def _refined(self) -> Formula:
        return replace(self, term=refined(self.term))

    def _ball(self, x: Number, digits: int, extrapolate: bool) -> arb:
        self._require_numbers()
        goal, term = balls.bits_for(_digits(digits)), self._at(x, extrapolate)
        for spare in (1024, balls.SPARE_BITS):
            value = balls.refine(term.ball, goal, spare)
            if balls.is_accurate(value, goal):
                break
            if isinstance(term, At) and term.argument.is_zero and not value.is_finite():
                return balls.refine(floats.limit_at(term, End.ZERO).ball, goal)
            if value.contains(0) and value.is_finite() and is_exactly_zero(term):
                return arb(0)
        return value

    def _at(self, x: Number, extrapolate: bool) -> Term:
        """The term without t that gives the value at `x`."""
        if x is None:
            if t in self.term.symbols or self.horizon is not None:
                raise InputError("this formula depends on t: give a time, as in F(100)")
            return self.term
        time = x.term if isinstance(x, Formula) else from_sympy(exact.constant(x, "the time"))
        if t in time.symbols or compare(time, 0) == -1:
            raise InputError(f"the time must be a number, zero or more, not {x}")
        if self.horizon is not None and not extrapolate:
            side = compare(time, self.horizon.time)
            if side is None:
                raise InputError("give the parameters values first: the horizon depends on them")
            if side >= 0 and self.horizon.beyond is not None:
                return self.horizon.beyond
            if side > 0:
                raise self._past_horizon(floats.single(time, 0.0))
        return value_at(self.term, time) if self._is_stepped else At(self.term, time)

    def _require_numbers(self) -> None:
        free = self.term.symbols | (self.horizon.time.symbols if self.horizon else set())
        free = free.union(*(condition.free_symbols for condition in self._own_conditions))
        if names := sorted(str(symbol) for symbol in free - {t}):
            example = ", ".join(f"{name}=..." for name in names)
            raise InputError(f"the formula has free parameters: give them with .subs({example})")

    def _past_horizon(self, x: float) -> HorizonError:
        assert self.horizon is not None
        reason = f", where {self.horizon.reason}" if self.horizon.reason else ""
        return HorizonError(
            f"t = {x:.10g} is past the horizon τ = {self._end:.10g}{reason}; "
            "extrapolate=True gives the formal solution there"
        )

    def latex(self, digits: int | None = None) -> str:
        """LaTeX of the exact formula, or of its decimal rendering to `digits` digits."""
        return seam.latex(self.printed if digits is None else self.decimal(digits))

    def code(
        self,
        language: str,
        name: str | None = None,
        *,
        until: Number = None,
        extrapolate: bool = False,
    ) -> str:
        """Source of a stand-alone function in "python", "c", "fortran" or "octave" ("matlab").

        It takes t, then the parameters by name, and is good to 1e-12 relative. It gives NaN
        where the formula does not hold and past `until`, which code with a table needs.
        """
        return seam.code(self, language, name, until, extrapolate)

    def _repr_latex_(self) -> str:
        sides = [self.printed] if self.name is None else [self.name, self.printed]
        return rf"$\displaystyle {seam.latex(*sides, web=True)}$"

    def __str__(self) -> str:
        return seam.plain_text(self)

    def __repr__(self) -> str:
        return f"<Formula, {self.kind}: {self}>"

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)


def _digits(digits: int) -> int:
    if not isinstance(digits, int | np.integer) or digits < 1:
        raise InputError(f"digits must be a positive whole number, not {digits!r}")
    limits.check(digits, limits.DIGITS, "the number of digits")
    return int(digits)


def _times(x: Any) -> Any:
    try:
        if np.iscomplexobj(x):
            raise TypeError
        times = np.asarray(float(x) if isinstance(x, Formula) else x, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"times must be real numbers, not {x!r}") from None
    if times.size and not times.min() >= 0:
        raise InputError(f"times must be zero or more, not {times.min()}")
    return times
