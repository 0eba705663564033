"""A failure flow ω(t) fitted to a record, and the law that it belongs to.

`fit` passes the record through three stages, each of which sees only the one before:

    estimate     count the failures by age in a `window`; test for `trend` and for `ageing`
    candidates   for each degree, the flow of greatest `likelihood` (`constrained`, `barrier`)
    choice       round the best candidate, and have the exact algebra prove it a law

`goodness` and `cautions` then judge the result. `bases` and `curves` are flows and their laws in
floats, `exposure` and `life_table` count a record, and `power` fits the power law instead.
"""
