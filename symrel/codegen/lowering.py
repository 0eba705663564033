"""Terms as straight-line code.

A value is carried as (m, e), meaning m·exp(e). Exponents then cancel exactly in a hazard, and
a logarithm is finite long after its argument has underflowed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import singledispatchmethod

import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.codegen.anchoring import Anchor, Anchored, Shifted, Step, vanishes
from symrel.codegen.exponentials import Wide, aligned, exponential_polynomial
from symrel.codegen.expressions import Expressions, numeral, polygamma
from symrel.codegen.routine import NAN, Routine, Untranslatable, call, choose, fold, number
from symrel.codegen.totals import Known, Totals
from symrel.errors import UnsupportedError
from symrel.formula import floats
from symrel.formula.asymptotes.ends import End
from symrel.formula.calculus.integrals import Integral
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, Pieces, Sharper, Written, breakpoints
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.incomplete_beta import IncompleteBeta
from symrel.formula.nodes.slope import Slope
from symrel.formula.solving.root import Choice, Root
from symrel.formula.symbols import t
from symrel.formula.terms import (
    Apply,
    Constant,
    Exponentials,
    Power,
    Product,
    Quotient,
    Sum,
    Term,
    Time,
    Wrapper,
)
from symrel.modelling.form import formula_of
from symrel.modelling.summation import Summed
from symrel.modelling.variables import Varied

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_FACTORIALS = (sympy.gamma, sympy.factorial, sympy.binomial)
_NO_EXPONENT = number(-1e300)  # of a zero, so that it never sets the scale of a sum


class Lowering:
    """Writes terms into a routine, with `time` for t. Roots are sought up to `reach`, if given."""

    def __init__(
        self,
        routine: Routine,
        time: sympy.Expr,
        parameters: Mapping[sympy.Symbol, sympy.Expr],
        reach: sympy.Expr | None = None,
    ) -> None:
        self.routine, self.time, self.parameters, self.reach = routine, time, parameters, reach
        self.bind = routine.bind
        self.write = Expressions(routine, parameters, self._implicit_root)
        self._start, self._end = Anchor(_ZERO), Anchor(sympy.oo)
        self._steps: dict[sympy.Expr, sympy.Expr] = {}  # t − t₀ by −t₀, where it is known
        self._done: dict[Term, Wide] = {}
        self._exponents: dict[sympy.Expr, sympy.Expr] = {}

    def value(self, term: Term) -> sympy.Expr:
        """The term as one double."""
        if isinstance(term, Constant) and not term.expr.has(*_FACTORIALS):
            return self.write(term.expr)
        if isinstance(term, Step):
            return self.wide(term)[0]
        if isinstance(term, Sum) and term.symbols and self._forms(term) == [term]:
            return self.bind(sympy.Add(*map(self.value, term.terms)))
        m, e = self.wide(term)
        if e == 0:
            return m
        return m * call("exp", e) if m in (1, -1) else call("scaled", m, e)

    def value_for(self, formula: Formula, letter: sympy.Symbol) -> sympy.Expr:
        """The formula as one double, and NaN for values of a letter for which it does not hold."""
        horizon = formula.horizon
        if horizon and horizon.beyond is None and letter in horizon.time.symbols:
            raise Untranslatable(f"a horizon that depends on {letter}")
        found = self.bind(self.value(formula.extended))
        for condition in formula.requires:
            if letter in condition.free_symbols:
                found = self.bind(choose(self.write(condition), found, NAN))
        return found

    def wide(self, term: Term) -> Wide:
        """The term as (m, e)."""
        if term not in self._done:
            self._done[term] = self._lower(term) if term.symbols else _number(term)
        return self._done[term]

    @singledispatchmethod
    def _lower(self, term: Term) -> Wide:
        """A kind of term with no rule of its own goes by its printed form."""
        if term.kind is Kind.CLOSED_FORM or term.kind is Kind.SUM_OVER_ROOTS:
            try:
                printed = from_sympy(constants.substitute(term.to_sympy(), {}))
            except UnsupportedError:
                printed = term
            if any(type(node) is type(term) for node in printed.nodes()):
                raise Untranslatable("a sum with too many terms to write out")
            return self.wide(printed)
        raise Untranslatable(_KINDS.get(term.kind, f"a term of the kind '{term.kind}'"))

    @_lower.register
    def _constant(self, term: Constant) -> Wide:
        """Gamma functions among its factors go into the exponent, since they overflow early."""
        m, e, wide = _ONE, _ZERO, _ONE
        for factor in sympy.Mul.make_args(term.expr):
            base, exponent = factor.as_base_exp()
            if isinstance(base, sympy.gamma) and exponent == -1 and base.args[0].is_positive:
                e -= self.bind(call("lgamma", self.write(base.args[0])))
            elif base.free_symbols and exponent.is_Integer and isinstance(base, _FACTORIALS):
                front, growth = self._factorial(base)
                wide, e = wide * front**exponent, e + growth * exponent
            else:
                m *= factor
        return self.write(m) * wide, e

    def _factorial(self, expr: sympy.Expr) -> Wide:
        if isinstance(expr, sympy.binomial):
            return self.write.binomial(expr)
        x = expr.args[0] + 1 if isinstance(expr, sympy.factorial) else expr.args[0]
        return self.write.gamma(self.write(x))

    @_lower.register
    def _incomplete_beta(self, term: IncompleteBeta) -> Wide:
        """For x = u/(1 + u), the helper gets 1 − x as 1/(1 + u), which keeps its digits."""
        rest = sympy.together(1 - constants.substitute(term.x.to_sympy(), {}))
        operands = (term.a, term.b, term.x, from_sympy(rest))
        return self.bind(call("beta_share", *map(self.value, operands))), _ZERO

    @_lower.register
    def _slope(self, term: Slope) -> Wide:
        raise Untranslatable(f"a derivative in {term.symbol} that has no closed form")

    @property
    def _totals(self) -> Totals:
        return Totals(self.routine, {**self.parameters, t: self.time}, _writer)

    @_lower.register
    def _summed(self, term: Summed) -> Wide:
        return self._totals.sum(term), _ZERO

    @_lower.register
    def _varied(self, term: Varied) -> Wide:
        lower = Lowering(self.routine, _ZERO, {**self.parameters, term.letter: self.time})
        return lower.value_for(formula_of(term.form), term.letter), _ZERO

    @_lower.register
    def _integral(self, term: Integral) -> Wide:
        ends = (_ZERO, self.time) if term.end is End.ZERO else (self.time, number(math.inf))
        return self._totals.integral(term.integrand, *ends), _ZERO

    @_lower.register
    def _time(self, term: Time) -> Wide:
        return self.time, _ZERO

    @_lower.register
    def _exponentials(self, term: Exponentials) -> Wide:
        return exponential_polynomial(term.function, self.time, self.write)

    @_lower.register
    def _wrapped(self, term: Wrapper) -> Wide:
        return self.wide(term.term)

    @_lower.register
    def _written(self, term: Written) -> Wide:
        if _adds_up(term.term) and not _adds_up(term.form):
            return self.wide(term.form)
        try:
            return self.wide(term.term)
        except Untranslatable:
            return self.wide(term.form)

    @_lower.register
    def _sharper(self, term: Sharper) -> Wide:
        """−ln(1 − Q) while it is small, and −ln P after that."""
        match term.form:
            case Product(factors=(Constant(expr=-1), Apply(name="log", arguments=(inner,)))):
                m, e = self.wide(inner)
                if m == 1:
                    return -e, _ZERO
                late = self.bind(-call("log", m) - e)
                early = call("less", late, sympy.S.Half)
                return self.bind(choose(early, self.value(term.term), late)), _ZERO
        return self.wide(term.form)

    def _forms(self, term: Sum) -> list[Term]:
        """The sum as it is best added up early and late; one form if one serves throughout."""
        if isinstance(term, Anchored) or t not in term.symbols:
            return [term]
        early, late = (
            Anchored(tuple(map(anchor.change, term.terms)))
            if vanishes(anchor.limit(term)) and any(anchor.limit(x) != 0 for x in term.terms)
            else None
            for anchor in (self._start, self._end)
        )
        if early is not None and vanishes(self._end.limit(term)):
            return [early, late or Anchored(term.terms)]
        return [early or late or term]

    @_lower.register
    def _sum(self, term: Sum) -> Wide:
        """Of two forms, the code takes that with the smaller Σ|terms|, which cancels less."""
        forms = [[x for x in form.children if not x.is_zero] for form in self._forms(term)]
        sums = [aligned(self.write, list(map(self.wide, form))) for form in forms]
        if len(sums) == 1:
            return sums[0]
        sizes = (sympy.Add(*(call("absolute", self.value(x)) for x in form)) for form in forms)
        early = call("less", *sizes)
        m, e = (self.bind(choose(early, *either)) for either in zip(*sums, strict=True))
        return m, e

    @_lower.register
    def _step(self, term: Step) -> Wide:
        shift = term.terms[1]
        known = self._steps.get(shift.to_sympy())
        return self.bind(self.time + self.value(shift)) if known is None else known, _ZERO

    @_lower.register
    def _product(self, term: Product) -> Wide:
        factors = list(map(self.wide, term.factors))
        if any(e != 0 for _, e in factors):
            for i, factor in enumerate(term.factors):
                if isinstance(factor, Power) and _may_overflow(factor):
                    base, p = self.bind(self.value(factor.base)), self.value(factor.exponent)
                    growth = self.bind(p * call("log", call("larger", base, 1)))
                    factors[i] = call("power", call("smaller", base, 1), p), growth
        return sympy.Mul(*(m for m, _ in factors)), sympy.Add(*(e for _, e in factors))

    @_lower.register
    def _quotient(self, term: Quotient) -> Wide:
        (a, e), (b, f) = self.wide(term.top), self.wide(term.bottom)
        return a / b, e - f

    @_lower.register
    def _power(self, term: Power) -> Wide:
        m, e = self.wide(term.base)
        if term.count is not None:
            return self.bind(m) ** term.count, e * term.count
        p = self.value(term.exponent)
        if p == sympy.S.Half:
            return self.bind(call("sqrt", m)), e / 2
        return _ONE if m == 1 else self.bind(call("power", m, p)), e * p

    def _exponent(self, term: Term) -> sympy.Expr:
        """One variable for exponents that are equal, however each of them is written."""
        small = term.kind is Kind.CLOSED_FORM and len(list(term.nodes())) < 24
        if not small or any(isinstance(x, Apply) and "step" in x.name for x in term.nodes()):
            return self.bind(self.value(term))
        key = sympy.expand_mul(sympy.expand_multinomial(term.to_sympy()))
        if -key in self._exponents:
            return -self._exponents[-key]
        if key not in self._exponents:
            value = self.value(term)
            negative = value.could_extract_minus_sign()
            self._exponents[key] = -self.bind(-value) if negative else self.bind(value)
        return self._exponents[key]

    @_lower.register
    def _apply(self, term: Apply) -> Wide:
        *others, inner = term.arguments
        if term.name == "exp":
            return _ONE, self._exponent(inner)
        if term.name == "log":
            return self._log(inner), _ZERO
        if term.name == "erfc":
            z = self.bind(self.value(inner))
            exponent = choose(call("less", 5, z), self._exponent(-(inner**2)), 0)
            return self.bind(call("erfc_tail", z)), self.bind(exponent)
        if term.name == "gamma_q":
            a, x = self.value(others[0]), self._exponent(inner)
            return self.bind(call("gamma_tail", a, x)), self.bind(call("gamma_exponent", a, x)) - x
        if term.name == "exponential_integral":
            x = self._exponent(inner)
            return self.bind(call("expint_tail", self.value(others[0]), x)), -x
        if term.name == "expint_step":
            step = call(term.name, *map(self.value, term.arguments))
            return self.bind(step), -self._exponent(others[1])
        if term.name == "gamma":
            return self.write.gamma(self.value(inner))
        if term.name == "polygamma":
            return self.bind(polygamma(others[0].to_sympy(), self.value(inner))), _ZERO
        if term.name == "harmonic":
            return self.bind(call("harmonic_number", self.value(inner))), _ZERO
        if term.name == "gamma_p":
            return self._gamma_p(self.value(others[0]), inner), _ZERO
        return self.bind(call(term.name, *map(self.value, term.arguments))), _ZERO

    def _gamma_p(self, a: sympy.Expr, inner: Term) -> sympy.Expr:
        """A power of t underflows long before P(a, x) ≈ xᵃ/Γ(a + 1) does, if a is small."""
        x = self.bind(self.value(inner))
        whole = self.bind(call("gamma_lower", a, x))
        factors = inner.factors if isinstance(inner, Product) else (inner,)
        if not any(isinstance(f, Power) for f in factors):
            return whole
        pairs = (
            (f.base, self.value(f.exponent)) if isinstance(f, Power) else (f, 1) for f in factors
        )
        first = sympy.Mul(*(call("power", self.value(base), a * p) for base, p in pairs))
        return self.bind(choose(call("less", x, 1e-100), first / call("gamma", a + 1), whole))

    def _log(self, term: Term) -> sympy.Expr:
        """ln x, and log1p(x − 1) near a start at x = 1."""
        m, e = self.wide(term)
        direct = self.bind(e if m == 1 else call("log", m) + e)
        start = self._start.limit(term)
        if m == 1 or t not in term.symbols or start is None or not vanishes(start - 1):
            return direct
        step = self.bind(self.value(self._start.change(term)))
        near = call("less", call("absolute", step), sympy.S.Half)
        return self.bind(choose(near, call("log1p", step), direct))

    @_lower.register
    def _pieces(self, term: Pieces) -> Wide:
        pieces = list(map(self.wide, term.pieces))
        if any(e != 0 for _, e in pieces):
            pieces = [(m, _NO_EXPONENT if m == 0 else e) for m, e in pieces]
        m, e = pieces[-1]
        for point, (a, f) in zip(term.breaks[::-1], pieces[-2::-1], strict=True):
            before = call("less", self.time, self.value(point))
            m, e = self.bind(choose(before, a, m)), self.bind(choose(before, f, e))
        return m, e

    @_lower.register
    def _at(self, term: At) -> Wide:
        if isinstance(term.argument, Constant) and term.argument.expr is sympy.oo:
            if isinstance(term.term, Integral) and term.term.end is End.ZERO:
                return self._totals.integral(term.term.integrand, _ZERO, number(math.inf)), _ZERO
            if (limit := self._end.limit(term.term)) is None:
                raise Untranslatable("a limit over all time")
            return self.write(limit), _ZERO
        time = self.bind(self.value(term.argument))
        lower = Lowering(self.routine, time, self.parameters)
        if isinstance(term, Shifted):
            lower._steps[Constant(-term.start).to_sympy()] = self.bind(self.value(term.step))
        return lower.wide(term.term)

    @_lower.register
    def _root(self, term: Root) -> Wide:
        symbols = sorted(term.symbols, key=str)
        equation = self.routine.adopt(_of_time(symbols, lambda x: x._signed(term.function)))
        given = [self.parameters[p] for p in symbols]
        values, exact = self.bind(tuple(given), "Reals"), list(breakpoints(term.function) or ())
        if term.choice is not None and not term.choice.is_only:
            root = self._cheapest(term.choice, equation, symbols, values)
            exact += [term.choice.horizon, *(breakpoints(term.choice.cost) or ())]
        else:
            root = self._first(term, equation, values)
        if term.choice is not None:  # a minimum may lie beyond the scan, or be lost in rounding
            root = self.bind(choose(call("less", root, number(math.inf)), root, NAN))
        # Neighbours move opposite ways, lest the equation depend on their ratio alone.
        moved = (x * number(1 + (-1) ** i * (i // 2 + 1) * 2.0**-52) for i, x in enumerate(given))
        error = call("root_error", equation, root, values, self.bind(tuple(moved), "Reals"))
        for point in dict.fromkeys(exact):  # the equation may jump there, and is no line
            if point.symbols <= self.parameters.keys() and not point.is_infinite:
                gap = call("absolute", root - self.bind(self.value(point)))
                error = choose(call("less", gap, root * number(4e-13)), 0, error)
        self.routine.doubts[root] = self.bind(root * error)
        return root, _ZERO

    def _first(self, term: Root, equation: sympy.Symbol, values: sympy.Expr) -> sympy.Expr:
        # The scan starts well before the fastest exponential has had any effect.
        speeds = [
            call("power", call("absolute", self.write.scalar(q[k])), 1 / (q.degree - k))
            for node in term.function.nodes()
            if isinstance(node, Exponentials)
            for q in (part.factor for part in node.function.parts)
            for k in range(q.degree)
            if q[k]
        ]
        start, end = number(1e-40), number(1e40)
        if speeds:
            fastest = fold("larger", dict.fromkeys(speeds))
            start = self.bind(1 / (8 * call("larger", fastest, 1e-100)))
            end = start * 10**14
        end = end if self.reach is None else call("largest", self.reach)
        return self.bind(call("first_root", equation, start, end, values))

    def _cheapest(
        self,
        choice: Choice,
        equation: sympy.Symbol,
        symbols: list[sympy.Symbol],
        values: sympy.Expr,
    ) -> sympy.Expr:
        """The root of the equation at which the cost is least."""
        if any(map(_oscillates, choice.cost.nodes())):
            raise Untranslatable("the best of the many minima of a cost that swings")
        rivals = choice.rivals()
        if any(x.symbols - set(symbols) for x in (choice.horizon, *rivals)):
            raise Untranslatable("a horizon that depends on other letters than the optimum")
        # A letter that is not in the condition moves no minimum.
        rate = choice.cost.subs(dict.fromkeys(choice.cost.symbols - {t, *symbols}, _ONE))
        cost = self.routine.adopt(_of_time(symbols, lambda lower: lower.value(rate), "cost"))
        last = self.bind(self.value(choice.horizon) * number(1 - 1e-13))
        ceilings = [self.value(x) for x in rivals] or [number(math.inf)]
        ceiling = fold("larger", ceilings)
        return self.bind(call("cheapest_root", equation, cost, last, ceiling, values))

    def _signed(self, term: Term) -> sympy.Expr:
        """A function with the same zeros, which neither underflows nor changes sign at a pole."""
        m, e = self.wide(term)
        bottoms = (x.bottom for x in term.nodes() if isinstance(x, Quotient))
        for bottom in dict.fromkeys(self.wide(x)[0] for x in bottoms if t in x.symbols):
            m *= choose(call("less", bottom, 0), -1, 1)
        return m if e == 0 else call("scaled", m, call("larger", e, -300))

    def _implicit_root(self, expr: sympy.Expr) -> sympy.Expr:
        function, x, low, high = expr.args[:4]
        if (low, high) != (0, sympy.oo):
            raise Untranslatable("a root between bounds that depend on the parameters")
        if not expr.is_first and list(expr.args[5:]) != expr.choice.letters:
            raise Untranslatable("the cheapest of several minima")
        try:
            equation = from_sympy(function.xreplace({x: t}))
        except UnsupportedError:
            raise Untranslatable(
                "a root whose equation changes its form with the letters"
            ) from None
        return self.value(Root(equation, choice=expr.choice))


def _writer(routine: Routine, known: Known) -> Lowering:
    return Lowering(routine, known.get(t, _ZERO), {x: known[x] for x in known if x != t})


def _of_time(
    symbols: list[sympy.Symbol], result: Callable[[Lowering], sympy.Expr], role: str = "equation"
) -> Routine:
    """A routine of a time and of a list of the parameters."""
    routine, inner = Routine.of_list(symbols)
    routine.role, routine.result = role, result(Lowering(routine, routine.arguments[0], inner))
    if routine.adds_up:
        raise Untranslatable("the root of a sum or an integral that has no closed form")
    return routine


def _adds_up(term: Term) -> bool:
    return any(isinstance(x, Integral | Summed) and x.symbols for x in term.nodes())


def _oscillates(node: Term) -> bool:
    """Whether it is a wave that is not known to die out."""
    if isinstance(node, Exponentials):
        return any(x.factor.degree == 2 and not x.factor[1] for x in node.function.parts)
    return isinstance(node, Apply) and node.name in ("sin", "cos", "tan") and t in node.symbols


_KINDS = {
    Kind.INTEGRAL: "an integral that has no closed form",
    Kind.SERIES: "a series that needs more than double precision",
    Kind.NUMERIC: "a numeric solution",
    Kind.IMPLICIT_ROOT: "an optimum that has no formula in its letters",
}


def _may_overflow(term: Power) -> bool:
    if term.count is not None:
        return False
    return bool(term.exponent.symbols) or floats.single(term.exponent, 0.0) > 8


def _number(term: Term) -> Wide:
    """A term without symbols. Only one near the limits of a double gets an exponent."""
    value = floats.single(term, 0.0)
    if not 1e-200 < abs(value) < 1e200:
        ball = balls.refine(term.ball, 60, spare=1024)
        if ball.is_finite() and not ball.contains(0):
            with balls.precision(256):
                e = math.floor(float(abs(ball).log()))
                return number(float(ball * arb(-e).exp())), sympy.Integer(e)
    rational = isinstance(term, Constant) and term.expr.is_Rational
    return numeral(term.to_sympy()) if rational else number(value), _ZERO
