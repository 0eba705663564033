"""The number N(t) of failures of a unit that is renewed at once, perhaps after another first life.

With f̃₁ for the first life, the n-th failure has the transform f̃₁·f̃ⁿ⁻¹. So

    M̃ = f̃₁/(s(1 − f̃)),    P(N = n) ↔ f̃₁·f̃ⁿ⁻¹(1 − f̃)/s,    E[N(N − 1)] ↔ 2f̃₁·f̃/(s(1 − f̃)²).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from symrel import limits, seam
from symrel.algebra import constants, taylor
from symrel.errors import InputError, LimitError
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.laplace.inversion import invert, renewed
from symrel.formula.nodes.composition import compare
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import Stepped
from symrel.formula.nodes.provisos import doubts, provided
from symrel.formula.symbols import s, t
from symrel.formula.terms import TIME, Constant, Term, as_term
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import earliest
from symrel.lifetimes.lifetime import Lifetime, diverges
from symrel.systems.parametric import Parametric
from symrel.work import bounded

COUNT_VARIANCE = sympy.Function("V")


@bounded
def renewal_process(
    law: Law, *, first: Law | None = None, stationary: bool = False
) -> "RenewalProcess":
    """The failures of a unit that is replaced at once by a new one of this law.

    The process is delayed if the `first` life has another law, such as `law.residual(age)`.
    It is `stationary` if it is first seen at a random moment of a long run.

    >>> import symrel as sr
    >>> print(sr.renewal_process(sr.Erlang(2, 1), stationary=True).renewal_function)
    t/2
    >>> print(sr.renewal_process(sr.Weibull(2, 100)).spares(500, confidence=0.95))
    7
    """
    if stationary and first is not None:
        raise InputError("give first= or stationary=True, not both")
    return RenewalProcess(
        as_lifetime(law), None if first is None else as_lifetime(first), stationary
    )


@dataclass(frozen=True, eq=False, repr=False)
class RenewalProcess(Parametric):
    """Build one with `renewal_process`."""

    law: Lifetime
    first: Lifetime | None = None
    stationary: bool = False

    def __repr__(self) -> str:
        first = "" if self.first is None else f", first={self.first}"
        return f"renewal_process({self.law}{', stationary=True' if self.stationary else first})"

    @cached_property
    def _first_law(self) -> Lifetime:
        return self.law.equilibrium if self.stationary else self.first or self.law

    @cached_property
    def _first_transform(self) -> sympy.Expr:
        if not self.stationary:
            return self._first_law._laplace
        return (1 - self.law._laplace) / (s * self._mean)

    @cached_property
    def _mean(self) -> sympy.Expr:
        if diverges(self.law.mean.term):
            raise InputError("the mean life is infinite, so the process has no stationary state")
        return constants.substitute(self.law.mean.printed, {})

    def _formula(self, term: Term, name: sympy.Expr | None, *origin: Any) -> Formula:
        laws = (self.law, self.first or self.law)
        premises = self.law.mean.term.premises if self.stationary else ()
        term = provided(term, *premises, caveats=self.law.doubts + laws[1].doubts)
        given = tuple(dict.fromkeys(x for law in laws for x in law.conditions))
        return Formula(term, name, given, origin=self._origin(*origin))

    def _curve(self, term: Term, name: sympy.Expr, *origin: Any) -> Formula:
        """It holds as far as the laws are known."""
        endings = (law.ending for law in (self.law, self.first or self.law))
        horizon = earliest(x for x in endings if not x.is_complete).horizon()
        if self._first_law._has_atoms:
            term = Stepped(term)
        return replace(self._formula(term, name, *origin), horizon=horizon)

    @cached_property
    def _flow_transform(self) -> sympy.Expr:
        if self.stationary:
            return 1 / (s * self._mean)
        return self._first_transform * renewed(self.law._laplace)

    def _inverted(self, quantity: str) -> Term:
        return invert(self._flow_transform if quantity == "flow" else self._flow_transform / s)

    def _renewal_curve(self, quantity: str) -> Formula:
        if self._first_law is self.law and not self.law.parameters and self.law._known_renewal:
            own: Formula = getattr(self.law, quantity)
            if not own.error and (own.horizon is None or not self.law.ending.is_complete):
                return own
        return self._curve(self._inverted(quantity), getattr(q, quantity)(t), quantity)

    @cached_property
    def flow(self) -> Formula:
        """ω(t), failures per unit time."""
        self._first_law._refuse_atoms("its failures have no flow ω(t)", "use renewal_function")
        return self._renewal_curve("flow")

    @cached_property
    def renewal_function(self) -> Formula:
        """M(t) = E[N(t)]."""
        return self._renewal_curve("renewal_function")

    def _failure(self, count: sympy.Expr) -> sympy.Expr:
        """The transform of the density of this failure."""
        return self._first_transform * self.law._laplace ** (count - 1)

    def failure_count(self, count: exact.Number) -> Formula:
        """P(N(t) = n). A letter stands for a whole number from 1."""
        n = exact.positive(count, "the number of failures", or_zero=True)
        if not (n.is_Integer or n.free_symbols):
            raise InputError(f"the number of failures must be whole, not {count}")
        limits.check(0 if n.free_symbols else int(n), limits.EXPONENT, "the number of failures")
        if n == 0:
            term = self._first_law.survival.extended
        else:
            term = invert(self._failure(n) * (1 - self.law._laplace) / s)
        name = sympy.Function(f"p_{n}" if n.is_Atom else "p_n")(t)
        return self._curve(term, name, "failure_count", n)

    @cached_property
    def count_variance(self) -> Formula:
        """Var N(t) = E[N(N − 1)] + M − M²."""
        life, mean = self.law._laplace, self.renewal_function.term
        pairs = invert(2 * self._flow_transform * life * renewed(life) / s)
        return self._curve(
            (pairs + mean - mean**2).collected(), COUNT_VARIANCE(t), "count_variance"
        )

    def _moments(self, order: int, what: str) -> list[Formula]:
        """Those of the law up to this order, and then those of the first life below it."""
        found = [self.law.moment(n) for n in range(1, order + 1)]
        found += [self._first_law.moment(n) for n in range(1, order)]
        if any(diverges(x.term) for x in found):
            raise InputError(f"{what} has no asymptote, since a moment that it needs is infinite")
        return found

    def _line(self, slope: sympy.Expr, level: sympy.Expr, moments: list[Formula]) -> Term:
        term = TIME * Tidied(Constant(slope)) + Tidied(Constant(level))
        premises = (x for moment in moments for x in moment.term.premises)
        caveats = tuple(x for moment in moments for x in moment.term.caveats)
        return provided(term, *premises, caveats=caveats)

    @cached_property
    def renewal_asymptote(self) -> Formula:
        """The line (t − T₁)/T + E[X²]/(2T²) that M(t) approaches."""
        if not self.stationary:
            self.law._refuse_lattice("M(t)")
        moments = self._moments(2, "M(t)")
        mean, square, first = (x.expr for x in moments)
        line = self._line(1 / mean, square / (2 * mean**2) - first / mean, moments)
        return self._formula(line, None, "renewal_asymptote")

    @cached_property
    def variance_asymptote(self) -> Formula:
        """The line that Var N(t) approaches. Its slope is σ²/T³."""
        self.law._refuse_lattice("Var N(t)")
        moments = self._moments(3, "Var N(t)")
        mean, square, cube, first, first_square = (x.expr for x in moments)
        variance = square - mean**2
        skew = cube - 3 * mean * square + 2 * mean**3
        level = 5 * variance**2 / (4 * mean**4) - 2 * skew / (3 * mean**3) + sympy.Rational(1, 12)
        level += (first_square - first**2) / mean**2 - variance * first / mean**3
        line = self._line(variance / mean**3, level, moments)
        return self._formula(line, None, "variance_asymptote")

    def spares(self, time: exact.Number, confidence: exact.Number) -> Formula:
        """The fewest spares that last a mission of this length with this probability or more."""
        length = exact.positive(time, "the time of the mission")
        level = exact.positive(confidence, "the confidence")
        if self.parameters or length.free_symbols or level.free_symbols:
            raise InputError("the number of spares needs numbers: give the letters values first")
        if not level < 1:
            raise InputError(f"the confidence must lie between 0 and 1, not {confidence}")
        caveats: list[str] = []

        def suffices(failures: int) -> bool:
            """Whether that many failures are unlikely enough."""
            shortage = self._curve(invert(self._failure(sympy.S(failures)) / s), q.cdf(t), "flow")
            caveats.extend(doubts(shortage.term))
            return compare(shortage.subs(t=length).term, 1 - level, bits=256) != 1

        if (failures := taylor.first_true(suffices, limits.EXPONENT)) is None:
            raise LimitError(f"this mission needs more than {limits.EXPONENT} spares")
        term = provided(as_term(failures - 1), caveats=tuple(dict.fromkeys(caveats)))
        return self._formula(term, sympy.Symbol("n"), "spares", length, level)

    @cached_property
    def derivation(self) -> Derivation:
        """The law, its transform, and from that M(t) and Var N(t)."""
        return seam.derivation("renewals", self)
