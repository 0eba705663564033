"""The limit of a term at an end of the time axis."""

from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb, ctx

from symrel.algebra import balls, constants, jets
from symrel.algebra.asymptotics.cases import as_expression
from symrel.algebra.asymptotics.growth import Unnamed
from symrel.algebra.jets import Jet
from symrel.algebra.lambdified import Lambdified
from symrel.facts import Fact
from symrel.formula.asymptotes import ends, in_letters
from symrel.formula.asymptotes.ends import End
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Differentiator, Point, Term, Writer


@dataclass(frozen=True, eq=False)
class Limit(Term):
    """Proved from the asymptotic series; failing that, read at two times ever nearer the end."""

    term: Term
    end: End = End.INFINITY

    @cached_property
    def proved(self) -> Term | None:
        """The limit, by cases if it depends on the signs of letters; None if it is not proved."""
        if not self.symbols:
            return ends.limit(self.term, self.end)
        if t not in self.term.symbols:
            return self.term
        cases = in_letters.limit(self.term, self.end)
        return None if cases is None else Constant(as_expression(cases))

    def jet(self, at: Point) -> Jet:
        if self.proved is not None:
            return at(self.proved)
        reach = ctx.prec + 256
        near, far = (self._read(self.end * e) for e in (reach, 4 * reach))
        if abs(far) > 2 * abs(near):
            return jets.constant(arb.pos_inf() * balls.sign(far), at.order)
        if 2 * abs(far) < abs(near) or abs(far) < arb((1, -(1 << 16))):
            return jets.constant(arb(0), at.order)
        return jets.constant(far + balls.within(far - near), at.order)

    def _read(self, e: int) -> arb:
        return balls.refine(lambda: self.term.ball(arb(2) ** e), ctx.prec, spare=4096)

    def write(self, write: Writer) -> sympy.Expr:
        if self.proved is not None and not write(self.proved).has(Unnamed):
            return write(self.proved)
        if self.end is End.ZERO:
            return ReadLimit(write(self.term), t, 0, "+")
        return ReadLimit(write(self.term), t, sympy.oo)

    def derive(self, d: Differentiator) -> Term:
        if self.proved is not None and not self.proved.to_sympy().has(sympy.oo, -sympy.oo):
            return d(self.proved)
        return Limit(d(self.term), self.end)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.term.symbols - {t}

    @property
    def is_explicit(self) -> bool:
        return self.proved is not None

    @property
    def is_estimated(self) -> bool:
        return not self.symbols and self.proved is None

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        if not self.is_estimated:
            return self.term.caveats
        return (*self.term.caveats, Fact(f"formula.sampled_limit.{self.end.name.lower()}"))


class ReadLimit(Lambdified, sympy.Limit):  # type: ignore[misc]
    """SymPy's Limit, which `N` can evaluate."""

    def enclosure(self) -> arb:
        exact = constants.without_floats(self.args[0])
        return Limit(from_sympy(exact), End.ZERO if self.args[2] == 0 else End.INFINITY).ball()

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)
