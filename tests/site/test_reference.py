"""The reference names every key that a site file can have."""

import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from ems.assets import ASSET_TYPES
from ems.site import sections
from ems.site.loader import SECTIONS
from ems.site.production import ProductionSection
from ems.site.record_keeping import AlarmsSection, StoreSection
from ems.site.sources import SeriesSource
from gateway import PLC_TYPES

DOCS = Path(__file__).resolve().parents[2] / "docs"
REFERENCE = (DOCS / "configuration.md").read_text(encoding="utf-8")
MODELS = ASSET_TYPES | {
    "site": sections.SiteSection,
    "control": sections.ControlSection,
    "series": SeriesSource,
    "production": ProductionSection,
    "hysteresis": sections.Thermostat,
    "twin": sections.TwinSection,
    "store": StoreSection,
    "alarms": AlarmsSection,
}


def keys_of(annotation):
    keys = {key for argument in get_args(annotation) for key in keys_of(argument)}
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            keys |= set() if field.exclude else {key, *keys_of(field.annotation)}
    return keys


def named_in(text):
    return set(re.findall(r"`(\w+)`", text))


def test_every_section_is_named():
    assert set(SECTIONS) <= named_in(REFERENCE)


@pytest.mark.parametrize("heading", MODELS)
def test_every_key_is_named_under_its_heading(heading):
    text = re.search(rf"^#+ {heading}\n(.*?)^#", REFERENCE, re.MULTILINE | re.DOTALL)[1]
    assert keys_of(MODELS[heading]) - named_in(text) <= {"type"}


@pytest.mark.parametrize("protocol", PLC_TYPES)
def test_every_key_of_a_plc_is_named(protocol):
    pages = [DOCS / "gateway.md", *DOCS.glob(f"{protocol.partition('-')[0]}.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert keys_of(PLC_TYPES[protocol]) - named_in(text) <= {"tags"}
