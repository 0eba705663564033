"""Run the cross-check. The exit status is 1 if a target is missed."""

import argparse
import itertools
import sys
import time
from collections import Counter
from contextlib import closing, suppress

from .questions import PER_LAW
from .runner import SHARES, results
from .verdicts import FAULTS, Verdict

MOST_REFUSED = 0.02  # of the numeric cases
LAWS_PER_SEED = 100_000
TOPICS = {
    "calculus": "random formulas and their minima",
    "transforms": "what the Laplace method derives",
}


def arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crosscheck", description=__doc__)
    add = parser.add_argument
    for topic, what in TOPICS.items():
        add(f"--{topic}", action="store_const", dest="topic", const=topic, help=f"ask for {what}")
    parser.set_defaults(topic="laws")
    add("--seed", type=int, default=1, help="runs with different seeds share no law")
    add("--cases", type=int, default=5000)
    add("--workers", type=int, default=2)
    add("--timeout", type=float, default=40, help="processor seconds that make a call a hang")
    for route, share in SHARES.items():
        add(f"--{route}", type=float, default=share, help="the share of cases that take this route")
    add("--law", type=int, nargs="+", help="run only the laws with these seeds")
    add("--case", type=int, nargs="+", help="run only these cases of each law")
    add("--verbose", action="store_true", help="print right cases and refused side routes too")
    return parser.parse_args()


def report(cases, seconds):
    """Prints the summary, and returns whether every target is met."""
    counts = Counter(case.verdict for case in cases)
    print(f"\n{len(cases)} cases of {len({x.seed for x in cases})} laws in {seconds:.0f} s")
    for verdict in reversed(Verdict):
        print(f"{counts[verdict]:7}  {verdict}")
    numeric = sum(not x.has_letters and x.verdict is not Verdict.NO_REFERENCE for x in cases)
    refused = counts[Verdict.REFUSED] / max(numeric, 1)
    sides = Counter(route for case in cases for route in dict(case.side_refusals))
    print(f"Refused: {refused:.2%} of {numeric} numeric cases (target: under {MOST_REFUSED:.0%})")
    print(f"With a caveat: {sum(case.has_caveat for case in cases)}")
    print(f"Side routes refused: {', '.join(f'{x} {n}' for x, n in sides.most_common()) or 0}")
    reference = sum(case.reference_seconds for case in cases) / max(len(cases), 1)
    print(f"Reference: {reference:.3f} s a case. Slowest cases:")
    for case in sorted(cases, key=lambda case: -case.seconds)[:5]:
        print(f"{case.seconds:7.1f} s  --law {case.seed} --case {case.index}  {case.line}")
    return refused < MOST_REFUSED and not any(counts[verdict] for verdict in FAULTS)


def main():
    options = arguments()
    seeds = options.law or itertools.count(options.seed * LAWS_PER_SEED)
    jobs = ((seed, options.case or range(PER_LAW)) for seed in seeds)
    cases, start = [], time.monotonic()
    shares = {route: getattr(options, route) for route in SHARES}
    stream = results(jobs, options.workers, options.timeout, shares, options.topic)
    with closing(stream), suppress(KeyboardInterrupt):
        for case in itertools.islice(stream, options.cases):
            cases.append(case)
            if options.verbose or case.verdict not in (Verdict.RIGHT, Verdict.RIGHT_WITH_CAVEAT):
                print(case, flush=True)
            for route, message in case.side_refusals if options.verbose else ():
                print(f"    {route} refused: {message}")
    return 0 if report(cases, time.monotonic() - start) else 1


if __name__ == "__main__":
    sys.exit(main())
