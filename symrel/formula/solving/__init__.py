"""Roots of an equation in t: isolated in ball arithmetic, and in closed form where one exists.

`classes` proposes closed forms and `identification` checks them against a `root`. `selection`
and `branches` do the same for an equation in letters. `signs` proves that there is no root.
"""
