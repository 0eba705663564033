"""The factor model: competing causes of failure, each with a Weibull hazard.

`intervals` estimates the hazards from failures grouped by age. `law` adds them up, and multiplies
them by the operating factors. `fit` does both for `fit_causes`, and ranks the causes.
"""
