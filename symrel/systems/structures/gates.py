"""Systems from their parts. A law passed twice is two units; a named component is one."""

from collections.abc import Sequence

from symrel import limits
from symrel.errors import InputError
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.boolean.logic import AtLeast, Gate, Logic, Rule
from symrel.systems.components import Component, require_independent, signature
from symrel.systems.inputs import in_range
from symrel.systems.structures.system import System
from symrel.work import bounded


@bounded
def series(*parts: Law) -> System:
    """A system that works while all its parts do: P = ΠPᵢ.

    >>> import symrel as sr
    >>> print(sr.series(sr.Exponential("a"), sr.Exponential("b")).mean)
    1/(a + b)
    """
    laws = laws_of(parts, "series")
    return joined(AtLeast(len(laws)), laws)


@bounded
def parallel(*parts: Law) -> System:
    """A system that works while any of its parts does, all of them running: Q = ΠQᵢ.

    >>> import symrel as sr
    >>> unit = sr.Exponential("rho")
    >>> print(sr.parallel(unit, unit).survival)
    2*exp(-rho*t) - exp(-2*rho*t)
    """
    return joined(AtLeast(1), laws_of(parts, "parallel"))


@bounded
def k_of_n(k: int, *parts: Law) -> System:
    """A system that works while at least `k` of its parts work.

    >>> import symrel as sr
    >>> print(sr.k_of_n(2, [sr.Exponential("rho")] * 3).mean)
    5/(6*rho)
    """
    laws = laws_of(parts, "k_of_n")
    need = in_range(k, "k, the number of parts that must work,", 1, len(laws))
    return joined(AtLeast(need), laws)


def laws_of(parts: Sequence[Law], what: str) -> list[Lifetime]:
    """The parts as laws, whether they were passed one by one or as one list."""
    if len(parts) == 1 and isinstance(parts[0], list | tuple):
        parts = parts[0]
    if not parts:
        raise InputError(f"{what} needs at least one part")
    limits.check(len(parts), 10 * limits.COMPONENTS, "the number of parts")
    return [as_lifetime(part) for part in parts]


def joined(rule: Rule, parts: Sequence[Lifetime], order: Sequence[int] | None = None) -> System:
    """The parts under one gate, which reads them in `order`."""
    assembly = Assembly()
    inputs = [assembly.part(part) for part in parts]
    assembly.gate(rule, inputs if order is None else [inputs[i] for i in order])
    return assembly.system()


class Assembly:
    """Collects gates and units. A nested system is opened, so its named units can be shared."""

    def __init__(self) -> None:
        self._gates: list[Gate] = []
        self._units: list[Lifetime] = []
        self._named: dict[str, int] = {}
        self._opened: dict[str | None, list[int]] = {}
        self._links = 0

    def part(self, law: Lifetime, name: str | None = None) -> int:
        """Add a unit or a whole system, and return the input that stands for it.

        A system that is added again under the same `name` has the same units.
        """
        if not isinstance(law, System):
            return self._unit(law)
        units = self._opened.get(name) or [self._unit(unit) for unit in law.units]
        if name is not None:
            self._opened[name] = units
        before = len(self._gates)
        for gate in law.logic.gates:
            self.gate(gate.rule, [i - before if i < 0 else units[i] for i in gate.inputs])
        return -len(self._gates)

    def gate(self, rule: Rule, inputs: Sequence[int]) -> int:
        self._links += len(inputs)
        limits.check(self._links, 20 * limits.COMPONENTS, "the number of places in the structure")
        self._gates.append(Gate(rule, tuple(inputs)))
        return -len(self._gates)

    def _unit(self, law: Lifetime) -> int:
        if isinstance(law, Component):
            index = self._named.setdefault(law.name, len(self._units))
            if index < len(self._units):
                known = self._units[index]
                if known is not law and signature(known) != signature(law):
                    raise InputError(
                        f"two different components are named {law.name!r}: {known} and {law}; "
                        "rename one of them"
                    )
                return index
        self._units.append(law)
        return len(self._units) - 1

    def system(self) -> System:
        limits.check(len(self._units), limits.COMPONENTS, "the number of components")
        require_independent(self._units)
        return System(Logic(tuple(self._gates)), tuple(self._units))
