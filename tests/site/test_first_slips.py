"""What a new user is likely to write, and what they are told."""

from pathlib import Path

import pytest

from ems.assets import ASSET_TYPES
from ems.core.units import parse_quantity
from ems.site.loader import load
from tests.site.sample import mistakes

pytestmark = pytest.mark.usefixtures("folder")

BOILER = "assets.boiler={type: boiler, input: power, output: hot_water, max_output: 1 MW, efficiency: %s}"
ORDER = "assets.order={type: order, material: ham, quantity: 1 t, due: 'daily 06:00'}"


def test_a_peak_rating_is_a_power():
    assert [parse_quantity(text, "kW") for text in ("300 kWp", "0.3 MWp", "300000 Wp")] == [300] * 3


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("assets.tank.charge_efficiency=92", "Did you mean '92 %'?"),
        (BOILER % 92, "Did you mean '92 %'?"),
        ("assets.tnak.volume=1 m^3", "Did you mean 'tank'?"),
        ("plcs.mian.host=127.0.0.1", "Did you mean 'main'?"),
        ("assets.new.bus=power", ", ".join(sorted(ASSET_TYPES))),
        ("assets.new.type=xyz", ", ".join(sorted(ASSET_TYPES))),
        (ORDER, "Write '06:00' alone for each day"),
    ],
)
def test_a_slip_is_told_its_remedy(setting, words):
    assert words in "\n".join(mistakes(settings=[setting]))


def test_a_study_file_is_sent_to_its_command():
    Path("study.yaml").write_text("files: site.yaml\nfrom: 2024-03-14\nduration: 1 d\n")
    (mistake,) = mistakes("study.yaml")
    assert "'ems study study.yaml'" in mistake


@pytest.mark.parametrize(
    ("currency", "price", "warns"),
    [
        ("EUR", "120 EUR/kWh", True),
        ("CHF", "{base: 0.1 CHF/kWh, periods: [{when: sat, price: 80 CHF/kWh}]}", True),
        ("EUR", "120 EUR/MWh", False),
        ("JPY", "30 JPY/kWh", False),
    ],
)
def test_a_price_in_the_wrong_unit_is_a_warning(caplog, currency, price, warns):
    load(["site.yaml"], [f"site.currency={currency}", "series=null", f"assets.grid.price={price}"])
    assert (f"Did you mean {currency}/MWh" in caplog.text) == warns
