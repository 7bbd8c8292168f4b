"""What the site adds to the gateway: plausibility, and rules for the signals that it knows."""

import pytest

from ems.assets.base import Role, Signal
from ems.core.errors import InputError
from ems.service.plant.link import PlantLink, good_sensors
from ems.service.plant.plausibility import plausible
from ems.site.loader import load
from ems.site.sections.wiring import Wiring
from gateway import Reading, Tag
from tests.gateway.devices import Devices


def refused(numbers, unit="degC", **options):
    judged = plausible([Reading.of(number) for number in numbers], [Tag(**options)] * len(numbers), unit)
    return [number for number, each in zip(numbers, judged, strict=True) if each.reason]


@pytest.mark.parametrize(
    ("numbers", "wild"),
    [
        ([50, 60, 70, 80, 90], []),
        ([45, 85, 85, 85, 85], []),
        ([45, 45, 85], []),
        ([0, 4, 8], []),
        ([100, 160, 220], []),
        ([50, 60, 0, 80, 90], [0]),
        ([30, 0, 35], [0]),
        ([850, 60, 70], [850]),
        ([0, 60, 850, 65, 70], [0, 850]),
        ([850, 850, 60, 65, 70], [850, 850]),
        ([850, 850, 60, 65], []),
        ([850, 60], []),
        ([-300], [-300]),
        ([3276.7, 60], [3276.7]),
    ],
)
def test_a_broken_thermometer_is_told_from_a_stratified_tank(numbers, wild):
    assert refused(numbers) == wild


def test_a_configured_range_replaces_the_defaults():
    assert refused([10, 90, 90], min=0, max=100) == []
    assert refused([2400], max=3000) == []


def test_other_signals_are_outvoted_too():
    assert refused([400, 410, 0], "kW") == [0]
    assert refused([0, 0, 0.4], "kW") == []
    assert refused([1, 1, 0], "") == [0]


async def test_control_goes_on_with_the_good_sensors():
    sensors = [{"input": address, "type": "int16", "unit": "degF"} for address in range(4)]
    signals = dict.fromkeys(["tank", "absent"], Signal("degC", Role.REQUIRED))
    async with Devices() as device:
        device.put(0, "4h", 122, 32, 158, 194)
        plc = device.plc({"tank": sensors, "absent": sensors[0] | {"no_value": 122}})
        link = PlantLink(Wiring.of({"main": plc}, signals, "EUR"))
        measurements = await link.read(now=0)
        await link.close()
    assert good_sensors(measurements) == {"tank": pytest.approx([50, 70, 90])}
    assert measurements["tank"].value == pytest.approx(70)
    assert "far from the other sensors, which show 50 to 90 degC" in measurements["tank"].reason


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("main.tags.heartbeat.write_on_change=true", "changes in every cycle"),
        ("main.tags.clock.time.max_rate=1 per s", "never checked"),
        ("main.tags.life_counter={input: 30, bit: 0}", "single bit"),
        ("b={protocol: modbus-rtu-over-tcp, host: 127.0.0.1, port: 5020, tags: {}}", "'protocol: modbus-tcp'"),
    ],
)
def test_a_mistake_in_the_wiring_is_reported(shared, setting, words):
    files = [shared / "cases/food-plant" / name for name in ("plant.yaml", "modbus.yaml")]
    with pytest.raises(InputError, match=words):
        load(files, [f"plcs.{setting}"])
