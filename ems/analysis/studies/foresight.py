"""The one plan over the whole duration that a group of cases is measured against."""

from collections.abc import Sequence
from dataclasses import replace

from ems.analysis.studies.fingerprint import fingerprint
from ems.analysis.studies.jobs import BacktestJob, ForesightJob
from ems.site.sections.settings import ControlSection
from ems.site.site import Site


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
