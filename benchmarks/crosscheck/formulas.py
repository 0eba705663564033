"""A seeded grammar of formulas in the calculus, each as a line of Python and as a function."""

import operator
from dataclasses import dataclass

from . import functions
from .functions import Function, Place
from .numerics import INF, mp
from .questions import Question, ages_of

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
LETTER_SHARE = 0.3  # of the cases in which c stays a letter, and gets its value last


@dataclass(frozen=True)
class Formula:
    source: str  # Python in `law`, with the slot {c} for a number or a letter
    function: Function


def joined(left, sign, right):
    function = functions.combined(_OPERATORS[sign], left.function, right.function)
    return Formula(f"({left.source} {sign} {right.source})", function)


def typed(text, at):
    return Formula(f"sr.as_formula('{text}')", Function(at))


def number(text):
    return typed(text, lambda place: mp.mpf(text))


def at_time(formula, text, time):
    return Formula(f"{formula.source}.at('{text}')", functions.at_time(formula.function, time))


class Grammar:
    """Each formula has no dimension: times are in units of the median life, S."""

    def __init__(self, law, random):
        self.law, self.random = law, random
        self.curves = functions.curves(law)
        self.scale = f"{law.table.rough_quantile(0.5):.2g}".replace("+", "")
        self.S = mp.mpf(self.scale)
        self.text_of_c = random.choice(["0.3", "0.7", "1.5", "2", "3.5"])
        self.c = mp.mpf(self.text_of_c)

    def question(self, name, formula_source, truth, form="formula", ages=()):
        costs = {"c": self.text_of_c} if "{c}" in formula_source else {}
        return Question(name, formula_source, lambda: truth, form, ages, costs, LETTER_SHARE)

    def letter(self):
        return typed("{c}", lambda place: self.c)

    def time(self):
        return typed(f"t/{self.scale}", lambda place: place.t / self.S)

    def curve(self, names="survival survival cdf cdf density hazard cumulative_hazard"):
        name = self.random.choice(names.split())
        formula = Formula(f"law.{name}", self.curves[name])
        if name in ("density", "hazard", "limited_mean"):
            return joined(formula, "/" if name == "limited_mean" else "*", number(self.scale))
        return formula

    def plain(self):
        c = self.c
        text, function, *edges = self.random.choice(
            [
                ("X", lambda x: x),
                ("{c} + X^2", lambda x: c + x * x),
                ("X^{c}", lambda x: x**c),
                ("exp(-{c}*X)", lambda x: mp.exp(-c * x)),
                ("exp(-X^2)", lambda x: mp.exp(-x * x)),
                ("1/({c} + X)", lambda x: 1 / (c + x)),
                ("log(1 + X)", mp.log1p),
                ("2 + sin(X)", lambda x: 2 + mp.sin(x)),
                ("Min(X, {c})", lambda x: min(x, c), c),
                ("Max(X - {c}, 0)", lambda x: max(x - c, 0), c),
                ("Abs(X - 1)", lambda x: abs(x - 1), 1),
                ("Piecewise((1, X < {c}), (2 + X, True))", lambda x: 1 if x < c else 2 + x, c),
            ]
        )
        source = f"sr.as_formula('{text.replace('X', f'(t/{self.scale})')}')"
        edges = [x * self.S for x in edges]
        return Formula(source, functions.of_time(lambda t: mp.mpf(function(t / self.S)), edges))

    def shifted(self, formula):
        c, S = self.c, self.S
        times = [
            ("{c}*t", lambda place: c * place.t),
            (f"t + {{c}}*{self.scale}", lambda place: place.t + c * S),
            (f"t/2 + {self.scale}/8", lambda place: place.t / 2 + S / 8),
        ]
        if formula.source in ("law.survival", "law.cdf"):
            times.append((f"t - {self.scale}/2", lambda place: place.t - S / 2))
        return at_time(formula, *self.random.choice(times))

    def slope(self, formula):
        function = functions.derivative(formula.function, "t")
        return joined(Formula(f"{formula.source}.diff()", function), "*", number(self.scale))

    def light(self, depth):
        """A formula that is quick enough to be integrated or summed."""
        rule = self.random.choices(["leaf", "join", "at", "diff"], [2, 5, 2, 1])[0]
        if depth == 0 or rule == "leaf":
            return self.curve() if self.random.random() < 0.65 else self.plain()
        inner = self.light(depth - 1)
        if rule == "join":
            return joined(inner, self.random.choice("+-**/"), self.light(depth - 1))
        return self.shifted(inner) if rule == "at" else self.slope(inner)

    def fading(self):
        if self.random.random() < 0.6:
            return joined(self.curve("survival survival density"), "*", self.light(0))
        decay = typed(f"exp(-t/{self.scale})", lambda place: mp.exp(-place.t / self.S))
        return joined(decay, "*", self.light(1))

    def integrated(self, formula, bounds, low, high):
        function = functions.integral(formula.function, "t", low, high, self.S)
        result = Formula(f"{formula.source}.integrate({bounds})", function)
        return joined(result, "/", number(self.scale))

    def integral(self):
        S, c, scale = self.S, self.c, self.scale
        bounds = [
            *[("", lambda place: mp.zero, lambda place: place.t)] * 2,
            (f"'{scale}/16', 't'", lambda place: S / 16, lambda place: place.t),
            ("'t', '{c}*t'", lambda place: place.t, lambda place: c * place.t),
            (f"'t', 't + {scale}'", lambda place: place.t, lambda place: place.t + S),
            (f"0, '{{c}}*{scale}'", lambda place: mp.zero, lambda place: c * S),
        ]
        return self.integrated(self.light(self.random.choice([1, 2])), *self.random.choice(bounds))

    def tail(self):
        bounds = [("0, 'oo'", lambda place: mp.zero), ("'t', 'oo'", lambda place: place.t)]
        return self.integrated(self.fading(), *self.random.choice(bounds), lambda place: INF)

    def in_u(self, inner):
        times = [
            ("(1 + u)*t", lambda place: (1 + place.u) * place.t),
            (f"t + u*{self.scale}", lambda place: place.t + place.u * self.S),
        ]
        return at_time(inner, *self.random.choice(times))

    def integral_over_letter(self):
        body = joined(self.in_u(self.light(1)), "*", typed("u", lambda place: place.u))
        ends = lambda place: mp.zero, lambda place: self.c
        function = functions.integral(body.function, "u", *ends, mp.one)
        return Formula(f"{body.source}.integrate(0, '{{c}}', over='u')", function)

    def slope_in_letter(self):
        body = joined(self.in_u(self.light(1)), self.random.choice("+*"), self.light(0))
        if self.random.random() < 0.5:
            body = self.integrated(body, "", lambda place: mp.zero, lambda place: place.t)
        function = functions.fixed(functions.derivative(body.function, "u"), "u", mp.mpf("0.4"))
        return Formula(f"with_values({body.source}.diff('u'), u='0.4')", function)

    def series(self):
        body, order = self.in_u(self.light(1)), self.random.choice([1, 2])
        source = f"with_values({body.source}.expand_in('u', order={order}), u='0.1')"
        return Formula(source, functions.series(body.function, order, mp.mpf("0.1")))

    def weight(self):
        c = self.c
        weights = [
            ("1", lambda k: 1),
            ("k", lambda k: k),
            ("1/(k + {c})", lambda k: 1 / (k + c)),
            ("(k + 1)/(1 + {c})^k", lambda k: (k + 1) / (1 + c) ** k),
            ("{c}^k/factorial(k)", lambda k: c**k / mp.factorial(k)),
            ("Piecewise((1, k <= 3), (1/2, True))", lambda k: 1 if k <= 3 else 0.5),
        ]
        text, weight = self.random.choice(weights)
        return typed(text, lambda place: weight(place.k))

    def summed(self, inner, high):
        times = [
            ("k*t", lambda place: place.k * place.t),
            (f"t + k*{self.scale}/2", lambda place: place.t + place.k * self.S / 2),
        ]
        body = joined(at_time(inner, *self.random.choice(times)), "*", self.weight())
        low = self.random.choice([0, 1, 1])
        function = functions.total(body.function, low, lambda place: high)
        return Formula(
            f"{body.source}.sum('k', {low}, '{'oo' if high == INF else high}')", function
        )

    def finite_sum(self):
        return self.summed(self.light(1), self.random.choice([2, 4, 9, 30]))

    def infinite_sum(self):
        inner = self.curve("survival") if self.random.random() < 0.5 else self.fading()
        return self.summed(inner, INF)

    def limit(self):
        body, S = self.light(2), self.S
        point = self.random.choice([self.c * S, *self.law.breaks[:1]])
        text = f"'{{c}}*{self.scale}'" if point == self.c * S else f"'{mp.nstr(point, 40)}'"
        approaches = [
            *[("'oo'", lambda h: S / h)] * 2,
            ("0", lambda h: S * h),
            (f"{text}, side='left'", lambda h: point * (1 - h)),
            (f"{text}, side='right'", lambda h: point * (1 + h)),
        ]
        arguments, approach = self.random.choice(approaches)
        function = functions.limit(body.function, "t", approach)
        return Formula(f"{body.source}.limit({arguments})", function)

    def arithmetic(self):
        return joined(self.light(2), self.random.choice("+-*/"), self.curve("limited_mean"))

    def finished(self, formula):
        """With one more operation on top, or none."""
        rule = self.random.choices(["none", "join", "at", "diff"], [5, 2, 1, 2])[0]
        if rule == "join":
            return joined(formula, self.random.choice("+-*/"), self.light(0))
        return {"at": self.shifted, "diff": self.slope}.get(rule, lambda x: x)(formula)


def formula(name, law, random):
    grammar = Grammar(law, random)
    found = getattr(grammar, name)()
    if name in ("arithmetic", "integral", "tail", "finite_sum", "infinite_sum"):
        found = grammar.finished(found)
    ages = ages_of(law, random, [(0.95, 0.8, 0.6), (0.4, 0.1, 0.01)])
    if law.end < INF and random.random() < 0.5:
        ages = (*ages, 2 * ages[-1])
    truth = [found.function.value(Place(mp.mpf(x))) for x in ages]
    return grammar.question(name, found.source, truth, ages=ages)
