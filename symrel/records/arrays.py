"""The kinds of array that records are made of."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray[Any, Any])


def frozen(values: _Array) -> _Array:
    """The same array, made read-only."""
    values.flags.writeable = False
    return values
