"""The law of independent Weibull causes under operating factors: λ = exp(z(t))·Σλᵢ(t)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy

from symrel.errors import InputError, PrecisionError
from symrel.estimation.rounding import significant
from symrel.formula import exact, floats
from symrel.formula.calculus.integrals import integral
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Term, add, as_term, exp, expm1
from symrel.formula.text import text
from symrel.lifetimes.ending import NEVER, Cause, Ending
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime

Weighted: TypeAlias = Sequence[exact.Number]  # the weight a, and the value y(t)
Factors: TypeAlias = Mapping[str, Weighted] | Iterable[Weighted]

_LAST_HAZARD = 16.0  # Λ at which a varying factor's window ends by default: P is then 1e-7
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Factor:
    """An operating condition y(t), measured from that of the data, and its weight a."""

    name: str
    weight: sympy.Expr
    value: sympy.Expr


def factors_of(given: Factors | None) -> tuple[Factor, ...]:
    """From a mapping of names to (weight, value), or from a list of such pairs."""
    if given is None:
        return ()
    form = "give factors as {name: (weight, value)}, as in {'load': (0.5, 't/10000')}"
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(form)
    named = given if isinstance(given, Mapping) else {f"y{j}": x for j, x in enumerate(given, 1)}
    found = []
    for name, pair in named.items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{form}, not {pair!r}")
        weight = exact.constant(pair[0], f"the weight of {name}")
        value = exact.function_of_time(pair[1], f"the factor {name}")
        if letters := sorted(map(str, (weight.free_symbols | value.free_symbols) - {t})):
            raise InputError(f"the factor {name} may hold numbers and t, but it holds {letters[0]}")
        found.append(Factor(str(name), weight, value))
    return tuple(found)


@dataclass(frozen=True, eq=False, repr=False)
class FactorLaw(Lifetime):
    """`causes` compete, each with its hazard multiplied by exp(`exponent`), up to `window`."""

    causes: tuple[Weibull, ...]
    exponent: sympy.Expr = sympy.S.Zero
    window: sympy.Expr | None = None
    _topic = "factor_law"

    def __repr__(self) -> str:
        window = "" if self.window is None else f", window={text(self.window)}"
        return f"from_hazard({text(self.hazard.printed)!r}{window})"

    @cached_property
    def _stages(self) -> Pieces | None:
        """The multiplier, if it is constant or changes only in steps."""
        parts = split(from_sympy(self.exponent))
        if parts is None or any(piece.symbols for piece in parts.pieces):
            return None
        levels = (Constant(sympy.exp(x.to_sympy())) for x in parts.pieces)
        return Pieces(parts.breaks, tuple(levels))

    @cached_property
    def multiplier(self) -> Term:
        if self._stages is None:
            return exp(from_sympy(self.exponent))
        return self._stages if self._stages.breaks else self._stages.pieces[0]

    def _hazard(self) -> Term:
        return add(*(cause.hazard.term for cause in self.causes)) * self.multiplier

    def _cumulative_hazard(self) -> Term:
        """Where the multiplier is a constant c, Λ = c·ΣΛᵢ plus what keeps it continuous."""
        if self._stages is None:
            return integral(self.hazard.term)
        base = add(*(cause.cumulative_hazard.term for cause in self.causes))
        breaks, levels = self._stages.breaks, self._stages.pieces
        pieces = [base * levels[0]]
        carried = as_term(0)
        for age, before, after in zip(breaks, levels, levels[1:], strict=False):
            carried += At(base, age) * (before - after)
            pieces.append(base * after + carried)
        return Pieces(breaks, tuple(pieces)) if breaks else pieces[0]

    def _survival(self) -> Term:
        return exp(-self.cumulative_hazard.term)

    def _cdf(self) -> Term:
        return -expm1(-self.cumulative_hazard.term)

    def _density(self) -> Term:
        return self.hazard.term * self.survival.term

    def _ending(self) -> Ending:
        return NEVER if self.window is None else Ending(Constant(self.window), Cause.WINDOW)

    @property
    def _inner_laws(self) -> list[Lifetime]:
        """None: the window is this law's own, so it is not continued by continuing the causes."""
        return []

    @property
    def ageing(self) -> int | None:
        signs = {cause.ageing for cause in self.causes} - {0}
        if self.exponent.has(t) or len(signs) > 1:
            return None
        return signs.pop() if signs else 0

    @property
    def final_hazard(self) -> sympy.Expr | None:
        if self._stages is None or self.window is not None:
            return None
        last = self._stages.pieces[-1].to_sympy()
        return sympy.Add(*(cause.final_hazard for cause in self.causes)) * last

    def alone(self, index: int) -> "FactorLaw":
        """The law if only this cause acted."""
        return replace(self, causes=(self.causes[index],))

    def among(self, index: int, name: sympy.Expr) -> Formula:
        """The cumulative incidence ∫λᵢP: the probability of failing by age t from this cause."""
        cause = self.causes[index]
        if all(other.shape == cause.shape for other in self.causes):
            share = 1 / sympy.Add(*((cause.scale / x.scale) ** cause.shape for x in self.causes))
            term = self.cdf.term * share  # the hazards are proportional
        else:
            term = integral(cause.hazard.term * self.multiplier * self.survival.term)
        return replace(self.cdf, term=term, name=name)


def factor_law(
    causes: tuple[Weibull, ...], factors: tuple[Factor, ...], window: sympy.Expr | None
) -> FactorLaw:
    """The law under these factors, once they are seen to be finite on a grid of ages.

    A factor that varies smoothly may do anything at great ages. So without a `window`, such a law
    gets one that ends where almost no unit is left.
    """
    law = FactorLaw(causes, sympy.Add(*(x.weight * x.value for x in factors)), window)
    if not factors:
        return law
    median = float(FactorLaw(causes).time_scale)
    last = float(window or 100 * median)
    ages = np.concatenate([[0.0], np.geomspace(1e-6 * min(last, median), last, 600)])
    total = np.sum([(ages / float(x.scale)) ** float(x.shape) for x in causes], axis=0)
    base = np.diff(total.clip(max=1e100))
    exponent = from_sympy(law.exponent)
    cumulative_hazard = 0.0
    for age, rise in zip(ages, np.append(0, base), strict=True):
        try:
            z = floats.single(exponent, age)
        except PrecisionError:
            z = np.nan
        if not abs(z) < _LARGEST_EXPONENT:
            raise InputError(
                f"the factors sum to {text(law.exponent)}, which at t = {age:.6g} is not a real "
                f"number below {_LARGEST_EXPONENT:g} in size; check their weights and units, or "
                "end the law earlier with --window (window=)"
            )
        cumulative_hazard += rise * np.exp(z)
        if window is None and cumulative_hazard > _LAST_HAZARD:
            break
    if window is not None or law._stages is not None:
        return law
    return replace(law, window=sympy.Rational(significant(age, 2, "ROUND_CEILING")))
