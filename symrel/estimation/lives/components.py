"""Components that fail suddenly or by wear, and a chain of them in series.

A component has P = exp(−ρt)·exp(−((t − t₀)/η)^β), the second factor being 1 before t₀.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Unpack

import numpy as np
import sympy

from symrel import limits
from symrel.errors import InputError
from symrel.estimation.lives import inspected_goodness, narration
from symrel.estimation.lives.competing import fit_together, one_mode
from symrel.estimation.lives.fit import LifetimeFit, fit_sample
from symrel.estimation.lives.inputs import Data, amounts, lives_of
from symrel.estimation.lives.sample import sample_of
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Table, Verbatim, equation, step
from symrel.formula.symbols import t
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.wording import say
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
    """
    lives = _from_mapping(data) if isinstance(data, Mapping) else data
    time_unit = reading.get("time_unit") or ""
    lives = lives_of(lives, reading)
    whole, owners = sample_of(lives), np.array(lives.component or ["component"] * len(lives.time))
    names = list(dict.fromkeys(owners.tolist()))
    limits.check(2 * len(names), limits.COMPONENTS, "the number of components times two modes")
    modes = _modes(lives)
    unassigned = lives.cause is not None and bool((modes == "").any())
    if competing is False and unassigned:
        raise InputError("in separate samples a censored life needs a cause too, sudden or wear")
    competing = unassigned if competing is None else competing and lives.cause is not None
    classical = whole.is_complete and not competing and not fixed
    method = method or ("moments" if classical else "likelihood")
    starts = _thresholds(threshold, names)

    components, remarks = {}, list(lives.remarks)
    for name in names:
        parts: dict[str, LifetimeFit] = {}
        own = owners == name
        for mode in ("sudden", "wear") if lives.cause is not None else ("",):
            theirs = modes[own] == mode
            sample = one_mode(whole[own], theirs) if competing else whole[own][theirs]
            if not sample.failures:
                remarks.append(f"{name}: no {mode} failure, so that mode is left out.")
                continue
            try:
                if mode == "sudden":
                    parts[mode] = fit_sample(sample, "exponential", "likelihood")
                else:
                    parts[mode or "all"] = fit_sample(
                        sample, family or "weibull", method, starts[name], fixed
                    )
            except InputError as error:
                raise InputError(f"{name}, {mode or 'all'} failures: {error}") from None
        if competing and len(parts) == 2 and whole[own].is_inspected:
            parts["sudden"], parts["wear"] = fit_together(
                whole[own], modes[own] == "sudden", parts["sudden"], parts["wear"]
            )
        if not parts:
            raise InputError(f"{name} has no failure to fit a law to; leave it out of the data")
        components[name] = ComponentFit(name, MappingProxyType(parts))
    if lives.cause is not None:
        remarks.append(_COMPETING if competing else _SEPARATE)
    return ChainFit(
        MappingProxyType(components), competing, lives.time_unit or time_unit, tuple(remarks)
    )


_SEPARATE = (
    "Sudden and wear-out times are taken as separate samples. If each is the first failure of a "
    "unit that was open to both, use --competing (competing=True)."
)
_COMPETING = "Each row is taken as the one life of a unit, so each mode censors the other."
_TOGETHER = (
    "The two modes are fitted together: a failure that was found at an inspection counts with the "
    "chance that its mode was the first to strike in that interval."
)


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
    return Lifetimes(np.array(times), np.ones(len(rows), bool), np.zeros(len(rows)), causes, names)


def _modes(lives: Lifetimes) -> np.typing.NDArray[np.str_]:
    causes = lives.cause or ("",) * len(lives.time)
    known = {cause: mode_of(cause) if cause else "" for cause in dict.fromkeys(causes)}
    for cause in (cause for cause, mode in known.items() if mode is None):
        raise InputError(
            f"a component fails by the cause 'sudden' or 'wear', not {cause!r}; "
            "`symrel causes` (fit_causes) takes causes of any name"
        )
    modes = np.array([known[cause] for cause in causes])
    if lives.cause is not None and (lives.failed & (modes == "")).any():
        raise InputError("a failure has no cause; say whether it was sudden or by wear")
    return modes


def _thresholds(given: exact.Number, names: list[str]) -> dict[str, exact.Number]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, given)
    for name in given.keys() - set(names):
        raise InputError(f"there is no component {name!r}; there are {', '.join(names)}")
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
        return [(x.name, *mode) for x in self.components.values() for mode in x.modes.items()]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            Verbatim(f"{name}, {mode} failures: {words[0].lower()}{words[1:]}")
            for name, mode, fit in self.fits
            for words in fit.warnings
        )

    @property
    def table(self) -> Table:
        rows = tuple(
            (name, mode, x.sample.failures, repr(x.law), narration.p_text(x.goodness))
            for name, mode, x in self.fits
        )
        return Table(
            "The fitted laws", ("Component", "Mode", "Failures", "Law", "Test of fit"), rows
        )

    @cached_property
    def derivation(self) -> Derivation:
        model = say(
            "Components fail independently, and the chain needs them all, so {P} is the product "
            "of their survival functions. So is that of a component, over its modes of failure.",
            P=q.survival(t),
        )
        reading = [say("{words}", words=x) for x in self.remarks if x in (_SEPARATE, _COMPETING)]
        tests = say(
            "Each p-value comes from samples that were drawn from the fitted law and fitted afresh."
        )
        if any(fit.sample.is_inspected for *_, fit in self.fits):
            tests = say(
                "For inspected lives, the test is the {test}.", test=inspected_goodness.NAME
            )
        steps = (
            step("Assumptions", model, *reading),
            *(
                step(Verbatim(f"Component: {x.name}"), *_blocks(x))
                for x in self.components.values()
            ),
            step("Goodness of fit", self.table, tests, *(say("{x}", x=x) for x in self.warnings)),
            *narration.law_steps(self.law, "The chain"),
        )
        return Derivation("Sudden and wear-out failures", steps)

    def __repr__(self) -> str:
        return f"<ChainFit of {', '.join(self.components)}: {self.law}>"


def _blocks(part: ComponentFit) -> list[Block]:
    blocks: list[Block] = []
    for mode, fit in part.modes.items():
        blocks.append(say("{mode} failures. {data}", mode=mode.title(), data=narration.data(fit)))
        if fit.joint_covariance is not None:
            blocks += [say(_TOGETHER), narration.parameters(fit)]
        elif mode == "sudden" and not fit.sample.is_inspected:
            rho, d, spent = sympy.symbols("rho d S")
            blocks += [
                say("The rate is their number over the time watched, {S}:", S=fit.sample.exposure),
                equation(rho, d / spent, fit.decimals[0] * sympy.S.One),
            ]
        else:
            blocks += [*narration.method(fit), narration.parameters(fit)]
    return [
        *blocks,
        say("The component has"),
        equation(q.survival(t), part.law.survival),
        equation(q.mean, part.law.mean),
    ]
