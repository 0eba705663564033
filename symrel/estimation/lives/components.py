"""Components that fail suddenly or by wear, and a chain of them in series.

A component has P = exp(−ρt)·exp(−((t − t₀)/η)^β), the second factor being 1 before t₀.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Unpack, cast

import numpy as np

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.lives.competing import fit_together, one_mode
from symrel.estimation.lives.fit import LifetimeFit, fit_sample
from symrel.estimation.lives.inputs import Data, amounts, lives_of
from symrel.estimation.lives.sample import Sample, sample_of
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation, Table
from symrel.lifetimes.lifetime import Lifetime
from symrel.records import Lifetimes, ReadOptions
from symrel.records.vocabulary import MODES, mode_of
from symrel.systems.structures.gates import series


def has_components(lives: Lifetimes) -> bool:
    """Whether the records tell of several components, or of both modes and no other cause."""
    modes = {mode_of(cause) for cause in set(lives.cause or ()) - {""}}
    return len(set(lives.component or ())) > 1 or modes == set(MODES)


def fit_components(
    data: Data,
    family: str | None = None,
    *,
    method: str | None = None,
    threshold: exact.Number | Mapping[str, exact.Number] = 0,
    competing: bool | None = None,
    fixed: Mapping[str, exact.Number] | None = None,
    **reading: Unpack[ReadOptions],
) -> "ChainFit":
    """Fit a sudden and a wear-out law to each component, and join the components in series.

    `data` has the columns `component`, `cause` (sudden or wear) and `time`. It may also be
    `{"sudden": times, "wear": times}`, or a mapping from names to those.

    Classically the two modes are separate samples, each showing its mode alone. With `competing`,
    a row is the one life of a unit, ended by whichever mode came first, so that each mode censors
    the other; this is the default if a life is censored and has no cause.

    `family`, `method`, `threshold` and `fixed` are those of `fit_lifetime`, for the wear-out law.
    It is Weibull, by moments if the samples are complete. `threshold` may be given by component.

    >>> chain = fit_components({"pump": {"sudden": [300, 900], "wear": [400, 500, 700]}})
    >>> pump = chain.components["pump"]
    >>> pump.modes["sudden"].law, pump.modes["wear"].law
    (Exponential(rate=0.00166667), Weibull(shape=3.90946, scale=589.17))
    >>> round(float(chain.law.mean))
    345
    """
    lives = lives_of(_from_mapping(data) if isinstance(data, Mapping) else data, reading)
    time_unit = lives.time_unit or reading.get("time_unit") or ""
    whole = sample_of(lives)
    owners = np.array(lives.component or ["component"] * len(whole))
    names = list(dict.fromkeys(owners.tolist()))
    limits.check(2 * len(names), limits.COMPONENTS, "the number of components times two modes")
    modes = _modes(lives)
    unassigned = bool((modes == "").any())
    if competing is False and unassigned:
        raise InputError("in separate samples a censored life needs a cause too, sudden or wear")
    if competing is None or lives.cause is None:
        competing = unassigned
    classical = whole.is_complete and not competing and not fixed
    method = method or ("moments" if classical else "likelihood")
    thresholds = _thresholds(threshold, names)

    def fit_mode(name: str, mode: str, sample: Sample) -> LifetimeFit:
        try:
            if mode == "sudden":
                return fit_sample(sample, "exponential", "likelihood")
            return fit_sample(sample, family or "weibull", method, thresholds[name], fixed)
        except InputError as error:
            raise InputError(f"{name}, {mode} failures: {error}") from None

    components = {}
    remarks = list(lives.remarks)
    for name in names:
        own, own_modes = whole[owners == name], modes[owners == name]
        if not own.failures:
            raise InputError(f"{name} has no failure to fit a law to; leave it out of the data")
        fits: dict[str, LifetimeFit] = {}
        for mode in ("all",) if lives.cause is None else MODES:
            sample = one_mode(own, own_modes == mode) if competing else own[own_modes == mode]
            if sample.failures:
                fits[mode] = fit_mode(name, mode, sample)
            else:
                remarks.append(Fact(f"chains.mode.{mode}.absent", name=name))
        if competing and len(fits) == 2 and own.is_inspected:
            fits["sudden"], fits["wear"] = fit_together(own, own_modes == "sudden", **fits)
        components[name] = ComponentFit(name, MappingProxyType(fits))
    chain = ChainFit(MappingProxyType(components), competing, time_unit)
    return replace(chain, remarks=(*remarks, *chain.assumptions))


def _from_mapping(data: Mapping[str, Data]) -> Lifetimes:
    nested = all(isinstance(x, Mapping) for x in data.values())
    rows = [
        (str(name), str(mode), time)
        for name, modes in (data if nested else {"component": data}).items()
        for mode, times in modes.items()
        for time in amounts(times, f"the {mode} times of {name}")
    ]
    if not rows:
        raise InputError("give times as {'sudden': [...], 'wear': [...]}, for each component")
    names, causes, times = zip(*rows, strict=True)
    failed = np.ones(len(rows), bool)
    entry = np.zeros(len(rows))
    return Lifetimes(np.array(times), failed, entry, causes, names)


def _modes(lives: Lifetimes) -> np.typing.NDArray[np.str_]:
    """The mode of each life: "" if it is censored without one, "all" if no causes are given."""
    if lives.cause is None:
        return np.full(lives.time.size, "all")
    known = {cause: mode_of(cause) if cause else "" for cause in dict.fromkeys(lives.cause)}
    if unknown := [cause for cause, mode in known.items() if mode is None]:
        raise InputError(
            f"a component fails by the cause 'sudden' or 'wear', not {unknown[0]!r}; "
            "`symrel causes` (fit_causes) takes causes of any name"
        )
    modes = np.array([known[cause] for cause in lives.cause])
    if (lives.failed & (modes == "")).any():
        raise InputError("a failure has no cause; say whether it was sudden or by wear")
    return modes


def _thresholds(given: exact.Number, names: list[str]) -> dict[str, exact.Number]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, given)
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"there is no component {unknown[0]!r}; there are {', '.join(names)}")
    return {name: given.get(name, 0) for name in names}


def _in_series(laws: list[Lifetime]) -> Lifetime:
    return laws[0] if len(laws) == 1 else series(*laws)


@dataclass(frozen=True, eq=False, repr=False)
class ComponentFit:
    """`modes` holds the fits "sudden" and "wear"; or "all", if the data give no cause."""

    name: str
    modes: Mapping[str, LifetimeFit]

    @cached_property
    def law(self) -> Lifetime:
        return _in_series([fit.law for fit in self.modes.values()])

    def __repr__(self) -> str:
        return f"<ComponentFit {self.name}: {self.law}>"


@dataclass(frozen=True, eq=False, repr=False)
class ChainFit:
    """The `components` by name, and the `law` of all of them in series."""

    components: Mapping[str, ComponentFit]
    competing: bool
    time_unit: str = ""
    remarks: tuple[str, ...] = ()

    @cached_property
    def law(self) -> Lifetime:
        return _in_series([part.law for part in self.components.values()])

    @property
    def fits(self) -> list[tuple[str, str, LifetimeFit]]:
        """The name of the component, the mode and the fit, for every mode of every component."""
        return [(x.name, *mode) for x in self.components.values() for mode in x.modes.items()]

    @property
    def assumptions(self) -> tuple[Fact, ...]:
        """Whether the modes were taken as competing or as separate, if the data give modes."""
        if any("all" in part.modes for part in self.components.values()):
            return ()
        return (Fact("chains.competing" if self.competing else "chains.separate"),)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(seam.told("chains", "warnings", self))

    @property
    def table(self) -> Table:
        """The fitted laws and their tests of fit."""
        return cast(Table, seam.told("chains", "laws", self))

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("chains", self)

    def __repr__(self) -> str:
        return f"<ChainFit of {', '.join(self.components)}: {self.law}>"
