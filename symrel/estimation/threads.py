"""Linear algebra on one thread, so that a fit does not depend on the number of cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from threading import RLock
from typing import Any

# The limit may be one for the whole process, and only the thread that set it can lift it. So
# threads take turns, and none may wait for another during its own.
_turn = RLock()


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")  # SciPy brings a BLAS of its own, which must be loaded by now
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Threads change the order of sums, and gain nothing on matrices this small."""
    with _turn, _libraries().limit(limits=1, user_api="blas"):
        yield
