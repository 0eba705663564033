"""Files to typed records: the only place that reads users' files.

A table passes through four stages, each of which imports only those before it:

    files/      bytes to rows of cells
    tables/     rows to columns with known roles
    columns/    cells to numbers, dates, ages and events
    readers/    columns to a record

`failures` defines the event log, and `gaps` and `rounding` turn one into lives. `model_file` reads
the model of a system, and is the only module here that loads SymPy.
"""

from symrel.records.failures import EventLog, FailureRecords, IntervalTable
from symrel.records.files.decoding import read_text
from symrel.records.options import ReadOptions
from symrel.records.readers.event_log import read_failures
from symrel.records.readers.grouped import CauseTable
from symrel.records.readers.lifetimes import Lifetimes, read_failure_times, read_lifetimes
from symrel.records.readers.values import Values, read_values

__all__ = [
    "CauseTable",
    "EventLog",
    "FailureRecords",
    "IntervalTable",
    "Lifetimes",
    "ReadOptions",
    "Values",
    "read_failure_times",
    "read_failures",
    "read_lifetimes",
    "read_text",
    "read_values",
]
