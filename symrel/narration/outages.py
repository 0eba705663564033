"""The step from the planned outages of elements to those of their chain."""

from collections.abc import Iterator

import sympy

from symrel.formula.derivation import Block, Derivation
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.wording import words
from symrel.systems.repair.outages import Outages


def derivation(chain: Outages) -> Derivation:
    return Derivation(words("outages.title"), (titled("outages.title", *_blocks(chain)),))


def _blocks(chain: Outages) -> Iterator[Block]:
    elements = zip(chain.frequencies, chain.durations, chain.together, strict=True)
    rows = [(i, *row) for i, row in enumerate(elements, 1)]
    nu, tau, g = sympy.symbols("nu_i tau_i g_i")
    yield table("outages.elements", rows, nu=nu, tau=tau, g=g)
    b = chain.base
    yield tell("outages.independent") if b is None else tell("outages.joint", b=b + 1)
    yield shown(chain.frequency)
    yield shown(chain.duration)
    if b is not None:
        yield tell("outages.classical")
        yield shown(chain.classical_duration)
