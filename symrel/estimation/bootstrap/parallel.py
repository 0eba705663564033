"""The replicates of a bootstrap, shared in batches among worker processes."""

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from symrel.estimation.bootstrap.resampling import Experiment, Replicate

BATCH = 10  # replicates handed to a worker at once
WORTH_A_WORKER = 50  # replicates, since a worker takes a second to start


def batches(experiment: Experiment, count: int, workers: int | None) -> Iterable[list[Replicate]]:
    """The replicates in order, as they are finished."""
    # joblib's workers do not import the main script, so it needs no `if __name__` guard.
    from joblib import Parallel, cpu_count, delayed

    if workers is None:
        is_constant = experiment.fitted.parameters == 1
        workers = 1 if is_constant else max(1, min(cpu_count(), count // WORTH_A_WORKER))
    ranges = [range(i, min(i + BATCH, count)) for i in range(0, count, BATCH)]
    pool = Parallel(n_jobs=min(workers, len(ranges)), return_as="generator")
    with _ignoring_interrupts():
        found: Iterable[list[Replicate]] = pool(delayed(experiment.run)(part) for part in ranges)
    return found


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """Processes started here inherit an ignored Ctrl-C, and are stopped by their parent.

    A terminal sends Ctrl-C to every process, and each worker would print a traceback.
    """
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
