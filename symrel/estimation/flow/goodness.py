"""Pearson's χ² test of a fitted flow: Σ (observed − expected)²/expected over cells of age."""

from dataclasses import dataclass

import numpy as np

from symrel.facts import Fact
from symrel.records.arrays import Floats

FEWEST_EXPECTED = 5.0  # in a cell of the χ² test


@dataclass(frozen=True)
class GoodnessOfFit:
    """Pearson's χ² against Poisson counts. `p_value` is None when no freedom is left to test."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float | None

    @property
    def verdict(self) -> Fact:
        """The result in one sentence."""
        if self.p_value is None:
            return Fact("flow.goodness.untested")
        freedom, p = self.degrees_of_freedom, self.p_value
        return Fact("flow.goodness.tested", chi_square=self.chi_square, freedom=freedom, p=p)


def goodness_of_fit(failures: Floats, expected: Floats, parameters: int) -> GoodnessOfFit:
    """Pool neighbouring intervals until each cell expects enough failures, and compare."""
    from scipy.special import chdtrc

    starts = [0]
    held = 0.0
    for index, count in enumerate(expected.tolist()):
        held += count
        if held >= FEWEST_EXPECTED:
            starts.append(index + 1)
            held = 0.0
    starts = starts[:-1] or [0]  # what is left over joins the last full cell
    seen = np.add.reduceat(failures, starts)
    due = np.add.reduceat(expected, starts)
    statistic = float(np.sum((seen - due) ** 2 / due))
    freedom = max(len(starts) - parameters, 0)
    p_value = float(chdtrc(freedom, statistic)) if freedom else None
    return GoodnessOfFit(statistic, freedom, p_value)
