"""Formulas typed as text, read by a parser that never evaluates them."""
