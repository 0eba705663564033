"""The series of a form in a small variable."""

from collections.abc import Iterator

import sympy

from symrel import limits
from symrel.algebra import constants, scalars
from symrel.errors import UnsupportedError
from symrel.facts import Fact
from symrel.formula.asymptotes.ends import End
from symrel.formula.calculus.integrals import Integral, total
from symrel.formula.core import Formula
from symrel.formula.expansion import Expander, Expansion, weight
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces, compare, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Labelled
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving.selection import being_positive
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.modelling.form import assigned, formula_of, uses
from symrel.modelling.variables import Varied, as_time

_MOST_DERIVATIVES = 4


class _Expander(Expander):
    """Without what holds for the curves of a law, and need not for any formula."""

    def __call__(self, term: Term) -> Expansion:
        if isinstance(term, Integral) and term.end is End.INFINITY:
            whole = self(total(term.integrand))
            return whole - self.integral(self(term.integrand))
        found = super().__call__(term)
        if any(scalars.symbols(exponent) for exponent in found.terms):  # their order is open
            raise _OpenPowers("the powers of the series hold letters; give those values first")
        return found

    def integral(self, series: Expansion) -> Expansion:
        if series.lowest <= -1:
            raise UnsupportedError("the integral has no power series at 0")
        return super().integral(series)


class _OpenPowers(UnsupportedError):
    pass


def _written_out(term: Term) -> Term:
    """In which a term at another time is a plain one."""
    if any(isinstance(x, Varied) and x.conditions for x in term.nodes()):
        raise UnsupportedError("the formula may not hold near 0")
    return from_sympy(constants.substitute(term.to_sympy(), {}))


def expansion(term: Term, order: int) -> Expansion:
    """With every power of t up to `order`. Terms may cancel, so the span is widened until then."""
    for span in (order + 2, order + 5, 2 * order + 12):
        for is_written in (False, True):
            try:
                plain = _written_out(term) if is_written else term
                if _has_open_breaks(plain):
                    continue
                series = _Expander(sympy.S.One, span)(plain)
            except _OpenPowers as error:
                raise UnsupportedError(str(error)) from None
            except UnsupportedError:
                continue
            if series.rest > order:
                return series
            break
    raise UnsupportedError("the formula has no power series at 0 that symrel can form")


def _has_open_breaks(term: Term) -> bool:
    """Whether it depends on the letters which piece holds just after t = 0."""
    return any(isinstance(x, Pieces) and compare(x.breaks[0], 0) != 1 for x in term.nodes())


def _first_pieces(term: Term) -> Iterator[tuple[Term, sympy.Basic]]:
    """Each piece that may hold just after t = 0. The first whose condition is met does."""
    if not any(isinstance(x, Pieces) for x in term.nodes()):
        yield term, sympy.true
        return
    if (parts := split(_written_out(term))) is None:
        raise UnsupportedError(
            "the breaks of the formula cannot be put in order; give the letters values first"
        )
    for piece, stop in zip(parts.pieces, (*parts.breaks, None), strict=True):
        if stop is None or compare(stop, 0) == 1:
            yield piece, sympy.true
            return
        yield piece, being_positive(stop.to_sympy())


def _polynomial(term: Term, order: int) -> sympy.Expr:
    pairs = expansion(term, order).terms.items()
    powers = ((scalars.to_sympy(e), scalars.to_sympy(c)) for e, c in pairs if weight(e) <= order)
    return sympy.Add(*(c * constants.power(t, e) for e, c in powers))


def truncated(form: sympy.Expr, letter: sympy.Symbol, order: int) -> Formula:
    """The series in t or in a letter, up to the power `order`."""
    limits.check(order, limits.DEGREE, "the order of the series")
    series = _by_derivatives(form, letter, order) or _by_expansion(form, letter, order)
    term, horizon = series.term, series.horizon
    if horizon and horizon.beyond is not None:
        term, horizon = series.extended, None
    caveat = Fact("formulas.caveat.series", variable=letter, order=order)
    term = provided(Labelled(term, Kind.SERIES), caveats=(caveat,))
    return Formula(term, None, series.given, horizon)


def _by_derivatives(form: sympy.Expr, letter: sympy.Symbol, order: int) -> Formula | None:
    """Taylor's formula, for a letter that only moves the times of curves, as in P(t + x)."""
    curves, zero = uses(form), {letter: sympy.S.Zero}
    if letter == t or not curves or order > _MOST_DERIVATIVES:
        return None
    if any(letter in use.letters or not use.x.xreplace(zero).has(t) for use in curves):
        return None
    terms = []
    for power in range(order + 1):
        terms.append(assigned(form, zero) * letter**power / sympy.factorial(power))
        form = form.diff(letter)
    polynomial = sympy.Add(*terms)
    if polynomial.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.DiracDelta):
        return None
    return formula_of(polynomial)


def _by_expansion(form: sympy.Expr, letter: sympy.Symbol, order: int) -> Formula:
    clock = sympy.Dummy("t", positive=True)
    formula = formula_of(form if letter == t else as_time(form.xreplace({t: clock}), letter))
    cases = [(_polynomial(piece, order), when) for piece, when in _first_pieces(formula.term)]
    expr = constants.substitute(sympy.Piecewise(*cases), {t: letter, clock: t})
    premises = [x for x in formula.term.premises if isinstance(x, str) or not x.has(clock)]
    horizon = None
    if len(premises) < len(formula.term.premises):  # these bound the time
        horizon = formula_of(assigned(form, {letter: sympy.S.Zero})).horizon
        if horizon is None or horizon.beyond is not None:
            raise UnsupportedError("the series holds for some times only; fix t first, with .at")
    term = provided(from_sympy(expr), *premises, caveats=formula.term.caveats)
    return Formula(term, None, formula.given, horizon)
