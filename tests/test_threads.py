"""Threads that work at once get what each would get alone, and leave the process as it was."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Barrier

import joblib
import matplotlib
import scipy.linalg  # noqa: F401 - loads the BLAS whose limit is watched
from threadpoolctl import threadpool_info

import symrel as sr
from symrel.formula.terms import TIME

FLEET = Path(__file__).parents[1] / "derivations/data/simulated_fleet.csv"
PATIENCE = 60  # seconds; it runs out only where a test would otherwise hang


def blas_threads():
    return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}


def test_fits_made_at_once_are_those_made_alone_and_restore_the_blas_limit():
    records, degrees = sr.read_failures(FLEET), [1, 4, 2, 5, 3, 6]

    def flow(degree):
        return sr.fit_flow(records, degree=degree).flow

    before = blas_threads()
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(flow, degrees))
        assert blas_threads() == before
    assert together == list(map(flow, degrees))


def test_a_bootstrap_can_run_on_threads():
    fit = sr.fit_flow(sr.read_failures(FLEET), degree=1)
    with joblib.parallel_config(backend="threading"):
        threaded = sr.bootstrap(fit, replicates=40, workers=2)
    assert threaded.mean == sr.bootstrap(fit, replicates=40, workers=1).mean


def test_plots_made_at_once_are_those_made_alone():
    def picture(shape):
        stream = io.BytesIO()
        sr.plot(sr.Weibull(shape, 1e6), time_unit="h")["hazard"].savefig(stream, format="raw")
        return stream.getvalue()

    shapes, before = range(2, 8), repr(matplotlib.rcParams)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(picture, shapes))
    assert repr(matplotlib.rcParams) == before
    assert [x == picture(shape) for x, shape in zip(together, shapes, strict=True)] == [True] * 6


def test_deriving_one_law_does_not_hold_up_another():
    """If it did, a thread that goes from P to Q and one that goes from Q to P would deadlock."""
    meeting = Barrier(2, timeout=PATIENCE)

    @dataclass(frozen=True, eq=False, repr=False)
    class Waiting(sr.Lifetime):
        def _survival(self):
            meeting.wait()
            return 1 / (1 + TIME)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda law: law.survival(1), [Waiting(), Waiting()])) == [0.5, 0.5]
