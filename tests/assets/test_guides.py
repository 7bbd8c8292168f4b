"""The examples in the guides load, merged in order, and give a plan."""

import re
from pathlib import Path

import pytest

from ems.control.planning.single_plan import plan_once
from ems.core.times import HOUR, utc_text
from ems.site.loader import load
from tests.sites import START

pytestmark = pytest.mark.slow

DOCS = Path(__file__).resolve().parents[2] / "docs" / "guides"
AROUND_TARIFFS = """
site: {timezone: Europe/Berlin}
series: {spot: {file: weather.csv, column: temperature, unit: EUR/MWh}}
buses: {power: electricity}
assets: {load: {type: demand, bus: power, load: 100 kW}}
"""


@pytest.mark.parametrize(("page", "before"), [("assets.md", []), ("tariffs.md", [AROUND_TARIFFS])])
def test_the_examples_make_one_site(tmp_path, page, before):
    rows = (f"{utc_text(START + HOUR * hour)},{100 * hour},{hour}" for hour in range(8))
    (tmp_path / "weather.csv").write_text("\n".join(["time,irradiance,temperature", *rows]))
    texts = before + re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    files = [tmp_path / f"{index}.yaml" for index in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8")
    site = load(files).site
    plan, alarms = plan_once(site, START, 2 * HOUR)
    assert (plan.status, len(plan.grid)) == ("optimal", 8)
    assert not alarms


@pytest.mark.parametrize("page", ["flexible-loads.md", "production.md"])
def test_the_first_example_is_a_whole_site(tmp_path, page):
    text = re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[0]
    (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
    assert plan_once(load([tmp_path / "site.yaml"]).site, START, 4 * HOUR)[0].status == "optimal"
