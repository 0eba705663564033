"""Exact algebra and proved numerics. It knows nothing of reliability.

Exact: coefficients (`scalars`), `polynomials`, and `exponentials` with their Laplace transforms.
Proved: ball arithmetic (`balls`, `jets`, `taylor`), `roots`, sign changes (`isolation`,
`dominance`) and `asymptotics`. Only `volterra` works in floats, with an estimate of its error.
"""
