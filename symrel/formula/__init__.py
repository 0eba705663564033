"""Exact formulas. This package knows the letters of reliability theory, and none of its models.

A `core.Formula` wraps a term, a small graph of the nodes in `terms` and `nodes/`. `exact` and
`parsing/` read users' input. `floats` and `doubles` evaluate a term, `calculus/` integrates it and
takes its limits, `solving/` finds its roots, and `minimiser/` its least value. `laplace/` takes and
inverts transforms. `derivation` holds the types that the steps of a derivation are made of.
"""
