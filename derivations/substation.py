"""Do the published reliabilities of a substation follow from its data?

Article 37 of the Scientific Journal of KubSAU no. 98(04), 2014, lists 18 sudden and 18 wear-out
failure times each for a transformer, a breaker and 1 km of line. It gives P at 1,000 and 10,000
hours. We refit its model, find that its figures are those of the sudden failures alone, and work
out when each component should be replaced.
"""

from pathlib import Path

import numpy as np
import sympy
from _essay import publish
from scipy import integrate, optimize

import symrel as sr
from symrel.document import Table, charts_of, equation, say, step
from symrel.document import quantities as q

CP, CF = 1, 10  # the data hold no costs; these are for illustration
PUBLISHED = {
    "transformer": ("0.978", "0.8"),
    "breaker": ("0.97", "0.74"),
    "line": ("0.95", "0.64"),
    "in series": ("0.9", "0.4"),
}

chain = sr.fit_components(Path(__file__).parent / "data" / "substation.csv")
parts = chain.components
laws = {name: part.law for name, part in parts.items()} | {"in series": chain.law}
sudden = {name: part.modes["sudden"] for name, part in parts.items()}
wear = {name: part.modes["wear"] for name, part in parts.items()}
rates = {name: fit.parameters["rate"] for name, fit in sudden.items()}
rates["in series"] = sum(rates.values())

# Each published figure is exp(−ρt) to within a unit of its last digit.
figures = []
for name, law in laws.items():
    for age, printed in zip((1_000, 10_000, 40_000), (*PUBLISHED[name], None), strict=True):
        alone = float(np.exp(-rates[name] * age))
        assert printed is None or abs(alone - float(printed)) < 10.0 ** (2 - len(printed))
        figures.append((name, age, printed or "none", alone, law.survival(age)))

# Without its exponent the wear term is c·t with c = η^(−β), which is nothing.
lost = max(40_000 * x.parameters["scale"] ** -x.parameters["shape"] for x in wear.values())
assert lost < 1e-10
assert chain.law.survival(40_000) < 1e-30 < 0.02 < np.exp(-rates["in series"] * 40_000)

# The sudden failures are not exponential either.
assert all(fit.goodness.p_value < 0.001 for fit in sudden.values())
assert all(fit.goodness.p_value > 0.05 for fit in wear.values())
earliest = min(fit.sample.time.min() for fit in sudden.values())
refitted = [sr.fit_lifetime(fit.sample.time, "weibull").law for fit in sudden.values()]
freed = float(np.prod([x.survival(10_000) for x in refitted + [x.law for x in wear.values()]]))
assert earliest > 10_000 and freed > 0.85

ages = []
for name, part in parts.items():
    best = sr.age_replacement(part.law, cp=CP, cf=CF)
    rate, (shape, scale) = rates[name], wear[name].parameters.values()

    def survival(age, rate=rate, shape=shape, scale=scale):
        return np.exp(-rate * age - (age / scale) ** shape)

    def cost(age, survival=survival):
        return (CF - (CF - CP) * survival(age)) / integrate.quad(survival, 0, age)[0]

    direct = optimize.minimize_scalar(cost, bounds=(1_000, scale)).x
    assert abs(float(best.time) / direct - 1) < 1e-5
    saving = f"{float(best.saving):.1%}"
    ages.append((name, float(part.law.mean), float(best.time), float(best.cost_rate), saving))

rho, beta, eta, c = sympy.symbols("rho beta eta c")
t = q.t
steps = (
    step(
        "The model",
        say(
            "The data are Tables 1, 3 and 5 of article 37, Scientific Journal of KubSAU "
            "no. 98(04), 2014. A component fails suddenly or by wear, so that with {c}",
            c=sympy.Eq(c, eta**-beta),
        ),
        equation(q.survival(t), sympy.exp(-rho * t - c * t**beta)),
        say("The rate is one over the mean sudden time. The wear law matches two moments."),
        chain.table,
    ),
    step(
        "Published and corrected figures",
        Table(
            "The probability of working without failure",
            ("Component", "Hours", "Published", "Sudden alone", "Corrected"),
            tuple(figures),
        ),
        say(
            "The published figures are those of the sudden failures alone. The article drops the "
            "exponent from the wear term, and {term} stays below {lost} up to 40,000 hours. Little "
            "has worn by 10,000 hours, so the slip hardly shows there. By 40,000 hours the line "
            "has worn out for certain, while the published model still gives it one chance in six.",
            term=c * t,
            lost=float(f"{lost:.1g}"),
        ),
        say(
            "The larger fault is the constant rate, which all three sudden samples reject. None of "
            "the 54 sudden failures comes before {earliest} hours. With Weibull laws for them too, "
            "the chain survives 10,000 hours with probability {freed}, not 0.4.",
            earliest=int(earliest),
            freed=float(f"{freed:.2g}"),
        ),
    ),
    step(
        "When to replace",
        say(
            "Take the corrected model, and for illustration let a failure cost ten times a planned "
            "replacement. Replacing does not prevent sudden failures, which limits the saving."
        ),
        Table(
            "Age replacement, in hours",
            ("Component", q.mean, q.replacement_time, "Cost rate", "Saving"),
            tuple(ages),
        ),
    ),
)
derivation = sr.Derivation("A substation study, reproduced and corrected", steps)
publish(__file__, derivation, [charts_of(chain)["survival"]], time_unit="h", digits=5)
