"""Standby: one unit works, and the spares take over in order.

Let gₖ(t) be the density of the moment at which spare k is called. It starts, as new, if it has
not failed while waiting and the switch works: with density σₖ = c·e^(−δₖt)·gₖ. So

    P = P₁ + Σ σₖ∗Pₖ,    g₂ = f₁,    gₖ₊₁ = (1 − e^(−δₖt))·gₖ + σₖ∗fₖ.

An atom of mass m at the age a adds m·σ(a)·Pₖ(t − a) to such a convolution.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symrel import limits
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.scalars import scalar
from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact
from symrel.formula.calculus.integrals import total
from symrel.formula.kinds import Kind
from symrel.formula.laplace.inverses import holds_inverse
from symrel.formula.laplace.ratios import in_delays
from symrel.formula.nodes.composition import Pieces, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import delayed, joined, value_at
from symrel.formula.nodes.refinable import refinable
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, ZERO, Constant, Exponentials, Term, add, as_term, exp
from symrel.formula.text import text
from symrel.lifetimes.atoms import Mass, gathered
from symrel.lifetimes.coercion import Law, mixture
from symrel.lifetimes.ending import NEVER, Cause, Ending, earliest
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.lifetimes.transforms import curve_from_transform
from symrel.systems.components import life_of, rational_survival, require_independent
from symrel.systems.inputs import exact_probability, probability_bounds
from symrel.systems.structures import moments
from symrel.systems.structures.convolution import convolution, running_integral
from symrel.systems.structures.gates import laws_of
from symrel.work import bounded

_MOST_STAGES = 12  # of laws in pieces, such as Uniform, that are convolved one by one
_SUPPORTED = (
    "laws with rational transforms (Exponential, Gamma of whole shape, PhaseType, and their "
    "mixtures and systems) work in any number"
)


@bounded
def standby(
    *parts: Law,
    switch: exact.Number | Lifetime = 1,
    dormant: exact.Number | Sequence[exact.Number] = 0,
) -> Lifetime:
    """The first part works, and each of the others waits its turn.

    `switch` is the probability that a changeover succeeds, or the law of the switch's own life;
    a changeover that fails is the end of the system. `dormant` is the constant failure rate of a
    waiting spare, one for all or one for each: 0 is cold standby, and more is warm.

    >>> import symrel as sr
    >>> unit = sr.Exponential("rho")
    >>> print(sr.standby(unit, unit, switch="c").survival)
    (1 + c*rho*t)*exp(-rho*t)
    """
    laws = laws_of(parts, "standby")
    limits.check(len(laws), limits.COMPONENTS, "the number of components")
    rates = list(dormant) if isinstance(dormant, list | tuple) else [dormant] * (len(laws) - 1)
    if len(rates) != len(laws) - 1:
        raise InputError(f"dormant must be one rate, or one for each of the {len(laws) - 1} spares")
    require_independent([*laws, switch] if isinstance(switch, Lifetime) else laws)
    return Standby(tuple(laws), switch, tuple(rates)) if rates else laws[0]


def _merged(term: Term) -> Term:
    """A sum of terms in pieces as one list of pieces."""
    whole = split(term)
    if whole is None or not whole.breaks:
        return term
    return joined(Pieces(whole.breaks, tuple(piece.collected() for piece in whole.pieces)))


def _multiplied_out(term: Term) -> Term:
    """Pieces of delayed exponentials, with the terms that cancel taken out."""
    whole = split(term)
    if whole is None:
        return term
    pieces = (from_sympy(sympy.expand(piece.to_sympy())) for piece in whole.pieces)
    return _merged(Pieces(whole.breaks, tuple(pieces))) if whole.breaks else term


@dataclass(frozen=True, eq=False, repr=False)
class Standby(Lifetime):
    """Each curve comes by the first route that applies: `_equivalent`, `_exact` or `_stages`."""

    _topic = "standby"

    laws: tuple[Lifetime, ...]
    switch: Any
    dormant: tuple[exact.Number, ...]

    def __post_init__(self) -> None:
        self._keep(dormant=tuple(exact.positive(x, "a dormant rate", True) for x in self.dormant))
        if not self.switch_ages:
            self._keep(switch=exact_probability(self.switch, "a changeover"))
        elif self.switch.ending.cause is not Cause.NONE:
            raise UnsupportedError(
                f"the law of a switch must hold for all t, and {self.switch} has a horizon; give "
                "a law such as Exponential, or the probability that a changeover succeeds"
            )

    def __repr__(self) -> str:
        shown = [repr(law) for law in self.laws]
        if self.switch != 1:
            shown.append(f"switch={self.switch if self.switch_ages else text(self.switch)}")
        if any(self.dormant):
            shown.append(f"dormant=[{', '.join(map(text, self.dormant))}]")
        return f"standby({', '.join(shown)})"

    def _requires(self) -> list[sympy.Basic]:
        switch = [] if self.switch_ages else probability_bounds(self.switch)
        return [*switch, *(rate >= 0 for rate in self.dormant)]

    @property
    def switch_ages(self) -> bool:
        """Whether `switch` is a law, and not a probability."""
        return isinstance(self.switch, Lifetime)

    @property
    def _is_cold(self) -> bool:
        """Whether neither the waiting spares nor the switch can fail with time."""
        return not any(self.dormant) and not self.switch_ages

    def _ending(self) -> Ending:
        endings = [law.ending for law in (self.laws[:1] if self.switch == 0 else self.laws)]
        if unknown := [x for x in endings if not x.is_complete]:
            return earliest(unknown)
        if any(x.cause is Cause.NONE for x in endings):
            return NEVER
        return Ending(add(*(x.time for x in endings)), Cause.ENDED)

    @property
    def _holds_atoms(self) -> bool:
        """Whether any unit has an atom, as the group itself need not."""
        return any(law._has_atoms for law in self.laws)

    def _atoms(self) -> list[Mass]:
        """From the last spare back: an atom ends the group, or else delays those of the spares."""
        if not self._holds_atoms:
            return []
        takes_over = as_term(self.switch) if self._is_cold else self._stages[2]
        later = self.laws[-1]._masses
        for law in self.laws[-2::-1]:
            found = []
            for time, size in law._masses:
                goes_on = size * value_at(takes_over, time)
                found.append(Mass(time, size - goes_on))
                found += [Mass(time + x.time, goes_on * x.size) for x in later]
            later = gathered(found)
        return later

    @cached_property
    def _equivalent(self) -> Lifetime | None:
        """A plainer law that is the same: gamma lives of one rate add their shapes."""
        if self.switch == 0:
            return self.laws[0]
        laws: list[Any] = [life_of(law) for law in self.laws]
        if not self._is_cold or not all(isinstance(x, Gamma | Exponential) for x in laws):
            return None
        if len({law.rate for law in laws}) > 1:
            return None
        shape = sympy.S.Zero
        pairs = []
        for k, law in enumerate(laws, 1):
            shape += getattr(law, "shape", 1)
            weight = self.switch ** (k - 1) * (1 if k == len(laws) else 1 - self.switch)
            if weight != 0:
                pairs.append((weight, Gamma(shape, law.rate)))
        return mixture(pairs) if len(pairs) > 1 else pairs[0][1]

    @cached_property
    def _exact(self) -> ExpPolynomial | None:
        """P(t), if every transform is rational and no law ends on the way."""
        alive = rational_survival(self.switch) if self.switch_ages else ExpPolynomial.monomial()
        survivals = [x for law in self.laws if (x := rational_survival(law)) is not None]
        ends = any(law.ending.cause is Cause.ENDED for law in self.laws)
        if alive is None or ends or len(survivals) < len(self.laws):
            return None
        survival = survivals[0]
        called = -survivals[0].derivative()
        for spare, rate in zip(survivals[1:], self.dormant, strict=True):
            ready = called.damped(scalar(rate))
            start = ready if self.switch_ages else ready * scalar(self.switch)
            # A switch that is alive at this changeover was alive at the earlier ones.
            survival += (start * alive).convolve(spare)
            called = called - ready + start.convolve(-spare.derivative())
        return survival

    @cached_property
    def _stages(self) -> tuple[Lifetime, Lifetime, Term]:
        """The first unit, all the others as one, and the chance σ(t) that they take over at t."""
        if self._is_cold:
            laws = list(self.laws)
            if self.switch == 1:  # the order does not matter, so the rational ones go together
                laws.sort(key=lambda law: rational_survival(law) is not None)
                laws.sort(key=lambda law: not law._is_discrete)  # these only shift the rest
            return laws[0], standby(*laws[1:], switch=self.switch), as_term(self.switch)
        if len(self.laws) > 2:
            raise UnsupportedError(
                "warm standby, or a switch that ages, is solved for two units of any laws; "
                + _SUPPORTED
            )
        works = self.switch.survival.term if self.switch_ages else self.switch
        waits = exp(-TIME * self.dormant[0]) if self.dormant[0] else as_term(1)
        return self.laws[0], self.laws[1], waits * works

    @cached_property
    def _is_nested(self) -> bool:
        """Whether P(t) by stages would need one numeric convolution inside another."""
        first, rest, _ = self._stages
        stepwise = rest if isinstance(rest, Standby) and not rest._equivalent else None
        if (
            stepwise
            and not stepwise._exact
            and (len(self.laws) > _MOST_STAGES or stepwise._is_nested)
        ):
            return True
        if first._is_discrete:
            return False
        curves = first._smooth_density.term, rest.survival.term
        return any(x.error or holds_inverse(x) for x in curves)

    @cached_property
    def _has_plain_steps(self) -> bool:
        """Whether a cold group with atoms has only delays and rational functions in its f̃."""
        if not self._holds_atoms or self._stages[0]._is_discrete:
            return False
        ratio = in_delays(self._laplace)
        is_plain = all(law.survival.kind is Kind.CLOSED_FORM for law in self.laws)
        if ratio is None or not is_plain:
            return False
        return all(x.is_rational_function(s) for x in ratio.top.values())

    @cached_property
    def _calls_at_atoms(self) -> list[Mass]:
        """The chance that the spares take over at each atom of the first unit."""
        first, _, takes_over = self._stages
        return [Mass(x.time, x.size * value_at(takes_over, x.time)) for x in first._masses]

    def _by_stages(self, quantity: str, alone: Callable[[], Term]) -> Term:
        """What the first unit gives `alone`, plus (σ·f₁)∗X, for that curve X of the spares."""
        first, rest, takes_over = self._stages
        if self._is_cold and self._has_plain_steps:
            return _multiplied_out(self._inverted(quantity))
        if self._is_cold and self._is_nested:
            return self._inverted(quantity)
        later = (
            rest._smooth_density if quantity == "density" else getattr(rest, quantity)
        ).extended
        shifted = [delayed(later, x.time) * x.size for x in self._calls_at_atoms]
        if first._is_discrete:
            return _merged(add(alone(), *shifted))
        terms = first._smooth_density.extended * takes_over, later
        if quantity == "density":
            shifted += [delayed(terms[0], x.time) * x.size for x in rest._masses]
        if any(term.error for term in terms):
            raise UnsupportedError(
                "P(t) of this warm standby group needs one numeric convolution inside another; "
                + _SUPPORTED
            )
        found = add(alone(), convolution(*terms), *shifted)
        found = found if quantity == "limited_mean" else _merged(found)
        return refinable(found, self._inverted, quantity) if self._is_cold else found

    def _survival(self) -> Term:
        if self._equivalent is not None:
            return self._equivalent.survival.term
        if self._exact is not None:
            return Exponentials(self._exact)
        return self._by_stages("survival", lambda: self._stages[0].survival.extended)

    def _cdf(self) -> Term:
        if self._equivalent is not None:
            return self._equivalent.cdf.term
        if self._exact is not None:
            return super()._cdf()
        first, _, takes_over = self._stages
        if isinstance(takes_over, Constant):
            return self._by_stages("cdf", lambda: first.cdf.extended * (1 - takes_over))
        spread = [] if first._is_discrete else [running_integral(self._without_spare)]
        pairs = zip(first._masses, self._calls_at_atoms, strict=True)
        steps = [delayed(atom.size - call.size, atom.time) for atom, call in pairs]
        return self._by_stages("cdf", lambda: add(*spread, *steps))

    def _density(self) -> Term:
        if self._equivalent is not None:
            return self._equivalent._smooth_density.term
        if self._exact is not None:
            return super()._density()
        return self._by_stages("density", lambda: self._without_spare)

    @property
    def _without_spare(self) -> Term:
        """The density of a first failure after which no spare takes over."""
        first, _, takes_over = self._stages
        return first._smooth_density.extended * (1 - takes_over)

    def _limited_mean(self) -> Term:
        if self._equivalent is not None:
            return self._equivalent.limited_mean.term
        if self._exact is not None:
            return moments.limited_mean(self._exact)
        return self._by_stages("limited_mean", lambda: self._stages[0].limited_mean.extended)

    def _transform(self, of: TransformOf) -> sympy.Expr | None:
        """Each life is followed by the later ones if the changeover succeeds."""
        if not self._is_cold:
            return None
        found = of(self.laws[-1])
        for law in self.laws[-2::-1]:
            found = of(law) * (1 - self.switch + self.switch * found)
        return found

    def _inverted(self, quantity: str) -> Term:
        """A curve from the transform of the group."""
        if quantity == "density" and self._has_atoms:
            return self._inverted("cdf").derivative()
        return curve_from_transform(self._laplace, quantity)

    def _moment(self, order: int) -> Term:
        if self._is_cold:
            return self._cold_moment(order)
        if self._exact is not None:
            return Tidied(moments.moment(self._exact, order))
        first, rest, takes_over = self._stages
        start = first._smooth_density.extended * takes_over

        def called(power: int) -> Term:
            """E[X₁ⁿ], over the lives after which the spare takes over."""
            at_atoms = (x.time**power * x.size for x in self._calls_at_atoms)
            return add(total(TIME**power * start, of_law=True), *at_atoms)

        shares = (
            called(order - j) * rest.moment(j).term * math.comb(order, j)
            for j in range(1, order + 1)
        )
        return add(first.moment(order).term, *shares)

    def _cold_moment(self, order: int) -> Term:
        """E[(X + Y)ⁿ] by the binomial theorem, from the last spare back. It needs no P(t)."""
        reached = self.laws if self.switch.is_positive else self.laws[:1]
        for moment in (law.moment(order).term for law in reached):
            if moment.is_infinite:
                return moment
        later: list[Term] = [ZERO] * (order + 1)  # the moments of the time Y that the spares add
        for law in reversed(self.laws):
            own = [as_term(1), *(law.moment(n).term for n in range(1, order + 1))]
            for n in range(order, 0, -1):
                weights = {j: self.switch * math.comb(n, j) for j in range(1, n + 1)}
                later[n] = add(own[n], *(own[n - j] * later[j] * w for j, w in weights.items()))
        return Tidied(later[order])

    @property
    def ageing(self) -> int | None:
        # A sum of independent times whose hazards do not fall has a rising hazard.
        perfect = self._is_cold and self.switch == 1
        return 1 if perfect and all(law.ageing in (0, 1) for law in self.laws) else None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        if self._equivalent is not None:
            return self._equivalent.final_hazard
        if self._exact is not None:
            return super().final_hazard
        rates = [law.final_hazard for law in self.laws if law.ending.cause is Cause.NONE]
        return sympy.Min(*rates) if rates and None not in rates else None
