"""A typed formula that cancels, such as 1 − tanh t, made fit for enclosure over wide intervals."""

from dataclasses import dataclass

from flint import arb_series, ctx

from symrel.algebra import taylor
from symrel.algebra.jets import Jet
from symrel.formula.symbols import t
from symrel.formula.terms import (
    Differentiator,
    Exponentials,
    Point,
    Sum,
    Term,
    Transparent,
)

_EXTRA = 32  # orders of the Taylor model, beyond those that are asked for


@dataclass(frozen=True, eq=False)
class Centred(Transparent):
    """Over a ball, the parts of a sum vary by more than its value. A Taylor model does not."""

    def jet(self, at: Point) -> Jet:
        plain = at(self.term)
        if plain[0].rel_accuracy_bits() > 0 or at.x.rel_accuracy_bits() > ctx.prec // 2:
            return plain
        if not at.x > 0:
            return plain
        order = at.order + _EXTRA
        rest = self.term.enclose(at.x, order + 1)[order]
        if not rest.is_finite():
            return plain
        centre = self.term.enclose(at.x.mid(), order)
        model = taylor.spread([centre[k] for k in range(order)], rest, at.x, at.order)
        is_sharper = model[0].rad() < plain[0].rad() or not plain[0].is_finite()
        return arb_series(model, prec=at.order) if is_sharper else plain

    def derive(self, d: Differentiator) -> Term:
        return centred(d(self.term))


def centred(term: Term) -> Term:
    """The term, centred if it is a sum in t, or a product of one."""
    parts = (term, *term.children)
    may_cancel = any(isinstance(x, Sum) and t in x.symbols for x in parts)
    return Centred(term) if may_cancel and not isinstance(term, Exponentials) else term
