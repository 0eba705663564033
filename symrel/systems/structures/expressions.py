"""Boolean expressions in named events, read by a small parser. Nothing is ever evaluated.

either := both (("|" | "or") both)*
both   := single (("&" | "and") single)*
single := ("~" | "!" | "not") single | "(" either ")" | call | name
call   := ("series" | "parallel") "(" either, … ")" | "k_of_n" "(" k, either, … ")"
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import sympy

from symrel import limits
from symrel.errors import InputError
from symrel.formula.core import Formula
from symrel.formula.exact import Number
from symrel.formula.terms import Constant
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import earliest
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.boolean.logic import AtLeast, Gate, Logic, Not, Rule
from symrel.systems.components import Component, component, kinds, require_independent
from symrel.systems.inputs import exact_probability, probability_bounds, suggestion
from symrel.systems.structures.gates import Assembly
from symrel.systems.structures.reliability import Indices, ReliabilityFunction
from symrel.systems.structures.system import System
from symrel.work import bounded

Expression: TypeAlias = str | sympy.Basic  # text, or a Boolean expression of SymPy
OnName: TypeAlias = Callable[[str], int]  # each returns the input that stands for its part
OnGate: TypeAlias = Callable[[Rule, list[int]], int]

_TOKEN = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|(\w+(?:[-.]\w+)*)|(&&|\|\||\S))""")
_SIGNS = {
    **dict.fromkeys(["&", "&&", "∧", "and"], "&"),
    **dict.fromkeys(["|", "||", "∨", "or"], "|"),
    **dict.fromkeys(["~", "!", "¬", "not"], "~"),
}
_CALLS = ("series", "parallel", "k_of_n")


@bounded
def structure(expression: Expression, components: Mapping[str, Law]) -> System:
    """The system that works while `expression`, such as "a & (b | c)", is true.

    A name stands for the event that this component works, and for one unit wherever it appears.

    >>> import symrel as sr
    >>> system = sr.structure("a & (b | c)", dict.fromkeys("abc", sr.Exponential("rho")))
    >>> [sorted(cut) for cut in system.cut_sets]
    [['a'], ['b', 'c']]
    """
    given = _by_name(components, "components")
    assembly = Assembly()
    parts: dict[str, Lifetime] = {}

    def part(name: str) -> int:
        if name not in parts:
            law = as_lifetime(_looked_up(name, given, "component"))
            parts[name] = law if isinstance(law, Component | System) else component(name, law)
        return assembly.part(parts[name], name)

    read(expression, part, assembly.gate)
    system = assembly.system()
    if system.logic.has_negation:
        _require_monotone(system)
    return system


def _require_monotone(system: System) -> None:
    from symrel.systems.boolean.manager import manager  # `dd` is slow to load

    whole = system.logic.whole
    with manager(len(whole.inputs)) as bdd:
        harmful = bdd.decreasing_variable(whole.diagram)
    if harmful is not None:
        raise InputError(
            f"the system can start to work when {system.names[whole.inputs[harmful]]!r} fails, so "
            "the expression is not a law of time to failure; probability(expression, events) "
            "gives its probability"
        )
    if not whole.diagram.nodes:
        raise InputError(f"the expression is always {bool(whole.diagram.root)}, so it is not a law")


@bounded
def probability(expression: Expression, events: Mapping[str, Number | Lifetime]) -> Formula:
    """The probability of a Boolean expression in independent events, shared and negated at will.

    `events` gives each name a probability, or a law: then the event is that the unit works at t.

    >>> import symrel as sr
    >>> float(sr.probability("sound | ~sound & repaired", {"sound": 0.9, "repaired": 0.5}))
    0.95
    """
    given = _by_name(events, "events")
    names: dict[str, int] = {}
    gates: list[Gate] = []

    def gate(rule: Rule, inputs: list[int]) -> int:
        gates.append(Gate(rule, tuple(inputs)))
        return -len(gates)

    read(expression, lambda name: names.setdefault(name, len(names)), gate)
    limits.check(len(names), limits.COMPONENTS, "the number of events")
    values = [_event(name, _looked_up(name, given, "event")) for name in names]
    laws = [x for x in values if isinstance(x, Lifetime)]
    require_independent(laws)
    numbers, distinct = kinds(values)
    units = []
    requires: list[sympy.Basic] = []
    for x in distinct:
        if isinstance(x, Lifetime):
            units.append(Indices(x.survival.extended, x.cdf.extended))
            requires += x.conditions
        else:
            units.append(Indices(Constant(x), Constant(1 - x)))
            requires += probability_bounds(x)
    term = ReliabilityFunction(Logic(tuple(gates)).modules, numbers).term("up", units)
    end = earliest(law.ending for law in laws if not law.ending.is_complete)
    return Formula(term, None, tuple(dict.fromkeys(requires)), end.horizon())


