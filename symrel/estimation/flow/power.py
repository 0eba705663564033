"""The power-law process Λ = (t/η)^β (the Crow–AMSAA model), fitted to a log or a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from symrel.estimation.flow.exposure import tabulated
from symrel.estimation.flow.likelihood import poisson_deviance
from symrel.estimation.lives.families import WEIBULL, Theta
from symrel.estimation.lives.sample import Sample
from symrel.records.arrays import Floats
from symrel.records.failures import EventLog, FailureRecords
from symrel.records.gaps import shortest_gap


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """The shape and scale of one position, and the likelihood that they maximise."""

    theta: Theta
    log_likelihood: Callable[[Theta], float]

    @property
    def covariance(self) -> Floats | None:
        """Of the logarithms of the shape and the scale."""
        return WEIBULL.covariance(self.log_likelihood, self.theta)


def power_law(records: FailureRecords, positions: int) -> PowerLaw:
    """The maximum of Σ ln λ(tᵢ) − Σ (Λ(bⱼ) − Λ(aⱼ)), over the failures and the windows."""
    if not isinstance(records, EventLog):
        counts = tabulated(records, positions)

        def of_counts(theta: Theta) -> float:
            expected = counts.at_risk * np.diff(WEIBULL.cumulative_hazard(theta, counts.edges))
            return -poisson_deviance(counts.failures, expected)[0] / 2

        return PowerLaw(WEIBULL.maximised(of_counts, (1, 1 / counts.mean_flow)), of_counts)

    # It is the Weibull likelihood of a censored life for each window, and of a life that fails
    # on entry for each failure.
    log = records.by_window()
    ages = np.where(log.failure_time > 0, log.failure_time, shortest_gap(log))
    watched = log.end > log.entry
    time = np.append(ages, log.end[watched])
    entry = np.append(ages, log.entry[watched])
    sample = Sample(time, np.arange(time.size) < ages.size, entry)
    shape, scale = WEIBULL.by_likelihood(sample)
    of_unit = partial(WEIBULL.log_likelihood, sample=sample)
    return PowerLaw(
        (shape, scale * positions ** (1 / shape)),
        lambda theta: of_unit((theta[0], theta[1] / positions ** (1 / theta[0]))),
    )
