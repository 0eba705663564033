"""What can be told from times that were printed with few digits."""

from decimal import Decimal

import numpy as np

from symrel.formula.terms import Floats

_SAMPLE = 2_000


def half_units(times: Floats, among: Floats) -> Floats | None:
    """How far each time may be from the one that was printed; None if it shows no rounding.

    The column `among` tells the format: so many significant digits, or so many decimals.
    """
    sample = np.r_[among[:_SAMPLE], among[:: 1 + among.size // _SAMPLE]]
    parts = [Decimal(repr(x)).normalize().as_tuple() for x in sample.tolist() if 0 < x < np.inf]
    digits = max((len(part.digits) for part in parts), default=0)
    if not 3 <= digits <= 13:
        return None
    last = min(int(part.exponent) for part in parts)
    with np.errstate(divide="ignore"):
        return np.asarray(0.5 * 10.0 ** np.maximum(np.floor(np.log10(times)) - digits + 1, last))


def even_grid(times: Floats) -> Floats | None:
    """The evenly spaced times that round to these rising ones, if they differ from them."""
    if times.size < 4 or not np.isfinite(times[-1]):
        return None
    slack = half_units(times, times)
    if slack is None:
        return None
    step = (times[-1] - times[0]) / (times.size - 1)
    grid = np.linspace(times[0], times[-1], times.size)
    if times[0] > 0 and abs(times[0] - step) < 2 * slack[0]:  # it starts one step after zero
        grid = np.linspace(0, times[-1], times.size + 1)[1:]
    gaps = np.abs(grid - times)
    fits = np.all(gaps <= 1.001 * slack) and slack.max() < step / 4
    return grid if fits and np.any(gaps > 1e-14 * times) else None
