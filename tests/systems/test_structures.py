"""Structures against enumeration of all states, and against known values."""

import itertools
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate
from scipy.sparse import coo_matrix, csgraph

from symrel.errors import HorizonError, InputError, LimitError
from symrel.lifetimes.flows import from_flow
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.uniform import Uniform
from symrel.lifetimes.laws.weibull import Weibull
from symrel.policies.replacement import age_replacement
from symrel.systems.components import component
from symrel.systems.structures.expressions import probability, structure
from symrel.systems.structures.gates import k_of_n, parallel, series
from symrel.systems.structures.networks import network
from symrel.systems.structures.standby import standby

RHO = sympy.Symbol("rho", positive=True)
UNIT = Exponential(RHO)
NAMES = "abcde"
LAWS = dict(
    zip(
        NAMES,
        [Exponential(1), Exponential(1), Gamma(2, 3), Weibull(2, 1), Uniform(0, 2)],
        strict=True,
    )
)
seeded = settings(max_examples=30, deadline=None, derandomize=True, database=None)


def trees(negated):
    """A name, ("not", tree), or (k, trees) for at least k of them."""

    def gates(inner):
        lists = st.lists(inner, min_size=1, max_size=4)
        voting = lists.flatmap(lambda x: st.tuples(st.integers(1, len(x)), st.just(x)))
        return voting | st.tuples(st.just("not"), inner) if negated else voting

    return gates(st.recursive(st.sampled_from(NAMES), gates, max_leaves=5))


def holds(tree, up):
    if isinstance(tree, str):
        return tree in up
    k, inner = tree
    return not holds(inner, up) if k == "not" else sum(holds(x, up) for x in inner) >= k


def written(tree):
    if isinstance(tree, str):
        return tree
    k, inner = tree
    if k == "not":
        return f"~{written(inner)}"
    parts = [written(x) for x in inner]
    if k in (1, len(parts)):
        return "(" + (" | " if k == 1 else " and ").join(parts) + ")"
    return f"k_of_n({k}, {', '.join(parts)})"


def built(tree):
    if isinstance(tree, str):
        return component(tree, LAWS[tree])
    return k_of_n(tree[0], *map(built, tree[1]))


def subsets(names):
    return [frozenset(x) for k in range(len(names) + 1) for x in itertools.combinations(names, k)]


def enumerated(works, p):
    return sum(
        math.prod(p[x] if x in up else 1 - p[x] for x in p) for up in subsets(p) if works(up)
    )


def minimal(sets):
    return {x for x in sets if not any(y < x for y in sets)}


def check_against_enumeration(system, works, laws):
    at, everything = 0.7, frozenset(laws)
    p = {name: law.survival(at) for name, law in laws.items()}
    q = 1 - enumerated(works, p)
    assert system.survival(at) == pytest.approx(1 - q, rel=1e-11)
    assert system.cdf(at) == pytest.approx(q, rel=1e-11)
    cuts = minimal([x for x in subsets(laws) if not works(everything - x)])
    assert set(system.cut_sets) == cuts
    assert set(system.path_sets) == minimal([x for x in subsets(laws) if works(x)])
    forced = {x: [1 - enumerated(works, {**p, x: value}) for value in (0, 1)] for x in laws}
    density = sum(
        laws[x].density(at) * (without - with_it) for x, (without, with_it) in forced.items()
    )
    assert system.density(at) == pytest.approx(density, rel=1e-10)
    for name in system.names[:2]:
        found, (without, with_it) = system.importance(name), forced[name]
        its_cuts = [x for x in cuts if name in x]
        in_cut = enumerated(lambda up, c=its_cuts: any(not x & up for x in c), p)
        expected = {
            "birnbaum": without - with_it,
            "criticality": (without - with_it) * (1 - p[name]) / q,
            "fussell_vesely": in_cut / q,
            "risk_achievement": without / q,
            "risk_reduction": q / with_it if with_it > 1e-13 else math.inf,
        }
        assert {x: getattr(found, x)(at) for x in expected} == pytest.approx(expected, abs=1e-10)


