"""The steps from a law to its failure flow, for each method of solving the renewal equation."""

from collections.abc import Callable, Iterator

import sympy

from symrel.algebra import constants, volterra
from symrel.algebra.exponentials import ExpPolynomial
from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.derivation import Block, Derivation, Step, equation
from symrel.formula.nodes.special import held_power, indices, named
from symrel.formula.symbols import s, t
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.renewal.weibull import COEFFICIENT, INDEX_LETTERS
from symrel.narration import inversion
from symrel.narration.blocks import paragraph, shown, tell, titled
from symrel.narration.laws import partial_fractions
from symrel.narration.wording import words

FLOW, DENSITY = q.transform(q.flow), q.transform(q.density)
_CONVOLUTION = sympy.Integral(q.density(u) * q.flow(t - u), (u, 0, t))
RENEWAL_EQUATION = equation(q.flow(t), q.density(t) + _CONVOLUTION, label="renewal")


def derivation(law: Lifetime) -> Derivation:
    renewal = law.renewal
    steps = _METHODS[renewal.method](law, *renewal.facts) if renewal.method else ()
    return Derivation(words("renewal.title"), (*law.derivation.steps, *steps))


def _transformed() -> Step:
    solved = tell("renewal.product"), equation(FLOW, DENSITY / (1 - DENSITY), label="transformed")
    return titled("laws.transform", tell("renewal.equation"), RENEWAL_EQUATION, *solved)


def _results(law: Lifetime) -> tuple[Block, Block]:
    return shown(law.flow, label="flow"), shown(law.renewal_function, label="renewal-function")


def _inverted(law: Lifetime, *remarks: Block) -> Step:
    return titled("laws.inversion", tell("renewal.inverted"), *_results(law), *remarks)


def _rational(law: Lifetime, density: ExpPolynomial, flow: ExpPolynomial) -> Iterator[Step]:
    yield titled(
        "laws.transform",
        tell("renewal.equation"),
        RENEWAL_EQUATION,
        tell("renewal.density"),
        equation(DENSITY, density.transform.to_sympy(s), label="density-transform"),
        tell("renewal.rational.product"),
        equation(FLOW, DENSITY / (1 - DENSITY), flow.transform.to_sympy(s), label="flow-transform"),
    )
    yield titled("laws.fractions.title", *partial_fractions(q.flow, flow))
    yield _inverted(law)


def _gamma(law: Lifetime, shape: sympy.Expr, rate: sympy.Expr) -> Iterator[Step]:
    n, *_ = indices(shape, rate)
    ratio = rate / (s + rate)
    series = sympy.Sum(held_power(ratio, n * shape), (n, 1, sympy.oo))
    yield _transformed()
    yield titled(
        "renewal.gamma.title",
        tell("renewal.density"),
        equation(DENSITY, held_power(ratio, shape), label="density-transform"),
        tell("renewal.gamma.series"),
        equation(FLOW, series, label="flow-transform"),
        tell("renewal.gamma.term", n=n, shape=n * shape),
    )
    yield _inverted(law, tell("renewal.gamma.remainder"))


def _uniform(law: Lifetime, low: sympy.Expr, high: sympy.Expr) -> Iterator[Step]:
    n, k, *_ = indices(low, high)
    width = high - low
    density = (sympy.exp(-low * s) - sympy.exp(-high * s)) / (width * s)
    if low == 0:
        term = (-1) ** k * high * s * sympy.exp(-k * high * s) / (high * s - 1) ** (k + 1)
        series = sympy.Sum(term, (k, 0, sympy.oo)) - 1
    else:
        term = (-1) ** k * sympy.binomial(n, k) * sympy.exp(-(n * low + k * width) * s)
        series = sympy.Sum(term / held_power(width * s, n), (k, 0, n), (n, 1, sympy.oo))
    yield _transformed()
    yield titled(
        "renewal.uniform.title",
        tell("renewal.density"),
        equation(DENSITY, density, label="density-transform"),
        tell("renewal.uniform.series"),
        equation(FLOW, series, label="flow-transform"),
        tell("renewal.uniform.finite"),
    )
    yield _inverted(law, tell("renewal.uniform.range"))


def _weibull(law: Lifetime, shape: sympy.Expr, scale: sympy.Expr) -> Iterator[Step]:
    k, j, *_ = indices(shape, scale, letters=INDEX_LETTERS)
    A = COEFFICIENT
    gamma = sympy.IndexedBase("gamma")
    power = (-1) ** (k - 1) * held_power(scale * s, -k * shape)
    earlier = sympy.Sum(gamma[j] * A[k - j], (j, 1, k - 1))
    moment = sympy.gamma(k * shape + 1) / sympy.factorial(k)
    yield _transformed()
    yield titled(
        "renewal.weibull.title",
        tell("renewal.weibull.density"),
        equation(DENSITY, sympy.Sum(gamma[k] * power, (k, 1, sympy.oo))),
        equation(gamma[k], moment, label="weibull-moments"),
        tell("renewal.weibull.quotient"),
        equation(FLOW, sympy.Sum(A[k] * power, (k, 1, sympy.oo))),
        tell("renewal.weibull.recurrence"),
        equation(A[k], gamma[k] - earlier, label="weibull-recurrence"),
    )
    bound = held_power(t / scale, k * shape) / sympy.factorial(k)
    M = q.renewal_function(t)
    ageing = tell("renewal.weibull.ageing", gamma=gamma[k], A=A[k], k=k, M=M, bound=bound)
    early = tell("renewal.weibull.early_failures", gamma=gamma[k], bound=abs(A[k]) <= 2**k)
    bounds = {1: [ageing], -1: [early], None: [tell("renewal.weibull.both_shapes"), ageing, early]}
    yield _inverted(law, *bounds[constants.sign(shape - 1)], tell("renewal.weibull.converges"))


def _numeric(law: Lifetime, solution: volterra.Solution) -> Iterator[Step]:
    edges = solution.excess.edges
    degree = solution.excess.series.shape[1] - 1
    g, G = named("g", 0, t), named("G", 0, t)
    error = tell("renewal.numeric.error", error=solution.error, end=float(edges[-1]))
    settled = tell("renewal.numeric.settled", limit=1 / q.mean)
    yield titled(
        "renewal.numeric.title",
        tell("renewal.equation"),
        RENEWAL_EQUATION,
        tell("renewal.numeric.method", g=g, G=G, degree=degree, count=edges.size - 1),
        *_results(law),
        paragraph(error, settled if solution.settled else tell("renewal.numeric.unsettled")),
    )


def _atoms(law: Lifetime) -> Iterator[Step]:
    counted = q.transform(q.renewal_function)
    yield titled(
        "laws.transform",
        tell("renewal.atoms.life"),
        equation(DENSITY, law._laplace, label="density-transform"),
        tell("renewal.atoms.count"),
        equation(counted, DENSITY / (s * (1 - DENSITY)), label="transformed"),
    )
    yield titled(
        "laws.inversion",
        *inversion.method(law.renewal_function.term),
        inversion.result(law.renewal_function, counted, "renewal-function"),
    )


_METHODS: dict[str, Callable[..., Iterator[Step]]] = {
    "rational": _rational,
    "gamma": _gamma,
    "uniform": _uniform,
    "weibull": _weibull,
    "numeric": _numeric,
    "atoms": _atoms,
}
