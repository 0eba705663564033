"""The steps and the remarks that go with any law, written from its own formulas."""

import math
from collections.abc import Iterator
from dataclasses import fields

import sympy

from symrel.algebra import scalars
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.real_form import ROOT
from symrel.algebra.roots import SumOverRoots
from symrel.errors import AtomError
from symrel.facts import Fact
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Paragraph, Piece, Step, Verbatim, equation
from symrel.formula.nodes.provisos import strongest
from symrel.formula.symbols import s, t
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.given import GivenLaw
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.blocks import paragraph, shown, tell, titled
from symrel.narration.wording import say, words

_SURVIVORS_TO_WARN = 0.05
_MOST_ATOMS = 8  # that are listed
_LONGEST_MASS = 8  # operations


def derivation(law: Lifetime) -> Derivation:
    """Of a named law, or of one that is given by a formula."""
    way = law.role if isinstance(law, GivenLaw) else "named"
    return with_mean(law, definition(law, tell(f"laws.given.{way}", law=described(law))))


def with_mean(law: Lifetime, *steps: Step) -> Derivation:
    """The `steps` that lead to P, f and λ, and after them the horizon and the mean life."""
    cause = law.ending.cause
    after = [titled("laws.mean.title", *_mean_life(law))]
    if cause is not Cause.NONE:
        how_far = tell(f"laws.range.{cause.name.lower()}")
        after.insert(0, titled("laws.range.title", how_far, shown(law.horizon, label="horizon")))
    return Derivation(words("laws.title"), (*steps, *after))


def definition(law: Lifetime, opening: Paragraph) -> Step:
    """The sentence that says what the law is, and then its curves."""
    opening = paragraph(opening, tell("laws.atoms.curves" if law._has_atoms else "laws.curves"))
    return titled("laws.assumptions", opening, *curves(law), *conditions(law))


def described(law: Lifetime) -> Piece:
    """Weibull(shape = β, scale = 1000), with its parameters as mathematics where they are that."""
    given = {f.name: getattr(law, f.name) for f in fields(law) if getattr(law, f.name) != f.default}
    if not given or not all(isinstance(x, sympy.Expr) and not x.has(t) for x in given.values()):
        return Verbatim(repr(law))
    listed = [say("{name}\xa0=\xa0{value}", name=name, value=x) for name, x in given.items()]
    return say("{law}({parameters})", law=type(law).__name__, parameters=listed)


def curves(law: Lifetime) -> list[Block]:
    shares = shown(law.survival, label="survival"), shown(law.cdf, 1 - q.survival(t), label="cdf")
    if law._has_atoms:
        return [*shares, atoms(law)]
    return [
        *shares,
        shown(law.density, label="density"),
        shown(law.hazard, q.density(t) / q.survival(t), label="hazard"),
    ]


def atoms(law: Lifetime) -> Paragraph:
    """What stands in the place of the density and the hazard, for a law that has atoms."""
    try:
        found = law.atoms
    except AtomError:
        return paragraph(tell("laws.atoms.lack"), tell("laws.atoms.unlisted"))
    told = [
        tell("laws.atoms.one", time=x.time.printed, mass=_share(x.mass))
        for x in found[:_MOST_ATOMS]
    ]
    if more := len(found) - len(told):
        told.append(tell("laws.atoms.more", count=more))
    return paragraph(tell("laws.atoms.lack"), *told)


def _share(mass: Formula) -> sympy.Expr | float:
    """Its formula, unless that is a number too long for a sentence."""
    is_short = sympy.count_ops(mass.printed) <= _LONGEST_MASS
    return mass.printed if mass.parameters or is_short else float(mass)


def conditions(law: Lifetime) -> list[Block]:
    """What the letters of the law must satisfy, if anything."""
    needed = [c for c in law.survival.conditions + law._smooth_density.conditions if not c.has(t)]
    if not needed:
        return []
    return [tell("laws.conditions"), *map(equation, dict.fromkeys(needed))]


def partial_fractions(name: sympy.FunctionClass, function: ExpPolynomial) -> Iterator[Block]:
    """The factors of the denominator, and the expansion over them if there are several."""
    parts = function.parts
    transform = q.transform(name)
    if len(parts) > 1:
        fractions = [p.top.to_sympy(s) / p.factor.to_sympy(s) ** p.multiplicity for p in parts]
        yield tell("laws.fractions.split")
        yield equation(transform, sympy.Add(*fractions), label="partial-fractions")
    elif parts and parts[0].multiplicity == 1 and parts[0].factor.degree > 1:
        if parts[0].factor.degree == 2:
            yield tell("laws.fractions.square")
            form = _completed_square(parts[0])
        else:
            yield tell("laws.fractions.roots")
            form = _sum_of_residues(parts[0])
        yield equation(transform, form, label="partial-fractions")
    wave = sympy.exp(ROOT * t)
    m = sympy.Dummy("m")
    if any(part.multiplicity > 1 for part in parts):
        yield tell("laws.fractions.multiple", r=ROOT, m=m, n=m - 1, wave=wave)
    else:
        yield tell("laws.fractions.simple", r=ROOT, wave=wave)
    if any(part.factor.degree > 1 for part in parts):
        yield tell("laws.fractions.complex")


