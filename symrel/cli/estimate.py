"""`symrel estimate`: a law from a test plan, from lifetimes, or from a chain of components."""

import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symrel.cli.flags import grouped, in_panel, pairs
from symrel.cli.output import OutputFlags
from symrel.cli.policy import PolicyFlags
from symrel.cli.reading import LIFETIMES, reading_options
from symrel.errors import InputError

if TYPE_CHECKING:
    from symrel.records import Lifetimes
    from symrel.reports.report import Report

_test = in_panel("A test at a constant rate")
_fit = in_panel("Fitting lifetimes")


@dataclass(frozen=True)
class PlanFlags:
    plan: Annotated[
        str | None, _test("--plan", "NAME", "NUN, NUr, NUT, NUz, NRr, NRT, NMr or NMT.")
    ] = None
    times: Annotated[
        str | None,
        _test(
            "--times",
            "LIST",
            "In place of a file: the failures, counted from the start of the test, as in "
            "'150 620', or none.",
        ),
    ] = None
    units: Annotated[
        int | None,
        _test("--units", "N", "The units under test, or of a file that lists only failures."),
    ] = None
    duration: Annotated[
        str | None, _test("--duration", "T", "The time at which the test ended.")
    ] = None
    operating_time: Annotated[
        str | None,
        _test("--operating-time", "S", "Of all units together, in a plan with repair."),
    ] = None
    repairs: Annotated[
        str | None, _test("--repairs", "LIST", "Repair times, for the availability.")
    ] = None
    confidence: Annotated[
        str | None, _test("--confidence", "LEVEL", "Of bounds, two-sided; 0.9 by default.")
    ] = None


@dataclass(frozen=True)
class FitFlags:
    family: Annotated[
        str | None,
        _fit(
            "--family",
            "NAME",
            "exponential, weibull, gamma or lognormal. By default the one of least AIC, and "
            "weibull for wear-out. Only if named: dn, dm, gompertz, gompertz-makeham, lomax, "
            "log-logistic.",
        ),
    ] = None
    method: Annotated[
        str | None,
        _fit(
            "--method",
            "NAME",
            "likelihood, moments or grouped. By default likelihood, and moments for complete "
            "samples of wear-out.",
        ),
    ] = None
    threshold: Annotated[
        list[str] | None,
        _fit("--threshold", "[COMPONENT=]AGE", "The age at which Weibull failures begin."),
    ] = None
    competing: Annotated[
        bool, _fit("--competing", None, "Sudden and wear-out failures censor each other.")
    ] = False
    fix: Annotated[
        list[str] | None,
        _fit("--fix", "NAME=VALUE", "A known parameter, as in shape=2."),
    ] = None
    by: Annotated[
        str | None,
        _fit("--by", "COLUMN", "Fit each group apart, and test for a common shape."),
    ] = None


@reading_options(LIFETIMES)
@grouped
def estimate(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="Times to failure, or the results of inspections.",
            show_default=False,
        ),
    ] = None,
    *,
    test: PlanFlags,
    fitting: FitFlags,
    costs: PolicyFlags,
    output: OutputFlags,
    reading: dict[str, Any],
) -> None:
    """Estimate a law from a test, from lifetimes, or from sudden and wear-out failures."""
    if test.plan is not None:
        _refuse(fitting, "does not go with --plan, which assumes a constant rate")
        reading.pop("units", None)  # the plan knows what became of the others
    else:
        own = test if file is None else replace(test, units=None, confidence=None)
        _refuse(own, "goes with --plan")
        if file is None:
            raise InputError("give a file of lifetimes, or a --plan with its --times")
    if (file is None) == (test.times is None):
        raise InputError("give one of a file and --times; if nothing failed, say --times none")
    if file is None:
        if reading.keys() - {"time_unit"}:
            raise InputError("the flags for reading a file do not go with --times")
        times = _numbers(str(test.times), "--times")
        output.emit(_from_test(times, reading, test, costs))
        return
    lives = _read(file, reading, fitting.by, exact=test.plan is not None)
    if test.plan is not None:
        report = _from_test(lives, {}, test, costs)
    else:
        report = _from_lives(lives, fitting, test.confidence or 0.9, costs)
    output.emit(report, lives.summary)


