"""The time budget of a public call.

A watchdog thread charges each running call with the processor time that it uses. When a call has
spent its budget, the watchdog raises an exception in that call's thread, as Ctrl-C would. This
needs no signals, so it works on Windows, in threads and in notebooks, and it reaches into SymPy.
"""

import ctypes
import math
import os
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from symrel import limits
from symrel.errors import BudgetError, InputError, LimitError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

VARIABLE = "SYMREL_TIME_BUDGET"
_TICK = 0.1  # seconds between two rounds of the watchdog
_GRACE = 1.0  # seconds for an interrupted call to unwind, before it is interrupted again

# module: (the work that it does, what makes that work lighter)
_STAGES = {
    "symrel.formula.calculus.quadrature": (
        "integrating numerically",
        "Ask for fewer digits, or give the law by a formula whose integral is known",
    ),
    "symrel.algebra.isolation": (
        "isolating the sign changes of a function",
        "A window= shortens the range of ages to search",
    ),
    "symrel.systems.structures.convolution": (
        "convolving two laws numerically",
        "Laws with rational transforms, such as Gamma of whole shape, convolve exactly",
    ),
    "symrel.algebra.volterra": (
        "solving the renewal equation numerically",
        "A window= shortens the range of ages, and renewal_asymptote needs no solution",
    ),
    "symrel.algebra.roots": ("finding the roots of a polynomial", "A lower degree is quicker"),
    "symrel.algebra.scalars": ("doing exact algebra", "Give some of the letters values first"),
    "symrel.formula.solving": ("looking for a closed form", "Give the letters values first"),
    "symrel.codegen": ("checking exported code", "A smaller until= is quicker"),
    "symrel.formula.floats": ("evaluating the formula", "Fewer or earlier times are quicker"),
}
_ANY_STAGE = "working on the formula", "Numbers in the place of letters are usually quicker"

_chosen: ContextVar[float | None] = ContextVar("time_budget", default=None)


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    """Let each call within the `with` block work for this long; `math.inf` sets no bound.

    >>> import symrel as sr
    >>> with sr.time_budget(60):
    ...     print(sr.Gamma(3, 1).mean)
    3
    """
    token = _chosen.set(_checked(seconds, "the time budget"))
    try:
        yield
    finally:
        _chosen.reset(token)


def _checked(seconds: Any, what: str) -> float:
    try:
        if float(seconds) > 0:
            return float(seconds)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a positive number of seconds, not {seconds!r}")


def _allowed_seconds() -> float:
    return _chosen.get() or _checked(os.environ.get(VARIABLE) or limits.SECONDS, VARIABLE)


class _Interrupt(BaseException):
    """Not an Exception, so that no handler on the way takes it for a method that failed."""


@dataclass
class _Call:
    left: float  # seconds
    of_many: bool  # whether the public calls within it have budgets of their own


class _Watchdog:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.calls: dict[int, _Call] = {}  # the call that each thread is running
        self.lock = threading.Lock()
        self.is_awake = False

    def watch(self, thread: int, call: _Call | None) -> None:
        with self.lock:
            if call is None:
                self.calls.pop(thread, None)
                return
            self.calls[thread] = call
            if not self.is_awake:
                self.is_awake = True
                threading.Thread(target=self._run, name="symrel budget", daemon=True).start()

    def _run(self) -> None:
        clock, used = time.monotonic(), time.process_time()
        while True:
            time.sleep(_TICK)
            # Other programs' load costs a call nothing, and threads share what the process used.
            spent = min(time.monotonic() - clock, time.process_time() - used)
            clock, used = time.monotonic(), time.process_time()
            with self.lock:
                if not self.calls:
                    self.is_awake = False
                    return
                for thread, call in self.calls.items():
                    call.left -= spent / len(self.calls)
                    if call.left < 0:
                        call.left = _GRACE
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(
                            ctypes.c_ulong(thread), ctypes.py_object(_Interrupt)
                        )


_watchdog = _Watchdog()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watchdog.reset)


def within_budget(
    job: Callable[[], Result], name: str, shares: float = 1, of_many: bool = False
) -> Result:
    """Run a job on this many `shares` of the budget, unless it is part of a call that has one."""
    thread = threading.get_ident()
    outer = _watchdog.calls.get(thread)
    if outer is not None and not outer.of_many:
        return job()
    seconds = _allowed_seconds() * shares
    try:
        try:
            _watchdog.watch(thread, _Call(seconds, of_many))
            return job()
        finally:
            _watchdog.watch(thread, outer)
    except RecursionError:
        raise LimitError(f"{name} met a formula that is nested too deeply to work with") from None
    except _Interrupt as interrupt:
        _watchdog.watch(thread, outer)  # it may have struck within the clause above
        stage, advice = _stage(interrupt)
    more = math.ceil(10 * _allowed_seconds())
    raise BudgetError(
        f"{name} was still {stage} when its budget of {seconds:.3g} s ran out. {advice}; or allow "
        f"more time, as in `with symrel.time_budget({more}):` or `symrel --time-budget {more} ...`"
    )


def _stage(interrupt: BaseException) -> tuple[str, str]:
    """The outermost kind of work that was under way."""
    for frame, _ in traceback.walk_tb(interrupt.__traceback__):
        for module, stage in _STAGES.items():
            if frame.f_globals.get("__name__", "").startswith(module):
                return stage
    return _ANY_STAGE


def bounded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function one call with one budget."""

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        outer = _watchdog.calls.get(threading.get_ident())
        if outer is not None and not outer.of_many:  # by far the commonest case, so kept quick
            return function(*arguments, **named)
        return within_budget(lambda: function(*arguments, **named), _title(function))

    return call


def bounded_in_parts(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a job of many public calls, such as a report: each has its budget, and the rest six."""

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        return within_budget(lambda: function(*arguments, **named), _title(function), 6, True)

    return call


def _title(function: Callable[..., Any]) -> str:
    return function.__qualname__.removesuffix(".__post_init__")


class Bounded:
    """Each public method and property of a subclass works within the budget, as does making it."""

    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()):
            if name.startswith("_") and name not in _SPECIAL_METHODS:
                continue
            if isinstance(member, cached_property):
                member.func = bounded(member.func)
            elif isinstance(member, property) and member.fget is not None:
                setattr(cls, name, member.getter(bounded(member.fget)))
            elif isinstance(member, FunctionType) and not hasattr(member, "__wrapped__"):
                setattr(cls, name, bounded(member))


_SPECIAL_METHODS = ("__post_init__", "__repr__", "__str__", "__float__", "_repr_latex_")
