"""The time and Laplace symbols, and the quantities that derivations speak of.

A quantity is named in the field's words and gets its letter when it is printed. So a notation
can be swapped, and a user's parameter called `T` or `P` is never mistaken for one.
"""

import sympy

t = sympy.Symbol("t")
s = sympy.Symbol("s")


class Quantity(sympy.Symbol):  # type: ignore[misc]
    """A number that a derivation names, such as the mean life."""


flow = sympy.Function("flow")
renewal_function = sympy.Function("renewal_function")
density = sympy.Function("density")
survival = sympy.Function("survival")
cdf = sympy.Function("cdf")
hazard = sympy.Function("hazard")
cumulative_hazard = sympy.Function("cumulative_hazard")
limited_mean = sympy.Function("limited_mean")
mean_residual_life = sympy.Function("mean_residual_life")
discounted_life = sympy.Function("discounted_life")
discounted_cdf = sympy.Function("discounted_cdf")
cost_rate = sympy.Function("cost_rate")
availability = sympy.Function("availability")

mean = Quantity("mean")
horizon = Quantity("horizon")
replacement_time = Quantity("replacement_time")
preventive_cost = Quantity("preventive_cost")
failure_cost = Quantity("failure_cost")


def transform(function: sympy.FunctionClass) -> sympy.Expr:
    """The Laplace transform of a named function, printed with a tilde."""
    return sympy.Function(f"{function.__name__}~")(s)


# name: (letter in plain text, letter in LaTeX)
LETTERS = {
    "flow": ("ω", r"\omega"),
    "renewal_function": ("M", "M"),
    "density": ("f", "f"),
    "survival": ("P", "P"),
    "cdf": ("Q", "Q"),
    "hazard": ("λ", r"\lambda"),
    "cumulative_hazard": ("Λ", r"\Lambda"),
    "limited_mean": ("U", "U"),
    "mean_residual_life": ("m", "m"),
    "discounted_life": ("Uδ", r"U_{\delta}"),
    "discounted_cdf": ("Qδ", r"Q_{\delta}"),
    "cost_rate": ("C", "C"),
    "availability": ("K", "K"),
    "mean": ("T", "T"),
    "mean_up_time": ("T_U", r"T_{\mathrm{U}}"),
    "mean_down_time": ("T_B", r"T_{\mathrm{B}}"),
    "horizon": ("τ", r"\tau"),
    "replacement_time": ("Tp", r"T_{\mathrm{p}}"),
    "preventive_cost": ("Cp", r"C_{\mathrm{p}}"),
    "failure_cost": ("Cf", r"C_{\mathrm{f}}"),
}
