"""From a study's axes to its cases and their jobs. Nothing runs unless every case is sound."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from zoneinfo import ZoneInfo

from ems.analysis.studies.fingerprint import code_version, fingerprint
from ems.analysis.studies.jobs import BacktestJob, Job, foresight_job, plant_key
from ems.analysis.studies.loading import Loaded, load_case
from ems.analysis.studies.study_file import Study, Variant
from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, MINUTE, parse_time
from ems.core.units import UnitError, parse_quantity
from ems.simulation.backtest.coverage import require_series
from ems.site.sections.settings import MAX_STEPS
from ems.site.site import Site

YEAR = 365 * DAY
Choice = tuple[Variant, ...]
"""One variant of each axis."""


@dataclass(frozen=True)
class Case:
    labels: dict[str, str]
    """By axis."""
    job: BacktestJob
    files_digest: str
    investment: float
    """The duration's share of a year's."""
    command: str
    """Repeats the backtest alone, in the study's folder."""
    key: str
    foresight_key: str | None = None


@dataclass(frozen=True)
class Sweep:
    study: Study
    cases: list[Case]
    jobs: dict[str, Job]
    """By cache key. The plans come first: they may take longest."""
    warnings: list[str]

    @property
    def currency(self) -> str:
        return self.cases[0].job.configuration.site.currency

    @property
    def zone(self) -> ZoneInfo:
        return self.cases[0].job.configuration.site.zone


def describe(labels: dict[str, str]) -> str:
    return ", ".join(f"{axis}: {label}" for axis, label in labels.items())


def expand(study: Study, progress: Callable[[list[Choice]], Iterable[Choice]] = iter) -> Sweep:
    """Raises InputError with the mistakes of all cases, each once."""
    choices, builder = list(product(*study.axes.values())), _Builder(study)
    cases: list[Case] = []
    affected: dict[Mistake, list[Choice]] = {}
    for choice in progress(choices):
        try:
            cases.append(builder.case(choice))
        except InputError as error:
            for mistake in error.mistakes:
                affected.setdefault(mistake, []).append(choice)
    if len(currencies := {case.job.configuration.site.currency for case in cases}) > 1:
        study.document.report(("axes",), f"costs in {' and '.join(sorted(currencies))} cannot be compared")
    mistakes = [_naming_cases(study, mistake, where, len(choices)) for mistake, where in affected.items()]
    if mistakes := [*study.document.mistakes, *mistakes]:
        raise InputError(*dict.fromkeys(mistakes))
    plans: dict[str, Job] = {}
    if study.foresight_time_limit is not None:
        cases, plans = _with_foresight(cases, study.foresight_time_limit)
    return Sweep(study, cases, plans | {case.key: case.job for case in cases}, _idle_axes(study, cases))


class _Builder:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._loaded: dict[tuple[str, ...], Loaded] = {}

    def case(self, choice: Choice) -> Case:
        study, variants = self._study, (self._study.base, *choice)
        files = [file for variant in variants for file in variant.files]
        settings = [setting for variant in variants for setting in variant.settings]
        arguments = (*files, *(part for setting in settings for part in ("--set", str(setting))))
        if arguments not in self._loaded:
            self._loaded[arguments] = load_case(study.path, files, settings)
        loaded = self._loaded[arguments]
        site = loaded.configuration.site
        investment = sum(self._investment(variant, site.currency) for variant in choice) * study.duration / YEAR
        start = self._start(site)
        controller = [variant.controller for variant in variants if variant.controller][-1]
        forecasts = [variant.forecasts for variant in variants if variant.forecasts][-1]
        if controller == "hysteresis":
            forecasts = "perfect"  # A thermostat uses none, so one run answers for both.
        job = BacktestJob(loaded.configuration, loaded.batches, start, study.duration, controller, forecasts)
        period = "--from", study.start, "--duration", duration_text(study.duration)
        control = "--controller", controller, "--forecasts", forecasts
        command = shlex.join(["ems", "simulate", *arguments, *period, *control])
        labels = {axis: variant.label for axis, variant in zip(study.axes, choice, strict=True)}
        key = fingerprint(code_version(), loaded.files_digest, job)
        return Case(labels, job, loaded.files_digest, investment, command, key)

    def _start(self, site: Site) -> int:
        """Also checks that the site can run from then on."""
        study, document = self._study, self._study.document
        try:
            start = parse_time(study.start, site.zone)
            if start % MINUTE:
                raise ValueError(f"{study.start!r} must be a whole minute")
        except ValueError as error:
            document.report(("from",), str(error))
            raise InputError from None
        if study.foresight_time_limit is not None and study.duration > MAX_STEPS * site.control.hlc.step:
            hint = "Shorten it, lengthen control.hlc.step, or write 'foresight: false'."
            document.report(("duration",), f"foresight would need more than {MAX_STEPS:,} steps", hint)
        try:
            require_series(site, start, start + study.duration)
        except InputError as error:
            raise InputError(*(replace(mistake, file=str(study.path)) for mistake in error.mistakes)) from None
        return start

    def _investment(self, variant: Variant, currency: str) -> float:
        try:
            return parse_quantity(variant.investment, "money/year", currency) if variant.investment else 0.0
        except UnitError as error:
            hint = f"It is the cost of one year, such as '120000 {currency}/year'."
            self._study.document.report((*variant.place, "investment"), str(error), hint)
            return 0.0


def duration_text(seconds: int) -> str:
    unit, length = next(pair for pair in (("d", DAY), ("h", 60 * MINUTE), ("min", MINUTE)) if seconds % pair[1] == 0)
    return f"{seconds // length} {unit}"


def _naming_cases(study: Study, mistake: Mistake, where: Sequence[Choice], total: int) -> Mistake:
    """Adds what the cases with this mistake have in common."""
    if len(where) == total:
        return mistake
    shared = {
        axis: variants[0].label
        for axis, variants in zip(study.axes, zip(*where, strict=True), strict=True)
        if len(study.axes[axis]) > 1 and len({variant.label for variant in variants}) == 1
    }
    cases = f"with {describe(shared)}" if shared else f"in {len(where)} of {total} cases"
    return replace(mistake, cause=f"{mistake.cause} ({cases})")


def _with_foresight(cases: list[Case], time_limit: float) -> tuple[list[Case], dict[str, Job]]:
    plants = [plant_key(case.job) for case in cases]
    keys: dict[str, str] = {}
    plans: dict[str, Job] = {}
    for plant in dict.fromkeys(plants):
        group = [case for case, its_plant in zip(cases, plants, strict=True) if its_plant == plant]
        job = foresight_job([case.job for case in group], time_limit)
        keys[plant] = fingerprint(code_version(), group[0].files_digest, job)
        plans[keys[plant]] = job
    return [replace(case, foresight_key=keys[plant]) for case, plant in zip(cases, plants, strict=True)], plans


def _idle_axes(study: Study, cases: list[Case]) -> list[str]:
    """An axis that changes nothing is most likely overridden by a later setting."""
    contents = [fingerprint(case.job, case.investment) for case in cases]
    warnings = []
    for axis, variants in study.axes.items():
        others = [tuple(label for name, label in case.labels.items() if name != axis) for case in cases]
        if len(variants) > 1 and len(set(zip(others, contents, strict=True))) == len(set(others)):
            warnings.append(f"The axis {axis} changes nothing. Settings override files, and later axes earlier ones.")
    return warnings
