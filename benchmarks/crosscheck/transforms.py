"""A seeded grammar of what the Laplace method derives, with its truth from the time domain.

The references work in units of the subject's scale of time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, reduce
from operator import add, mul
from random import Random

import numpy as np
from flint import arb, ctx

from .convolutions import BITS, Grid, Series, ball
from .grammar import Law
from .numerics import NoReference, Value, mp, root, within
from .questions import Question

_SCALES = ["1"] * 4 + ["1e-6", "0.04", "100", "8760", "1e9"]
_PER_SUBJECT = 3
_LETTER_SHARE = 0.2  # of the subjects, in which one number is a letter


@dataclass(frozen=True)
class Part:
    """A law or a transform. `measure` builds it, given an empty Series or Grid."""

    text: str
    measure: Callable
    mean: object = None  # a function that gives it, at the current precision
    width: float = 0  # the finest detail of a density that needs the grid
    transform: Callable | None = None  # at a real point, by quadrature


def _transform_of(density, marks):
    return lambda x: mp.quad(lambda u: density(u) * mp.exp(-x * u), marks, error=True)


class Subject:
    """Python with a slot <i> for the i-th number, and the questions to be asked of it."""

    def __init__(self, seed):
        self.random = Random(f"transforms {seed}")
        self.pick = self.random.choice
        self.scale = Decimal(self.pick(_SCALES))
        self.numbers = []
        self.parts = 2  # the powers of t are multiples of 1/parts
        self.width = 0
        self.spans = [0.01, 0.3, 0.5, 1, 1.5, 2, 2.5, 3]

    def slot(self, number):
        self.numbers.append(str(number))
        return f"<{len(self.numbers) - 1}>"

    def time(self, number):
        return self.slot(Decimal(number) * self.scale)

    def empty(self, span):
        return Grid.empty(span, self.width / 12) if self.width else Series(span, self.parts, {})

    def curve(self, name, call, value, is_rate=False):
        """`value` takes the empty measure. The times are floats that every route reads alike."""
        ages = sorted(_short(x * float(self.scale)) for x in self.random.sample(self.spans, 2))
        unit = mp.mpf(str(self.scale)) if is_rate else 1

        def truth():
            with ctx.workprec(BITS):
                found = [value(self.empty(Fraction(x) / Fraction(self.scale))) for x in ages]
            return [Value(x.value / unit, x.error / unit) for x in found]

        return Question(name, call, truth, ages=tuple(ages))

    def gamma(self):
        shape, scale = Fraction(self.pick(["0.5", "1", "1.5", "2", "2.5"])), self.pick(["0.4", "1"])
        rate, a, r = 1 / Fraction(scale), mp.mpf(float(shape)), 1 / mp.mpf(scale)
        return Part(
            f"sr.Gamma('{self.slot(float(shape))}', '1/{self.time(scale)}')",
            lambda e: e.damped(shape, ball(rate)) * e.term(ball(rate) ** ball(shape)),
            lambda: ball(shape / rate),
            transform=lambda x: ((r / (r + x)) ** a, 0),
        )

    def weibull(self):
        shape, scale = Fraction(self.pick(["0.5", "1.5", "2", "2.5"])), self.pick(["1", "1.3"])
        b, c = mp.mpf(float(shape)), mp.mpf(scale)

        def coefficient(n):
            power = ball(shape * (n + 1))
            return (-1) ** n * (power + 1).gamma() / arb.fac_ui(n + 1) / ball(scale) ** power

        def transform(x):
            marks = [0, 0.01, 0.1, 1, 10, 100]
            return mp.quad(lambda y: mp.exp(-y - x * c * y ** (1 / b)), marks, error=True)

        return Part(
            f"sr.Weibull('{self.slot(float(shape))}', '{self.time(scale)}')",
            lambda e: e.powers(coefficient, shape, shape),
            lambda: ball(scale) * ball(1 + 1 / shape).gamma(),
            transform=transform,
        )

    def uniform(self):
        low, high = self.pick([("0", "0.25"), ("0", "1"), ("0.5", "1"), ("0.25", "1.5")])
        a, b = Fraction(low), Fraction(high)
        return Part(
            f"sr.Uniform('{Decimal(low) * self.scale}', '{self.time(high)}')",
            lambda e: e.term(ball(1 / (b - a)), 1, a) + e.term(ball(1 / (a - b)), 1, b),
            lambda: ball((a + b) / 2),
            transform=_transform_of(lambda u: 1 / mp.mpf(float(b - a)), [float(a), float(b)]),
        )

    def deterministic(self):
        delay = self.pick(["0.125", "0.5", "1"])
        return Part(f"sr.Deterministic('{self.time(delay)}')", lambda e: e.term(delay=delay))

    def lognormal(self, spreads):
        sigma = self.pick(spreads)
        v = float(sigma)

        def transform(x):
            def weighted(z):
                return mp.npdf(z) * mp.exp(-x * mp.exp(mp.mpf(sigma) * z))

            return mp.quad(weighted, list(range(-16, 17, 4)), error=True)

        def density(u):
            return np.exp(-(np.log(u) ** 2) / (2 * v * v)) / (u * v * math.sqrt(2 * math.pi))

        return Part(
            f"sr.Lognormal('log({self.time(1)})', '{self.slot(sigma)}')",
            lambda e: e.of_density(density),
            width=v * math.exp(-6 * v),
            transform=transform,
        )

    def inverse_gaussian(self, spreads):
        variation, mean = self.pick(spreads), self.pick([1, 2])
        v = float(variation)

        def density(u):
            y = u / mean
            return np.exp(-((y - 1) ** 2) / (2 * v * v * y)) / (
                v * mean * np.sqrt(2 * np.pi * y**3)
            )

        return Part(
            f"sr.DN('{self.time(mean)}', '{self.slot(variation)}')",
            lambda e: e.of_density(density),
            width=v * math.exp(-6 * v),
        )

    def mixed(self, first, second):
        def measure(e):
            both = first.measure(e) + second.measure(e)
            return Grid(both.span, [x / 2 for x in both.masses])

        text = f"sr.mixture([(0.5, {first.text}), (0.5, {second.text})])"
        return Part(text, measure, width=min(first.width, second.width))

    def laws(self, count, *others, may_be_regular=True):
        """All with power series, or all for the grid. `others` may stand after the first."""
        if self.random.random() < 0.65:
            rules = [self.gamma, self.weibull, self.uniform]
            return [self.pick(rules + list(others) * 2 * min(i, 1))() for i in range(count)]
        is_regular = may_be_regular and self.random.random() < 0.5
        spreads = ["0.03", "0.05", "0.1"] if is_regular else ["0.2", "0.3", "0.5"]
        self.spans = [3.1, 12, 30.3, 70, 140.2] if is_regular else [2, 3, 4.5, 6, 9]

        def single():
            return self.pick([self.lognormal, self.inverse_gaussian])(spreads)

        found = [single() for _ in range(count)]
        if self.random.random() < 0.2:
            found[0] = self.mixed(found[0], single())
        self.width = min(x.width for x in found)
        return found


def _short(x):
    """The nearest float of 11 bits."""
    mantissa, exponent = math.frexp(x)
    return math.ldexp(round(mantissa * 2048), exponent - 11)


def _complement(measure):
    return measure.term() + -measure


def item(subject):
    life, repair = subject.laws(2, subject.deterministic)

    def renewals(e):
        return (life.measure(e) * repair.measure(e)).renewed()

    def up(e):
        return (_complement(life.measure(e)) * renewals(e)).value(1)

    def flow(e):
        return (life.measure(e) * renewals(e)).value(0)

    return f"sr.repairable({life.text}, {repair.text})", [
        subject.curve("availability", "law.availability", up),
        subject.curve("availability", "law.availability", up),
        subject.curve("item_flow", "law.flow", flow, is_rate=True),
    ]


def standby(subject):
    units = subject.laws(3, may_be_regular=False)

    def total(e):
        return reduce(mul, (x.measure(e) for x in units))

    return f"sr.standby({', '.join(x.text for x in units)})", [
        subject.curve("standby", "law.survival", lambda e: _complement(total(e)).value(1)),
        subject.curve("standby", "law.density", lambda e: total(e).value(0), is_rate=True),
    ]


def process(subject):
    kind = subject.pick(["ordinary", "delayed", "stationary"])
    life, *first = subject.laws(2 if kind == "delayed" else 1)
    is_stationary = kind == "stationary" and life.mean is not None
    n = subject.pick([1, 2, 3])

    def start(e):
        if is_stationary:
            return _complement(life.measure(e)) * e.term(1 / life.mean(), 1)
        return (first or [life])[0].measure(e)

    def flow(e):
        return start(e) * life.measure(e).renewed()

    def count(e):
        return reduce(mul, [life.measure(e)] * (n - 1), start(e) * _complement(life.measure(e)))

    def variance(e):
        renewals = life.measure(e).renewed()
        failures = start(e) * renewals
        mean, pairs = failures.value(1), (failures * life.measure(e) * renewals).value(1)
        error = 2 * pairs.error + (1 + 2 * mean.value) * mean.error
        return Value(2 * pairs.value + mean.value - mean.value**2, error)

    questions = [
        subject.curve("flow", "law.flow", lambda e: flow(e).value(0), is_rate=True),
        subject.curve("renewal_function", "law.renewal_function", lambda e: flow(e).value(1)),
        subject.curve("count_variance", "law.count_variance", variance),
    ]
    if subject.width:
        subject.spans = [n * x for x in (1, 1.02, 1.2, 1.4)] if not first else []
    if subject.spans:
        call = f"law.failure_count({n})"
        questions.append(subject.curve("failure_count", call, lambda e: count(e).value(1)))
    option = ", stationary=True" if is_stationary else "".join(f", first={x.text}" for x in first)
    return f"sr.renewal_process({life.text}{option})", questions


def transform(subject):
    rules = [subject.gamma, subject.weibull, subject.uniform]
    law = subject.pick([*rules, lambda: subject.lognormal(["0.05", "0.5", "1"])])()

    def question(x):
        def truth():
            value, error = law.transform(mp.mpf(x))
            return Value(value, 10 * error + 1e-30)

        return Question("transform", f"law.transform.subs(s='{x}/{subject.scale}')", truth)

    return law.text, list(map(question, subject.random.sample(["0", "0.01", "1", "3", "20"], 2)))


def _factor(subject):
    """A transform that vanishes as s → ∞."""
    a, p = subject.pick(["0.5", "1", "2", "3"]), subject.pick(["0.5", "0.75", "1", "1.25", "2"])
    c, d, power = subject.slot(a), subject.pick(["0.25", "0.5", "1"]), Fraction(p)
    rows = {
        f"1/(s + {c})^{p}": lambda e: e.damped(power, ball(a)),
        f"1/(s^{p} + {c})": lambda e: e.powers(lambda n: (-ball(a)) ** n, power, power),
        f"1/(s - {c})": lambda e: e.damped(1, -ball(a)),
        f"1/sqrt(s^2 + {c})": lambda e: e.powers(
            lambda n: arb(0.5).rising(n) * (-ball(a)) ** n / arb.fac_ui(n), 1, 2
        ),
        f"(1 - exp(-{d}*s))/s^{p}": lambda e: e.term(1, power) + e.term(-1, power, d),
        f"exp(-{c}/s)/s^{p}": lambda e: e.powers(lambda n: (-ball(a)) ** n / arb.fac_ui(n), power),
        f"log(1 + {c}/s)": lambda e: e.powers(lambda n: -((-ball(a)) ** (n + 1)) / (n + 1), 1),
        f"atan({c}/s)": lambda e: e.powers(
            lambda n: (-1) ** n * ball(a) ** (2 * n + 1) / (2 * n + 1), 1, 2
        ),
    }
    return Part(*subject.pick(list(rows.items())))


def typed(subject):
    subject.scale, subject.parts = Decimal(1), 4
    subject.spans = [0.01, 0.4, 1.1, 2.3, 4.6, 9.1]
    first, second = _factor(subject), _factor(subject)
    x, y, d = first.measure, second.measure, subject.pick(["0.5", "1", "2"])
    rows = {
        "{0}*{1}": lambda e: x(e) * y(e),
        "{0} + exp(-{2}*s)*{1}": lambda e: x(e) + e.term(delay=d) * y(e),
        "{0}/(1 + {1})": lambda e: x(e) * (-y(e)).renewed(),
        "{0}/(1 - {1})": lambda e: x(e) * y(e).renewed(),
        "{0}/(1 - exp(-{2}*s)*{1})": lambda e: x(e) * (e.term(delay=d) * y(e)).renewed(),
    }
    form, measure = subject.pick(list(rows.items()))
    text = form.format(f"({first.text})", f"({second.text})", d)
    return f"sr.inverse_laplace('{text}')", [
        subject.curve("inverse", "law", lambda e: measure(e).value(0)) for _ in range(2)
    ]


class Flow:
    """ω = Σ c·tᵃ·e^(−rt), and its law from the Neumann series of f = ω − ω∗f."""

    def __init__(self, terms):
        self.terms = terms

    @cached_property
    def curves(self):
        """f, P and U, each from a time to its Value."""
        with ctx.workprec(BITS):
            e = Series(0, 10, {})
            parts = (
                e.damped(a + 1, ball(r)) * e.term(ball(c) * ball(a + 1).gamma())
                for c, a, r in self.terms
            )
            rest = (-reduce(add, parts)).renewed()
            return _complement(rest).function(0), rest.function(1), rest.function(2)

    def at(self, x):
        return [curve(Fraction(str(x))).value for curve in self.curves]

    @cached_property
    def horizon(self):
        """Of a flow that rises."""
        late = next(k for k in range(1, 99) if self.at(k / 8)[1] < 0) / 8
        return root(lambda x: self.at(x)[1], max(late - 1 / 8, 0.001), late, 1e-30)

    def best_age(self, ratio):
        """λU − Q = Cp/(Cf − Cp), times P."""

        def excess(x):
            f, survival, life = self.at(x)
            return f * life - (1 - survival + 1 / mp.mpf(ratio - 1)) * survival

        return root(excess, self.horizon / 1000, self.horizon, 1e-28)

    def require_valid(self, time):
        if any(min(self.at(float(time) * k / 32)) <= 0 for k in range(1, 34)):
            raise NoReference("the law has ended")


def fractional_flow(subject):
    kind = subject.pick(["rising", "rising", "falling", "any"])
    rising, falling = ["0.1", "0.4", "0.5", "1.3", "2.5"], ["-0.2", "-0.5", "-0.7"]
    powers = {"rising": rising, "falling": falling, "any": rising + falling}[kind]
    rates = {"rising": ["0"], "falling": ["0", "0", "1"], "any": ["0", "0.5"]}[kind]
    terms = [
        (subject.pick(["0.2", "0.5", "1"]), a, subject.pick(rates))
        for a in subject.random.sample(powers, subject.pick([1, 1, 2]))
    ]
    if subject.random.random() < 0.3:
        terms.append(("0.5", "0", "0"))
    unit, scale = subject.scale, mp.mpf(str(subject.scale))
    text = " + ".join(
        f"{subject.slot(c)}/{unit}*(t/{unit})^({a})*exp(-{r}*t/{unit})" for c, a, r in terms
    )
    flow = Flow([tuple(map(Fraction, term)) for term in terms])
    subject.spans = [1e-6, 0.01, 0.3, 1, 2] if kind == "falling" else [1e-6, 0.01, 0.2, 0.4, 0.6]

    def curve(index):
        def value(e):
            flow.require_valid(e.span)
            return flow.curves[index](e.span)

        return value

    def number(name, call, value):
        return Question(name, call, lambda: within(value() * scale, 1e-22))

    questions = [
        subject.curve("flow_density", "law.density", curve(0), is_rate=True),
        subject.curve("flow_survival", "law.survival", curve(1)),
    ]
    if kind == "rising":
        ratio = subject.pick([2, 10, 100])
        questions += [
            number("horizon", "law.horizon", lambda: flow.horizon),
            number("mean", "law.mean", lambda: flow.at(flow.horizon)[2]),
            number(
                "age", f"sr.age_replacement(law, 1, {ratio}).time", lambda: flow.best_age(ratio)
            ),
        ]
    return f"sr.from_flow('{text}')", questions


_RULES = {fractional_flow: 3, typed: 4, transform: 1, item: 4, standby: 2, process: 4}


def draw(seed):
    """Its `reference` is the list of its questions."""
    subject = Subject(seed)
    [rule] = subject.random.choices(list(_RULES), list(_RULES.values()))
    numeric, questions = rule(subject)
    source, values = numeric, {}
    used = [i for i in range(len(subject.numbers)) if f"<{i}>" in numeric]
    if used and subject.random.random() < _LETTER_SHARE:
        i = subject.pick(used)
        source, values = source.replace(f"<{i}>", "a"), {"a": subject.numbers[i]}
    for i, number in enumerate(subject.numbers):
        numeric, source = (x.replace(f"<{i}>", number) for x in (numeric, source))
    chosen = subject.random.sample(questions, min(len(questions), _PER_SUBJECT))
    return Law(numeric, source, values, chosen)


def quantities(questions, seed):
    return [lambda question=question: question for question in questions]
