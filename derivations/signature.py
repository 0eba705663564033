"""Which failure brings a system down: its signature, and the Barlow–Proschan importance.

Question: the five elements of a bridge network fail one after another. Which failure in that order
ends the supply, and which element's is it?

Theory: if the lives are independent and have one continuous law, all 120 orders of failure are
equally likely, so both answers can be counted. For unlike laws a simulation checks the importance.
"""

from collections import Counter
from fractions import Fraction
from itertools import permutations

import numpy as np
import sympy
from _essay import publish

import symrel as sr
from symrel.document import Table, equation, say, step
from symrel.document import quantities as q

ENDS = {"a": ("in", "x"), "b": ("in", "y"), "c": ("x", "out"), "d": ("y", "out"), "tie": ("x", "y")}
N = len(ENDS)


def bridge(laws: dict[str, sr.Lifetime]) -> sr.Lifetime:
    edges = [(*ENDS[name], sr.component(name, law)) for name, law in laws.items()]
    return sr.network(edges, source="in", sink="out")


def importance(laws: dict[str, sr.Lifetime]) -> dict[str, sr.Formula]:
    critical = {name: bridge(laws).importance(name).birnbaum for name in laws}
    return {name: (critical[name] * law.density).integrate(0, "oo") for name, law in laws.items()}


line = sr.Exponential("rho")
like = dict.fromkeys(ENDS, line)
unlike = dict.fromkeys(ENDS, sr.Exponential(0.01)) | {"a": sr.Weibull(2, 50)}
shares, worn_shares = importance(like), importance(unlike)

# P = Σ sₖ·Pₖ, where Pₖ is that of the k-th failure; near t = 0, 1 − Pₖ begins with tᵏ.
ordered = [sr.k_of_n(N - k, [line] * N) for k in range(N)]
rest, signature = bridge(like).cdf, []
for failure in ordered:
    signature.append((rest / failure.cdf).limit(0))
    rest = rest - signature[-1] * failure.cdf
assert sympy.expand(rest.expr) == 0

PATHS = ([0, 2], [1, 3], [0, 4, 3], [1, 4, 2])  # by place in ENDS


def fatal(lives: np.ndarray) -> np.ndarray:
    """For each row of lives, the element whose failure ends the last path."""
    end = np.max([lives[:, path].min(axis=1) for path in PATHS], axis=0)
    return (lives == end[:, None]).argmax(axis=1)


orders = np.array(list(permutations(range(N))))
elements, ranks = Counter(fatal(orders)), Counter(orders[np.arange(120), fatal(orders)])
assert [x.expr for x in signature] == [Fraction(ranks[k], 120) for k in range(N)]
assert [x.expr for x in shares.values()] == [Fraction(elements[i], 120) for i in range(N)]

rng, runs = np.random.default_rng(0), 400_000
lives = np.c_[50 * rng.weibull(2, runs), rng.exponential(100, (runs, N - 1))]
seen = np.bincount(fatal(lives)) / runs
assert np.allclose(seen, [float(x) for x in worn_shares.values()], rtol=0, atol=0.003)
assert abs(sum(map(float, worn_shares.values())) - 1) < 1e-12
mean = sum(share * failure.mean for share, failure in zip(signature, ordered, strict=True))
assert mean.expr == bridge(like).mean.expr

k, rho, s_k, T_k, I_i = sympy.symbols("k rho s_k T_k I_i")
B_i, f_i, P_k = (sympy.Function(name)(q.t) for name in ("B_i", "f_i", "P_k"))
question = step(
    "Question",
    "Two lines run from a source to a load, one through the sections a and c, and one through b "
    "and d. A tie joins their midpoints. The five elements fail independently, one after another. "
    "Which failure in that order ends the supply, and which element's is it?",
)
signature_step = step(
    "The signature",
    say(
        "Let all lives have one law. The probability {s_k} that failure number {k} ends the supply "
        "then depends on the structure alone. If {P_k} is the probability of fewer than {k} "
        "failures by the time {t},",
        s_k=s_k,
        k=k,
        P_k=P_k,
        t=q.t,
    ),
    equation(q.survival(q.t), sympy.Sum(s_k * P_k, (k, 1, N)), label="mixture"),
    say(
        "Take elements of the rate {rho}. Near zero {Q_k} begins with {power}, so limits there "
        "give the shares one by one. Counting all 120 orders of failure gives the same.",
        rho=rho,
        Q_k=1 - P_k,
        power=q.t**k,
    ),
    Table(
        "The signature of the bridge, and the mean time of each failure.",
        (k, s_k, T_k),
        tuple((j + 1, signature[j].expr, ordered[j].mean.expr) for j in range(N)),
    ),
    "So the mean life of the bridge is",
    equation(q.mean, sympy.Sum(s_k * T_k, (k, 1, N)), mean, label="mean"),
)
importance_step = step(
    "The Barlow–Proschan importance",
    say(
        "An element ends the supply if it fails while it is critical. With its density {f_i} and "
        "the probability {B_i} that it is critical, which is its Birnbaum importance, that has "
        "the probability",
        f_i=f_i,
        B_i=B_i,
    ),
    equation(I_i, sympy.Integral(B_i * f_i, (q.t, 0, sympy.oo)), label="importance"),
    "For like elements this too can be counted. In the second case of the table, section a wears "
    "out, by a Weibull law of shape 2 and scale 50 h, and the others have a mean life of 100 h.",
    Table(
        "The probability that each element ends the supply, beside 400,000 simulated bridges.",
        ("Element", "Like elements", "Section a wears", "Simulated"),
        tuple(
            (name, shares[name].expr, float(worn_shares[name]), round(share, 4))
            for name, share in zip(ENDS, seen, strict=True)
        ),
    ),
    "Section b gains almost as much as the worn section, since it is left to carry the load alone.",
)
steps = (question, signature_step, importance_step)
publish(__file__, sr.Derivation("Which failure brings a system down", steps), digits=4)
