"""Backtests and foresight plans. Each holds all that it needs, so it runs wherever this package is installed."""

import pickle
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from time import perf_counter
from typing import Any

from ems.analysis.studies.fingerprint import code_version, fingerprint
from ems.control.planning.layer import NoPlanError
from ems.control.planning.single_plan import plan_once
from ems.simulation.backtest.backtest import Backtest, ControllerName
from ems.simulation.backtest.figures import plan_figures
from ems.simulation.backtest.withholding import Forecasts
from ems.site.loader import Configuration
from ems.site.sections.production import Batch
from ems.site.sections.settings import ControlSection
from ems.site.site import Site


@dataclass(frozen=True)
class Answer:
    """Plain data, as the cache holds it."""

    status: str
    """`done` for a backtest, the solver's status for a plan, or `failed`."""
    figures: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    error: str | None = None

    @classmethod
    def failure(cls, error: str) -> "Answer":
        return cls("failed", error=error)


@dataclass(frozen=True)
class BacktestJob:
    configuration: Configuration
    batches: Sequence[Batch]
    """As they really run."""
    start: int
    duration: int
    controller: ControllerName
    forecasts: Forecasts

    def run(self) -> Answer:
        outcome = Backtest(
            self.configuration, self.start, self.duration, self.controller, None, self.forecasts, self.batches
        ).run()
        return Answer("done", asdict(outcome.figures), [alarm.message for alarm in outcome.alarms], outcome.seconds)


@dataclass(frozen=True)
class ForesightJob:
    site: Site
    start: int
    duration: int

    def run(self) -> Answer:
        began = perf_counter()
        try:
            plan, alarms = plan_once(self.site, self.start, self.duration)
        except NoPlanError as failure:
            return Answer.failure(str(failure))
        figures, warnings = asdict(plan_figures(self.site, plan)), [alarm.message for alarm in alarms]
        return Answer(plan.status.value, figures, warnings, perf_counter() - began)


Job = BacktestJob | ForesightJob
Parcel = tuple[str, bytes]
"""The version of the code, and a job that only that version may unpack."""


def pack(job: Job) -> Parcel:
    return code_version(), pickle.dumps(job)


def run_parcel(version: str, packed: bytes) -> Answer:
    """Whatever goes wrong is this job's failure alone."""
    if version != code_version():
        return Answer.failure(f"the worker has tandem-ems {code_version()}, but the study began with {version}")
    try:
        return pickle.loads(packed).run()
    except Exception as error:
        return Answer.failure(f"{type(error).__name__}: {error}")


def plant_key(job: BacktestJob) -> str:
    """The same for cases that differ only in how the plant is controlled."""
    return fingerprint(_plant(job), job.start)


def foresight_job(group: Sequence[BacktestJob], time_limit: float) -> ForesightJob:
    """It has the HLC settings of the first case with the finest step."""
    job = min(group, key=lambda each: each.configuration.site.control.hlc.step)
    hlc = job.configuration.site.control.hlc
    # A plan longer than the horizon would get a longer time limit.
    horizon = (job.duration // hlc.step + 2) * hlc.step
    hlc = hlc.model_copy(update={"horizon": horizon, "time_limit": time_limit})
    control = ControlSection().model_copy(update={"hlc": hlc, "llc": None})
    return ForesightJob(replace(_plant(job), control=control), job.start, job.duration)


def _plant(job: BacktestJob) -> Site:
    """The site without its controllers, and with the batches as they really run."""
    site = job.configuration.site
    production = site.production.model_copy(update={"start_deviation": 0, "standby_recipe": None})
    return replace(
        site, control=ControlSection(), hysteresis={}, origins={}, production=production, batches=job.batches
    )
