"""Age replacement written by hand in the calculus, against `sr.age_replacement`."""

from _measure import heading, seconds, shown, verdict

import symrel as sr

MOST_RATIO = 3
CP, CF = 1, 10
LAWS = {
    "Weibull(2.5, 1000)": lambda: sr.Weibull(2.5, 1000),
    "Gamma(3, 0.01)": lambda: sr.Gamma(3, 0.01),
    "Lognormal(5, 0.4)": lambda: sr.Lognormal(5, 0.4),
    "GompertzMakeham(0.001, 0.02, 0.001)": lambda: sr.GompertzMakeham(0.001, 0.02, 0.001),
    "Uniform(0, 100)": lambda: sr.Uniform(0, 100),
    "The flow 0.01 + 0.0001*t": lambda: sr.from_flow("0.01 + 0.0001*t"),
    "The hazard log(1 + t)": lambda: sr.from_hazard("log(1 + t)"),
}


def built_in(make_law):
    best = sr.age_replacement(make_law(), cp=CP, cf=CF)
    return best.time.evalf(digits=30), best.cost_rate.evalf(digits=30), best.condition


def by_hand(make_law):
    P = make_law().survival
    best = sr.minimize((CP * P + CF * (1 - P)) / P.integrate())
    return best.point.evalf(digits=30), best.value.evalf(digits=30), best.condition


heading(f"The time, the cost rate and the condition; the target is a ratio of {MOST_RATIO}")
for name, make_law in LAWS.items():
    is_same = by_hand(make_law) == built_in(make_law)
    ours, policy = (seconds(lambda job=job, law=make_law: job(law)) for job in (by_hand, built_in))
    print(
        f"  {name:<36} by hand {shown(ours):>9}, built in {shown(policy):>9}, "
        f"ratio {ours / policy:.1f}: {verdict(ours <= MOST_RATIO * policy)}; "
        f"the same results: {verdict(is_same)}"
    )