def _completed_square(part: Part) -> sympy.Expr:
    centre = part.factor[1] / 2
    rest = part.factor[0] - centre * centre
    return part.top.to_sympy(s) / ((s + scalars.to_sympy(centre)) ** 2 + scalars.to_sympy(rest))


def _sum_of_residues(part: Part) -> sympy.Expr:
    """N(s)/D(s) = Σ N(r)/(D′(r)·(s − r)), over the simple roots r of D."""
    residue = part.top.to_sympy(ROOT) / part.factor.derivative().to_sympy(ROOT)
    poles = sympy.PurePoly(part.factor.to_sympy(ROOT), ROOT, expand=False)
    # `_new` leaves the sum as it stands, where `new` would add it up again.
    return SumOverRoots._new(poles, sympy.Lambda(ROOT, residue / (s - ROOT)))


def mean_conditions(law: Lifetime) -> list[sympy.Basic]:
    """What the formula for T needs beyond what the law does, as α > 1 for a heavy tail."""
    own = (x for x in law.mean.term.premises if not isinstance(x, str))
    return [x for x in strongest(own) if x not in law.survival.conditions]


def _mean_life(law: Lifetime) -> Iterator[Block | str]:
    cause = law.ending.cause
    tau = q.horizon
    if cause is Cause.NONE:
        yield tell("laws.mean.whole", times=t >= 0)
        yield shown(law.mean, sympy.Integral(q.survival(t), (t, 0, sympy.oo)), label="mean")
        if needed := mean_conditions(law):
            yield tell("laws.mean.converges", conditions=needed)
        return
    yield from _textbook_mean_fails(law)
    used = sympy.Integral(q.survival(t), (t, 0, tau))
    if cause is Cause.ENDED:
        yield tell("laws.mean.ended")
        yield shown(law.mean, used, label="mean")
        return
    yield tell("laws.mean.bound")
    yield shown(law.mean_lower_bound, used, label="mean-bound")
    if law._inner_laws:  # each of them goes on at its own hazard, so T is not U(τ)/Q(τ)
        yield from (tell("laws.mean.composed"), shown(law.mean, label="mean"))
        yield from law.warnings
        return
    yield tell("laws.mean.mean_hazard")
    yield shown(law.mean, q.limited_mean(tau) / q.cdf(tau), label="mean")
    if cause is Cause.WINDOW:
        estimate = q.limited_mean(tau) + q.survival(tau) / q.hazard(tau)
        yield tell("laws.mean.end_hazard", hazard=q.hazard(tau))
        yield shown(law.mean_estimate("end hazard"), estimate, label="mean-end")
    yield from law.warnings


def _textbook_mean_fails(law: Lifetime) -> Iterator[str]:
    """Why T = ∫P dt fails, for a law whose formal P has a zero transform at s = 0."""
    survival = law.survival.term.exponentials
    if survival is not None and len(survival.parts) <= 8 and not survival.transform.top[0]:
        yield Fact("laws.remark.never_settles")


def remarks(law: Lifetime) -> Iterator[str]:
    cause = law.ending.cause
    if cause is not Cause.NONE:
        yield Fact(f"laws.remark.horizon.{cause.name.lower()}")
        yield from _textbook_mean_fails(law)
    if not law.ending.is_complete:
        yield Fact("laws.remark.estimated_mean", assumption=law.mean.assumption)
    elif cause is Cause.ENDED:
        yield Fact("laws.remark.exact_mean")
    elif law.lasting_share:
        yield Fact("laws.remark.lasting", share=law.lasting_share)
    elif not law.parameters and math.isinf(law.mean()):
        yield Fact("laws.remark.infinite_mean")
    else:
        yield Fact("laws.remark.whole")


def warnings(law: Lifetime) -> Iterator[str]:
    if law.parameters or law.ending.is_complete:
        return
    if (left := law.survival(law.horizon)) > _SURVIVORS_TO_WARN:
        yield Fact("laws.remark.survivors", share=left)