def _read(file: Path, reading: dict[str, Any], by: str | None, *, exact: bool) -> "Lifetimes":
    from symrel.estimation.lives.inputs import lives_of
    from symrel.records import read_failure_times, read_lifetimes

    if by is not None:
        reading["columns"] = {**reading.get("columns", {}), "group": by}
    read = read_failure_times if exact else read_lifetimes
    return lives_of(file, reading, read)  # type: ignore[arg-type]


def _refuse(flags: PlanFlags | FitFlags, why: str) -> None:
    for field in fields(flags):
        if getattr(flags, field.name) is not field.default:
            raise InputError(f"--{field.name.replace('_', '-')} {why}")


def _numbers(listed: str, flag: str) -> list[float]:
    """Commas separate only if nothing else does, since they may be decimal marks."""
    if listed.strip().casefold() == "none":
        return []
    words = re.split(r",?[\s;]+", listed.strip())
    if len(words) == 1:
        words = words[0].split(",")
    try:
        return [float(x) for x in words if x]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers with decimal points, as in '150 620.5', not {listed!r}"
        ) from None


def _from_test(
    times: "Lifetimes | list[float]", reading: dict[str, Any], test: PlanFlags, costs: PolicyFlags
) -> "Report":
    from symrel.estimation.plans.estimate import estimate_rate
    from symrel.reports.parts.rate import rate_report

    fit = estimate_rate(
        str(test.plan),
        times,
        units=test.units,
        duration=test.duration,
        confidence=test.confidence or 0.9,
        operating_time=test.operating_time,
        repairs=None if test.repairs is None else _numbers(test.repairs, "--repairs"),
        **reading,
    )
    return costs.added_to(rate_report(fit), fit.law)


def _from_lives(
    lives: "Lifetimes", flags: FitFlags, confidence: str | float, costs: PolicyFlags
) -> "Report":
    from symrel.estimation.lives.components import fit_components, has_components
    from symrel.estimation.lives.fit import fit_lifetime
    from symrel.estimation.lives.groups import fit_groups
    from symrel.reports.parts import lifetime as reports

    given = flags.threshold or ["0"]
    threshold: str | dict[str, str] = given[0]
    if len(given) > 1 or "=" in given[0]:
        threshold = pairs(given, "--threshold")
    by_component = flags.competing or isinstance(threshold, dict)
    known: dict[str, Any] = {"threshold": threshold, "fixed": pairs(flags.fix, "--fix")}
    if lives.group is not None:
        if by_component or flags.method not in (None, "likelihood"):
            raise InputError(
                "--by fits one law to each group by likelihood, so it goes with neither "
                "--method, --competing nor a threshold for each component"
            )
        groups = fit_groups(lives, flags.family, confidence=confidence, **known)
        report = reports.group_report(groups)
        if costs.is_given:
            results = {name: costs.results(each.law) for name, each in groups.groups.items()}
            report += reports.policies_report(results, "group")
        return report
    if not (has_components(lives) or by_component):
        method = flags.method or "likelihood"
        fit = fit_lifetime(lives, flags.family, method=method, confidence=confidence, **known)
        return costs.added_to(reports.lifetime_report(fit), fit.law)
    chain = fit_components(
        lives, flags.family, method=flags.method, competing=flags.competing or None, **known
    )
    report = costs.added_to(reports.chain_report(chain), chain.law)
    if costs.is_given and len(chain.components) > 1:
        results = {name: costs.results(part.law) for name, part in chain.components.items()}
        report += reports.policies_report(results, "component")
    return report
