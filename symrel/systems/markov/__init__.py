"""Models on named states: Markov chains, semi-Markov processes and systems with few crews.

Each module may import those after it:

    crews          systems whose failed units wait for a crew
    semi           semi-Markov processes
    embedded       the model and the law of first failure of a Markov regenerative process
    regenerative   its Markov renewal equations
    readings       their entries as exact numbers, as balls and as transforms
    kernels        those entries as integrals over the laws
    model          continuous-time Markov chains
    states         what all the models share: probabilities of states, and rewards
    chains         linear algebra on sparse rows
"""
