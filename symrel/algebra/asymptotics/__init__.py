"""Asymptotic series as x → ∞, with a remainder that is bounded for every x from a given one on.

They are to the far end of a function what Taylor models are to an interval: they prove limits,
signs, and the convergence or divergence of integrals. With letters only the order of the remainder
is known: `orders` is that arithmetic, `expander` its functions, and `cases` settles open signs.
"""