@seeded
@given(trees(negated=False))
def test_gates_with_shared_components(tree):
    system = built(tree)
    check_against_enumeration(
        system, lambda up: holds(tree, up), {x: LAWS[x] for x in system.names}
    )
    assert structure(written(tree), LAWS).survival(0.7) == pytest.approx(system.survival(0.7))


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=4, max_size=7), st.booleans()
)
def test_networks(ends, alike):
    laws = {f"x{i + 1}": Exponential(1 if alike else 1 + i % 3) for i in range(len(ends))}

    def works(up):
        reached = {0}
        for _ in range(4):
            reached |= {
                x
                for name, e in zip(laws, ends, strict=True)
                if name in up and reached & set(e)
                for x in e
            }
        return 1 in reached

    edges = [(*pair, law) for pair, law in zip(ends, laws.values(), strict=True)]
    if works(set(laws)):
        check_against_enumeration(network(edges, source=0, sink=1), works, laws)
    else:
        with pytest.raises(InputError, match=r"cannot be reached|on no edge"):
            network(edges, source=0, sink=1)


@seeded
@given(trees(negated=True))
def test_expressions_with_negation(tree):
    p = {name: Fraction(k + 1, 7) for k, name in enumerate(NAMES)}
    assert probability(written(tree), p).expr == enumerated(lambda up: holds(tree, up), p)
    states = subsets(NAMES)
    monotone = all(holds(tree, up) <= holds(tree, up | {x}) for up in states for x in NAMES)
    if monotone and len({holds(tree, up) for up in states}) == 2:
        chances = {name: law.survival(0.7) for name, law in LAWS.items()}
        expected = enumerated(lambda up: holds(tree, up), chances)
        assert structure(written(tree), LAWS).survival(0.7) == pytest.approx(expected)
    else:
        with pytest.raises(InputError, match="not a law"):
            structure(written(tree), LAWS)


def bridge(*laws):
    ends = ["sx", "sy", "xy", "xt", "yt"]
    return network([(*e, x) for e, x in zip(ends, laws, strict=True)], source="s", sink="t")


def grid(law, n):
    steps = [(i * n + j, i * n + j + 1) for i in range(n) for j in range(n - 1)]
    steps += [(k, k + n) for k in range(n * n - n)]
    return steps, network([(*e, law(k)) for k, e in enumerate(steps)], source=0, sink=n * n - 1)


def test_reference_means():
    assert bridge(*[UNIT] * 5).mean.expr == 49 / (60 * RHO)
    assert series([parallel(UNIT, UNIT)] * 5).mean.expr == 319 / (630 * RHO)
    assert series([parallel(UNIT, UNIT)] * 10).mean.expr == 308333 / (923780 * RHO)
    assert k_of_n(60, [UNIT] * 100).mean.expr == (sympy.harmonic(100) - sympy.harmonic(59)) / RHO


def test_fifty_pairs_stay_factored():
    system = series([parallel(UNIT, UNIT)] * 50)
    # ∫(1 − q²)ⁿ/(1 − q) dq splits into a beta integral and an elementary one.
    beta = sympy.gamma(sympy.S.Half) * sympy.gamma(50) / sympy.gamma(sympy.Rational(101, 2))
    assert system.mean.expr == (beta / 2 + sympy.Rational(1, 100)) / RHO
    assert (
        str(system.mean) == "171067743096724199353939462829/(1261141806819552416685156215700*rho)"
    )
    assert "factored" in system.remarks[0] and len(str(system.survival)) < 60
    assert system.subs(rho=1).cdf(1e-30) == pytest.approx(50e-60, rel=1e-13, abs=0)


def test_grid_against_simulation():
    steps, system = grid(lambda k: Exponential(1), 5)
    assert len(system.path_sets) == 8512  # self-avoiding corner-to-corner walks
    draws = 20_000
    up = np.random.default_rng(1).exponential(size=(draws, len(steps))) > 0.45
    draw, edge = np.nonzero(up)
    ends = np.array(steps)[edge].T + 25 * draw
    labels = csgraph.connected_components(coo_matrix((edge + 1, ends), shape=[25 * draws] * 2))[1]
    assert system.survival(0.45) == pytest.approx(
        np.mean(labels[::25] == labels[24::25]), abs=0.012
    )
    assert float(system.mean) == pytest.approx(integrate.quad(system.survival, 0, 8)[0], rel=1e-9)


