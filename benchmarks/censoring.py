"""Fits to each kind of censoring beside SurPyval's and lifelines', and to a million lives.

The lives are simulated. Needs the `bench` extra. The exit status is 1 if a target is missed.
"""

import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import lifelines
import numpy as np
import surpyval
from _measure import heading, seconds, verdict

import symrel as sr

SIZE = 2_000
TOLERANCE = 1e-4
LINEAR = 13  # the most that ten times the lives may cost


def lives(kind, size=SIZE):
    """Lower and upper ends, the upper being infinite for a survivor, and ages at entry."""
    random = np.random.default_rng(0)
    entry = random.uniform(0, 60, size) * (kind in ("late entry", "all at once"))
    life = 100 * ((entry / 100) ** 1.8 + random.standard_exponential(size)) ** (1 / 1.8)
    look, step = entry + random.uniform(20, 200, size), random.uniform(10, 40, size)
    last = entry + step * ((life - entry) // step)
    lower, upper = life, life
    if kind in ("interval", "all at once"):
        seen = (random.random(size) < 0.3) & (kind == "all at once")
        lower, upper = np.where(seen, life, last), np.where(seen, life, last + step)
    if kind in ("left", "current status"):
        lower, upper = np.where(life < look, 0, life), np.maximum(life, look)
    if kind not in ("exact", "left"):
        lower, upper = np.where(life > look, look, lower), np.where(life > look, np.inf, upper)
    return lower, upper, entry


def ours(family, lower, upper, entry):
    failed = np.isfinite(upper)
    fit = sr.fit_lifetime(
        np.where(failed, upper, lower), family, failed=failed, lower=lower, entry=entry
    )
    assert fit.standard_errors  # the peers compute theirs too
    return fit.theta


def by_surpyval(family, lower, upper, entry):
    code = np.select([np.isinf(upper), lower == upper, lower == 0], [1, 0, -1], 2)
    x = np.column_stack([np.where(code == -1, upper, lower), np.where(code == 1, lower, upper)])
    peer = {"weibull": surpyval.Weibull, "gamma": surpyval.Gamma, "lognormal": surpyval.LogNormal}
    late = {"tl": entry} if entry.any() else {}
    found = peer[family].fit(x if (code == 2).any() else x[:, 0], code, **late).params
    return found[::-1] if family == "weibull" else found


def by_lifelines(family, lower, upper, entry):
    fitter = {"weibull": lifelines.WeibullFitter, "lognormal": lifelines.LogNormalFitter}[family]()
    late = {"entry": entry} if entry.any() else {}
    if ((lower == upper) | np.isinf(upper)).all():
        fitter.fit(lower, np.isfinite(upper), **late)
    else:
        fitter.fit_interval_censoring(lower, upper, **late)
    return (fitter.rho_, fitter.lambda_) if family == "weibull" else (fitter.mu_, fitter.sigma_)


def agreement():
    heading(f"{SIZE:,} lives: the time, and the largest relative difference from symrel")
    met = True
    kinds = ("exact", "right", "left", "interval", "current status", "late entry", "all at once")
    for kind in kinds:
        for family in ("weibull", "lognormal", "gamma"):
            arguments = (family, *lives(kind))
            own, gaps = np.array(ours(*arguments)), []
            spent = seconds(lambda x=arguments: ours(*x), 3)
            line = f"{kind:15}{family:10} symrel {1e3 * spent:6.1f} ms"
            for peer in (by_surpyval, by_lifelines)[: 1 if family == "gamma" else 2]:
                gaps.append(np.abs(peer(*arguments) / own - 1).max())
                spent = seconds(lambda x=arguments, peer=peer: peer(*x), 2)
                line += f"  {peer.__name__[3:]} {1e3 * spent:7.1f} ms {gaps[-1]:.0e}"
            met &= min(gaps) < TOLERANCE
            print(line, verdict(min(gaps) < TOLERANCE), flush=True)
    return met


def growth():
    heading("Reading, fitting and testing lives that each have an interval of their own")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        for size in (100_000, 1_000_000):
            ends = np.column_stack(lives("interval", size)[:2])
            np.savetxt(path, ends, "%.6f", ",", header="lower,upper", comments="")
            start = time.process_time()
            assert sr.fit_lifetime(path, "weibull").goodness.p_value is not None
            spent = time.process_time() - start
            tracemalloc.start()
            assert sr.fit_lifetime(path, "weibull").goodness.p_value is not None
            costs.append((spent, tracemalloc.get_traced_memory()[1] / 1e6))
            tracemalloc.stop()
            print(f"{size:9,} lives: {spent:.1f} s, {costs[-1][1]:.0f} MB allocated at the peak")
    ratios = np.divide(costs[1], costs[0])
    print("Ratios: time {:.1f}, memory {:.1f}".format(*ratios), verdict(ratios.max() <= LINEAR))
    return ratios.max() <= LINEAR


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(not (agreement() & growth()))
