# The public names and their homes. `lazy_loader` reads this file when symrel is imported.
from .errors import (
    AtomError,
    BudgetError,
    HorizonError,
    InputError,
    LimitError,
    PrecisionError,
    SymrelError,
    UnsupportedError,
)
from .estimation.advice.recommendation import recommend
from .estimation.bootstrap.uncertainty import bootstrap
from .estimation.causes.fit import fit_causes
from .estimation.flow.fit import fit_flow
from .estimation.lives.components import fit_components
from .estimation.lives.fit import fit_lifetime
from .estimation.lives.groups import fit_groups
from .estimation.plans.estimate import estimate_rate
from .formula.core import Formula
from .formula.derivation import Derivation
from .formula.laplace.inversion import inverse_laplace
from .formula.symbols import s, t
from .lifetimes.coercion import mixture
from .lifetimes.derived.stress import stress_strength
from .lifetimes.flows import from_flow
from .lifetimes.given import from_density, from_hazard, from_survival
from .lifetimes.laws.birnbaum_saunders import BirnbaumSaunders
from .lifetimes.laws.deterministic import Deterministic
from .lifetimes.laws.exponential import Exponential
from .lifetimes.laws.gamma import Erlang, Gamma
from .lifetimes.laws.gompertz_makeham import GompertzMakeham
from .lifetimes.laws.inverse_gaussian import InverseGaussian
from .lifetimes.laws.log_logistic import LogLogistic
from .lifetimes.laws.lognormal import Lognormal
from .lifetimes.laws.lomax import Lomax
from .lifetimes.laws.phase_type import PhaseType
from .lifetimes.laws.rayleigh import Rayleigh
from .lifetimes.laws.truncated_normal import TruncatedNormal
from .lifetimes.laws.uniform import Uniform
from .lifetimes.laws.weibull import Weibull
from .lifetimes.lifetime import Lifetime
from .modelling.maintenance import periodic_inspection, replace_at_failure
from .modelling.minimum import minimize
from .modelling.typed import as_formula
from .policies.optimum import Optimum
from .policies.replacement import (
    age_replacement,
    block_replacement,
    compare_policies,
    cost_sweep,
    greatest_availability,
    minimal_repair,
    run_to_failure,
)
from .policies.search import Outcome
from .records import read_failures, read_lifetimes, read_values
from .records.model_file import read_model
from .reports.results import plot, save
from .systems.components import component
from .systems.markov.model import markov
from .systems.markov.semi import semi_markov
from .systems.power.diagnosis import diagnose, supply_probability
from .systems.power.feeder import InspectedFeeder
from .systems.renewals import renewal_process
from .systems.repair.independent import availability
from .systems.repair.outages import planned_outages
from .systems.repairable import repairable
from .systems.structures.expressions import probability, structure
from .systems.structures.gates import k_of_n, parallel, series
from .systems.structures.networks import network
from .systems.structures.standby import standby
from .work import time_budget

__version__: str
__all__ = [
    "AtomError",
    "BirnbaumSaunders",
    "BudgetError",
    "Derivation",
    "Deterministic",
    "Erlang",
    "Exponential",
    "Formula",
    "Gamma",
    "GompertzMakeham",
    "HorizonError",
    "InputError",
    "InspectedFeeder",
    "InverseGaussian",
    "Lifetime",
    "LimitError",
    "LogLogistic",
    "Lognormal",
    "Lomax",
    "Optimum",
    "Outcome",
    "PhaseType",
    "PrecisionError",
    "Rayleigh",
    "SymrelError",
    "TruncatedNormal",
    "Uniform",
    "UnsupportedError",
    "Weibull",
    "age_replacement",
    "as_formula",
    "availability",
    "block_replacement",
    "bootstrap",
    "compare_policies",
    "component",
    "cost_sweep",
    "diagnose",
    "estimate_rate",
    "fit_causes",
    "fit_components",
    "fit_flow",
    "fit_groups",
    "fit_lifetime",
    "from_density",
    "from_flow",
    "from_hazard",
    "from_survival",
    "greatest_availability",
    "inverse_laplace",
    "k_of_n",
    "markov",
    "minimal_repair",
    "minimize",
    "mixture",
    "network",
    "parallel",
    "periodic_inspection",
    "planned_outages",
    "plot",
    "probability",
    "read_failures",
    "read_lifetimes",
    "read_model",
    "read_values",
    "recommend",
    "renewal_process",
    "repairable",
    "replace_at_failure",
    "run_to_failure",
    "s",
    "save",
    "semi_markov",
    "series",
    "standby",
    "stress_strength",
    "structure",
    "supply_probability",
    "t",
    "time_budget",
]
