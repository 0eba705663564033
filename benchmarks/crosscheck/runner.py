"""Worker processes, each killed and replaced if one of its calls hangs."""

import multiprocessing
import signal
import time
from collections import deque
from multiprocessing.connection import wait

from .verdicts import Verdict

SHARES = {"export": 0.1, "N": 1.0, "lambdify": 1.0}  # of the cases that take each side route
_START_SECONDS = 120
# A hang is counted in processor time where that can be done, so that other programs' load is none.
_HAS_TIMER = hasattr(signal, "setitimer")
_PATIENCE = 10 if _HAS_TIMER else 1  # times as long by the clock


def _serve(pipe, shares, timeout, topic):
    from threadpoolctl import threadpool_limits

    from .cases import cases

    def step(case):
        if _HAS_TIMER:  # its signal ends the process, even inside a library
            signal.setitimer(signal.ITIMER_PROF, timeout)
        pipe.send(("step", case))

    threadpool_limits(1)
    while True:
        seed, indices = pipe.recv()
        for case in cases(seed, indices, step, shares, topic):
            pipe.send(("done", case))
        pipe.send(("idle", None))


class Worker:
    def __init__(self, shares, timeout, topic):
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        arguments = (theirs, shares, timeout, topic)
        self.process = context.Process(target=_serve, args=arguments, daemon=True)
        self.process.start()
        theirs.close()

    def give(self, job):
        self.job, self.case, self.deadline = job, None, time.monotonic() + _START_SECONDS
        self.pipe.send(job)

    def stop(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _abandoned(worker, verdict, what, seconds):
    """The case that a worker was lost on, and the job that is left of its law."""
    case, (seed, indices) = worker.case, worker.job
    if case is None:
        raise RuntimeError("a worker could not start")
    case.note(Verdict.NO_REFERENCE if case.step == "reference" else verdict, f"{case.step}: {what}")
    case.seconds = seconds
    # A law that cannot be built would hang in each of its cases.
    rest = [] if case.step == "law" else [i for i in indices if i > case.index]
    return case, (seed, rest)


def results(jobs, workers=1, timeout=40.0, shares=SHARES, topic="laws"):
    """Yields the finished cases of `jobs`, which are pairs of a law's seed and case indices."""
    jobs, resumed, idle, busy = iter(jobs), deque(), [], []
    hang = Verdict.HANG, f"no answer in {timeout:g} s", timeout
    try:
        while True:
            while len(busy) < workers and (job := resumed.pop() if resumed else next(jobs, None)):
                busy.append(idle.pop() if idle else Worker(shares, timeout, topic))
                busy[-1].give(job)
            if not busy:
                return
            wait([x.pipe for x in busy], max(0, min(x.deadline for x in busy) - time.monotonic()))
            for worker in list(busy):
                try:
                    if worker.pipe.poll():
                        event, case = worker.pipe.recv()
                        worker.deadline = time.monotonic() + _PATIENCE * timeout
                        if event == "step":
                            worker.case = case
                        elif event == "done":
                            yield case
                        else:
                            busy.remove(worker)
                            idle.append(worker)
                        continue
                    if time.monotonic() < worker.deadline:
                        continue
                    loss = hang
                except (EOFError, ConnectionError):
                    worker.process.join()
                    is_timed_out = _HAS_TIMER and worker.process.exitcode == -signal.SIGPROF
                    loss = hang if is_timed_out else (Verdict.TRACEBACK, "the process died", 0.0)
                busy.remove(worker)
                worker.stop()
                case, rest = _abandoned(worker, *loss)
                if rest[1]:
                    resumed.append(rest)
                yield case
    finally:
        for worker in idle + busy:
            worker.stop()
