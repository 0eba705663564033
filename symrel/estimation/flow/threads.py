"""Linear algebra on one thread, so that a fit does not depend on the number of cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from threading import RLock

# The limit may be one for the whole process, and only the thread that set it can lift it. So
# threads take turns, and none may wait for another during its own.
_turn = RLock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Threads change the order of sums, and gain nothing on matrices this small."""
    from threadpoolctl import threadpool_limits

    import_module("scipy.linalg")  # SciPy brings a BLAS of its own, which must be loaded by now
    with _turn, threadpool_limits(1, user_api="blas"):
        yield
