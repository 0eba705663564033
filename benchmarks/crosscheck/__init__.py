"""A generative cross-check: random laws, every route to every quantity, against mpmath.

    python -m benchmarks.crosscheck --seed 1 --cases 5000 --workers 2
    python -m benchmarks.crosscheck --law 100042          # the cases of one law again
    python -m benchmarks.crosscheck --calculus --cases 500   # random formulas and costs
    python -m benchmarks.crosscheck --transforms --cases 300 # the Laplace method

Only `routes` imports symrel, and it uses public names alone.

| Module | Job |
|---|---|
| `families`, `grammar` | Draw a law, as a line of Python and as an mpmath definition |
| `numerics`, `reference`, `flows` | Those definitions, and how they combine |
| `table`, `renewal`, `optima` | True integrals and quantiles; ω and M; global optima |
| `questions` | Draw a quantity, with its true value |
| `calculus`, `formulas`, `costs` | Draw a formula or a cost, with its truth |
| `functions` | The operations of the calculus, in mpmath |
| `transforms`, `convolutions` | Draw a use of the Laplace method; its truth in the time domain |
| `cases`, `routes`, `verdicts` | Ask symrel in every way, and give the verdict |
| `runner`, `__main__` | Worker processes that can be killed; the report |
"""
