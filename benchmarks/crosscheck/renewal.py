"""ω and M in floats, by product integration of Q = P∗dM and Richardson's extrapolation."""

import numpy as np
from scipy.signal import fftconvolve

from .numerics import NoReference, Value, mp


def _reciprocal(series):
    """Of a power series, by Newton's iteration."""
    inverse = 1 / series[:1]
    while inverse.size < series.size:
        size = 2 * inverse.size
        defect = fftconvolve(series[:size], inverse)[inverse.size : size]
        inverse = np.concatenate([inverse, -fftconvolve(inverse, defect)[: inverse.size]])
    return inverse


def _sampled(table, span, steps):
    ages = np.linspace(0, span, steps + 1)
    failed, used = table.interpolated(table.Q, ages), table.integrated(table.P, ages)
    failed[0] = used[0] = 0
    return ages, failed, used


def _solved(ages, failed, used):
    """M and ω − f at the ages after 0, with M taken as linear between them."""
    step, size = ages[1], ages.size - 1
    rises = fftconvolve(failed[1:], _reciprocal(np.diff(used) / step))[:size]
    return np.cumsum(rises), fftconvolve(rises, np.diff(failed))[:size] / step


def renewal_scan(law, span):
    """Evenly spaced ages up to `span`, with M and ω."""
    ages, failed, used = _sampled(law.table, span, 4096)
    count, later = _solved(ages, failed, used)
    ages = ages[1:]
    density = np.where(ages < float(law.end), law.table.interpolated(law.table.f, ages), 0)
    return ages, count, later + density


def renewal(law, x):
    """M(x) and ω(x)."""
    sample = _sampled(law.table, float(x), 8192)
    levels = np.array(
        [[y[-1] for y in _solved(*(row[::skip] for row in sample))] for skip in (8, 4, 2, 1)]
    )
    better = (4 * levels[1:] - levels[:-1]) / 3
    count, later = better[-1]
    errors = 3 * np.abs(np.diff(better, axis=0)).max(axis=0)
    if errors[0] > 1e-3 * count + 1e-12:
        raise NoReference("the renewal equation needs a finer grid")
    flow = law.at(x)[2] + later
    return (
        Value(mp.mpf(count), errors[0] + 1e-10 * count + 1e-12),
        Value(flow, errors[1] + 1e-9 * (flow + count / x) + 1e-11 / x),
    )
