"""A numeric term that has a slower way to any precision."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from symrel.formula.symbols import t
from symrel.formula.terms import Differentiator, Term, Wrapper


@dataclass(frozen=True, eq=False)
class Refinable(Wrapper):
    """`term` serves for floats. For more digits it is a derivative of `precise(quantity)`."""

    precise: Callable[[str], Term]
    quantity: str
    order: int = 0

    def derive(self, d: Differentiator) -> Term:
        if d.symbol != t:
            return d(self.term)
        return replace(self, term=d(self.term), order=self.order + 1)


def refinable(term: Term, precise: Callable[[str], Term], quantity: str) -> Term:
    """The term itself if it is exact. With letters, their values derive it afresh."""
    return Refinable(term, precise, quantity) if term.error and term.symbols == {t} else term


def refined(term: Term) -> Term:
    """The term with each numeric part replaced that can be."""
    done: dict[Term, Term] = {}

    def change(node: Term) -> Term:
        if node in done:
            return done[node]
        if isinstance(node, Refinable):
            found = node.precise(node.quantity)
            for _ in range(node.order):
                found = found.derivative()
        else:
            found = node.rebuilt(change) if node.error else node
        return done.setdefault(node, found)

    return change(term)
