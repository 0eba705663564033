"""Choose the degree and β of a settling flow, c + p(t)e^(−βt)."""

import numpy as np

from symrel.estimation.flow.bases import SettlingBasis
from symrel.estimation.flow.evidence import Evidence
from symrel.estimation.flow.likelihood import Estimate, Model, maximise
from symrel.estimation.flow.selection import PATIENCE, affordable
from symrel.estimation.rounding import significant

DEGREES = (0, 1, 2, 3, 4, 6, 8, 11, 15, 21, 30)
DECAYS = 2.0 ** np.arange(-1, 5.1, 0.5)  # β, in units of the mean flow
FIRST_DECAY = 6  # the place in DECAYS where the search begins
MEAN_LIVES = 30  # over which f is kept positive, besides the time that p(t)e^(−βt) takes to fade


def settling_flows(
    data: Evidence, constant: Estimate, degree: int | None, *, may_age: bool
) -> list[Estimate]:
    """Fits that look like laws for all t, and the `constant` flow. The preferred one comes first.

    At each degree β moves, from the best one of the degree below, for as long as the fit gains.
    """
    degrees = [n for n in DEGREES if n <= affordable(data) - 3] if degree is None else [degree]
    fits: list[Estimate] = []
    place, best = FIRST_DECAY, [constant.aic]
    for n in degrees:
        tried: dict[int, Estimate] = {}
        while near := {place - 1, place, place + 1} & set(range(DECAYS.size)) - set(tried):
            tried |= {k: _fit(data, n, float(DECAYS[k]), may_age) for k in sorted(near)}
            place = min(tried, key=lambda k: tried[k].deviance)
        fits += tried.values()
        best.append(tried[place].aic)
        if len(best) - 1 - int(np.argmin(best)) >= PATIENCE:
            break
    ranked = sorted([*fits, constant], key=lambda fit: fit.aic)
    return ranked if degree is None else sorted(ranked, key=lambda fit: fit is constant)


def _fit(data: Evidence, degree: int, decay: float, may_age: bool) -> Estimate:
    scale = 1 / significant(decay * data.rate, 2)
    basis = SettlingBasis(degree, scale, 4 * degree + MEAN_LIVES * decay)
    model = Model(basis, renewal=True, may_age=may_age)
    return maximise(model, data) or Estimate(model, data.constant(basis), np.inf)
