"""Limits and integrals of terms, in closed form or as exact numbers with a proof.

`ends` and `limit` work from asymptotic series. `integrals` first tries the table of rules in
`antiderivatives`, and else keeps the integral, which `quadrature` and `tails` then enclose.
"""
