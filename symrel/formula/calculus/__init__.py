"""Limits and integrals of terms, in closed form or as exact numbers with a proof.

`limit` works from asymptotic series: those of `ends` for numbers, and of `in_letters` for letters.
`integrals` first tries the table of rules in `antiderivatives`, and else keeps the integral,
which `quadrature` and `tails` then enclose.
"""
