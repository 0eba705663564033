"""What follows from laws: the residual and equilibrium laws, and stress against strength.

These modules subclass or take a `Lifetime`, which reaches the two laws through `symrel.seam`.
"""
