"""Exact formulas for reliability derivations.

`__init__.pyi` lists the public names. Each is imported on first use, so that `symrel --help`
starts without SymPy.
"""

import sys

import lazy_loader

from symrel import spelling

__version__ = "0.1.0"

spelling.spell_out(sys.stdout)  # results hold ω and ≈, which must not stop a print

_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """A listed name, or else the law of that name in `lifetimes/laws`."""
    if name[:1].isupper() and name not in __all__:
        from symrel.lifetimes.coercion import constructors

        if name in constructors():
            return constructors()[name]
    globals()[name] = _listed(name)
    return globals()[name]
