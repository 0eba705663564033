"""Integrals and sums of terms, in closed form or as exact numbers with a proof.

`integrals` first tries the table of rules in `antiderivatives`, and else keeps the integral,
which `quadrature` and `tails` then enclose.
"""
