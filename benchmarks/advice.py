"""The mean excess cost of `sr.recommend` on simulated fleets, beside that of a plain Weibull fit.

    python benchmarks/advice.py [FLEETS [SEED]]     200 fleets for each case by default
    python benchmarks/advice.py FLEETS SEED tails   the error in T for long-tailed laws

Units are renewed at each failure, and each is watched for 0.5 to 3 mean lives. Units are added
until the fleet has the stated number of failures. Cf/Cp is 10. The truth and the plain fit use
SciPy alone. The exit status is 1 if a target is missed.
"""

import sys

import numpy as np
from joblib import Parallel, delayed
from scipy import integrate, optimize, stats

import symrel as sr
from symrel.records import EventLog

CP, CF = 1, 10
SIZES = (10, 20, 50, 500)
MARGIN = 0.02  # by which the advice may be dearer than the plain fit
TAIL_ERROR = 0.03
AGES = np.append(0, np.geomspace(1e-7, 400, 20_000))


class Law:
    """A law given by its cumulative hazard, tabulated."""

    def __init__(self, cumulative_hazard):
        with np.errstate(all="ignore"):
            self.hazard = np.minimum(cumulative_hazard(AGES), 700)
        survival = np.exp(-self.hazard)
        uptime = integrate.cumulative_trapezoid(survival, AGES)
        self.mean, self.cost = uptime[-1], (CF - (CF - CP) * survival[1:]) / uptime

    def draw(self, random, size):
        return np.interp(random.standard_exponential(size), self.hazard, AGES)

    def excess(self, time):
        return np.interp(time, AGES[1:], self.cost) / self.cost.min() - 1


def weibull(shape, scale=1):
    return Law(lambda t: (t / scale) ** shape)


def named(law):
    return Law(lambda t: -law.logsf(t))


LAWS = {
    "Weibull 1": weibull(1),
    "Weibull 1.6": weibull(1.6),
    "Weibull 3": weibull(3),
    "gamma 3": named(stats.gamma(3)),
    "lognormal 0.5": named(stats.lognorm(0.5)),
    # Early failures, a constant rate and Gompertz wear: none of the fitted models is right.
    "bathtub": Law(lambda t: 0.08 * -np.expm1(-10 * t) + 0.1 * t + 0.004 * np.expm1(5 * t)),
}
TAILS = {
    "Weibull 0.7": weibull(0.7),
    "gamma 0.5": named(stats.gamma(0.5)),
    "lognormal 1": named(stats.lognorm(1)),
}


def fleet(law, failures, random, watch=(0.5, 3)):
    """An event log, and its complete and running lives."""
    ends, owners, ages, complete, running = [], [], [], [], []
    while len(ages) < failures:
        end, lives = law.mean * random.uniform(*watch), law.draw(random, 80)
        seen = lives[lives.cumsum() < end]
        owners += [len(ends)] * seen.size
        ages += list(seen.cumsum())
        complete += list(seen)
        running.append(end - seen.sum())
        ends.append(end)
    units = tuple(map(str, range(len(ends))))
    log = EventLog(units, np.zeros(len(ends)), np.array(ends), np.array(owners), np.array(ages))
    return log, np.array(complete), np.array(running)


def plain_weibull_time(complete, running):
    lives = np.append(complete, running)

    def score(shape):
        powers = lives**shape
        return 1 / shape + np.log(complete).mean() - powers @ np.log(lives) / powers.sum()

    shape = optimize.brentq(score, 0.05, 100)
    scale = ((lives**shape).sum() / complete.size) ** (1 / shape)
    return AGES[1 + weibull(shape, scale).cost.argmin()] if shape > 1 else np.inf


def case(name, failures, fleets, seed):
    law, random = LAWS[name], np.random.default_rng([seed, failures, list(LAWS).index(name)])
    excesses, models = [], []
    for _ in range(fleets):
        log, complete, running = fleet(law, failures, random)
        best = sr.recommend(log, cp=CP, cf=CF)
        times = float(best.time), plain_weibull_time(complete, running)
        excesses.append([law.excess(time) for time in times])
        models.append(best.model)
    ours, plain = np.mean(excesses, axis=0)
    error = stats.sem(np.diff(excesses).ravel())
    must_win = failures == SIZES[-1] and not name.startswith("Weibull")
    met = ours < plain if must_win else ours <= plain + MARGIN
    shares = ", ".join(f"{x} {models.count(x) / fleets:.0%}" for x in sorted(set(models)))
    line = f"{name:14}{failures:9}{ours:9.2%}{plain:9.2%}{error:9.2%}  {'' if met else 'MISSED '}"
    return met, line + shares


def tail(name, fleets, seed):
    """5,000 failures over three mean lives."""
    law, random = TAILS[name], np.random.default_rng([seed, list(TAILS).index(name)])
    logs = (fleet(law, 5_000, random, (3, 3))[0] for _ in range(fleets))
    means = np.array([float(sr.recommend(log, cp=CP, cf=CF).law.mean) for log in logs])
    error = np.median(np.abs(means / law.mean - 1))
    return error <= TAIL_ERROR, f"{name:14} median error of T {error:.1%}"


def main(fleets=200, seed=0, part=""):
    if part == "tails":
        jobs = [delayed(tail)(name, int(fleets), int(seed)) for name in TAILS]
    else:
        print(f"{'law':14}{'failures':>9}{'symrel':>9}{'Weibull':>9}{'± gap':>9}  models chosen")
        jobs = [delayed(case)(x, n, int(fleets), int(seed)) for n in SIZES for x in LAWS]
    all_met = True
    for met, line in Parallel(n_jobs=-1, return_as="generator")(jobs):
        print(line, flush=True)
        all_met &= met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
