"""Polynomials in the probabilities of units, kept factored."""
