"""The errors that symrel raises on purpose."""


class SymrelError(Exception):
    """Base of every error raised on purpose. The message names the cause and the next step."""


class InputError(SymrelError, ValueError):
    """The input is invalid: a malformed file, a negative cost, a formula that is not a law."""


class HorizonError(InputError):
    """A formula was evaluated at a time where it does not hold."""


class LimitError(InputError):
    """The input is past one of the stated limits in `symrel.limits`."""


class BudgetError(LimitError):
    """A call ran out of its time budget, which `symrel.time_budget` can raise."""


class UnsupportedError(SymrelError):
    """The input is valid, but outside the classes of problem that symrel solves."""


class PrecisionError(SymrelError, ArithmeticError):
    """The answer could not be proved within the working precision that is allowed."""
