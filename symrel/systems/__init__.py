"""Systems of units: their laws without repair, and their availability with it.

Each package may import those after it:

    power         models of power supply
    renewals      the number of failures of a unit that is renewed at once
    repairable    the choice of a model of repair
    markov        Markov and semi-Markov models, and systems with few crews
    repair        items and systems that are repaired
    structures    series, parallel, k-out-of-n, standby, networks and Boolean expressions
    polynomials   reliability functions, kept factored
    boolean       structure functions, as gates and as binary decision diagrams
"""
