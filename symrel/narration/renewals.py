"""The steps from a law to the mean and the variance of its number of failures."""

from collections.abc import Iterator
from contextlib import suppress

import sympy

from symrel.errors import AtomError, InputError
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Verbatim, equation
from symrel.formula.laplace.inverses import inverse_laplace
from symrel.formula.symbols import s, t
from symrel.narration import inversion
from symrel.narration.blocks import tell, titled
from symrel.narration.renewal import DENSITY
from symrel.narration.wording import words
from symrel.systems.renewals import COUNT_VARIANCE, RenewalProcess

_FIRST = sympy.Function("f_1~")(s)
_MEAN = q.transform(q.renewal_function)


def derivation(process: RenewalProcess) -> Derivation:
    first = DENSITY if process._first_law is process.law else _FIRST
    steps = (
        titled("laws.transform", *_transforms(process, first)),
        titled("laws.inversion", *_inverses(process, first)),
    )
    return Derivation(words("renewals.title"), (*process.law.derivation.steps, *steps))


def _transforms(process: RenewalProcess, first: sympy.Expr) -> Iterator[Block]:
    yield tell("renewals.life")
    yield equation(DENSITY, process.law._laplace, label="density-transform")
    if process.stationary:
        yield tell("renewals.stationary")
        yield equation(first, (1 - DENSITY) / (s * q.mean))
    elif process.first is not None:
        yield tell("renewals.delayed", law=Verbatim(repr(process.first)))
        yield equation(first, process._first_transform)
    n = sympy.Dummy("n")
    count = first * DENSITY ** (n - 1) * (1 - DENSITY) / s
    yield tell("renewals.counts", n=n, failure=first * DENSITY ** (n - 1))
    yield equation(sympy.Function("p_n~")(s), count, label="count-transform")
    yield tell("renewals.mean")
    yield equation(_MEAN, first / (s * (1 - DENSITY)), label="mean-count-transform")


def _inverses(process: RenewalProcess, first: sympy.Expr) -> Iterator[Block]:
    mean, variance = q.renewal_function(t), process.count_variance
    yield tell("renewals.inverted")
    yield inversion.result(process.renewal_function, _MEAN, "renewal-function")
    pairs = inverse_laplace(2 * first * DENSITY / (s * (1 - DENSITY) ** 2), t)
    closed = [variance] if variance.term.exponentials is not None else []
    yield tell("renewals.variance")
    yield equation(COUNT_VARIANCE(t), pairs + mean - mean**2, *closed, label="count-variance")
    yield from inversion.method(variance.term)
    with suppress(InputError, AtomError):  # a moment is infinite, or the law is on a lattice
        lines = process.renewal_asymptote, process.variance_asymptote
        yield tell("renewals.asymptotes", mean=lines[0], variance=lines[1])
