"""Laplace transforms, which are SymPy expressions in s, and their inverses, which are terms.

`forward` takes a transform and `inversion` inverts one: in closed form, or as a function from
`inverses` or `delayed`. Their values come from the power `series`, from the proved `contour`
integral, from `residues`, or from the `filtered` rule, whose error is estimated. That rule learns
of the poles that it cannot see from `denominators`.
"""
