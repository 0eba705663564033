"""A law on adaptive Gauss–Legendre panels: its integrals, quantiles and a dense scan."""

from bisect import bisect_right
from itertools import accumulate, pairwise

import numpy as np
from numpy.polynomial import legendre

from .numerics import NoReference, mp, root

ORDER = 24
_RULE = mp.gauss_quadrature(ORDER, "legendre")
_NODES, _WEIGHTS = [(1 + x) / 2 for x in _RULE[0]], [w / 2 for w in _RULE[1]]
_POINTS = np.array([float(x) for x in _RULE[0]])
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, ORDER - 1))


def _nodes(a, b):
    return [a + (b - a) * x for x in _NODES]


def gauss(function, a, b):
    return (b - a) * mp.fdot(_WEIGHTS, map(function, _nodes(a, b)))


class Table:
    """It runs to the law's end, to P = 1e-22, or to 1e9 of the law's units."""

    def __init__(self, law):
        self.law, self.edges, self.nodes, self.states = law, [mp.zero], [], []
        self._lives = {}
        powers = [law.unit * mp.mpf(2) ** j for j in (*range(-24, -2, 2), *range(-2, 31))]
        edges = {mp.zero, *powers, *law.breaks, *law.marks}
        for a, b in pairwise(sorted(x for x in edges if x <= law.end)):
            self._cover(a, b)
            if self._is_spent():
                break
        self.ages = np.array(self.nodes, dtype=float)
        self.P, self.Q, self.f = np.moveaxis(np.array(self.states, dtype=float), 2, 0)
        self._edges = np.array(self.edges, dtype=float)

    def _is_spent(self):
        return bool(self.states) and self.states[-1][-1][0] < 1e-22

    def _cover(self, a, b):
        if self._is_spent():
            return
        if len(self.nodes) > 1500:
            raise NoReference("the law needs too many panels")
        nodes = _nodes(a, b)
        states = [self.law.at(x) for x in nodes]
        values = np.array(states, dtype=float)
        rest = np.abs(_TO_SERIES[-3:] @ values).max(axis=0)
        is_rough = max(rest[0], rest[2] * float(b - a) / 100) > 1e-11 * values[0, 0]
        if is_rough and b - a > 1e-11 * b and b > 1e-24 * self.law.unit:
            middle = (a + b) / 2 if a else b / 4
            self._cover(a, middle)
            self._cover(middle, b)
        else:
            self.edges.append(b)
            self.nodes.append(nodes)
            self.states.append(states)

    def _running(self, weight):
        """∫weight·P from 0 to each edge."""
        panels = zip(pairwise(self.edges), self.nodes, self.states, strict=True)
        parts = (
            (b - a) * mp.fdot(_WEIGHTS, (weight(x) * s[0] for x, s in zip(xs, states, strict=True)))
            for (a, b), xs, states in panels
        )
        return list(accumulate(parts, initial=mp.zero))

    def life(self, x, discount=0):
        """U(x), or ∫e^(−δu)P up to x. Past the table it is the whole table's."""

        def weight(u):
            return mp.exp(-discount * u) if discount else 1

        if discount not in self._lives:
            self._lives[discount] = self._running(weight)
        x = min(x, self.edges[-1])
        i = bisect_right(self.edges, x) - 1
        if x == self.edges[i]:
            return self._lives[discount][i]
        rest = gauss(lambda u: weight(u) * self.law.at(u)[0], self.edges[i], x)
        return self._lives[discount][i] + rest

    def moment(self, order):
        """E[Xⁿ], if finite. The tail is integrated in ln t, on ever wider panels."""
        total = self._running(lambda x: x ** (order - 1))[-1]
        start, width = mp.log(self.edges[-1]), 1
        while self.edges[-1] < self.law.end:
            part = gauss(
                lambda y: mp.exp(order * y) * self.law.at(mp.exp(y))[0], start, start + width
            )
            total += part
            if part < 1e-19 * total:
                break
            start, width = start + width, 2 * width
            if width > 2048:
                raise NoReference("the tail falls too slowly")
        return order * total

    def rough_quantile(self, level):
        """The last node, up to the horizon, at which P is above `level`."""
        ages = self.ages.ravel()
        return ages[(self.P.ravel() > level) & (ages < float(self.law.horizon))][-1]

    def quantile(self, level):
        ages = self.ages.ravel()
        i = np.searchsorted(ages, self.rough_quantile(float(level)))
        return root(lambda x: self.law.at(x)[0] - level, ages[i - 1], ages[i + 2])

    def interpolated(self, values, ages):
        """In floats, the function that has these values at the nodes."""
        return self._evaluate(values @ _TO_SERIES.T, ages)

    def integrated(self, values, ages):
        """In floats, its integral from 0."""
        series = legendre.legint(values @ _TO_SERIES.T, lbnd=-1, axis=1)
        series *= np.diff(self._edges)[:, None] / 2
        series[1:, 0] += np.cumsum(series.sum(axis=1))[:-1]
        return self._evaluate(series, ages)

    def _evaluate(self, series, ages):
        ages = np.minimum(ages, self._edges[-1])
        i = np.minimum(np.searchsorted(self._edges, ages, side="right"), len(series)) - 1
        a, b = self._edges[i], self._edges[i + 1]
        place = 2 * (ages - a) / np.maximum(b - a, 1e-300) - 1
        return legendre.legval(place, series.T[:, i], tensor=False)
