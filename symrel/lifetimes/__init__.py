"""The law of a time to failure, and the renewal equation in both directions.

`lifetime` has the one type that all laws share. `laws/` has the named ones, `flows` and
`power_flows` derive a law from ω, and `given` from f, P or λ. `renewal/` goes from a law to ω.
`derived/` has the residual and equilibrium laws. `coercion` reads a law from text or from
another library.
"""
