"""Exact formulas for reliability derivations.

Names are imported on first use, so that `symrel --help` starts without SymPy.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrel import spelling

__version__ = "0.1.0"

spelling.spell_out(sys.stdout)  # results hold ω and ≈, which must not stop a print

_HOMES = {
    "errors": [
        "SymrelError",
        "BudgetError",
        "InputError",
        "HorizonError",
        "LimitError",
        "PrecisionError",
        "UnsupportedError",
    ],
    "work": ["time_budget"],
    "formula.symbols": ["s", "t"],
    "formula.core": ["Formula"],
    "formula.derivation": ["Derivation"],
    "formula.laplace": ["inverse_laplace"],
    "lifetimes.lifetime": ["Lifetime"],
    "lifetimes.flows": ["from_flow"],
    "lifetimes.given": ["from_density", "from_hazard", "from_survival"],
    "lifetimes.laws.exponential": ["Exponential"],
    "lifetimes.laws.gamma": ["Erlang", "Gamma"],
    "lifetimes.laws.lognormal": ["Lognormal"],
    "lifetimes.laws.mixture": ["mixture"],
    "lifetimes.laws.phase_type": ["PhaseType"],
    "lifetimes.laws.rayleigh": ["Rayleigh"],
    "lifetimes.laws.truncated_normal": ["TruncatedNormal"],
    "lifetimes.laws.uniform": ["Uniform"],
    "lifetimes.laws.weibull": ["Weibull"],
    "policies": [
        "age_replacement",
        "block_replacement",
        "compare_policies",
        "cost_sweep",
        "greatest_availability",
        "minimal_repair",
        "run_to_failure",
    ],
    "policies.optimum": ["Optimum"],
    "policies.search": ["Outcome"],
    "records": ["read_failures", "read_lifetimes", "read_values"],
    "estimation.advice.recommendation": ["recommend"],
    "estimation.lives.groups": ["fit_groups"],
    "estimation.flow_fit": ["fit_flow"],
    "estimation.bootstrap": ["bootstrap"],
    "systems.structures": ["k_of_n", "parallel", "series"],
    "systems.standby": ["standby"],
    "systems.networks": ["network"],
    "systems.diagnosis": ["diagnose", "supply_probability"],
    "systems.outages": ["planned_outages"],
    "systems.components": ["component"],
    "systems.repair": ["availability", "repairable"],
    "systems.markov": ["markov"],
    "systems.expressions": ["probability", "structure"],
    "systems.feeder": ["InspectedFeeder"],
    "estimation.plans.estimate": ["estimate_rate"],
    "estimation.lives.fit": ["fit_lifetime"],
    "estimation.lives.components": ["fit_components"],
    "estimation.causes.fit": ["fit_causes"],
    "export.results": ["plot", "save"],
    "records.model_file": ["read_model"],
}

__all__ = [
    "BudgetError",
    "Derivation",
    "Erlang",
    "Exponential",
    "Formula",
    "Gamma",
    "HorizonError",
    "InputError",
    "InspectedFeeder",
    "Lifetime",
    "LimitError",
    "Lognormal",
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
    "mixture",
    "network",
    "parallel",
    "planned_outages",
    "plot",
    "probability",
    "read_failures",
    "read_lifetimes",
    "read_model",
    "read_values",
    "recommend",
    "repairable",
    "run_to_failure",
    "s",
    "save",
    "series",
    "standby",
    "structure",
    "supply_probability",
    "t",
    "time_budget",
]

if TYPE_CHECKING:
    from symrel.errors import (
        BudgetError,
        HorizonError,
        InputError,
        LimitError,
        PrecisionError,
        SymrelError,
        UnsupportedError,
    )
    from symrel.estimation.advice.recommendation import recommend
    from symrel.estimation.bootstrap import bootstrap
    from symrel.estimation.causes.fit import fit_causes
    from symrel.estimation.flow_fit import fit_flow
    from symrel.estimation.lives.components import fit_components
    from symrel.estimation.lives.fit import fit_lifetime
    from symrel.estimation.lives.groups import fit_groups
    from symrel.estimation.plans.estimate import estimate_rate
    from symrel.export.results import plot, save
    from symrel.formula.core import Formula
    from symrel.formula.derivation import Derivation
    from symrel.formula.laplace import inverse_laplace
    from symrel.formula.symbols import s, t
    from symrel.lifetimes.flows import from_flow
    from symrel.lifetimes.given import from_density, from_hazard, from_survival
    from symrel.lifetimes.laws.exponential import Exponential
    from symrel.lifetimes.laws.gamma import Erlang, Gamma
    from symrel.lifetimes.laws.lognormal import Lognormal
    from symrel.lifetimes.laws.mixture import mixture
    from symrel.lifetimes.laws.phase_type import PhaseType
    from symrel.lifetimes.laws.rayleigh import Rayleigh
    from symrel.lifetimes.laws.truncated_normal import TruncatedNormal
    from symrel.lifetimes.laws.uniform import Uniform
    from symrel.lifetimes.laws.weibull import Weibull
    from symrel.lifetimes.lifetime import Lifetime
    from symrel.policies import (
        age_replacement,
        block_replacement,
        compare_policies,
        cost_sweep,
        greatest_availability,
        minimal_repair,
        run_to_failure,
    )
    from symrel.policies.optimum import Optimum
    from symrel.policies.search import Outcome
    from symrel.records import read_failures, read_lifetimes, read_values
    from symrel.records.model_file import read_model
    from symrel.systems.components import component
    from symrel.systems.diagnosis import diagnose, supply_probability
    from symrel.systems.expressions import probability, structure
    from symrel.systems.feeder import InspectedFeeder
    from symrel.systems.markov import markov
    from symrel.systems.networks import network
    from symrel.systems.outages import planned_outages
    from symrel.systems.repair import availability, repairable
    from symrel.systems.standby import standby
    from symrel.systems.structures import k_of_n, parallel, series
    from symrel.work import time_budget
else:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"symrel.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'symrel' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
