"""From site files to a validated configuration, reporting every mistake at once."""

import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, get_args
from zoneinfo import ZoneInfo

from ems.assets import ASSET_TYPES, link
from ems.assets.base import Asset
from ems.assets.fields import Names
from ems.core.errors import InputError, Mistake, suggest
from ems.series.files.reader import SeriesFile, read_series
from ems.series.series import Series
from ems.series.splicing import NOTHING
from ems.site.checks.topology import check_intervals, check_references, check_supply
from ems.site.checks.warnings import absurd_prices, hidden_peaks, unlike_stores, untaken_decreases
from ems.site.files.document import Document, Place
from ems.site.files.validation import validate, validate_typed
from ems.site.profiles import unfounded_profiles
from ems.site.schedule.reader import read_schedule
from ems.site.sections.dependencies import with_dependencies
from ems.site.sections.plc_access import with_located_files
from ems.site.sections.production import Batch, ProductionSection
from ems.site.sections.record_keeping import AlarmsSection, StoreSection
from ems.site.sections.settings import CONFIG_VERSION, Carrier, ControlSection, SiteSection, TwinSection
from ems.site.sections.sources import SeriesOrigin, SeriesSource, settle
from ems.site.sections.table import SECTION_TYPES
from ems.site.sections.thermostats import Thermostat, check_thermostat
from ems.site.sections.wiring import Wiring, check_coverage, check_ranges, check_tags, readable_tags
from ems.site.site import Site, list_signals
from gateway import PLC_TYPES, Plc
from gateway.modbus.config import line_conflicts

Content = TypeVar("Content")
ActualReader = Callable[[Site, TwinSection], object]
Origin = tuple[Sequence[Path | str], Sequence[str]]
"""The files and settings that a configuration was loaded from."""
SECTIONS = tuple(SECTION_TYPES)
_ASSET_NAME = re.compile(r"\w[\w-]*")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Configuration:
    site: Site
    wiring: Wiring
    twin: TwinSection
    """Kept beside the site, not in it, so that no controller can reach it. Its paths are resolved."""
    origin: Origin = ((), ())
    is_shadow_forced: bool = False
    """Shadow mode comes from `--set`, and not from a file or the default."""


def load(
    files: Sequence[Path | str], settings: Sequence[str] = (), *, read_actual: ActualReader | None = None
) -> Configuration:
    """Merges the files in order, then applies each `a.b.c=VALUE`. Raises InputError with every mistake.

    Only the twin can read its actual batches. With its reader as `read_actual`, that file's mistakes are among them.
    """
    document = Document([Path(file) for file in files], settings)
    _refuse_study(document)
    configuration = _Loader(document).load(read_actual)
    if configuration is None:
        order = list(dict.fromkeys([*map(str, map(Path, files)), *(mistake.file for mistake in document.mistakes)]))
        raise InputError(*sorted(document.mistakes, key=lambda mistake: (order.index(mistake.file), mistake.line or 0)))
    is_shadow_forced = configuration.site.control.mode == "shadow" and document.is_from_setting(("control", "mode"))
    return replace(configuration, origin=(files, settings), is_shadow_forced=is_shadow_forced)


def _refuse_study(document: Document) -> None:
    """Each of its keys would be a mistake, and none would say why."""
    if {"files", "duration"} <= document.data.keys() or {"files", "axes"} <= document.data.keys():
        file = document.source(("files",))
        hint = f"Run it with 'ems study {file}', which checks every case first."
        raise InputError(Mistake("this is a study file, not a site file", file, hint=hint))


