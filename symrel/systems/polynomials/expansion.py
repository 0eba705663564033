"""Multiplying a factored formula out, with a bound on the work so that it never stalls."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symrel import limits
from symrel.algebra import scalars
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.scalars import Scalar, Symbolic
from symrel.errors import LimitError
from symrel.formula.terms import Term
from symrel.systems.polynomials.programs import Line, Program

_WORK = 30_000_000  # products of two monomials
_ROOT_POLES = 36  # of one product of sums over roots; a third of it if they hold symbols

Powers: TypeAlias = dict[int, int]  # the exponent of each generator that is present


def monomials(
    program: Program, inputs: Sequence[Sequence[tuple[fmpq, Powers]]], most: int
) -> list[tuple[fmpq, Powers]] | None:
    """The program multiplied out on polynomial inputs; None past `most` terms on the way."""
    count = 1 + max((i for x in inputs for _, powers in x for i in powers), default=0)
    ring = fmpq_mpoly_ctx.get(("x", count), "lex")
    work = 0

    def polynomial(terms: Sequence[tuple[fmpq, Powers]]) -> fmpq_mpoly:
        each = (c * math.prod(ring.gen(i) ** k for i, k in powers.items()) for c, powers in terms)
        return sum(each, ring.constant(0))

    def line(terms: Line, cells: list[fmpq_mpoly]) -> fmpq_mpoly:
        nonlocal work
        total = ring.constant(0)
        for c, factors in terms:
            product = ring.constant(c)
            for i in factors:
                work += len(product) * len(cells[i]) * (1 + count // 8)
                limits.check(work, _WORK, "the work of an expansion")
                product *= cells[i]
            total += product
            limits.check(len(total), most, "the number of terms")
        return total

    try:
        result = program.run([polynomial(x) for x in inputs], line)
    except LimitError:
        return None
    return [(c, {i: int(k) for i, k in enumerate(powers) if k}) for powers, c in result.terms()]


@dataclass
class _Generators:
    """Exponential polynomials as ordinary ones, in t, e^(−bt), coefficients and sums over roots.

    Rates that are rational multiples of one another share a generator, so like terms merge.
    """

    steps: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)
    index: dict[tuple[str, Any], int] = field(default_factory=lambda: {("time", 0): 0})

    def note(self, part: Part) -> None:
        """Keep in `steps` the greatest common divisor of the rates that share a generator."""
        if part.factor.degree == 1 and part.factor[0]:
            multiple, base = _split(part.factor[0])
            self.steps[base] = multiple.gcd(self.steps.get(base, multiple))

    def _of(self, kind: str, meaning: Any) -> int:
        return self.index.setdefault((kind, meaning), len(self.index))

    def terms(self, part: Part) -> list[tuple[fmpq, Powers]]:
        """One partial fraction as a polynomial in the generators."""
        if part.factor.degree > 1:
            return [(fmpq(1), {self._of("roots", part): 1})]
        decay = {}
        if part.factor[0]:
            multiple, base = _split(part.factor[0])
            step = self.steps[base]
            decay = {self._of("rate", scalars.scalar(step * base)): int(multiple / step)}
        found = []
        for k, (amplitude, _) in enumerate(part.amplitudes):
            c = amplitude[0]
            powers = {0: k, **decay}
            if isinstance(c, Symbolic):
                multiple, base = _split(c)
                c = scalars.scalar(multiple)
                powers[self._of("factor", scalars.scalar(base))] = 1
            found.append((c, powers))
        return found

    def function(self, terms: list[tuple[fmpq, Powers]]) -> ExpPolynomial:
        """A polynomial in the generators, as a function of t again."""
        meanings = list(self.index)
        parts: list[Part] = []
        work = 0
        for c, powers in terms:
            held: dict[str, list[tuple[Any, int]]] = defaultdict(list)
            for i, k in powers.items():
                kind, meaning = meanings[i]
                held[kind].append((meaning, k))
            c *= math.prod(x**k for x, k in held["factor"])
            rate = _pairwise_sum([x * k for x, k in held["rate"]])
            product = ExpPolynomial.monomial(c, powers.get(0, 0), -rate)
            poles = math.prod(x.bottom.degree**k for x, k in held["roots"])
            if sum(k for _, k in held["roots"]) > 1:
                weight = 3 if any(x.factor.symbols for x, _ in held["roots"]) else 1
                work += poles * weight
                limits.check(poles * weight, _ROOT_POLES, "the poles of a product")
                limits.check(work, 10 * _ROOT_POLES, "the poles of all products")
            for x, k in held["roots"]:
                product *= ExpPolynomial([x]) ** k
            parts += product.parts
        return ExpPolynomial(parts)


def _pairwise_sum(values: list[Scalar]) -> Scalar:
    """An addition costs as much as its terms have symbols, so this beats a running sum."""
    half = len(values) // 2
    if half <= 1:
        return sum(values)
    return _pairwise_sum(values[:half]) + _pairwise_sum(values[half:])


def _split(value: Scalar) -> tuple[sympy.Rational, sympy.Expr]:
    """The value as a positive rational times the rest."""
    multiple, base = scalars.to_sympy(value).as_content_primitive()
    return multiple, base


def expanded(program: Program, inputs: Sequence[Term]) -> ExpPolynomial | None:
    """The program's result as a sum of c·tᵏ·e^(rt), if it is one within the limit."""
    program, read = program.pruned()
    generators = _Generators()
    functions = []
    try:
        for i in read:
            if (function := inputs[i].exponentials) is None:
                return None
            functions.append(function)
            for part in function.parts:
                generators.note(part)
        given = [[x for part in f.parts for x in generators.terms(part)] for f in functions]
        terms = monomials(program, given, limits.ORDER)
        return None if terms is None else generators.function(terms)
    except LimitError:
        return None
