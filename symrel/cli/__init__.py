"""Arguments in, text out: one module per command, and no mathematics.

Commands import the rest of symrel inside their bodies, so that `--help` starts at once.
`model`, `policy`, `output`, `reading` and `quantity` hold the flags that commands share.
"""

import os
import sys
import textwrap
import traceback
from collections.abc import Sequence
from contextlib import suppress

from symrel.errors import SymrelError
from symrel.spelling import spell_out

BAD_INPUT = 2
FAULT = 3
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
TRACEBACK = "SYMREL_TRACEBACK"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0 if done, 1 if a check failed, or else a named one."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # even UTF-8 cannot write every name of a file
            stream.reconfigure(errors="backslashreplace")
        spell_out(stream)
    try:
        status = _run(arguments)
        print(end="", flush=True)  # at exit it would be too late to tell of a failure
    except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001 - the last line of defence
        status, message = _explained(error)
        if _is_of_output(error):
            _abandon_output()
        with suppress(OSError):
            if os.environ.get(TRACEBACK):
                traceback.print_exception(error)
            if message:
                print(f"error: {message}", file=sys.stderr)
    return status


def _run(arguments: Sequence[str] | None) -> int:
    from symrel.cli.application import application

    try:
        application()(arguments, prog_name="symrel")
    except SystemExit as stop:
        # Typer makes an exit of these itself, mostly with the status of a failed check.
        cause = stop.__context__
        while cause and not isinstance(cause, KeyboardInterrupt | BrokenPipeError | EOFError):
            cause = cause.__context__
        if cause and stop.code != BAD_INPUT:
            raise cause from None
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def _explained(error: BaseException) -> tuple[int, str]:
    """The exit status, and what to tell the user."""
    match error:
        case SymrelError():
            return BAD_INPUT, str(error)
        case KeyboardInterrupt():
            return INTERRUPTED, "interrupted"
        case BrokenPipeError():  # the reader has had enough, as `head` does
            return CLOSED_PIPE, ""
        case OSError() if _is_of_output(error):
            return BAD_INPUT, f"cannot write the output: {error.strerror or error}"
        case MemoryError():
            return FAULT, "out of memory; try a smaller model, fewer letters or fewer digits"
        case RecursionError():
            return FAULT, "the formulas nest too deeply; try a smaller model or fewer letters"
    detail = textwrap.shorten(f"{type(error).__name__}: {error}", 200).rstrip(":")
    return FAULT, f"symrel failed unexpectedly ({detail}); set {TRACEBACK}=1 for a bug report"


def _is_of_output(error: BaseException) -> bool:
    """Files are handled where they are read and written, and their errors carry their names."""
    return isinstance(error, OSError) and error.errno is not None and error.filename is None


def _abandon_output() -> None:
    """Python flushes standard output at exit, which would fail again."""
    with suppress(OSError, AttributeError):
        descriptor = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
