"""Hold the numbers of an outside code against exact formulas.

`comparison` judges one grid of values, and `convergence` finds the order that several show.
`scoring` runs a solver on the test problems of `catalogue`. `report` is what `symrel check` prints.
Users reach all this through `symrel.testing`.
"""
