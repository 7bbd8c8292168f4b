"""The top-level sections of a site file, and what each holds."""

from typing import Any, Literal

from ems.assets.base import Asset
from ems.site.sections.dependencies import DependencyEntry
from ems.site.sections.production import ProductionSection
from ems.site.sections.record_keeping import AlarmsSection, StoreSection
from ems.site.sections.settings import Carrier, ControlSection, SiteSection, TwinSection
from ems.site.sections.sources import SeriesSource
from ems.site.sections.thermostats import Thermostat
from gateway import Plc

SECTION_TYPES: dict[str, Any] = {
    "version": Literal[1],
    "site": SiteSection,
    "control": ControlSection,
    "series": dict[str, SeriesSource],
    "buses": dict[str, Carrier],
    "assets": dict[str, Asset],
    "dependencies": list[DependencyEntry],
    "production": ProductionSection,
    "hysteresis": dict[str, Thermostat],
    "twin": TwinSection,
    "plcs": dict[str, Plc],
    "store": StoreSection,
    "alarms": AlarmsSection,
}
