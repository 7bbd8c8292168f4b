import asyncio
import time
from contextlib import asynccontextmanager
from datetime import date
from types import SimpleNamespace

import pytest

from ems.core.times import HOUR, MINUTE
from ems.examples import write_example
from ems.simulation.backtest.backtest import Backtest
from ems.simulation.plc import serving
from ems.simulation.plc.panel import spread
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import load
from gateway import Gateway

pytestmark = pytest.mark.slow

START = 1710388800  # 05:00 at the site, before the first batch of 2024-03-14.
TAGS = "plcs.boiler_house.tags"
EAGER_PUMP = ("assets.heat_pump.min_uptime=0 min", "assets.heat_pump.min_downtime=0 min")


class Client:
    """The service's side of the PLC clock."""

    def __init__(self, served, gateway, running):
        self.served, self.gateway, self.running = served, gateway, running

    async def read(self, name):
        return [reading.value for reading in (await self.gateway.read([name]))[name]]

    async def write(self, values):
        assert not await self.gateway.write({name: [value] for name, value in values.items()})

    async def cycle(self, setpoint=None, heartbeat=None):
        """Returns the heat pump's output in it."""
        (now,) = await self.read("clock.time")
        outputs = {"heat_pump.setpoint": setpoint, "heartbeat": heartbeat}
        await self.write({name: value for name, value in outputs.items() if value is not None})
        await self.write({"clock.done": now})
        while await self.read("clock.time") == [now] and not self.running.done():  # noqa: ASYNC110
            await asyncio.sleep(0.001)
        return (await self.read("heat_pump.output"))[0]


@pytest.fixture
def configure(tmp_path, free_port):
    write_example("food-plant", tmp_path, date(2024, 3, 14))
    ports = [f"plcs.boiler_house.port={free_port()}", f"plcs.kitchen.url=opc.tcp://127.0.0.1:{free_port()}"]
    return lambda *settings: load([tmp_path / "plant.yaml", tmp_path / "simulated.yaml"], [*ports, *settings])


@asynccontextmanager
async def connected(configuration, **options):
    async with (
        asyncio.timeout(60),
        ServedPlant(configuration, START, **options) as served,
        Gateway(configuration.wiring.plcs) as gateway,
    ):
        running = asyncio.create_task(served.run())
        try:
            yield Client(served, gateway, running)
        finally:
            running.cancel()


async def test_the_plant_waits_for_its_own_time_in_clock_done(configure):
    async with connected(configure()) as client:
        await client.write({"heartbeat": 1, "clock.done": START - MINUTE})
        await asyncio.sleep(0.1)
        assert await client.read("clock.time") == [START]
        await client.cycle()
        assert await client.read("clock.time") == [START + MINUTE]


async def test_values_are_in_the_units_of_their_tags(configure):
    units = f"{TAGS}.tank.temperature.1.unit=degF", f"{TAGS}.heat_pump.setpoint.unit=MW"
    async with connected(configure(*units)) as client:
        assert await client.read("tank.temperature") == [90, 194, 90]
        assert [await client.cycle(0.25, beat) for beat in (1, 2, 3)] == [200, 250, 250]


async def test_a_signal_on_two_plcs_reaches_both(configure):
    async with connected(configure("plcs.kitchen.tags.tank.temperature={node: s=T, unit: K}")) as client:
        assert await client.read("tank.temperature") == pytest.approx([90, 90, 90, 363.15])


async def test_the_plc_obeys_from_the_first_heartbeat_until_it_has_stood_still_for_three_cycles(configure, caplog):
    caplog.set_level("INFO", "ems.simulation.plc")
    async with connected(configure(*EAGER_PUMP, "assets.tank.initial_temperature=80 degC")) as client:
        assert [await client.cycle(0) for _ in range(2)] == [200, 250]
        assert [await client.cycle(0, heartbeat=1) for _ in range(5)] == [0, 0, 0, 200, 250]
        assert await client.cycle(0, heartbeat=2) == 0
    told = [message.split()[2] for message in caplog.messages if message.startswith("PLC boiler_house")]
    assert told == ["obeys", "takes", "obeys"]


