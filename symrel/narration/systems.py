"""The steps from a system's structure to its law, and the parts that other topics share."""

from collections.abc import Iterator, Sequence

import sympy

from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Piece, Step, Verbatim, equation
from symrel.formula.symbols import t
from symrel.formula.terms import Constant
from symrel.narration.blocks import table, tell, titled
from symrel.narration.laws import atoms, conditions, curves, with_mean
from symrel.narration.wording import words
from symrel.systems.boolean.logic import AtLeast, Gate, Logic, Module, bottom_up
from symrel.systems.components import life_of
from symrel.systems.polynomials.factored import factored
from symrel.systems.structures.monotone import READABLE_LENGTH
from symrel.systems.structures.networks import Links
from symrel.systems.structures.reliability import Indices, ReliabilityFunction
from symrel.systems.structures.system import System

_MOST_ROWS = 24  # of units, sets or modules that a derivation lists
h = sympy.Symbol("h")


def derivation(system: System) -> Derivation:
    return with_mean(
        system,
        titled("laws.assumptions", *_assumptions(system)),
        structure_function(system, system.reliability.kinds, "p"),
        titled("systems.law.title", *system.remarks_on_form, *_law(system)),
    )


def _assumptions(system: System) -> Iterator[Block]:
    yield tell("systems.independent")
    yield from described(system)
    kinds = system.reliability.kinds
    rows = [
        (names_of_kind(system, kinds, kind), repr(life_of(system.units[kinds.index(kind)])))
        for kind in dict.fromkeys(kinds)
    ]
    yield table("systems.units", shortened(rows))
    if 1 < len(system.units) <= 12:
        cuts = [(words("systems.cut"), _members(system, x)) for x in system.cut_sets]
        paths = [(words("systems.path"), _members(system, x)) for x in system.path_sets]
        yield table("systems.sets", shortened(cuts) + shortened(paths))


def _members(system: System, names: frozenset[str]) -> str:
    return ", ".join(sorted(names, key=system.names.index))


def _law(system: System) -> list[Block]:
    if system.is_short:
        return [tell("systems.law.substituted"), *curves(system), *conditions(system)]
    if system._has_atoms:
        return [equation(q.survival(t), h), atoms(system)]
    return [equation(q.survival(t), h), equation(q.density(t), -sympy.Derivative(q.survival(t), t))]


def names_of_kind(system: System, kinds: Sequence[int], kind: int) -> str:
    names = [name for name, own in zip(system.names, kinds, strict=True) if own == kind]
    if len(names) <= 6:
        return ", ".join(names)
    return words("systems.many_units", first=names[0], last=names[-1], count=len(names))


def shortened(rows: Sequence[tuple[Piece, ...]]) -> list[tuple[Piece, ...]]:
    """The first rows of a long table, and one that counts the rest."""
    if len(rows) <= _MOST_ROWS:
        return list(rows)
    more = words("systems.more_rows", count=len(rows) - _MOST_ROWS)
    return [*rows[:_MOST_ROWS], (more, *[""] * (len(rows[0]) - 1))]


def described(system: System) -> list[Block]:
    """The structure in a sentence, if that is short."""
    text = bottom_up(system.logic.gates, system.names, _gate)
    return [tell("systems.structure", gates=Verbatim(text))] if len(text) <= 400 else []


def _gate(gate: Gate, inputs: list[str]) -> str:
    rule = gate.rule
    parts = [f"({x})" if i < 0 else x for i, x in zip(gate.inputs, inputs, strict=True)]
    if isinstance(rule, Links):
        pairs = zip(rule.ends, parts, strict=True)
        edges = [words("systems.gate.edge", part=x, u=str(u), v=str(v)) for (u, v), x in pairs]
        return words(
            "systems.gate.network", source=str(rule.source), sink=str(rule.sink), edges=edges
        )
    if not isinstance(rule, AtLeast):
        return words("systems.gate.not", part=parts[0])
    if len(parts) == 1:
        return parts[0]
    kind = {1: "parallel", len(parts): "series"}.get(rule.need, "k_of_n")
    return words(f"systems.gate.{kind}", parts=parts, k=rule.need)


def structure_function(system: System, kinds: Sequence[int], letter: str) -> Step:
    """h in the units' probabilities of survival, whose `letter` is p, or their availabilities k."""
    count = max(kinds) + 1
    units = [sympy.Symbol(letter if count == 1 else f"{letter}_{kind + 1}") for kind in kinds]
    firsts = [
        Verbatim(words("systems.function.first", kind=i + 1, unit=system.names[kinds.index(i)]))
        for i in range(count)
    ]
    if count == 1:
        case = "alike"
    elif count <= _MOST_ROWS:
        case = "listed"
    else:
        case = "unlisted"
    symbol = units[0] if count == 1 else sympy.Symbol(f"{letter}_i")
    return titled(
        "systems.function.title",
        tell(f"systems.function.{letter}.{case}", symbol=symbol, firsts=firsts),
        tell("systems.function.method", h=h),
        *_modules(system.logic, units),
    )


def _modules(logic: Logic, units: list[sympy.Symbol]) -> Iterator[Block]:
    """The probability that each distinct module works, from the inside out."""
    names: list[sympy.Symbol] = []
    known: dict[object, sympy.Symbol] = {}
    for module in logic.modules:
        inputs = tuple(names[~i] if i < 0 else units[i] for i in module.inputs)
        if (key := (module.function, inputs)) not in known:
            if len(known) == _MOST_ROWS:
                yield tell("systems.function.and_so_on", count=len(logic.modules))
                return
            known[key] = h if module is logic.modules[-1] else sympy.Symbol(f"h_{len(known) + 1}")
            yield _module(known[key], module, inputs)
        names.append(known[key])


def _module(name: sympy.Symbol, module: Module, inputs: tuple[sympy.Symbol, ...]) -> Block:
    distinct = list(dict.fromkeys(inputs))
    alone = Module(tuple(range(len(inputs))), module.function)
    program = ReliabilityFunction((alone,), tuple(map(distinct.index, inputs))).readable
    if program.length > READABLE_LENGTH:
        return tell("systems.function.too_long", h=name, count=len(inputs))
    terms = [x for p in distinct for x in Indices(Constant(p), Constant(1 - p))]
    return equation(name, factored(program, terms).to_sympy())
