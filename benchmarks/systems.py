"""Exact mean life of systems, beside fiabilipym. Needs the `bench` extra.

Each job runs cold in a process of its own, after the imports, and reports its processor time
and the peak memory of that process. The best of three counts, and fiabilipym is given a minute.
"""

import resource
import sys
import time

import fiabilipym
import sympy
from _measure import capped, heading, shown, verdict

from symrel.lifetimes.laws.exponential import Exponential
from symrel.systems.structures.gates import parallel, series
from symrel.systems.structures.networks import network

LIMIT, REPEATS, MOST_MEGABYTES, SPEED_UP = 60, 3, 500, 20
RHO = sympy.Symbol("rho", positive=True)
LIKE, DISTINCT = [RHO] * 5, sympy.symbols("rho1:6", positive=True)


def our_bridge(rates):
    ends = [("s", "x"), ("s", "y"), ("x", "y"), ("x", "t"), ("y", "t")]
    edges = [(*pair, Exponential(rate)) for pair, rate in zip(ends, rates, strict=True)]
    return network(edges, source="s", sink="t").mean.expr


def their_bridge(rates):
    a, b, tie, c, d = (fiabilipym.Component(f"C{i}", rate) for i, rate in enumerate(rates))
    system = fiabilipym.System()
    system["E"] = [a, b]
    system[a], system[b], system[tie] = [c, tie], [d, tie], [c, d]
    system[c] = system[d] = ["S"]
    return system.mttf


def our_pairs(count):
    return series([parallel(Exponential(RHO), Exponential(RHO)) for _ in range(count)]).mean.expr


def their_pairs(count):
    pairs = [[fiabilipym.Component(f"C{i}{x}", RHO) for x in "ab"] for i in range(count)]
    system = fiabilipym.System()
    system["E"] = pairs[0]
    for pair, following in zip(pairs, [*pairs[1:], ["S"]], strict=True):
        system[pair[0]] = system[pair[1]] = following
    return system.mttf


def our_grid(n):
    ends = [(i * n + j, i * n + j + 1) for i in range(n) for j in range(n - 1)]
    ends += [(k, k + n) for k in range(n * n - n)]
    return network([(*x, Exponential(RHO)) for x in ends], source=0, sink=n * n - 1).mean.expr


def measured(job, argument):
    """(T, seconds, megabytes), or words that say why there is no result."""

    def run():
        start = time.process_time()
        mean = job(argument)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return (
            mean,
            time.process_time() - start,
            peak / (2**20 if sys.platform == "darwin" else 2**10),
        )

    results = [capped(run, LIMIT)]
    while len(results) < REPEATS and not isinstance(results[-1], str):
        results.append(capped(run, LIMIT))
    return results[-1] if isinstance(results[-1], str) else min(results, key=lambda x: x[1])


if __name__ == "__main__":
    heading("The mean life of the bridge")
    for name, rates in (("like rates", LIKE), ("distinct rates", DISTINCT)):
        ours, theirs = measured(our_bridge, rates), measured(their_bridge, rates)
        if isinstance(theirs, str):
            sys.exit(f"{name}: fiabilipym {theirs}")
        point = dict(zip((RHO, *DISTINCT), sympy.primerange(14), strict=True))
        assert ours[0].subs(point) == theirs[0].subs(point)
        ratio, yardstick = theirs[1] / ours[1], theirs[1]
        print(
            f"{name}: symrel {shown(ours[1])}, fiabilipym {shown(theirs[1])}, "
            f"{ratio:.0f} times faster: {verdict(ratio >= SPEED_UP)}"
        )

    heading("Large systems of like units, against fiabilipym's bridge with distinct rates")
    for name, job, size in (("50 parallel pairs", our_pairs, 50), ("5×5 grid", our_grid, 5)):
        mean, spent, megabytes = measured(job, size)
        assert (mean * RHO).is_Rational
        met = spent < yardstick and megabytes < MOST_MEGABYTES
        print(
            f"{name}: T = {float(mean * RHO):.6f}/ρ in {shown(spent)}, {spent / yardstick:.3f} of "
            f"that time, in {megabytes:.0f} MB: {verdict(met)}"
        )

    heading("Five parallel pairs in series")
    ours, theirs = measured(our_pairs, 5), measured(their_pairs, 5)
    spent = theirs if isinstance(theirs, str) else theirs[1]
    print(f"symrel {shown(ours[1])}, fiabilipym {shown(spent)}")
