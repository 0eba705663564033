"""One recommendation from a record: rival models, the choice among them, and what is at stake.

Each module uses only those before it:

    evidence        the record as a likelihood, the same for every model
    models          each rival, fitted to it
    comparison      the choice among them, by AIC
    stakes          each model's Tp at the given costs, with an interval
    assessment      how far the data bear the advice out
    cautions        the warnings that go with it
    recommendation  `recommend`, and its result
"""
