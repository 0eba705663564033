"""The errors that symrel raises on purpose."""


class SymrelError(Exception):
    """Base of every error raised on purpose. The message names the cause and the next step.

    >>> import symrel as sr
    >>> try:
    ...     sr.Exponential(-1)
    ... except sr.SymrelError as error:
    ...     print(error)
    the rate must be positive, not -1
    """


class InputError(SymrelError, ValueError):
    """The input is invalid: a malformed file, a negative cost, a formula that is not a law.

    >>> import symrel as sr
    >>> sr.Weibull(shape=0, scale=100)
    Traceback (most recent call last):
    symrel.errors.InputError: the shape must be positive, not 0
    """


class HorizonError(InputError):
    """A formula was evaluated at a time where it does not hold.

    >>> import symrel as sr
    >>> sr.from_flow("1 + t", window=0.5).survival(2)
    Traceback (most recent call last):
    symrel.errors.HorizonError: t = 2 is past the horizon ...
    """


class LimitError(InputError):
    """The input is past one of the stated limits in `symrel.limits`.

    >>> import symrel as sr
    >>> sr.from_flow("t^100000")
    Traceback (most recent call last):
    symrel.errors.LimitError: ...
    """


class BudgetError(LimitError):
    """A call ran out of its time budget, which `symrel.time_budget` can raise.

    >>> import symrel as sr
    >>> with sr.time_budget(0.01):
    ...     sr.from_survival("1/(t^2 + exp(sqrt(t)))").mean.evalf(digits=499)
    Traceback (most recent call last):
    symrel.errors.BudgetError: ... when its budget of 0.01 s ran out. ...
    """


class UnsupportedError(SymrelError):
    """The input is valid, but outside the classes of problem that symrel solves.

    >>> import symrel as sr
    >>> sr.Lognormal("mu", "sigma").flow
    Traceback (most recent call last):
    symrel.errors.UnsupportedError: the renewal equation of Lognormal(...
    """


class AtomError(UnsupportedError):
    """A law has an atom, and what was asked for would lose its mass or is not defined there.

    >>> import symrel as sr
    >>> sr.Deterministic(10).density
    Traceback (most recent call last):
    symrel.errors.AtomError: Deterministic(value=10) has an atom, ...
    """


class PrecisionError(SymrelError, ArithmeticError):
    """The answer could not be proved within the working precision that is allowed.

    >>> import symrel as sr
    >>> sr.Lognormal(0, 0.5).flow.enclose(1)
    Traceback (most recent call last):
    symrel.errors.PrecisionError: this formula is numeric: ...
    """
