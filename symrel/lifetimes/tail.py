"""∫ₜ^∞P, in a form that keeps its digits far in the tail, where T − U(t) cancels."""

from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula.asymptotes.ends import End
from symrel.formula.calculus.antiderivatives import upper_tail
from symrel.formula.calculus.integrals import Integral
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces, Sharper, split
from symrel.formula.nodes.provisos import provided
from symrel.formula.terms import Exponentials, Term


def tail_integral(survival: Term, difference: Term) -> Term:
    """For a law that holds for all t. `difference` is T − U(t), with T finite."""
    parts = split(survival)
    known = None if parts is None else _closed(parts.pieces[-1])
    if parts is not None and known is not None:
        found = Pieces(parts.breaks[-1:], (difference, known)) if parts.breaks else known
    elif difference.kind is Kind.CLOSED_FORM:
        found = Sharper(Integral(survival, End.INFINITY), difference)
    else:
        found = Integral(survival, End.INFINITY)
    return provided(found, *(x for x in difference.premises if x not in found.premises))


def _closed(term: Term) -> Term | None:
    if not isinstance(whole := term.collected(), Exponentials):
        return upper_tail(term)
    falling = (part for part in whole.function.integral().parts if part.factor[0])
    return Exponentials(-ExpPolynomial(falling))
