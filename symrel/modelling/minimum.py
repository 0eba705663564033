"""`minimize`: the least value of a cost of the user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import sympy

from symrel import seam
from symrel.algebra import constants
from symrel.errors import AtomError, InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.exact import Letter, Number
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.symbols import t
from symrel.formula.terms import Term, Values
from symrel.modelling import in_letters, real_search, whole_search
from symrel.modelling.condition import Condition, as_equation, stated
from symrel.modelling.finding import Finding
from symrel.modelling.form import assigned, form_of, formula_of, sign_for_all_t, term_of, uses
from symrel.modelling.identities import size
from symrel.modelling.ranges import Interval
from symrel.modelling.recognition import recognised
from symrel.modelling.typed import as_formula
from symrel.modelling.variables import as_time, bound_of, letter_in
from symrel.policies.optimum import Optimum
from symrel.policies.search import Outcome
from symrel.work import Bounded, bounded

Range: TypeAlias = tuple[Number, Number]


@dataclass(frozen=True, eq=False, repr=False)
class Minimum(Immutable, Bounded):
    """The least value of a cost over one variable. That there is none is a result too.

    >>> import symrel as sr
    >>> best = sr.minimize("a*t + b/t")
    >>> print(best.point, best.subs(a=1, b=9).value)
    sqrt(b)/sqrt(a) 6
    """

    _form: sympy.Expr
    variable: sympy.Symbol
    _low: sympy.Expr
    _high: sympy.Expr
    _is_whole: bool = False
    _known: Finding | None = None  # by the theorems of a model of symrel's own

    @cached_property
    def cost(self) -> Formula:
        """What was minimised."""
        return formula_of(self._form)

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The letters of the cost and of its range, other than the variable."""
        found = self._form.free_symbols | self._low.free_symbols | self._high.free_symbols
        return tuple(sorted(found - {self.variable}, key=str))

    def subs(self, values: exact.Assignments | None = None, /, **named: Number) -> Self:
        """The minimum for given values of some letters, solved afresh."""
        chosen = exact.assignments(self.parameters, values, named)
        return self._assigned(chosen) if chosen else self

    def _assigned(self, values: Values) -> Self:
        if (key := frozenset(values.items())) not in self._solved:  # the point and the value ask
            if len(self._solved) > 32:
                self._solved.clear()
            form, low, high = (assigned(x, values) for x in (self._form, self._low, self._high))
            self._solved[key] = replace(self, _form=form, _low=low, _high=high)
        return self._solved[key]

    @cached_property
    def _solved(self) -> dict[object, Self]:
        return {}

    def __post_init__(self) -> None:
        if (
            self._low is sympy.oo
            or sign_for_all_t(self._length) == -1
            or (self._length == 0 and not self._is_whole)
        ):
            raise InputError(f"the range must rise, but it is from {self._low} to {self._high}")
        for bound in (self._low, self._high):
            if self._is_whole and not (bound.is_Integer or bound.free_symbols or bound is sympy.oo):
                raise InputError(f"the range of a whole number has whole ends, not {bound}")
        if self.variable == t and sign_for_all_t(self._low) == -1:
            raise InputError("the time is never negative; use another letter for this variable")

    @property
    def _length(self) -> sympy.Expr:
        return sympy.oo if self._high is sympy.oo else self._high - self._low

    def _in_time(self, start: sympy.Expr) -> sympy.Expr:
        """The cost with `start` + t for its variable."""
        if self.variable == t:
            return self._form.xreplace({t: start + t})
        return as_time(self._form, self.variable, start)

    @cached_property
    def _interval(self) -> Interval | None:
        """The range of a real variable, if it has an end."""
        if self._is_whole or self._high is sympy.oo:
            return None
        return Interval(self.variable, self._low, self._high)

    @cached_property
    def _searched(self) -> sympy.Expr:
        """The cost with t for the distance from the start of the range, as plain as it can be."""
        if self._interval is None or self.variable == t:
            return self._in_time(self._low)
        written = self._interval.written(self._form)
        return as_time(self._form if written is None else written, self.variable, self._low)

    def _written(self, form: sympy.Expr) -> sympy.Expr:
        """A form written out, without the cases that the range does not reach."""
        printed = formula_of(form).printed
        return self._interval.reached(printed) if self._interval else printed

    @cached_property
    def _optimum(self) -> Optimum | None:
        """That of the built-in policy with this cost, if there is one."""
        if self._is_whole or self._low != 0 or self._high is not sympy.oo:
            return None
        policy = recognised(self._in_time(sympy.S.Zero))
        if policy is None:
            return None
        best = Optimum(policy)  # its estimate for never replacing may exceed the cost at a horizon
        return None if best.outcome is Outcome.FALLING_AT_HORIZON else best

    @cached_property
    def _finding(self) -> Finding:
        if self._known is not None:
            return self._known
        if self._optimum is not None:
            return _of_policy(self._optimum)
        if self.parameters:
            point, value = Origin(self, "point"), Origin(self, "value")
            return self._in_letters() or in_letters.unsolved(point, value, self.variable)
        if self._is_whole:
            form, n = self._by_letter
            return whole_search.search(form, n, int(self._low), self._high)
        found, start = real_search.search(self._searched, self._length), term_of(self._low)
        others = tuple((point + start, value) for point, value in found.others)
        return replace(found, point=found.point + start, others=others)

    @cached_property
    def _by_letter(self) -> tuple[sympy.Expr, sympy.Symbol]:
        """The cost with a letter for its variable, as a whole number must be."""
        n = sympy.Dummy("t", positive=True) if self.variable == t else self.variable
        return self._form.xreplace({self.variable: n}), n

    def _in_letters(self) -> Finding | None:
        if self._low != (1 if self._is_whole else 0):
            return None
        if self._is_whole:
            is_endless = self._high is sympy.oo
            return in_letters.over_whole_numbers(*self._by_letter) if is_endless else None
        found = in_letters.over_time(self._searched, Origin(self, "point"))
        return in_letters.up_to(found, self._high) if found and self._interval else found

    def _formula(self, term: Term, name: sympy.Expr, attribute: str) -> Formula:
        found, cost = self._finding, self.cost
        premises = [x for x in cost.term.premises if isinstance(x, str)]
        given = tuple(c for c in cost.requires if self.variable not in c.free_symbols)
        term = provided(term, *premises, *found.requires, caveats=cost.term.caveats + found.caveats)
        return Formula(term, name, given, origin=Origin(self, attribute))

    @cached_property
    def point(self) -> Formula:
        """Where the cost is least; infinite if it falls for ever."""
        return self._formula(self._finding.point, sympy.Symbol(f"{self.variable}_opt"), "point")

    @cached_property
    def value(self) -> Formula:
        """The least cost, or the level that it approaches at an open end of the range."""
        return self._formula(Tidied(self._finding.value), sympy.Symbol("C_min"), "value")

    @cached_property
    def _condition(self) -> Condition:
        """In the curves of the laws, and in the variable."""
        if self._is_whole:
            form, n = self._by_letter
            found, back = in_letters.step_condition(form, n), {n: self.variable}
        else:
            found, back = stated(self._in_time(sympy.S.Zero)), {t: self.variable}
        return Condition(found.left.xreplace(back), found.right.xreplace(back))

    @cached_property
    def _has_condition(self) -> bool:
        """A cost that jumps at an atom has no derivative in the curves of its law."""
        try:
            return self._condition is not None
        except AtomError:
            return False

    @cached_property
    def _written_condition(self) -> Condition:
        """With the curves written out, and then reduced again."""
        found = self._condition
        plain = Condition(self._written(found.left), self._written(found.right))
        is_closed = formula_of(found.excess).kind is Kind.CLOSED_FORM
        if self._is_whole or not uses(found.excess) or not is_closed:
            return plain
        if plain.excess.has(sympy.Piecewise):
            return plain
        again = as_equation(plain.excess, self.variable)
        return min(plain, again, key=lambda x: size(x.left) + size(x.right))

    @cached_property
    def condition(self) -> sympy.Rel:
        """dC/dx = 0 reduced; for a whole number, C(N + 1) ≥ C(N) reduced."""
        if self._optimum is not None:
            own = self._optimum.condition
            return own.func(*(x.xreplace({t: self.variable}) for x in own.args), evaluate=False)
        sides = (self._written_condition.left, self._written_condition.right)
        left, right = (constants.substitute(x, {}) for x in sides)
        return (sympy.Ge if self._is_whole else sympy.Eq)(left, right, evaluate=False)

    @property
    def reason(self) -> str:
        """Why this is the minimum, in a sentence."""
        return self._finding.reason

    @property
    def is_finite(self) -> bool:
        """Whether the point is. With letters, it is so where `point.conditions` hold."""
        return not self._finding.point.is_infinite

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the point and the value rest on that is not proved."""
        return tuple(dict.fromkeys(self.point.caveats + self.value.caveats))

    @cached_property
    def derivation(self) -> Derivation:
        """The laws, the cost, its condition and the optimum."""
        return seam.derivation("minimum", self)

    def __repr__(self) -> str:
        return f"<minimum: {self.variable} = {self.point}, C = {self.value}>"


def _of_policy(best: Optimum) -> Finding:
    """Costs that are long expressions are solved for as two letters, and put in afterwards."""
    policy = best.policy
    if any(x.free_symbols and not x.is_Symbol for x in (policy.cp, policy.cf)):
        cp, cf = sympy.Dummy("Cp", positive=True), sympy.Dummy("Cf", positive=True)
        plain, costs = Optimum(replace(policy, cp=cp, cf=cf)), {cp: policy.cp, cf: policy.cf}
        if plain.finding.method and not plain.caveats:
            point, value = (x.term.subs(costs) for x in (plain.time, plain.cost_rate))
            requires = tuple(x > 0 for x in costs.values() if constants.sign(x) is None)
            return Finding(point, value, plain.reason, requires, method=plain.finding.method)
    requires = tuple(x > 0 for x in (policy.cp, policy.cf) if constants.sign(x) is None)
    return Finding(best.time.term, best.cost_rate.term, best.reason, requires)


@dataclass(frozen=True, eq=False, repr=False)
class JointMinimum(Immutable, Bounded):
    """The least value over a real and a whole variable: over the first for each of the second."""

    inner: Minimum
    outer: Minimum
    variables: tuple[sympy.Symbol, sympy.Symbol]  # in the order in which they were given
    _optimum = None  # no built-in policy has two variables

    @property
    def cost(self) -> Formula:
        return self.inner.cost

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return self.outer.parameters

    def subs(self, values: exact.Assignments | None = None, /, **named: Number) -> Self:
        chosen = exact.assignments(self.parameters, values, named)
        own = {x: value for x, value in chosen.items() if x in self.inner.parameters}
        return replace(self, inner=self.inner.subs(own), outer=self.outer.subs(chosen))

    @cached_property
    def _real_point(self) -> Formula:
        name, origin = self.inner.point.name, Origin(self, "_real_point")
        if self.parameters:
            return Formula(in_letters.Unsolved(name, origin), name, origin=origin)
        found, count = self.inner.point, self.outer.variable
        if self.outer.is_finite:
            found = found.subs({count: self.outer.point.expr})
        elif count in found.parameters:
            found = found.limit(sympy.oo, over=count)
        return replace(found, term=provided(found.term, caveats=self.outer.caveats), origin=None)

    @property
    def point(self) -> tuple[Formula, Formula]:
        first, second = (
            self.outer.point if x == self.outer.variable else self._real_point
            for x in self.variables
        )
        return first, second

    @property
    def value(self) -> Formula:
        return self.outer.value

    @property
    def condition(self) -> tuple[sympy.Rel, sympy.Rel]:
        parts = {x.variable: x for x in (self.inner, self.outer)}
        return parts[self.variables[0]].condition, parts[self.variables[1]].condition

    @property
    def reason(self) -> str:
        return self.outer.reason

    @property
    def is_finite(self) -> bool:
        return self.outer.is_finite and not self._real_point.term.is_infinite

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.outer.caveats + self._real_point.caveats))

    @cached_property
    def derivation(self) -> Derivation:
        derivation: Derivation = seam.told("minimum", "joint_derivation", self)
        return derivation

    def __repr__(self) -> str:
        pairs = ", ".join(f"{x} = {y}" for x, y in zip(self.variables, self.point, strict=True))
        return f"<minimum: {pairs}, C = {self.value}>"


@bounded
def minimize(
    cost: Number,
    over: Letter | Sequence[Letter] = "t",
    *,
    between: Range | Mapping[Letter, Range] | None = None,
    integer: bool | Letter = False,
) -> Minimum | JointMinimum:
    """The global minimum of a cost over t or a letter, or over a real and a whole variable.

    A real variable runs from 0 to ∞, and a whole one from 1, unless `between` says otherwise.
    With two variables, `integer` names the whole one, and `between` maps names to ranges.

    >>> import symrel as sr
    >>> law = sr.Weibull(2, 100)
    >>> print(sr.minimize((1 + 4 * law.cumulative_hazard) / "t").point)
    50
    >>> print(sr.minimize("(n + 20)/harmonic(n)", over="n", integer=True).point)
    10
    """
    form = form_of(as_formula(cost) if isinstance(cost, str) else cost, "the cost")
    names = list(over) if isinstance(over, tuple | list) else [over]
    letters = [letter_in(form, name) for name in names]
    if not 0 < len(set(letters)) == len(letters) < 3:
        raise InputError("minimize takes one variable, or a real and a whole one")
    if t in form.free_symbols and t not in letters:
        raise InputError("the cost depends on t: minimise over t as well, or fix it with .at(...)")
    if t in letters and t not in form.free_symbols:
        known = ", ".join(sorted(map(str, form.free_symbols))) or "none"
        raise InputError(f"the cost does not depend on t; give over= one of its letters: {known}")
    whole = _whole_variable(form, letters, integer)
    ranges = _ranges(form, letters, between)
    if len(letters) == 1:
        return _minimum(form, letters[0], ranges, whole is not None)
    if whole is None:
        raise InputError("of two variables one must be whole, as in over=('N', 't'), integer='N'")
    inner = _minimum(form, next(x for x in letters if x != whole), ranges, False)
    outer = _minimum(form_of(inner.value), whole, ranges, True)
    return JointMinimum(inner, outer, (letters[0], letters[1]))


def _minimum(
    form: sympy.Expr, letter: sympy.Symbol, ranges: Mapping[sympy.Symbol, Range], is_whole: bool
) -> Minimum:
    given = ranges.get(letter, (1 if is_whole else 0, sympy.oo))
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"a range is a pair (low, high), not {given!r}")
    low, high = (bound_of(x, "an end of the range") for x in given)
    if {t, letter} & (low.free_symbols | high.free_symbols):
        raise InputError(f"the range of {letter} must not depend on t or on {letter}")
    best = Minimum(form, letter, low, high, is_whole)
    best._finding  # noqa: B018 (a cost that has no minimum is refused here, and not later)
    return best


def _whole_variable(
    form: sympy.Expr, letters: list[sympy.Symbol], integer: bool | Letter
) -> sympy.Symbol | None:
    if isinstance(integer, bool):
        others = letters if len(letters) == 1 else [x for x in letters if x != t]
        return others[0] if integer and len(others) == 1 else None
    if (letter := letter_in(form, integer)) not in letters:
        raise InputError(f"integer={integer!r} names no variable of over=")
    return letter


def _ranges(
    form: sympy.Expr, letters: list[sympy.Symbol], between: Range | Mapping[Letter, Range] | None
) -> dict[sympy.Symbol, Range]:
    if isinstance(between, Mapping):
        found = {letter_in(form, name): given for name, given in between.items()}
        if not found.keys() <= set(letters):
            raise InputError("between= gives a range for a letter that is not in over=")
        return found
    if between is not None and len(letters) > 1:
        raise InputError("with two variables a range has its name, as in between={'N': (1, 20)}")
    return {} if between is None else {letters[0]: between}
