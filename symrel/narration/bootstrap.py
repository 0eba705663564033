"""The step that tells a bootstrap."""

import math
from collections.abc import Iterator

from symrel.estimation.bootstrap.uncertainty import Uncertainty
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Piece
from symrel.narration.blocks import paragraph, rounded, table, tell, titled
from symrel.narration.wording import words


def derivation(spread: Uncertainty) -> Derivation:
    percent = 100 * spread.confidence
    drawn = tell(f"bootstrap.drawn.{spread.method}", count=spread.replicates, seed=str(spread.seed))
    blocks: list[Block] = [paragraph(drawn, tell("bootstrap.method", percent=percent))]
    if not spread._may_age:
        blocks.append(tell("bootstrap.no_ageing"))
    blocks.append(
        table("bootstrap.intervals", intervals(spread, words("bootstrap.none")), percent=percent)
    )
    only = titled("bootstrap.title", *blocks, *spread.warnings)
    return Derivation(only.title, (only,))


def intervals(spread: Uncertainty, unbounded: str) -> Iterator[tuple[Piece, ...]]:
    """Each quantity with the ends of its interval."""
    for symbol, ends in ((q.mean, spread.mean), (q.replacement_time, spread.time)):
        if ends is not None:
            yield symbol, *(rounded(x, 4) if math.isfinite(x) else unbounded for x in ends)
