"""Seeded production schedules, and what really happens to them."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path
from random import Random

import numpy as np

from ems.assets.capabilities.converter import Converter
from ems.core.times import HOUR, MINUTE
from ems.prediction.batches.feasibility import best_trajectory
from ems.prediction.batches.pulse import Pulse
from ems.simulation.twin.actual import actual_batches
from ems.site.loader import Configuration


def write_schedule(
    folder: Path,
    first: date,
    days: int,
    zone: tzinfo,
    lines: Sequence[Sequence[str]],
    recipes: Sequence[str],
    seed: int,
) -> list[str]:
    """Writes both files for each line of consumers, and returns the settings that use them.

    A working day has four or five batches, 75 to 240 min apart, and a Saturday one. Real starts are up to 30 min off,
    heat capacities 5 % and time constants 15 %.
    """
    random = Random(seed)
    planned, actual = ["id,consumer,recipe,start"], ["id,start,heat_capacity_factor,time_constant_factor"]
    for consumers in lines:
        for day in (first + timedelta(days=offset) for offset in range(days + 2)):
            start = datetime.combine(day, time(5, 15), zone) + timedelta(minutes=random.randrange(0, 106, 5))
            for _ in range({5: 1, 6: 0}.get(day.weekday(), random.randint(4, 5))):
                name, real = f"B{len(planned)}", start + timedelta(minutes=random.randint(-30, 30))
                consumer = consumers[len(planned) % len(consumers)]
                planned.append(f"{name},{consumer},{random.choice(recipes)},{start.isoformat()}")
                actual.append(
                    f"{name},{real.isoformat()},{random.uniform(0.95, 1.05):.3f},{random.uniform(0.85, 1.15):.3f}"
                )
                start += timedelta(minutes=random.randrange(75, 241, 5))
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("planned", planned), ("actual", actual)):
        (folder / f"{name}.csv").write_text("\n".join([*rows, ""]), encoding="utf-8")
    return [f"production.schedule={folder / 'planned.csv'}", f"twin.actual_batches={folder / 'actual.csv'}"]


def cannot_be_met(configuration: Configuration, start: int, end: int) -> list[str]:
    """The real batches that fail even if pumps switch and ramp at once and keep every tank at its limit."""
    site, times = configuration.site, np.arange(start, end, MINUTE)
    batches = [batch for batch in actual_batches(site, configuration.twin) if start <= batch.start < end]
    failing = []
    for tank in {tank.name: tank for tank in site.tank_of.values()}.values():
        own = [batch for batch in batches if site.tank_of[batch.consumer] is tank]
        pulses = [Pulse.of(batch.recipe, site.consumers[batch.consumer].approach) for batch in own]
        supply = [unit.max_output for unit in site.of_type(Converter).values() if unit.output == tank.bus]
        drawn = [pulse.drawn(times - batch.start) for batch, pulse in zip(own, pulses, strict=True)]
        net = np.sum(supply) * (times - start) / HOUR - np.sum(drawn, axis=0)
        initial = tank.content_at(tank.initial_readings()["temperature"])
        trajectory = tank.reading_at(best_trajectory(tank, initial, tank.size, times, net))
        for batch, pulse in zip(own, pulses, strict=True):
            during = trajectory[(times >= batch.start) & (times < batch.start + pulse.duration)]
            if during.min() < batch.recipe.end_temperature + site.consumers[batch.consumer].approach:
                failing.append(batch.id)
    return failing
