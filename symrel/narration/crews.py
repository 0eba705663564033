"""What is assumed of a system whose units share their crews."""

from symrel.algebra import scalars
from symrel.formula.derivation import Block, Step
from symrel.narration.blocks import paragraph, table, tell, titled
from symrel.narration.systems import described, shortened
from symrel.systems.repair.workshop import Workshop
from symrel.systems.structures.system import System


def assumptions(shop: Workshop) -> Step:
    sentences = [tell("crews.order", crews=shop.crews)]
    sentences.append(tell("crews.runs_on" if shop.fails_while_down else "crews.stops"))
    has_spares = any(kind.units[0].group for kind in shop.kinds)
    if has_spares:
        sentences.append(tell("crews.spares"))
    blocks: list[Block] = [paragraph(*sentences)]
    if isinstance(shop.system, System):
        blocks += described(shop.system)
    rows = [
        (
            kind.name,
            scalars.to_sympy(kind.rate),
            scalars.to_sympy(kind.dormant) if kind.units[0].group else "",
            repr(kind.repair),
        )
        for kind in shop.kinds
    ]
    blocks.append(table("crews.units", shortened(rows)))
    if len(shop.kinds) == 1:
        blocks.append(tell("crews.states.count"))
    else:
        blocks.append(tell("crews.states.lines" if has_spares else "crews.states.queue"))
    return titled("crews.title", *blocks)