def _event(name: str, value: Number | Lifetime) -> sympy.Expr | Lifetime:
    return value if isinstance(value, Lifetime) else exact_probability(value, name)


def _by_name(values: Mapping[Any, Any], what: str) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"the {what} must be a dictionary by name, not {values!r}")
    return {str(name): value for name, value in values.items()}


def _looked_up(name: str, known: Mapping[str, Any], what: str) -> Any:
    if name not in known:
        raise InputError(f"there is no {what} {name!r}; {suggestion(name, known)}")
    return known[name]


def names_in(expression: str) -> list[str]:
    """The names that the expression holds, once each."""
    names: dict[str, int] = {}
    read(expression, lambda name: names.setdefault(name, 0), lambda rule, inputs: -1)
    return list(names)


def read(expression: Expression, name: OnName, gate: OnGate) -> None:
    """Call `name` and `gate` for the parts of text or a SymPy expression, inner ones first."""
    if isinstance(expression, sympy.logic.boolalg.BooleanFunction | sympy.Symbol):
        expression = str(sympy.to_nnf(expression, simplify=False))
    if not isinstance(expression, str):
        raise InputError(f"a Boolean expression is text such as 'a & (b | c)', not {expression!r}")
    limits.check(len(expression), limits.FORMULA_LENGTH, "the length of the expression")
    parser = _Parser(expression, name, gate)
    if (top := parser.either(0)) >= 0:
        gate(AtLeast(1), [top])
    parser.expect("", "'&', '|' or the end")


class _Parser:
    """Recursive descent, with a method for each rule of the grammar above."""

    def __init__(self, text: str, name: OnName, gate: OnGate) -> None:
        self.name = name
        self.gate = gate
        self.tokens = [("", "")]  # (kind, text), the next one last
        for found in reversed(list(_TOKEN.finditer(text))):
            word = found[found.lastindex or 0]
            if found[3] is None and found[4] is None:
                self.tokens.append(("name", word))
            else:
                self.tokens.append((_SIGNS.get(word.lower(), "name" if found[3] else word), word))

    def accept(self, kind: str) -> bool:
        return self.tokens[-1][0] == kind and bool(self.tokens.pop())

    def expect(self, kind: str, wanted: str) -> str:
        found, text = self.tokens[-1]
        if found != kind:
            raise InputError(f"expected {wanted} but found {repr(text) if found else 'the end'}")
        return self.tokens.pop()[1]

    def listed(self, separator: str, item: Callable[[int], int], depth: int) -> list[int]:
        items = [item(depth)]
        while self.accept(separator) and not (separator == "," and self.tokens[-1][0] == ")"):
            items.append(item(depth))
        return items

    def either(self, depth: int) -> int:
        items = self.listed("|", self.both, depth)
        return items[0] if len(items) == 1 else self.gate(AtLeast(1), items)

    def both(self, depth: int) -> int:
        items = self.listed("&", self.single, depth)
        return items[0] if len(items) == 1 else self.gate(AtLeast(len(items)), items)

    def single(self, depth: int) -> int:
        limits.check(depth, limits.NESTING, "the nesting of the expression")
        if self.accept("~"):
            return self.gate(Not(), [self.single(depth + 1)])
        if self.accept("("):
            inner = self.either(depth + 1)
            self.expect(")", "')'")
            return inner
        word = self.expect("name", "a name")
        return self.call(word, depth + 1) if self.accept("(") else self.name(word)

    def call(self, function: str, depth: int) -> int:
        if function not in _CALLS:
            raise InputError(f"there is no structure {function!r}; {suggestion(function, _CALLS)}")
        need = "1"
        if function == "k_of_n":
            need = self.expect("name", "the number k")
            self.expect(",", "',' after the number k")
        items = self.listed(",", self.either, depth)
        self.expect(")", "',' or ')'")
        if need not in map(str, range(1, len(items) + 1)):
            raise InputError(f"k_of_n takes first a number from 1 to {len(items)}, not {need}")
        k = len(items) if function == "series" else int(need)
        return self.gate(AtLeast(k), items)
