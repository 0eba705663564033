"""The one minimiser: the least value of a cost C(t) over t > 0. It knows no reliability.

`cost` says what it may ask of a cost. `survey` isolates the sign changes of dC/dt, with a proof
that no later one matters, and `minimum` chooses among them. `tabulated` applies the same rule in
floats, where thousands of optima are wanted at once.
"""
