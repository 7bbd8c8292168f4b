"""The peak so far, under restarts, outages, a clock that is set, and a meter that lies."""

import asyncio
import signal
import time
from dataclasses import asdict

import pytest

from ems.assets.energy.grid import Grid
from ems.assets.tariff.peak import Meter
from ems.core.times import DAY, MINUTE
from ems.service.loop.saved_state import fitted, labelled
from ems.service.plant import import_meters
from ems.service.plant.import_meters import ImportMeter
from tests.cli.processes import running
from tests.service.rig import START, WRITTEN, Rig, until
from tests.sites import tiny

pytestmark = pytest.mark.slow

CHARGE = "assets.grid.peak_charge={price: 10 EUR/kW, interval: 5 min}", "assets.grid.max_import=2 MW"
METER = {"grid.power": {"input": 20, "type": "float32", "unit": "kW"}}
FEBRUARY = 31 * DAY - 3600
"""Seconds from the start to local midnight."""


def metered(folder, *settings):
    return Rig(folder, *CHARGE, *settings, tags=METER, writable=WRITTEN)


async def imports(rig, first, powers):
    """Each is the mean of the minute before. Gives the peak after the last."""
    for minute, power in enumerate(powers, first):
        await rig.tick(minute * MINUTE, {"grid.power": power})
    return rig.service.last.decision.computed["grid.peak"]


async def test_it_survives_kills_and_ends_with_its_month(tmp_path):
    last = FEBRUARY // MINUTE

    async def life(first, powers):
        """One process, which is killed."""
        with running("run", rig.file, *(f"--set={each}" for each in CHARGE), "--port=0", cwd=tmp_path) as service:
            for minute, power in enumerate(powers, first):
                await rig.show({"grid.power": power})
                await rig.show({"clock.time": START + minute * MINUTE})
                await rig.until_held("clock.done", START + minute * MINUTE)
            url = f"{service.url()}/api/v1/history?signal=grid.peak"
            newest = time.strftime("%Y-%m-%dT%H:%M:00Z", time.gmtime(START + minute * MINUTE))
            history = await asyncio.to_thread(service.answer, url, lambda reply: newest in reply["time"])
            assert service.stop(signal.SIGKILL) == -signal.SIGKILL
        # Only the database is left to resume from.
        (tmp_path / "ems.sqlite.state").unlink()
        return [value for value in history["values"]["grid.peak"] if value is not None][-len(powers) :]

    async with metered(tmp_path) as rig:
        assert await life(last - 15, [0, *[400] * 5, 500, 500]) == pytest.approx([0] * 5 + [400] * 3)
        # The last cycle comes again. Two minutes of the running interval were before the kill.
        assert await life(last - 8, [500] * 5) == pytest.approx([400, 400, 400, 500, 500])
        # The outage spans midnight. Only one of the interval's five minutes is known.
        assert await life(last + 4, [300, 300]) == pytest.approx([0, 120])


async def test_an_outage_a_glitch_and_a_clock_that_is_set_back_change_nothing(tmp_path):
    async with metered(tmp_path) as rig, rig.running():
        assert await imports(rig, 0, [400] * 6) == pytest.approx(400)
        assert await imports(rig, 6, [400, 1900]) == pytest.approx(400)
        assert ("bad_sensor", "grid.power") in await rig.alarms()
        assert await imports(rig, 8, [400, 400, 400, *[65535] * 5]) == pytest.approx(400)
        assert await imports(rig, 40, [590]) == pytest.approx(400)
        assert await imports(rig, 20, [100, 100]) == pytest.approx(400)
        # A real step counts from its second reading on.
        assert await imports(rig, 25, [1000] * 6) == pytest.approx(1000)


async def test_on_the_wall_clock_a_cycle_gets_the_mean_of_its_samples(tmp_path, monkeypatch):
    now = START + 40
    monkeypatch.setattr("time.time", lambda: now)
    monkeypatch.setattr(import_meters, "SAMPLE_INTERVAL", 0.02)
    moving_on = asyncio.Lock()

    def sample_between_moves(service):
        """Otherwise a sample of one time could read the power of the next."""
        sample = service.import_meters.sample

        async def in_turn(_):
            async with moving_on:
                await sample(now)

        service.import_meters.sample = in_turn

    async with metered(tmp_path, "control.clock=wall") as rig, rig.running(sample_between_moves):
        await until(lambda: rig.frames)
        samples = rig.service.import_meters.meters["grid"]._samples
        for second in range(50, 121, 10):
            async with moving_on:
                await rig.show({"grid.power": 148 if second == 120 else 100})
                now = START + second
            await until(lambda: samples[-1][0] == time.time() and len(rig.frames) == 1 + time.time() % 3600 // 60)
    # The first two cycles were not sampled for long enough. The last ten seconds have a mean of 124 kW.
    assert [frame.readings.get("grid.power") for frame in rig.frames] == [None, None, pytest.approx(104)]


@pytest.mark.parametrize(
    ("seconds", "mean"), [(range(0, 61, 5), 30), (range(10, 61, 5), 35), (range(20, 61, 5), None), ([0, 5, 60], None)]
)
def test_samples_must_span_most_of_a_cycle(seconds, mean):
    meter = ImportMeter(Grid.model_construct(max_import=None), MINUTE)
    for second in seconds:
        meter.add(second, START + second)
    assert meter.mean(START + 60) == mean


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"price": "1 EUR/kW"}, {}),
        ({"so_far": "70 kW"}, {"peak": 70, "target": 0}),
        ({"interval": "1 h"}, {"energy": 0, "known": 0}),
        ({"period": "year"}, {"period_ends": START + 366 * DAY}),
    ],
)
def test_a_changed_peak_charge_keeps_what_still_holds(tmp_path, change, expected):
    def site(changes):
        return tiny(tmp_path, 0.1, steps=1, assets={"grid": {"peak_charge": {"price": "9 EUR/kW"} | changes}}).site

    meter = {"time": START + 60, "period_ends": START + 31 * DAY, "peak": 90, "energy": 1, "known": 60, "target": 95}
    snapshot = labelled(site({}), {"assets": {"grid": meter, "pump": {"no_such_key": 1}, "gone": {}}})
    lost = {}
    assert fitted(site(change), snapshot, lost.__setitem__)["assets"] == {"grid": asdict(Meter(**meter | expected))}
    assert list(lost) == ["pump"]
