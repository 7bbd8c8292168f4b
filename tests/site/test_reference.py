"""The generated reference names every key, and the guide's links lead somewhere."""

import os
import re
from pathlib import Path

import pytest

from ems.assets import ASSET_TYPES
from ems.cli import main
from ems.site.reference.described import describe_site, records_in
from ems.site.reference.markdown import reference_text
from ems.site.sections.table import SECTION_TYPES
from gateway import PLC_TYPES
from tests.reference.pages import anchors, under

pytestmark = pytest.mark.slow

DOCS = Path(__file__).resolve().parents[2] / "docs" / "reference"


@pytest.fixture(scope="module")
def reference():
    return reference_text()


def test_every_key_has_a_docstring():
    records = describe_site()["$defs"].items()
    keys = {f"{model}.{name}": key for model, record in records for name, key in record["properties"].items()}
    assert len(keys) > 150
    assert [name for name, key in keys.items() if not key["description"]] == []


@pytest.mark.skipif(not os.environ.get("CI"), reason="only a finished change must have run `make reference`")
def test_the_committed_reference_is_current(capsys):
    assert main(["schema", "--markdown"]) == 0
    assert (DOCS / "site-file.md").read_text(encoding="utf-8") == capsys.readouterr().out, "run `make reference`"


def test_every_section_has_its_heading(reference):
    assert re.findall(r"^## (.*)", reference, re.MULTILINE) == list(SECTION_TYPES)


@pytest.mark.parametrize("kind", ASSET_TYPES)
def test_every_key_of_a_type_is_named_under_its_heading(reference, kind):
    keys = {field.alias or name for name, field in ASSET_TYPES[kind].model_fields.items()} - {"type", "name"}
    assert keys <= set(re.findall(r"`(\w+)`", under(kind, reference)))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("control.hlc", "| `step` | a duration in whole minutes | `15 min` | The length of a step"),
        ("control.llc", "| `90 min` |"),
        ("site", "| `timezone` | a time zone | required |"),
        ("thermal_storage", "| `4196 J/kg/K` |"),
        ("thermal_storage", "**Required readings:** `soc`, `temperature` (degC; with `volume`)"),
        ("heat_pump", "**Setpoints:** `setpoint` (kW)"),
        ("grid", "**Planned:** `price` (EUR/kWh)"),
        ("opcua", "| `timeout` | a duration > 0 | `3 s` |"),
    ],
)
def test_values_are_as_a_user_writes_them(reference, heading, row):
    assert row in under(heading, reference)


def test_links_within_the_reference_lead_to_one_heading(reference):
    assert len(set(anchors(reference))) == len(anchors(reference))
    assert set(re.findall(r"\]\(#(.*?)\)", reference)) <= set(anchors(reference))


@pytest.mark.parametrize("protocol", PLC_TYPES)
def test_the_reference_explains_every_key_of_a_plc(reference, protocol):
    named = re.findall(r"`(\w+)`", reference.partition("\n## plcs")[2])
    records = records_in(describe_site()["properties"]["plcs"]["additionalProperties"]["x-choices"][protocol])
    for record in records:
        records += [nested for key in record["properties"].values() for nested in records_in(key)]
    keys = {"protocol", *(name for record in records for name in record["properties"])}
    assert keys <= set(named)
