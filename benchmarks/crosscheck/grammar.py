"""A seeded grammar of laws."""

import re
from dataclasses import dataclass
from decimal import Decimal
from random import Random

import numpy as np
from scipy import special

from . import families, reference
from .numerics import mp

_SCALES = ["1"] * 5 + ["1e-6", "0.001", "0.04", "7", "100", "1000", "8760", "2.5e5", "1e9"]
_SLOT = re.compile(r"<(\d+)>")


@dataclass(frozen=True)
class Law:
    numeric: str  # Python that builds it
    source: str  # the same, with letters for some of the numbers
    values: dict[str, str]  # of the letters
    reference: reference.Reference | reference.Moments


def _weibull(shape, x):
    y = x**shape
    return np.exp(-y), -np.expm1(-y), shape * y / x * np.exp(-y)


def _gamma(shape, x):
    f = np.exp((shape - 1) * np.log(x) - x - special.gammaln(shape))
    return special.gammaincc(shape, x), special.gammainc(shape, x), f


def _lognormal(sigma, x):
    z = np.log(x) / sigma
    return special.ndtr(-z), special.ndtr(z), np.exp(-z * z / 2) / (sigma * x * np.sqrt(2 * np.pi))


# Units of a standby pair: the call, the law in floats, its shapes, and its final hazard.
_SPARES = [
    ("sr.Weibull('{}', '{}')", _weibull, ["1.5", "2", "2.5", "4"], mp.inf),
    ("sr.Gamma('{}', '1/{}')", _gamma, ["1", "2", "2.5"], 1),
    ("sr.Lognormal(sigma='{}', mu='log({})')", _lognormal, ["0.3", "0.5"], 0),
]


class Grammar:
    """Each rule returns Python with a slot <i> for the i-th number, and the reference."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.scale = Decimal(self.random.choice(_SCALES))
        self.numbers = []

    def slot(self, text):
        if Decimal(text) <= 0:  # a letter is positive
            return f"({text})" if Decimal(text) else text
        self.numbers.append(text)
        return f"<{len(self.numbers) - 1}>"

    def time_scale(self, factors):
        scale = (self.scale * Decimal(self.random.choice(factors.split()))).normalize()
        return f"{scale:f}" if 1e-4 < scale < 1e6 else f"{scale:e}".replace("+", "")

    def unit(self, factors="1", flows=0.2, windows=0.12):
        random, scale = self.random, self.time_scale(factors)
        slots = {"c": self.slot(scale)}

        def pick(name, choices, is_fixed=False):
            text = random.choice(choices.split())
            slots[name] = text if is_fixed else self.slot(text)
            return mp.mpf(text)

        family = random.choice(families.FLOWS if random.random() < flows else families.LIVES)
        law, spellings = family(pick)
        call = random.choice(spellings)
        if not isinstance(call, str):
            way, text, *window = call
            if not window and random.random() < windows and law.at(0.61)[1] > 1e-6:
                window = [random.choice(["0.61", "1.37", "2.3"])]
                law = reference.windowed(law, mp.mpf(window[0]))
            text = re.sub(r"\bx\b", "(t/{c})", text)
            text = text if way == "survival" else f"({text})/{{c}}"
            limit = "".join(f", window='{x}*{{c}}'" for x in window)
            call = f"sr.from_{way}('{text}'{limit})"
        return call.format(**slots), reference.scaled(law, mp.mpf(scale))

    def part(self):
        if self.random.random() < 0.08:
            return self.random.choice([self.mixture, self.system])()
        return self.unit("0.1 0.5 1 1 2 10", flows=0.08, windows=0.04)

    def mixture(self):
        weight = self.random.choice(["0.02", "0.15", "0.3", "0.6", "0.85"])
        (first, a), (second, b) = self.part(), self.part()
        source = f"sr.mixture([('{weight}', {first}), ('{1 - Decimal(weight)}', {second})])"
        return source, reference.mixture([mp.mpf(weight), 1 - mp.mpf(weight)], [a, b])

    def system(self):
        k, n = self.random.choice([(2, 2), (2, 2), (1, 2), (1, 2), (2, 3), (3, 3), (1, 3), (2, 4)])
        if n > 3 or self.random.random() < 0.35:
            source, law = self.part()
            parts, laws = f"[{source}]*{n}", [law] * n
        else:
            sources, laws = zip(*(self.part() for _ in range(n)), strict=True)
            parts = ", ".join(sources)
        call = "series(" if k == n else "parallel(" if k == 1 else f"k_of_n({k}, "
        return f"sr.{call}{parts})", reference.k_of_n(k, list(laws))

    def standby_pair(self):
        scale = self.time_scale("1")
        slot, calls, laws, finals = self.slot(scale), [], [], []
        for call, law, shapes, final in self.random.choices(_SPARES, [3, 1, 1], k=2):
            shape = self.random.choice(shapes)
            calls.append(call.format(self.slot(shape), slot))
            laws.append(lambda x, law=law, shape=shape: law(float(shape), x))
            finals.append(mp.mpf(final))
        law = reference.scaled(reference.convolution(*laws, min(finals)), mp.mpf(scale))
        return f"sr.standby({', '.join(calls)})", law

    def standby_group(self):
        units = (self.unit("0.5 1 2", flows=0.3) for _ in range(self.random.choice([2, 3])))
        sources, laws = zip(*units, strict=True)
        sums = (sum(getattr(law, name) for law in laws) for name in ("mean", "variance", "unit"))
        return f"sr.standby({', '.join(sources)})", reference.Moments(*sums)


def draw(seed):
    grammar = Grammar(seed)
    random = grammar.random
    rules = [grammar.unit, grammar.mixture, grammar.system]
    rules += [grammar.standby_pair, grammar.standby_group]
    template, law = random.choices(rules, [66, 12, 16, 2, 4])[0]()
    numbers = dict(enumerate(grammar.numbers))
    used = sorted({int(i) for i in _SLOT.findall(template)})
    count = min(random.choice([1, 1, 2]), len(used)) if random.random() < 0.2 else 0
    letters = dict(zip(random.sample(used, count), "ab", strict=False))

    def written(texts):
        source = _SLOT.sub(lambda match: texts[int(match[1])], template)
        return source.replace("(t/1)", "t").replace(")/1'", ")'")

    values = {letter: numbers[i] for i, letter in letters.items()}
    return Law(written(numbers), written(numbers | letters), values, law)
