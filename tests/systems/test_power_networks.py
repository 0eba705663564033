"""Each power-network model against a seeded simulation of what it describes."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy

from symrel.errors import InputError
from symrel.systems.power.diagnosis import diagnose, supply_probability
from symrel.systems.power.feeder import InspectedFeeder
from symrel.systems.repair.outages import planned_outages

FEEDER = InspectedFeeder(
    sections=3,
    spares=3,
    rate=0.1,
    inspection_rate=0.5,
    threshold=1,
    planned_time=0.2,
    forced_time=2,
)


def simulated_outages(elements, together, span=200_000):
    """Jobs come at random. A joint one is put on an outage of element 0 that lacks such a job."""
    rng = np.random.default_rng(3)
    base, alone = np.full(rng.poisson(elements[0][0] * span), float(elements[0][1])), []
    for (nu, tau), g in zip(elements[1:], together[1:], strict=True):
        jobs = rng.poisson(nu * span)
        joint = rng.choice(base.size, rng.binomial(jobs, g), replace=False)
        base[joint] = np.maximum(base[joint], tau)
        alone.append(np.full(jobs - joint.size, tau))
    lengths = np.concatenate([base, *alone])
    return lengths.size / span, lengths.mean()


@pytest.mark.parametrize(
    ("durations", "together", "classical_holds"),
    [
        ((8, 20, 4), (0, 0, 0), True),
        ((8, 20, 4), (0, 1, 0.5), True),
        ((20, 8, 4), (0, 0.6, 0.5), True),
        ((8, 20, 4), (0, 0.5, 0.5), False),
        ((8, 20, 16), (0, 1, 1), False),
    ],
)
def test_planned_outages(durations, together, classical_holds):
    elements = list(zip((2, 1, 0.5), durations, strict=True))
    found, (nu, tau) = (
        planned_outages(elements, together=together),
        simulated_outages(elements, together),
    )
    assert (float(found.frequency), float(found.duration)) == pytest.approx((nu, tau), rel=0.005)
    assert (abs(float(found.classical_duration) / tau - 1) < 0.005) == classical_holds


def simulated_cycles(feeder, draws=200_000):
    """Each cycle's time of work, whether it ends in a forced outage, and its inspections."""
    rng, rate = np.random.default_rng(4), float(feeder.inspection_rate)
    failures = np.sort(rng.exponential(1 / float(feeder.rate), (draws, feeder.spares + 1)))
    noticed = failures[:, feeder.threshold] + rng.exponential(1 / rate, draws)
    forced = failures[:, -1] < noticed
    looks = rng.poisson(rate * failures[:, feeder.threshold]) + ~forced
    return np.minimum(noticed, failures[:, -1]), forced, looks


@pytest.mark.parametrize("looking", [0, 0.05])
@pytest.mark.parametrize("threshold", [0, 2, 3])
def test_feeder(threshold, looking):
    feeder = replace(FEEDER, threshold=threshold, inspection_time=looking)
    up, forced, looks = simulated_cycles(feeder)
    down = np.where(forced, 2, 0.2) + looks * looking
    assert 1 - float(feeder.availability) == pytest.approx(
        1 - (up.sum() / (up + down).sum()) ** 3, rel=0.015
    )
    assert feeder.section.steady_availability.expr**3 == feeder.availability.expr


def test_classical_feeder():
    up, forced, _ = simulated_cycles(FEEDER)
    lost = 3 * np.mean((up < 10) * np.where(forced, 2, 0.2)) / 10
    assert 1 - FEEDER.classical_availability(10) == pytest.approx(lost, rel=0.015)


def test_the_best_feeder_beats_a_scan():
    feeder = replace(FEEDER, inspection_time=0.01)
    best = feeder.optimum()
    scan = {
        (threshold, rate): float(
            replace(feeder, threshold=threshold, inspection_rate=rate).availability
        )
        for threshold in range(4)
        for rate in np.geomspace(0.01, 100, 80)
    }
    threshold, rate = max(scan, key=scan.get)
    assert (best.threshold, float(best.inspection_rate)) == pytest.approx(
        (threshold, rate), rel=0.07
    )
    assert 0 <= float(best.availability) - scan[threshold, rate] < 1e-4
    free, useless = FEEDER.optimum(), replace(FEEDER, planned_time=3).optimum()
    assert (free.threshold, float(free.inspection_rate)) == (2, math.inf)
    assert float(useless.inspection_rate) == 0
    at_rate = [float(replace(FEEDER, threshold=k).availability) for k in range(4)]
    assert FEEDER.optimum("threshold").threshold == np.argmax(at_rate)


def test_supply_under_diagnosis():
    given = {"source": 0.95, "breaker": 0.9, "network": 0.6, "repair": 0.7}
    loops = {"monitoring": {"sensor": 0.8, "link": 0.7}, "protection": {"relay": 0.6, "link": 0.7}}
    rng = np.random.default_rng(5)
    x = {
        k: rng.random(400_000) < p
        for k, p in (given | loops["monitoring"] | loops["protection"]).items()
    }
    restored = ~x["network"] & (x["sensor"] | x["relay"]) & x["link"] & x["repair"]
    delivered = x["source"] & x["breaker"] & (x["network"] | restored)
    assert float(supply_probability(**given, **loops)) == pytest.approx(delivered.mean(), abs=0.002)
    a, b, n, r = sympy.symbols("a b n r", positive=True)
    found = supply_probability(
        source=1, breaker=1, network=n, monitoring=[a], protection=[b], repair=r
    )
    assert sympy.expand(found.expr - n - (1 - n) * r * (a + b - a * b)) == 0


def test_diagnosis_keeps_its_risk():
    rng = np.random.default_rng(6)
    priors, alarm = (
        {"line": 0.5, "breaker": 0.3, "relay": 0.2},
        {"line": 0.9, "breaker": 0.5, "relay": 0.1},
    )
    quiet = {fault: round(1 - p, 1) for fault, p in alarm.items()}
    right, claimed = [], []
    for fault in rng.choice(list(priors), 400, p=list(priors.values())):
        signals = (alarm if rng.random() < alarm[fault] else quiet for _ in range(1000))
        found = diagnose(priors, signals, risk=0.2)
        right.append(found.fault == fault)
        claimed.append(float(found.probabilities[found.fault]))
    assert min(claimed) >= 0.8
    assert np.mean(right) == pytest.approx(np.mean(claimed), abs=0.05)
    undecided = diagnose(priors, [alarm], risk=0.01)
    assert undecided.fault is None
    assert undecided.probabilities["line"].expr == sympy.Rational(45, 62)
    with pytest.raises(InputError, match="observation 1 is impossible"):
        diagnose(priors, [dict.fromkeys(priors, 0)])


def test_the_notation_leaves_the_name_of_a_fault_alone():
    found = diagnose({"Tp": 99, "other": 1}, [])
    assert "The fault Tp has" in found.derivation.markdown(letters={"replacement_time": "X"})
