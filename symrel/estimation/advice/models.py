"""The two rivals of the named families, in floats: a bathtub law, and the law of a fitted flow."""

import numpy as np

from symrel.estimation.flow.curves import curves
from symrel.estimation.flow.fit import FlowFit
from symrel.estimation.lives.families import WEIBULL, Model, Theta
from symrel.estimation.lives.sample import Floats


class Bathtub(Model):
    """Two Weibull modes that compete, an early and a late one: θ is β₁, η₁, β₂, η₂."""

    name = "bathtub"

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        early, late = (WEIBULL.cumulative_hazard(mode, time) for mode in (theta[:2], theta[2:]))
        return early + late

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        early, late = (WEIBULL.cumulative_hazard(mode, time) for mode in (theta[:2], theta[2:]))
        return np.asarray(np.log((theta[0] * early + theta[2] * late) / time) - early - late)

    def starts(self, weibull: Theta, oldest: float) -> list[Theta]:
        """Ways to split a Weibull law in two. `oldest` is the greatest age that was watched."""
        shape, scale = weibull
        late = min(1.5 * scale, oldest)
        hazard = (late / scale) ** shape
        return [
            (early, late / (share * hazard) ** (1 / early), wear, late / (hazard / 2) ** (1 / wear))
            for early, share, wear in ((0.7 * shape, 0.5, 3 * shape + 1), (0.7, 0.15, 1.5 * shape))
        ]


class FlowLaw(Model):
    """The law of a fitted flow, with no θ. Past the window it has its mean hazard."""

    def __init__(self, fit: FlowFit) -> None:
        assert fit._estimate is not None
        basis, theta = fit._estimate.model.basis, fit._estimate.theta
        self.name, self.renewal = f"{fit.model} flow", fit.renewal
        self.parameters = basis.size + (fit.decay is not None)
        self.law = curves(basis, theta, renewal=fit.renewal, end=fit.window)

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        law = self.law
        rate = 1 / law.mean if self.renewal else law.hazard[-1]
        within = np.interp(time, law.time, np.maximum.accumulate(law.cumulative_hazard))
        return np.asarray(within + rate * np.maximum(time - law.time[-1], 0))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        """The hazard is averaged a little: the flow was fitted to intervals, and may touch zero."""
        reach = self.law.time[-1] / 100
        before, after = np.maximum(time - reach, 0), time + reach
        rise = self.cumulative_hazard(theta, after) - self.cumulative_hazard(theta, before)
        hazard = np.maximum(rise, 1e-9) / (after - before)
        return np.asarray(np.log(hazard) - self.cumulative_hazard(theta, time))


BATHTUB = Bathtub()
