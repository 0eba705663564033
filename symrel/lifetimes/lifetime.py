"""Lifetime: the law of the time to failure, whatever it came from."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy
from flint import fmpq

from symrel import limits, seam
from symrel.algebra import balls, constants, real_form
from symrel.errors import AtomError, HorizonError, InputError, PrecisionError, UnsupportedError
from symrel.facts import Fact
from symrel.formula import exact, floats, symbols
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.integrals import integral, total
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.immutable import Immutable
from symrel.formula.laplace.delayed import tidied
from symrel.formula.laplace.forward import transform_of
from symrel.formula.nodes.composition import At, Pieces, Sharper, compare
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import JustBefore, Stepped, value_at
from symrel.formula.nodes.provisos import provided
from symrel.formula.nodes.refinable import refinable
from symrel.formula.nodes.rounded import Rounded
from symrel.formula.origins import Origin
from symrel.formula.solving.root import monotone_root
from symrel.formula.solving.selection import first_solution
from symrel.formula.symbols import s, t
from symrel.formula.terms import (
    INFINITY,
    TIME,
    ZERO,
    Constant,
    Exponentials,
    Term,
    Values,
    add,
    as_term,
    exp,
    log,
    log1p,
)
from symrel.formula.text import text
from symrel.lifetimes.atoms import Atom, Mass, gathered, is_whole, on_lattice
from symrel.lifetimes.ending import NEVER, Cause, Ending
from symrel.lifetimes.renewal import Renewal, rational_renewal
from symrel.lifetimes.renewal.numeric import numeric_renewal
from symrel.lifetimes.tabulated import is_numeric, tabulated_integral
from symrel.lifetimes.tail import tail_integral
from symrel.work import Bounded

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

CONTINUATIONS = ("mean hazard", "end hazard")  # what may be assumed past a horizon
TransformOf = Callable[["Lifetime"], sympy.Expr]
_LONG = sympy.Integral, Rounded  # parts that keep a transform from being a closed form
_SHORT_TRANSFORM = 120  # operations


def diverges(moment: Term) -> bool:
    """Whether a moment is infinite, whatever values the letters get."""
    return moment.is_infinite or (not moment.symbols and math.isinf(floats.single(moment, 0.0)))


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Immutable, Bounded):
    """The law of a time to failure. Every quantity is a Formula, derived when first asked for.

    A law is a frozen dataclass whose fields are exact numbers, other laws, or tuples of them.
    It must define `_survival`; it may define any other method with an underscore, where it
    knows a better form than the general one given here. If P(t) jumps it must define `_atoms`,
    and `_density` and `_hazard` are then those between the jumps.

    >>> import symrel as sr
    >>> law = sr.Exponential("a")
    >>> print(law.survival)
    exp(-a*t)
    >>> law.subs(a=0.01).mean()
    100.0
    """

    _topic: ClassVar[str] = "laws"  # the module of `narration` that tells its derivation

    def _survival(self) -> Term:
        raise NotImplementedError

    def _cdf(self) -> Term:
        return (1 - self.survival.term).collected()

    def _density(self) -> Term:
        return (-self.survival.term.derivative()).collected()

    def _hazard(self) -> Term:
        return self._smooth_density.term / self.survival.term

    def _cumulative_hazard(self) -> Term:
        return Sharper(-log1p(-self.cdf.term), -log(self.survival.term))

    def _limited_mean(self) -> Term:
        return self._integral_of(self.survival.term)

    def _limited_moment(self, order: int) -> Term:
        """E[min(X, t)ⁿ]."""
        return integral(TIME ** (order - 1) * order * self.survival.term, self._last_age)

    def _remaining(self) -> Term:
        """∫ₜ^∞P = T − U(t) for a finite T, in a form that does not cancel far in the tail."""
        left = self.mean.term - self.limited_mean.term
        return tail_integral(self.survival.term, left) if self.ending.cause is Cause.NONE else left

    def _integral_of(self, term: Term) -> Term:
        """∫₀ᵗ of a term that falls as P(t) does."""
        if is_numeric(term):
            end = float(self.last_time or math.inf)
            return tabulated_integral(term, float(self.time_scale), end)
        return integral(term, self._last_age)

    @property
    def _last_age(self) -> Term | None:
        """The age that no unit outlives, if there is one."""
        return self.ending.time if self.ending.cause is Cause.ENDED else None

    def _renewal(self) -> Renewal | None:
        """None if the renewal equation has to be solved numerically."""
        if self._has_atoms:
            steps = self._inverted_renewal("renewal_function")
            return Renewal(steps.derivative(), steps, "atoms", outlasts_law=self.ending.is_complete)
        density = self.density.term.collected()
        if isinstance(density, Exponentials) and self.ending.cause is not Cause.ENDED:
            return rational_renewal(density.function)
        return None

    def _numeric_renewal(self) -> Renewal:
        if self.parameters:
            example = ", ".join(f"{name}=..." for name in self.parameters)
            raise UnsupportedError(
                f"the renewal equation of {self} has no exact solution, and a numeric one needs "
                f"numbers: give them with law.subs({example}). In symbols there is "
                "law.renewal_asymptote, and ω is exact for the exponential, gamma, Weibull, "
                "Rayleigh, uniform and phase-type laws"
            )
        curves, scale = (self.density, self.cdf, self.survival), float(self.time_scale)
        if self.ending.is_complete:
            return numeric_renewal(curves, self.mean, math.inf, scale)
        return numeric_renewal(curves, None, float(self.horizon), scale)

    def _moment(self, order: int) -> Term:
        """E[Xⁿ] of a law that holds for all t."""
        return total(TIME ** (order - 1) * order * self.survival.term, of_law=True)

    def _endless_moment(self, order: int) -> Term | None:
        """E[Xⁿ] for those values of the letters, if there are any, that leave no horizon."""
        return None

    def _quantile(self, survival: sympy.Expr) -> Term | None:
        """The time at which P falls to `survival`, if the law has a formula for it."""
        return None

    def _transform(self, of: TransformOf) -> sympy.Expr | None:
        """f̃(s), if the law has a formula for it. `of` gives those of the laws inside it."""
        return None

    def _residual(self, age: sympy.Expr) -> Lifetime:
        return seam.residual(self, age)

    def _equilibrium(self) -> Lifetime:
        return seam.equilibrium(self)

    def _ending(self) -> Ending:
        return NEVER

    def _atoms(self) -> list[Mass]:
        """The jumps of Q(t), in any order."""
        return []

    def _requires(self) -> list[sympy.Basic]:
        """The conditions on the parameters under which this is a law."""
        return []

    def _doubts(self) -> list[str]:
        """What was only probed in showing that this is a law."""
        return []

    @property
    def ageing(self) -> int | None:
        """+1, −1 or 0 if the hazard is known to rise, fall or stay level throughout."""
        return None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        """The limit of λ(t) as t → ∞, if the law has a formula for it."""
        survival = self.survival.term
        if self.ending.cause is Cause.NONE and isinstance(survival, Exponentials):
            return real_form.slowest_decay(survival.function)
        return None

    @property
    def _may_not_fail(self) -> bool:
        """Whether P(∞) may be above zero."""
        return any(law._may_not_fail for law in self._inner_laws)

    @cached_property
    def lasting_share(self) -> float:
        """P(∞), the share of the units that never fail. It is 0 for a law with letters."""
        if self.parameters or self.ending.cause is not Cause.NONE or not self._may_not_fail:
            return 0.0
        return floats.single(Limit(self.survival.term), 0.0)

    @property
    def ages_when(self) -> sympy.Basic | None:
        """The condition on the parameters under which the hazard rises, where `ageing` is open."""
        return None

    @cached_property
    def _values(self) -> list[Any]:
        """The values of the law's fields, with tuples unpacked."""
        values = [getattr(self, field.name) for field in fields(self)]
        for value in values:
            if isinstance(value, tuple):
                values += value
        return values

    @property
    def _inner_laws(self) -> list[Lifetime]:
        return [value for value in self._values if isinstance(value, Lifetime)]

    @cached_property
    def ending(self) -> Ending:
        """The horizon, and what happens there."""
        return self._ending()

    @cached_property
    def _masses(self) -> list[Mass]:
        """The atoms up to the horizon, as terms."""
        return gathered(x for x in self._atoms() if compare(x.time, self.ending.time) != 1)

    @cached_property
    def _has_atoms(self) -> bool:
        """Whether the law has an atom, or may have one for some values of its letters."""
        try:
            return bool(self._masses)
        except AtomError:
            return True

    @property
    def _is_discrete(self) -> bool:
        """Whether every unit fails at an atom."""
        return self._has_atoms and is_whole(self._masses)

    @property
    def _is_lattice(self) -> bool:
        """Whether all lives are multiples of one step, or may be for some values of the letters."""
        return self._is_discrete and on_lattice([x.time for x in self._masses])

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        """The ages at which P(t) jumps, each with the share of the units that fails there.

        >>> import symrel as sr
        >>> (atom,) = sr.series(sr.Exponential("a"), sr.Deterministic("d")).atoms
        >>> print(atom.time, atom.mass)
        d exp(-a*d)
        """
        return tuple(
            Atom(self._number(time, None, None), self._number(Tidied(size), None, None))
            for time, size in self._masses
        )

    def _refuse_atoms(self, lack: str, instead: str) -> None:
        if self._has_atoms:
            raise AtomError(
                f"{self} has an atom, an age at which a share of the units fails at once, so "
                f"{lack}; {instead}"
            )

    def _refuse_lattice(self, curve: str) -> None:
        if self._is_lattice:
            raise AtomError(
                f"the lives of {self} lie on a lattice, so {curve} swings for ever and "
                "has no asymptote; M(t)/t still tends to 1/T"
            )

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the parameters must satisfy, beyond their assumptions."""
        if not self.parameters:
            return ()
        inner = [c for law in self._inner_laws for c in law.conditions]
        return tuple(dict.fromkeys(c for c in inner + self._requires() if c is not sympy.true))

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """The caveats that every formula of this law carries."""
        inner = [doubt for law in self._inner_laws for doubt in law.doubts]
        return tuple(dict.fromkeys(inner + self._doubts()))

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the law, by name."""
        expressions = (x for x in self._values if isinstance(x, sympy.Basic) and not x.is_Number)
        found = {x for expr in expressions for x in expr.free_symbols}
        found |= {x for law in self._inner_laws for x in law.parameters}
        return tuple(sorted(found - {t}, key=str))

    def subs(self, values: exact.Assignments | None = None, /, **named: exact.Number) -> Self:
        """The law with values for some of its parameters, checked and derived afresh."""
        return self._assigned(exact.assignments(self.parameters, values, named))

    def _assigned(self, values: Values) -> Self:
        if not values.keys() & set(self.parameters):
            return self
        return self._changed(
            lambda law: law._assigned(values), lambda x: constants.substitute(x, values)
        )

    def _changed(
        self, law: Callable[[Lifetime], Lifetime], number: Callable[[sympy.Basic], sympy.Basic]
    ) -> Self:
        """The same kind of law, with a change made to each law and each number in it."""

        def change(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(change, value))
            if isinstance(value, Lifetime):
                return law(value)
            return number(value) if isinstance(value, sympy.Basic) else value

        return replace(self, **{f.name: change(getattr(self, f.name)) for f in fields(self)})

    def _curve(self, name: str, term: Term, beyond: Term | None = None) -> Formula:
        """A curve of this law, with its horizon and caveats. `beyond` is its value past τ."""
        left, horizon = getattr(symbols, name)(t), self.ending.horizon(beyond)
        if self._has_atoms and name != "limited_mean":
            term = Stepped(term)
        term = provided(term, caveats=self.doubts)
        return Formula(term, left, self.conditions, horizon, origin=self._origin(name))

    def _number(self, term: Term, left: sympy.Expr, origin: Origin | None, by: str = "") -> Formula:
        """A number of this law. `by` names what it assumes past a horizon."""
        term = provided(term, self.continuation(by) if by else None, caveats=self.doubts)
        return Formula(term, left, self.conditions, origin=origin)

    def continuation(self, assumption: str) -> str | None:
        """In words, what `continued` assumes; None if the whole law is known."""
        return None if self.ending.is_complete else Fact(f"laws.assumption.{assumption}")

    def continued(self, assumption: str) -> Lifetime:
        """The whole law, if each unit in it that outlives its horizon keeps a constant hazard."""
        if self.ending.is_complete:
            return self
        if assumption not in self._continued_laws:
            if self._inner_laws:
                whole = self._changed(lambda law: law.continued(assumption), lambda x: x)
            else:
                whole = ContinuedLaw(self, assumption)
            self._continued_laws[assumption] = whole
        return self._continued_laws[assumption]

    @cached_property
    def _continued_laws(self) -> dict[str, Lifetime]:
        return {}

    def _origin(self, attribute: str, *arguments: Any) -> Origin:
        """How to derive this quantity again once the letters have values."""
        return Origin(self, attribute, arguments)

    @cached_property
    def survival(self) -> Formula:
        """P(t), the probability of working without failure up to age t."""
        return self._curve("survival", self._survival(), ZERO)

    @cached_property
    def cdf(self) -> Formula:
        """Q(t) = 1 − P(t)."""
        return self._curve("cdf", self._cdf(), as_term(1))

    @cached_property
    def density(self) -> Formula:
        """f(t) = −P′(t)."""
        self._refuse_atoms("it has no density", "use survival or cdf, and atoms")
        return self._curve("density", self._density(), ZERO)

    @cached_property
    def hazard(self) -> Formula:
        """λ(t) = f(t)/P(t)."""
        self._refuse_atoms("it has no hazard", "use cumulative_hazard, and atoms")
        return self._curve("hazard", self._hazard())

    def _between_atoms(self, name: str, term: Term, beyond: Term | None = None) -> Formula:
        return replace(self._curve(name, term, beyond), origin=None)

    @cached_property
    def _smooth_density(self) -> Formula:
        """−P′(t) between the atoms. Whoever uses it must account for `_masses` as well."""
        if not self._has_atoms:
            return self.density
        return self._between_atoms("density", self._density(), ZERO)

    @cached_property
    def _smooth_hazard(self) -> Formula:
        """Λ′(t) between the atoms."""
        return self._between_atoms("hazard", self._hazard()) if self._has_atoms else self.hazard

    @cached_property
    def _smooth_flow(self) -> Formula:
        """M′(t) between its jumps."""
        if not self._has_atoms:
            return self.flow
        return replace(self._renewal_curve("flow", self.renewal.flow), origin=None)

    @cached_property
    def cumulative_hazard(self) -> Formula:
        """Λ(t) = −ln P(t)."""
        return self._curve("cumulative_hazard", self._cumulative_hazard(), INFINITY)

    @cached_property
    def limited_mean(self) -> Formula:
        """U(t) = ∫₀ᵗP, the mean time in service of a unit that is replaced at age t."""
        term = self._limited_mean()
        return self._curve("limited_mean", term, At(term, self.ending.time))

    @cached_property
    def mean_residual_life(self) -> Formula:
        """m(t) = ∫ₜ^∞P/P(t), the mean life that is left to a unit of age t.

        >>> import symrel as sr
        >>> print(sr.Lomax(3, 100).mean_residual_life)
        50 + t/2
        """
        mean = self.mean.term
        left = mean if diverges(mean) else self._mean_left()
        return self._curve("mean_residual_life", left, ZERO)

    def _mean_left(self) -> Term:
        return self._remaining() / self.survival.term

    def residual(self, age: exact.Number) -> Lifetime:
        """The law of the life that is left to a unit of this age: P(age + t)/P(age).

        >>> import symrel as sr
        >>> print(sr.Erlang(2, 1).residual(3).survival)
        (1 + t/4)*exp(-t)
        """
        reached = exact.positive(age, "the age", or_zero=True)
        return self if reached == 0 else self._residual(reached)

    @cached_property
    def equilibrium(self) -> Lifetime:
        """The law of the life that is left at a random moment of a long run: f = P(t)/T.

        >>> import symrel as sr
        >>> print(sr.Uniform(0, 6).equilibrium.mean)
        2
        """
        return self._equilibrium()

    @cached_property
    def _laplace(self) -> sympy.Expr:
        """f̃(s) as the inverter takes it. Up to a horizon, what follows that has no effect."""
        known = self._transform(lambda law: law._laplace)
        if known is not None:
            return known
        return tidied(sympy.expand_mul(s * transform_of(self.cdf.extended), deep=False))

    @cached_property
    def transform(self) -> Formula:
        """f̃(s) = E[e^(−sX)], a Formula in s ≥ 0.

        >>> import symrel as sr
        >>> print(sr.Gamma("alpha", 2).transform)
        2^alpha/(s + 2)^alpha
        >>> sr.Exponential(3).transform(2)
        0.6
        """
        return self._transform_at(s)

    def _transform_at(self, x: sympy.Expr) -> Formula:
        if constants.sign(x) == -1:
            raise InputError(f"the transform of a law is taken at s ≥ 0, and not at {x}")
        law = self.continued("mean hazard")
        if x == 0:
            term = 1 - Limit(law.survival.term) if law.lasting_share else as_term(1)
        else:
            term = law._transformed(x)
        name = symbols.transform(symbols.density).xreplace({s: x})
        return self._number(term, name, self._origin("_transform_at", x), "mean hazard")

    def _transformed(self, x: sympy.Expr) -> Term:
        """A closed form if there is a short one, and otherwise ∫f(t)·e^(−xt) dt."""
        known = self._transform(lambda law: law._transformed(s).to_sympy())
        is_whole = isinstance(self.ending.time, Constant) and self.ending.time.expr.is_Atom
        if known is None and is_whole and not self.cdf.error and not self._laplace.has(*_LONG):
            known = self._laplace if sympy.count_ops(self._laplace) < _SHORT_TRANSFORM else None
        if known is not None:
            return Constant(constants.substitute(known, {s: x}))
        rate = sympy.Dummy("s", positive=True) if x.has(s) else x
        if self._has_atoms:  # by parts
            found: Term = 1 - total(self.survival.extended * exp(-TIME * rate), of_law=True) * rate
        else:
            found = total(self.density.extended * exp(-TIME * rate), of_law=True)
        return found.subs({rate: x}) if x.has(s) else found

    @cached_property
    def _renewals(self) -> Any:
        return seam.renewal_process(self)

    def failure_count(self, count: exact.Number) -> Formula:
        """P(N(t) = n), the probability of so many failures when each failed unit is renewed.

        >>> import symrel as sr
        >>> print(sr.Exponential(3).failure_count(2))
        9*t^2*exp(-3*t)/2
        """
        found: Formula = self._renewals.failure_count(count)
        return found

    @property
    def count_variance(self) -> Formula:
        """Var N(t), of the number of failures whose mean is M(t)."""
        found: Formula = self._renewals.count_variance
        return found

    @cached_property
    def _known_renewal(self) -> Renewal | None:
        return self._renewal()

    @cached_property
    def renewal(self) -> Renewal:
        return self._known_renewal or self._numeric_renewal()

    def _inverted_renewal(self, name: str) -> Term:
        term: Term = self._renewals._inverted(name)
        return term

    def _renewal_curve(self, name: str, term: Term) -> Formula:
        formula = self._curve(name, refinable(term, self._inverted_renewal, name))
        renewal = self.renewal
        if renewal.outlasts_law or renewal.horizon is not None:
            return replace(formula, horizon=renewal.horizon)
        return formula

    @cached_property
    def flow(self) -> Formula:
        """ω(t), failures per unit time when each failed unit is renewed: ω = f + f∗ω."""
        self._refuse_atoms("its failures have no flow ω(t)", "use renewal_function")
        return self._renewal_curve("flow", self.renewal.flow)

    @cached_property
    def renewal_function(self) -> Formula:
        """M(t) = ∫₀ᵗω, the expected number of failures."""
        return self._renewal_curve("renewal_function", self.renewal.function)

    @cached_property
    def renewal_asymptote(self) -> Formula:
        """The line t/T + E[X²]/(2T²) − 1 that M(t) approaches."""
        self._refuse_lattice("M(t)")
        mean, square = self.mean.term, self.moment(2).term
        if diverges(square):
            raise InputError("M(t) has no asymptote, since the law's variance is infinite")
        term = TIME / mean + Tidied(square / (2 * mean**2) - 1)
        return self._number(term, None, self._origin("renewal_asymptote"), "mean hazard")

    @cached_property
    def horizon(self) -> Formula:
        """τ, the age up to which the formulas hold; ∞ if they hold for all t."""
        time = self.ending.time
        if self.ending.cause is Cause.OPEN and len(self._inner_laws) > 1:
            time = provided(time, caveats=(Fact("laws.remark.open_horizon"),))
        return self._number(time, symbols.horizon, self._origin("horizon"))

    @cached_property
    def mean(self) -> Formula:
        """T. It is an estimate, at the mean hazard, if units outlive the horizon."""
        return self._number(self._mean(), symbols.mean, self._origin("mean"), "mean hazard")

    def _mean(self) -> Term:
        return self._continued_moment(1, "mean hazard")

    @cached_property
    def mean_lower_bound(self) -> Formula:
        """U(τ) ≤ T, which needs no assumption. It is T itself when the whole law is known."""
        whole = self.ending.is_complete
        term = self.mean.term if whole else Tidied(At(self.limited_mean.term, self.ending.time))
        left = symbols.limited_mean(symbols.horizon)
        return self._number(term, left, self._origin("mean_lower_bound"))

    def mean_estimate(self, assumption: str = "mean hazard") -> Formula:
        """T if the law goes on past its horizon at the "mean hazard" or the "end hazard"."""
        if assumption not in CONTINUATIONS:
            raise InputError(
                f"the assumption must be one of {list(CONTINUATIONS)}, not {assumption!r}"
            )
        if self.ending.is_complete or assumption == "mean hazard":
            return self.mean
        term = self._continued_moment(1, assumption)
        return self._number(
            term, symbols.mean, self._origin("mean_estimate", assumption), assumption
        )

    def moment(self, order: int) -> Formula:
        """E[Xⁿ], for a whole n ≥ 1."""
        if isinstance(order, bool) or not hasattr(order, "__index__") or order < 1:
            raise InputError(f"the order of a moment must be a whole number from 1, not {order!r}")
        limits.check(order, limits.DEGREE, "the order of the moment")
        term = self._continued_moment(int(order), "mean hazard")
        left = sympy.Symbol(f"m_{order}")
        return self._number(term, left, self._origin("moment", order), "mean hazard")

    @cached_property
    def variance(self) -> Formula:
        """σ² = E[X²] − T²."""
        left = sympy.Symbol("sigma") ** 2
        return self._number(self._variance(), left, self._origin("variance"), "mean hazard")

    def _variance(self) -> Term:
        square = self.moment(2).term
        return square if diverges(square) else Tidied(square - self.mean.term**2)

    def _continued_moment(self, order: int, assumption: str) -> Term:
        """E[Xⁿ] = ∫n·tⁿ⁻¹·P dt, under this assumption if units outlive the horizon."""
        end = self.ending
        if end.cause is Cause.NONE or (
            end.is_complete and type(self)._moment is not Lifetime._moment
        ):
            return self._moment(order)
        if end.is_complete:
            known = self.limited_mean.term if order == 1 else self._limited_moment(order)
            return Tidied(At(known, end.time))
        return self.continued(assumption)._continued_moment(order, assumption)

    def percent_life(self, percent: exact.Number) -> Formula:
        """The γ-percent life: the age that `percent` of the units survive."""
        gamma = exact.positive(percent, "the percentage")
        if constants.sign(100 - gamma) in (0, -1):
            raise InputError(f"the percentage must lie between 0 and 100, not {percent}")
        left = sympy.Symbol("t_gamma")
        age = self._number(self._age_at(gamma / 100), left, self._origin("percent_life", gamma))
        if not age.parameters or self.ending.is_complete:
            return age
        last = At(self.survival.term, self.ending.time).to_sympy()
        return replace(age, term=provided(age.term, sympy.Le(last, gamma / 100, evaluate=False)))

    def _age_at(self, level: sympy.Expr) -> Term:
        """The first age at which P(t) is `level` or less."""
        if (known := self._quantile(level)) is not None:
            return known
        for time, before, after in self._falls(level):
            if before == 1 and after != 1:
                return time
        gap, end = self.survival.term - level, self.ending
        if gap.symbols != {t}:
            return first_solution(gap, end.time, self.conditions)
        if not end.is_complete and compare(At(gap, end.time), 0) == 1:
            raise HorizonError(
                f"P(t) is still {float(self.survival(self.horizon)):.4g} at the horizon "
                f"τ = {float(self.horizon):.6g}, so the age at which it falls to "
                f"{float(level):.4g} is not known"
            )
        if self.lasting_share and compare(Limit(gap), 0) != -1:
            return INFINITY
        root = monotone_root(gap, self.time_scale, rises=False, limit=self.last_time)
        if root is None and end.cause is Cause.NONE:
            raise PrecisionError(f"the age at which P(t) falls to {level} is too large to find")
        return root or end.time

    def _falls(self, level: sympy.Expr) -> Iterator[tuple[Term, int | None, int | None]]:
        """The age of each atom, with the signs of P − `level` just before it and at it."""
        if self.parameters or level.free_symbols:
            self._refuse_atoms("its quantiles need numbers", "give the letters values first")
        for time, size in self._masses:
            gap = value_at(self.survival.extended, time) - level
            yield time, compare(gap + size, 0), compare(gap, 0)

    def _last_age_with(self, level: sympy.Expr) -> Term:
        """The age up to which P(t) is `level` or more. That may end just before an atom."""
        for time, before, after in self._falls(level):
            if before != -1 and after == -1:
                return JustBefore(time)
        return self.percent_life(100 * level).term

    @cached_property
    def last_time(self) -> fmpq | None:
        """A rational at, or within rounding before, a finite horizon."""
        return None if self.ending.cause is Cause.NONE else floats.rational_below(self.ending.time)

    @cached_property
    def time_scale(self) -> fmpq:
        """A power of two near the median life, from which searches start."""
        survival, last = self.survival.term, self.last_time
        if last is None or self.ending.is_complete:
            floor = self.lasting_share
        else:
            floor = floats.single(survival, float(last))

        def is_late(e: int) -> bool:
            x = fmpq(2) ** e
            if last is not None and x > last:
                return True
            return bool(balls.refine(lambda: survival.ball(x) + 1, 16) < 1 + (1 + floor) / 2)

        low, high = -4, 4
        while is_late(low) and low > -4096:
            low, high = 2 * low, low
        while not is_late(high) and high < 4096:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_late(middle) else (middle, high)
        return fmpq(2) ** low

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """In plain words: how far the law holds, and what kind of number T is."""
        return tuple(seam.told("laws", "remarks", self))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before relying on T."""
        return tuple(seam.told("laws", "warnings", self))

    @cached_property
    def derivation(self) -> Derivation:
        """The steps from what was given to P, f, λ, the horizon and T."""
        return seam.derivation(self._topic, self)

    @cached_property
    def renewal_derivation(self) -> Derivation:
        """The steps from the law to ω and M."""
        return seam.derivation("renewal", self)

    def to_scipy(self, *, assumption: str | None = None) -> rv_frozen:
        """The law as a frozen scipy.stats distribution, to sample from or to hand to other code.

        Units that outlive the horizon go on at the "mean hazard" or the "end hazard", as
        `assumption` says. Without one they go on at the mean hazard, with a warning.
        """
        return seam.to_scipy(self, assumption)

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, tuple):
                return "[" + ", ".join(map(shown, value)) + "]"
            return text(value) if isinstance(value, sympy.Basic) else repr(value)

        given = [(f.name, getattr(self, f.name), f.default) for f in fields(self)]
        listed = ", ".join(f"{name}={shown(x)}" for name, x, default in given if x != default)
        return f"{type(self).__name__}({listed})"

    def _keep(self, **values: Any) -> None:
        """Store the exact form of fields, from `__post_init__`."""
        self.__dict__.update(values)


@dataclass(frozen=True, eq=False, repr=False)
class ContinuedLaw(Lifetime):
    """`law` up to its horizon, and from there on a constant hazard, as `assumption` says."""

    law: Lifetime
    assumption: str

    @cached_property
    def rate(self) -> Term:
        """That hazard."""
        law = self.law
        if self.assumption == "mean hazard":
            return At(law.cdf.term / law.limited_mean.term, law.ending.time)
        is_spent = law.ending.cause is Cause.NEGATIVE_DENSITY
        return ZERO if is_spent else At(law.hazard.term, law.ending.time)

    @property
    def _may_not_fail(self) -> bool:
        return self.rate.is_zero

    def _joined(self, known: Formula, later: Term) -> Term:
        return Pieces((self.law.ending.time,), (known.term, later))

    @cached_property
    def _tail(self) -> Term:
        end = self.law.ending.time
        return At(self.law.survival.term, end) * exp((end - TIME) * self.rate)

    def _survival(self) -> Term:
        return self._joined(self.law.survival, self._tail)

    def _cdf(self) -> Term:
        return self._joined(self.law.cdf, 1 - self._tail)

    def _density(self) -> Term:
        return self._joined(self.law.density, self._tail * self.rate)

    def _hazard(self) -> Term:
        return self._joined(self.law.hazard, self.rate)

    def _cumulative_hazard(self) -> Term:
        known, end = self.law.cumulative_hazard, self.law.ending.time
        return self._joined(known, At(known.term, end) + (TIME - end) * self.rate)

    def _remaining(self) -> Term:
        known = self.mean.term - self.law.limited_mean.term
        return Pieces((self.law.ending.time,), (known, self._tail / self.rate))

    def _moment(self, order: int) -> Term:
        law, end = self.law, self.law.ending
        used = law.limited_mean.term
        if self.rate.is_zero:
            return INFINITY
        if self.assumption == "mean hazard" and order == 1:
            found: Term = Tidied(At(used / law.cdf.term, end.time))
        else:
            life = used / law.cdf.term if self.assumption == "mean hazard" else 1 / law.hazard.term
            tail = add(
                *(TIME ** (order - j) * life**j * math.perm(order, j) for j in range(1, order + 1))
            )
            known = used if order == 1 else law._limited_moment(order)
            found = Tidied(At(known + law.survival.term * tail, end.time))
        if (endless := law._endless_moment(order)) is None:
            return found
        if (tau := end.time.to_sympy()).has(sympy.Piecewise):  # SymPy has no cases in a condition
            return provided(found, sympy.Lt(tau, sympy.oo, evaluate=False))
        is_endless = sympy.Eq(tau, sympy.oo, evaluate=False)
        cases = (endless.to_sympy(), is_endless), (found.to_sympy(), True)
        return Constant(sympy.Piecewise(*cases, evaluate=False))
