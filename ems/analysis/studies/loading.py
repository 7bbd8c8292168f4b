"""Loads the site of one case, as `ems simulate` would in the study's folder."""

import inspect
import os
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path

from ems.analysis.studies.fingerprint import fingerprint
from ems.analysis.studies.settings import Setting
from ems.core.errors import InputError, Mistake
from ems.series.files.text import read_bytes
from ems.simulation.twin.actual import actual_batches
from ems.site.loader import Configuration, load
from ems.site.sections.production import Batch
from ems.site.sections.record_keeping import AlarmsSection, StoreSection
from ems.site.sections.wiring import Wiring


@dataclass(frozen=True)
class Loaded:
    configuration: Configuration
    batches: Sequence[Batch]
    """As they really run."""
    files_digest: str
    """Of the contents of every file that went into it."""


def load_case(study: Path, files: Sequence[str], settings: Sequence[Setting]) -> Loaded:
    """Raises InputError. A mistake in a setting is placed at its line in the study file."""
    paths = [os.path.expanduser(file) for file in files]  # noqa: PTH111 (leaves an unknown ~name alone)
    try:
        # A path in a setting is relative to the working directory.
        with chdir(study.parent):
            configuration = load(paths, [str(setting) for setting in settings], read_actual=actual_batches)
            batches = actual_batches(configuration.site, configuration.twin)
            digest = fingerprint([read_bytes(Path(file)) for file in (*paths, *_other_inputs(configuration))])
    except InputError as error:
        raise InputError(*(_placed(mistake, study, settings) for mistake in error.mistakes)) from None
    return Loaded(_portable(configuration), batches, digest)


def _other_inputs(configuration: Configuration) -> list[str]:
    """The data, and the source of each asset type, which another package may have added."""
    site = configuration.site
    data = [origin.source.file for origin in site.origins.values()]
    code = [inspect.getsourcefile(type(asset)) for asset in site.assets.values()]
    named = (*data, site.production.schedule, configuration.twin.actual_batches, *code)
    return [file for file in dict.fromkeys(named) if file]


def _placed(mistake: Mistake, study: Path, settings: Sequence[Setting]) -> Mistake:
    source = mistake.file or ""
    if not source.startswith("--set "):
        return replace(mistake, file=str(study.parent / source) if source else None)
    # The loader shows a setting only up to a secret in it.
    shown = source.removeprefix("--set ")
    fitting = [each for each in settings if str(each) == shown or f"{each}".startswith(shown.removesuffix("***"))]
    return replace(mistake, file=str(study), line=fitting[-1].line if fitting else None)


def _portable(configuration: Configuration) -> Configuration:
    """Without what no backtest uses: no password travels to a cluster, and no file's date reaches a cache key."""
    site = configuration.site
    files = {name: origin for name, origin in site.origins.items() if origin.source.kind == "file"}
    origins = {name: replace(origin, version=None) for name, origin in files.items()}
    site = replace(site, origins=origins, store=StoreSection(), alarms=AlarmsSection())
    return replace(configuration, site=site, wiring=Wiring({}, {}), origin=((), ()))