async def test_without_a_heartbeat_tag_it_obeys(configure):
    async with connected(configure(f"{TAGS}.heartbeat=null")) as client:
        assert [await client.cycle(200) for _ in range(5)] == [200] * 5


async def test_each_plc_goes_by_its_own_heartbeat(configure):
    async with connected(configure("plcs.kitchen.tags.heartbeat={node: s=Beat}")) as client:
        outputs = []
        for beats in ([0, 1], [0, 2], [1, 2]):
            assert not await client.gateway.write({"heartbeat": beats})
            outputs.append(await client.cycle(200))
        assert outputs == [0, 0, 200]


async def test_the_life_counters_change_in_every_cycle_also_in_a_small_type(configure):
    counters = (
        f"{TAGS}.life_counter={{input: 50, type: uint16}}",
        "plcs.kitchen.tags.life_counter={node: s=L, type: uint8}",
    )
    async with connected(configure(*counters)) as client:
        client.served.program.pulses["kitchen"].life_counter = 254
        counts = []
        for _ in range(3):
            await client.cycle()
            counts.append(await client.read("life_counter"))
        assert counts == [[2, 255], [3, 0], [4, 1]]


@pytest.mark.parametrize(("flag", "output"), [("fault", 0), ("local", 300)])
async def test_a_unit_at_fault_stops_and_one_in_local_mode_follows_its_thermostat(configure, flag, output):
    settings = f"{TAGS}.heat_pump.{flag}={{discrete: 0}}", "assets.tank.initial_temperature=80 degC"
    async with connected(configure(*EAGER_PUMP, *settings)) as client:
        assert [await client.cycle(250, beat) for beat in (1, 2)] == [200, 250]
        assert await client.read(f"heat_pump.{flag}") == [0]
        setattr(client.served.program.units["heat_pump"], flag, True)
        assert await client.cycle(250, 3) == output
        assert await client.read(f"heat_pump.{flag}") == [1]


async def test_flows_are_means_over_a_long_cycle(configure):
    async with connected(configure("control.llc.step=5 min")) as client:
        assert await client.cycle(500, 1) == (200 + 250 + 300 + 350 + 400) / 5
        assert await client.read("clock.time") == [START + 5 * MINUTE]


async def test_in_shadow_mode_it_runs_as_the_hysteresis_backtest_does_and_ends_on_time(configure):
    configuration = configure("control.llc=none", "control.mode=shadow", f"{TAGS}.heat_pump.setpoint=null")
    active = []
    async with connected(configuration, duration=3 * HOUR + 7 * MINUTE) as client:
        while not client.running.done():
            await client.cycle()
            active += await client.read("cooker_1.active")
        await client.running
    backtest = Backtest(configuration, START, 3 * HOUR + 7 * MINUTE, "hysteresis")
    assert backtest.run().figures.cost > 0
    assert (client.served.plant.time, client.served.plant.tally) == (backtest.plant.time, backtest.plant.tally)
    assert set(active) == {0, 1}


async def test_speed_caps_the_pace(configure):
    async with connected(configure(), speed=300) as client:
        began = time.monotonic()
        for _ in range(3):
            await client.cycle()
    assert time.monotonic() - began > 0.5


async def test_in_real_time_a_late_setpoint_counts_and_results_are_there_on_the_boundary(configure, monkeypatch):
    clock = SimpleNamespace(now=START + 1.0)
    monkeypatch.setattr(serving, "time", SimpleNamespace(time=lambda: clock.now))
    async with connected(configure("control.clock=wall"), duration=MINUTE) as client:
        await asyncio.sleep(0.05)
        clock.now = START + 20
        await client.write({"heat_pump.setpoint": 300, "heartbeat": 1})
        assert client.served.plant.time == START
        clock.now = START + 59
        await client.running
        assert await client.read("heat_pump.output") == [200]


@pytest.mark.parametrize(
    ("values", "count", "shown"),
    [([5], 3, [5, 5, 5]), ([1, 2], 2, [1, 2]), ([60, 80], 4, [60, 65, 75, 80]), ([10, 20, 30, 40], 2, [15, 35])],
)
def test_sensors_are_spread_over_the_height(values, count, shown):
    assert spread(values, count) == pytest.approx(shown)
