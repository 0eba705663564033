"""From records to fitted laws. Statistics is done in floats, and its results are made exact.

    flow/       a failure flow ω(t), from a log of repaired units or a table of counts
    lives/      a named law, from complete or censored lives
    plans/      a constant rate, from a standard test plan
    causes/     a law for each cause of failure
    bootstrap/  the sampling uncertainty of a fitted flow
    advice/     one replacement time, from the best of several models

The modules beside them are tools that all share.
"""
