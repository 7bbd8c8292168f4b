"""Made-up weather for the steel-powder plant. Each day has a seed of its own, so a date always gets the same data."""

import math
from collections.abc import Sequence
from datetime import date
from random import Random

from ems.examples.generated import hours_of, stamp, table


def weather(days: Sequence[date]) -> str:
    """Mild all year, since the plant's one chiller has little to spare for the hall."""
    rows = []
    for day in days:
        random = Random(f"steel weather {day}")
        clear, mean = random.uniform(0.4, 0.95), random.uniform(5, 11)
        for moment in hours_of(day):
            sun = clear * max(math.sin(math.pi * (moment.hour - 5.5) / 13), 0.0) * random.uniform(0.8, 1.0)
            outdoors = mean + 7 * clear * math.cos(math.pi * (moment.hour - 15) / 12)
            rows.append(f"{stamp(moment)},{100 * sun:.1f},{outdoors:.1f}")
    return table("time,sun [%],outdoors [degC]", rows)
