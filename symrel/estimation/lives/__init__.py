"""Laws fitted to the lives of units that are not repaired.

inputs, sample      what a user gives, as a Sample of exact, censored and truncated lives
families, known     the likelihood of each family of laws, also with known parameters
on_request          the families that are fitted only when they are named
goodness            the tests of fit; `inspected_goodness` is that for interval censoring
fit                 one law for a sample: `fit_lifetime`
groups              a law for each group: `fit_groups`
components          sudden and wear-out failures: `fit_components`, helped by `competing`
turnbull            the nonparametric estimate of P(t) under interval censoring
"""
