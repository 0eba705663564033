"""Models on named states: Markov chains, semi-Markov processes and systems with few crews.

Each module may import those after it:

    crews          systems whose failed units wait for a crew
    semi           semi-Markov processes
    races          the cycle of a state whose clocks compete
    embedded       the model and the law of first failure of a Markov regenerative process
    regenerative   its Markov renewal equations
    readings       their entries as exact numbers, as balls and as transforms
    kernels        those entries as integrals over the laws
    model          continuous-time Markov chains
    states         what all the models share
    rewards        rates in states and impulses on transitions
    chains         linear algebra on sparse rows
"""
