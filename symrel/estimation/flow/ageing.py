"""Whether the data show a hazard that rises anywhere, which replacement needs in order to pay.

A hazard that never rises gives a flow that never rises, so one test serves for the hazard of the
gaps, where they are known, and for the flow, where they are not.
"""

import numpy as np

from symrel.estimation.flow.exposure import EmpiricalFlow, Spells
from symrel.records.gaps import Gaps

BLOCKS = 32


def level(failures: float) -> float:
    """The significance level: 2%, and less in a large record, where real ageing is obvious."""
    return 5 / max(failures, 250)


def gap_hazard(gaps: Gaps) -> EmpiricalFlow:
    """Failures and exposure by the time since the last renewal, in intervals of equal failures."""
    lives = np.concatenate([gaps.complete, gaps.censored])
    inner = np.quantile(gaps.complete, np.arange(1, BLOCKS) / BLOCKS, method="lower")
    edges = np.unique(np.concatenate([[0.0], inner, [lives.max()]]))
    edges = edges[np.concatenate([[True], np.diff(edges) > 1e-9 * edges[1:]])]
    nobody = np.zeros(lives.size, dtype=np.intp)
    spells = Spells(nobody, np.zeros(lives.size), lives, nobody, gaps.complete)
    return spells.binned(edges)


def ever_falls(rates: EmpiricalFlow) -> bool:
    """Whether a fall of the rate is established, as in a bathtub."""
    edges = rates.edges[-1] - rates.edges[::-1]
    backwards = EmpiricalFlow(edges, rates.failures[::-1], rates.exposure[::-1])
    return ageing_p_value(backwards) < level(rates.failures.sum())


def ageing_p_value(rates: EmpiricalFlow) -> float:
    """The p-value of "the rate never rises", from two tests with Bonferroni's correction.

    The total time on test finds a steady rise, and a scan of binomial tests finds a local one.
    """
    from scipy.special import bdtrc, ndtr

    watched = rates.exposure > 0
    if watched.sum() < 2:
        return 1.0
    failures = np.concatenate([[0.0], np.cumsum(rates.failures[watched])])
    exposure = np.concatenate([[0.0], np.cumsum(rates.exposure[watched])])
    exposure /= exposure[-1]

    # A steady rise: at a constant rate, failures are uniform over the total time on test.
    centre = (exposure[1:] + exposure[:-1]) / 2 - 0.5
    variance = failures[-1] * np.sum(np.diff(exposure) * centre**2)
    steady = ndtr(-np.diff(failures) @ centre / np.sqrt(max(variance, 1e-300)))

    # A local rise: a stretch has more than its binomial share against the stretch before it.
    marks = np.unique(np.linspace(0, failures.size - 1, BLOCKS + 1).round().astype(int))
    last = marks.size - 1
    triples = {
        (max(split - width, 0), split, min(split + width * longer, last))
        for width in (1, 2, 4, 8, 16)
        for split in range(width, last, max(width // 2, 1))
        for longer in ((1, BLOCKS) if split == width else (1,))
    }
    a, b, c = marks[np.array(sorted(triples)).T]
    later = np.round(failures[c] - failures[b])
    both = np.round(failures[b] - failures[a]) + later
    share = (exposure[c] - exposure[b]) / np.maximum(exposure[c] - exposure[a], 1e-300)
    local = bdtrc(later - 1, both.astype(np.int64), share).min() * len(triples)
    return float(min(1.0, 2 * steady, 2 * local))
