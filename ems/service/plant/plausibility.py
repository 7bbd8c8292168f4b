"""Refuses what a sensor cannot mean, where the site's files set no range for it."""

from collections.abc import Mapping, Sequence
from statistics import median

from gateway import Quality, Reading, Tag

TEMPERATURE = "degC"
ABSOLUTE_ZERO = -273.15
HOTTEST = 2000.0
"""Beyond industrial thermocouples, and below the 3276.7 that an open input shows in tenths of a degree."""
WIDEST_THERMOCLINE = 50.0
WIDEST_STEP_TO_ZERO = 15.0
"""A dead input reads exactly 0 °C, which a working one hardly does beside much warmer neighbours."""
_SMALLEST_WILD_GAP = {"kW": 10.0, "": 0.5}


def plausible(sensors: Sequence[Reading], tags: Sequence[Tag], unit: str) -> list[Reading]:
    """The sensors of one signal, in the inside unit, with the implausible ones made bad."""
    judged = [_possible(*pair) for pair in zip(sensors, tags, strict=True)] if unit == TEMPERATURE else list(sensors)
    good = {place: each.value for place, each in enumerate(judged) if each.quality == Quality.GOOD}
    values = {place: value for place, value in good.items() if value is not None}
    agreeing = _agreeing(values, unit)
    for place, value in values.items():
        if place not in agreeing and (tags[place].min is None or tags[place].max is None):
            others = f"{values[agreeing[0]]:.6g} to {values[agreeing[-1]]:.6g} {unit}".rstrip()
            judged[place] = judged[place].refused(f"{value:.6g} is far from the other sensors, which show {others}")
    return judged


def _possible(sensor: Reading, tag: Tag) -> Reading:
    value = sensor.value
    if value is not None and (value <= ABSOLUTE_ZERO or (value > HOTTEST and tag.max is None)):
        return sensor.refused(f"{value:.6g} {TEMPERATURE} is not a possible temperature")
    return sensor


def _agreeing(values: Mapping[int, float], unit: str) -> list[int]:
    """The places that are left, from the lowest value up, after cutting at wild gaps. Always a majority."""
    kept = sorted(values, key=values.__getitem__)
    while len(kept) >= 3:
        gap, cut = max((values[kept[at]] - values[kept[at - 1]], at) for at in range(1, len(kept)))
        few, many = sorted((kept[:cut], kept[cut:]), key=len)
        widest = _widest_honest_gap([values[place] for place in few], [values[place] for place in many], unit)
        if 2 * len(many) <= len(values) or gap <= widest:
            break
        kept = many
    return kept


def _widest_honest_gap(few: Sequence[float], many: Sequence[float], unit: str) -> float:
    spread = many[-1] - many[0]
    if unit != TEMPERATURE:
        return max(_SMALLEST_WILD_GAP.get(unit, 0.0), spread, abs(median(many)) / 2)
    # 32 °F converts to a hair off zero.
    return WIDEST_STEP_TO_ZERO if all(abs(value) < 1e-6 for value in few) else max(WIDEST_THERMOCLINE, spread)