class _Loader:
    def __init__(self, document: Document) -> None:
        self.document = document
        currency = self._written("site").get("currency")
        self.names = Names(currency if isinstance(currency, str) and re.fullmatch("[A-Z]{3}", currency) else "EUR")

    def load(self, read_actual: ActualReader | None) -> Configuration | None:
        document = self.document
        self._check_sections()
        about = validate(document, ("site",), SiteSection, self._written("site"), self.names)
        control = validate(document, ("control",), ControlSection, self._written("control"), self.names)
        zone = about.timezone if about else ZoneInfo("UTC")
        self.names = replace(self.names, zone=zone)
        series, origins = self._series(zone)
        buses = self._buses()
        assets = self._assets()
        if control:
            check_intervals(document, assets, control)
        assets = with_dependencies(document, assets, control or ControlSection(), self.names)
        production, batches = self._production(zone)
        hysteresis = self._hysteresis(assets)
        plcs = self._plcs(assets, control)
        twin = validate(document, ("twin",), TwinSection, self._written("twin"), self.names)
        parts = buses, assets, series, production or ProductionSection(), batches, hysteresis, origins
        site = Site(about.name if about else "", zone, self.names.currency, control or ControlSection(), *parts)
        store = validate(document, ("store",), StoreSection, self._written("store"), self.names)
        alarms = validate(document, ("alarms",), AlarmsSection, self._written("alarms"), self.names)
        site = replace(site, store=store or StoreSection(), alarms=alarms or AlarmsSection())
        if twin and (written := twin.actual_batches) is not None:
            place = ("twin", "actual_batches")
            twin = resolved = twin.model_copy(update={"actual_batches": str(document.path(place, written))})
            if read_actual is not None:
                self._read_file(place, written, lambda _: self._check_actual(read_actual, site, resolved))
        for index, event in enumerate(twin.events if twin else ()):
            if event.asset in assets and (config_error := event.config_error(site.signals)):
                document.report(("twin", "events", index, config_error[0]), config_error[1])
        if plcs and not document.mistakes:
            for mistake in unfounded_profiles(site, {signal for plc in plcs.values() for signal in plc.tags}):
                document.report(*mistake)
        if document.mistakes or twin is None:
            return None
        for warning in (*hidden_peaks(site), *unlike_stores(site), *untaken_decreases(site), *absurd_prices(site)):
            log.warning(warning)
        return Configuration(site, Wiring.of(plcs, site.signals, site.currency), twin)

    def _check_actual(self, read_actual: ActualReader, site: Site, twin: TwinSection) -> None:
        """A site with mistakes lacks the parts that have them. What follows from that is not the file's fault."""
        lacks = {
            "consumer": self.names.assets.keys() != site.assets.keys(),
            "recipe": bool(self._written("production")) and not site.production.model_fields_set,
        }
        disabled = logging.root.manager.disable
        if self.document.mistakes:
            logging.disable(logging.WARNING)
        try:
            read_actual(site, twin)
        except InputError as error:
            raise InputError(*(mistake for mistake in error.mistakes if not lacks.get(mistake.place or ""))) from None
        finally:
            logging.disable(disabled)

    def _written(self, section: str) -> dict[str, Any]:
        data = self.document.data.get(section)
        return data if isinstance(data, dict) else {}

    def _check_sections(self) -> None:
        for key, data in self.document.data.items():
            if key == "version":
                if data != CONFIG_VERSION:
                    self.document.report((key,), f"this release reads version {CONFIG_VERSION}, not {data!r}")
            elif key in SECTIONS and key != "dependencies" and not isinstance(data, dict):
                self.document.report((key,), "expected keys and values", "Write each entry as 'name: ...', indented.")
            elif key not in SECTIONS and not key.startswith("x-"):
                self.document.report((key,), "unknown key", suggest(key, SECTIONS))

    def _read_file(self, place: Place, written: str, read: Callable[[Path], Content]) -> Content | None:
        if self.document.is_unresolved(place):
            return None
        path = self.document.path(place, written)
        try:
            return read(path)
        except InputError as error:
            for mistake in error.mistakes:
                if mistake.line is None:
                    self.document.report(place, str(mistake), _similar_file(path))
                elif mistake not in self.document.mistakes:
                    self.document.mistakes.append(mistake)
        except OSError as error:
            self.document.report(place, f"the file cannot be read: {error.strerror}")
        return None

    def _series(self, zone: tzinfo) -> tuple[dict[str, Series], dict[str, SeriesOrigin]]:
        series, origins, units = {}, {}, dict.fromkeys(self._written("series"))
        for name, data in self._written("series").items():
            place = ("series", name)
            source = validate(self.document, place, SeriesSource, data, self.names)
            origin = None if source is None else settle(self.document, place, source, zone, self.names.currency)
            if source is None or origin is None:
                continue
            found: SeriesFile | None = SeriesFile(NOTHING, origin.unit)
            if source.file is not None:
                found = self._read_file((*place, "file"), source.file, partial(read_series, **origin.reading))
            units[name] = source.unit
            if found is not None:
                series[name], units[name] = found.series, found.unit or ""
                origins[name] = replace(origin, unit=found.unit or "")
        self.names = replace(self.names, series=units, values=series)
        return series, origins

    def _buses(self) -> dict[str, str]:
        written, carriers = self._written("buses"), get_args(Carrier)
        for name, carrier in written.items():
            if carrier not in carriers:
                self.document.report(("buses", name), f"unknown carrier {carrier!r}", suggest(str(carrier), carriers))
        buses = {name: carrier if carrier in carriers else None for name, carrier in written.items()}
        self.names = replace(self.names, buses=buses)
        return written

    def _assets(self) -> dict[str, Asset]:
        document, written = self.document, self._written("assets")
        if not written:
            document.report(("assets",), "the site has no assets", "Name the site file first, then its overlays.")
        kinds = {name: str(data.get("type")) if isinstance(data, dict) else "" for name, data in written.items()}
        known = {name: kind if kind in ASSET_TYPES else None for name, kind in kinds.items()}
        self.names = replace(self.names, assets=known)
        assets = {}
        for name, data in written.items():
            if not _ASSET_NAME.fullmatch(name) or name == "clock":
                hint = "Use letters, digits, _ and -, and another word than 'clock'."
                document.report(("assets", name), "this name cannot be part of a signal's name", hint)
            if isinstance(data, dict) and "name" in data:
                document.report(("assets", name, "name"), "unknown key", "An asset's key is its name.")
            named = data | {"name": name} if isinstance(data, dict) else data
            if asset := validate_typed(document, ("assets", name), "type", ASSET_TYPES, named, self.names):
                assets[name] = asset
        check_supply(document, self.names.buses, written)
        check_references(document, assets)
        if not document.mistakes:
            link(assets)
        return assets

    def _production(self, zone: tzinfo) -> tuple[ProductionSection | None, list[Batch]]:
        written, place = self._written("production"), ("production", "schedule")
        production = validate(self.document, ("production",), ProductionSection, written, self.names)
        schedule, recipes = written.get("schedule"), written.get("recipes", {})
        if not isinstance(schedule, str) or not isinstance(recipes, dict):
            return production, []
        consumers = [name for name, kind in self.names.assets.items() if kind in ("batch_consumer", None)]
        known = production.recipes if production else dict.fromkeys(recipes)
        batches = self._read_file(place, schedule, lambda path: read_schedule(path, zone, consumers, known))
        resolved = {"schedule": str(self.document.path(place, schedule))}
        return production and production.model_copy(update=resolved), batches or []

    def _hysteresis(self, assets: dict[str, Asset]) -> dict[str, Thermostat]:
        rules = {}
        for name, data in self._written("hysteresis").items():
            if name not in self.names.assets:
                hint = suggest(name, self.names.assets)
                self.document.report(("hysteresis", name), f"there is no asset '{name}'", hint)
            if rule := validate(self.document, ("hysteresis", name), Thermostat, data, self.names):
                check_thermostat(self.document, name, rule, assets)
                rules[name] = rule
        return rules

    def _plcs(self, assets: dict[str, Asset], control: ControlSection | None) -> dict[str, Plc]:
        written = self._written("plcs")
        parsed = {
            name: validate_typed(self.document, ("plcs", name), "protocol", PLC_TYPES, data, self.names)
            for name, data in written.items()
        }
        found = {name: plc.tags if plc else readable_tags(written[name]) for name, plc in parsed.items()}
        tags = {name: mapped for name, mapped in found.items() if mapped is not None}
        signals, unsure = list_signals(assets), self.names.assets.keys() - assets.keys()
        if self.names.assets:  # An overlay without its site has one mistake, not one for each tag.
            check_tags(self.document, tags, signals, unsure, self.names.currency)
            check_ranges(self.document, tags, assets, self.names.currency)
        if tags and len(tags) == len(written) and control:
            names = {name for mapped in tags.values() for name in mapped}
            check_coverage(self.document, names, signals, control, sure=not unsure)
        plcs = {name: with_located_files(self.document, name, plc) for name, plc in parsed.items() if plc is not None}
        for name, key, mistake in line_conflicts(plcs):
            self.document.report(("plcs", name, key), mistake, "They share one connection, so give both the same.")
        return plcs


def _similar_file(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        if not path.exists() and (close := get_close_matches(path.name, [each.name for each in path.parent.iterdir()])):
            return f"Did you mean '{close[0]}'?"
    return None
