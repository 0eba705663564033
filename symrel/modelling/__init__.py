"""The open calculus: a researcher's own model, built from Formulas and minimised.

A model is kept as a `form`, a SymPy expression in t, in letters and in the Formulas that it uses.
`identities` shortens a form, and `variables` lets a letter play the part of t. `operations`,
`integration`, `summation`, `limits` and `series` are the calculus. `minimum` finds the least value,
by way of `condition`, `recognition`, `real_search` and `whole_search`. `ranges` and `relations`
settle what a bounded range and like integrals allow. `maintenance` has ready-made models.
"""