def test_a_formula_too_long_to_write_still_works_in_sympy():
    system = grid(lambda k: Exponential(k + 1), 5)[1]
    assert "too long to write out" in system.remarks[0]
    expr, t = system.survival.expr, sympy.Symbol("t")
    at = sympy.Rational(1, 50)
    assert float(expr.subs(t, at)) == pytest.approx(system.survival(0.02))
    assert float(-expr.diff(t).subs(t, at)) == pytest.approx(system.density(0.02))


def test_deep_structures():
    unit = system = Exponential(1)
    p = expected = math.exp(-1)
    for k in range(1, 400):
        system = (series, parallel)[k % 2](unit, system)
        expected = 1 - (1 - p) * (1 - expected) if k % 2 else p * expected
    assert pickle.loads(pickle.dumps(system)).survival(1) == pytest.approx(expected)
    units = [component(f"u{i}", unit) for i in range(1000)]
    shared = parallel(series(units[:-1]), series(units[1:]))
    assert shared.mean.expr == sympy.Rational(2, 999) - sympy.Rational(1, 1000)
    with pytest.raises(LimitError):
        series([unit] * 1001)


def test_nothing_is_printed_at_exit_and_cudd_is_not_needed():
    script = (
        "import sys; sys.modules['dd.cudd'] = None\n"
        "from symrel.systems.structures.expressions import probability\n"
        "print(probability('a & b | ~a & c', dict(a=0.5, b=0.5, c=0.25)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("3/8\n", "")


def test_distinct_symbols_and_their_substitution():
    system = bridge(*(Exponential(f"r{i}") for i in range(5)))
    assert system.mean.subs({f"r{i}": 2 for i in range(5)}).expr == sympy.Rational(49, 120)
    many = parallel([Exponential(f"r{i}") for i in range(30)])
    assert many.mean.subs({f"r{i}": 1 for i in range(30)}).expr == sympy.harmonic(30)


def test_weibull_units_have_a_closed_mean():
    mean = k_of_n(2, [Weibull(2.5, 100)] * 3).mean
    assert mean.kind == "closed form"
    assert float(mean) == pytest.approx(100 * math.gamma(1.4) * (3 / 2**0.4 - 2 / 3**0.4))


def test_laws_that_end_or_have_a_horizon():
    short, long = Uniform(0, 1), Uniform(0, 2)
    assert float(series(short, long).horizon) == 1 and series(short, long).survival(1.5) == 0
    assert parallel(short, long).mean.expr == sympy.Rational(13, 12)
    assert float(k_of_n(2, short, long, Exponential(1)).horizon) == 2
    assert parallel(short, Exponential(1)).survival(5) == pytest.approx(math.exp(-5))
    known = parallel(from_flow("0.01", window=50), Exponential(1))
    assert known.mean.kind == "estimate"
    with pytest.raises(HorizonError):
        known.survival(51)
    assert series(from_flow("0.01", window=50), long).mean.kind != "estimate"


def test_singular_densities_at_zero():
    early = Weibull(0.5, 1)
    assert parallel(early, early).density(0) == pytest.approx(1)
    assert bridge(*[early] * 5).importance("x3").risk_achievement(0) == pytest.approx(2)
    assert series(early, early).hazard(0) == math.inf


def test_a_policy_takes_a_system():
    best = age_replacement(parallel(Exponential(1), Exponential(1)), cp=1, cf=10)
    assert float(best.time) == pytest.approx(0.5000287985490202880452131, rel=1e-14)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: series(), "at least one part"),
        (lambda: k_of_n(3, UNIT, UNIT), "from 1 to 2"),
        (lambda: series(component("a", UNIT), component("a", Exponential(1))), "named 'a'"),
        (lambda: series(standby(a := component("a", UNIT), UNIT), a), "'a' is shared"),
        (lambda: structure("pump & valv", {"pump": UNIT, "valve": UNIT}), "mean 'valve'"),
        (lambda: structure("a & (b", {"a": UNIT, "b": UNIT}), "but found the end"),
        (lambda: structure("__import__('os')", {}), "no structure"),
        (lambda: probability("a", {"a": 1.5}), "between 0 and 1"),
        (lambda: series([parallel(UNIT, UNIT)] * 50).path_sets, "minimal path sets"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
