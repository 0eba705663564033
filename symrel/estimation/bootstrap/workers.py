"""Starting worker processes that leave Ctrl-C to their parent."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deaf_workers() -> Iterator[None]:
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
