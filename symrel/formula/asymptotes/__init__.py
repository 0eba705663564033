"""What a term does as t → ∞ and as t → 0.

`limit` works from asymptotic series: those of `ends` for numbers, and of `in_letters` for letters.
"""
