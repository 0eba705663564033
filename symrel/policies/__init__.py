"""Cost models of replacement, and their optima.

A `policy` states its cost rate, and `rules/` has one policy to a file. `search` hands that cost to
the minimiser, and `symbolic` solves the condition in letters. `optimum` holds the result, and
`replacement` has the functions that users call. `tabulated` prices a law that is known only as
floats on a grid.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"registry": ["POLICIES"], "replacement": ["by_name"]}
)
