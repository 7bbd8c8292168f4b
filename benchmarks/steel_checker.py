"""Checks a plan of the steel-powder plant against Tables 6 to 9 of Khatri et al. 2021.

    ems plan plant.yaml paper.yaml case-4.yaml --from 2021-03-02 --json | python -m benchmarks.steel_checker

It imports nothing of the EMS. It takes the decisions, prices and weather from the plan's JSON, and works out every
stock, pressure, temperature and the bill again.
"""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

STEPS, HOURS = 96, 0.25
ORDER, RAW, SILO = 150.0, 2000.0, 300.0
SLIGHT = 1e-3
WATER = 5 * 1000 * 4.186 / 3600
"""kWh for each kelvin of a 5 m^3 tank."""


class Step(NamedTuple):
    machine: str
    rate: float
    power: float
    air: float = 0
    cold: float = 0
    heat: float = 0
    uptime: int = 15
    downtime: int = 15
    interruptions: int = 0


LINE = {
    "spraying": Step("SPR", 32, 60, 0, 5, 2, 15, 15, 4),
    "dehydration": Step("DEH", 16, 10, 0, 5, 4, 15, 30, 4),
    "drying": Step("DRY", 16, 30, 50, 10, 4),
    "crushing": Step("CRS", 28, 20, 0, 0, 0, 15, 30, 10),
    "classification": Step("CLS", 24, 25, 0, 0, 0, 15, 15, 10),
    "separation": Step("MS", 12, 10),
    "reduction": Step("FRF", 16, 75, 40, 20),
    "crushing_2": Step("CRS", 28, 20, 0, 0, 0, 15, 15, 2),
    "classification_2": Step("CLS-2", 24, 25, 0, 0, 0, 60, 30, 10),
    "blending": Step("BL", 16, 10, 0, 0, 2, 30, 30, 2),
}
UNITS = {
    # The highest output, whether it is on or off, and the power that it then draws.
    "compressor_1": (2.57 * 60, False, 11.0),
    "compressor_2": (5.31 * 60, True, 11.0),
    "chiller": (40.0, True, 40 / 2.67),
    "heater_1": (20.0, True, 20.0),
    "heater_2": (10.0, False, 10.0),
    "chp": (0.9 * 5.5, True, -0.9 * 5.5),
}
CHP_HEAT, CHP_FUEL, FUEL_PRICE = 0.9 * 12.5, 20.5, 0.05


class Check:
    def __init__(self, plan: Mapping[str, Any]) -> None:
        self._plan = plan
        self._on = {name: self._signal(f"{name}.on") for name in LINE}
        self._output = {name: self._signal(f"{name}.output") for name in UNITS}

    def _signal(self, name: str) -> list[float]:
        """Cases 1 and 3 lack the battery and the CHP unit."""
        values = self._plan["values"]
        return [0.0] * STEPS if name.startswith(("battery.", "chp.")) and name not in values else values[name]

    def faults(self) -> Iterator[str]:
        times = [datetime.fromisoformat(time).timestamp() for time in self._plan["time"]]
        if len(times) != STEPS or any(later - time != 3600 * HOURS for time, later in pairwise(times)):
            yield "the plan is not 96 quarter hours"
            return
        yield from (*self._tasks(), *self._stocks(), *self._units(), *self._services(), *self._energy())

    def _tasks(self) -> Iterator[str]:
        for name, step in LINE.items():
            if set(self._on[name]) - {0, 1}:
                yield f"{name} is neither on nor off"
            yield from _switching(name, self._on[name], step.uptime, step.downtime, step.interruptions + 1)
        if not all(self._on["reduction"]):
            yield "the furnace is not always on"
        for machine in {step.machine for step in LINE.values()}:
            users = [self._on[name] for name, step in LINE.items() if step.machine == machine]
            if max(map(sum, zip(*users, strict=True))) > 1:
                yield f"{machine} serves two tasks at once"

    def processed(self) -> dict[str, list[float]]:
        """The tonnes so far, by task and step."""
        rates = {name: [step.rate * on for on in self._on[name]] for name, step in LINE.items()}
        rates["reduction"] = self._signal("reduction.throughput")
        return {name: list(accumulate(rate * HOURS for rate in each)) for name, each in rates.items()}

    def _stocks(self) -> Iterator[str]:
        done = self.processed()
        yield from _within("the furnace's rate", self._signal("reduction.throughput"), 0, LINE["reduction"].rate)
        yield from _within("the raw material", [RAW - used for used in done["spraying"]], 0, RAW)
        for maker, user in pairwise([*LINE, ""]):
            stock = [made - used for made, used in zip(done[maker], done.get(user, [0] * STEPS), strict=True)]
            yield from _within(f"the stock after {maker}", stock, 0, SILO)
        if done["blending"][-1] < ORDER - SLIGHT:
            yield f"only {done['blending'][-1]:g} t are made"

    def _units(self) -> Iterator[str]:
        for name, (top, switches, _) in UNITS.items():
            yield from _within(name, self._output[name], 0, top)
            if switches and any(SLIGHT < output < top - SLIGHT for output in self._output[name]):
                yield f"{name} is neither on nor off"
        yield from _switching("chp", [float(output > SLIGHT) for output in self._output["chp"]], 30, 30, 5)

    def _demand(self, kind: str, k: int) -> float:
        return sum(getattr(step, kind) * self._on[name][k] for name, step in LINE.items())

    def _services(self) -> Iterator[str]:
        output, hall, outdoors = self._output, self._signal("hall.setpoint"), self._signal("hall.outdoor_temperature")
        air, cold, hot, indoors, kept = [9.0], [20.0], [37.0], [20.0], math.exp(-0.3 * 3600 * HOURS / 16500)
        for k in range(STEPS):
            compressed = output["compressor_1"][k] + output["compressor_2"][k]
            heated = output["heater_1"][k] + output["heater_2"][k] + CHP_HEAT * output["chp"][k] / UNITS["chp"][0]
            air.append(air[-1] + HOURS * (compressed - self._demand("air", k)) / 120)
            cold.append(cold[-1] + HOURS * (self._demand("cold", k) + max(-hall[k], 0) - output["chiller"][k]) / WATER)
            hot.append(hot[-1] + HOURS * (heated - self._demand("heat", k) - max(hall[k], 0)) / WATER)
            indoors.append(kept * indoors[-1] + (1 - kept) * (outdoors[k] + hall[k] / 0.3))
        yield from _within("the air pressure", air, 7.5, 10)
        yield from _within("the cold tank", cold, 16, 24)
        yield from _within("the hot tank", hot, 30, 80)
        yield from _within("the hall", indoors, 19.5, 20.5)

    def _energy(self) -> Iterator[str]:
        charge, pv, prices = (self._signal(name) for name in ("battery.charge", "pv.output", "grid.price"))
        stored = accumulate((HOURS * (0.9 * kw if kw > 0 else kw / 0.9) for kw in charge), initial=0.4 * 300)
        yield from _within("the battery's power", charge, -75, 75)
        yield from _within("the battery's ramp", [later - kw for kw, later in pairwise([0.0, *charge])], -10, 10)
        yield from _within("the battery's charge", [kwh / 300 for kwh in stored], 0.1, 0.8)
        unused = [sun - kw for sun, kw in zip(self._signal("pv.available"), pv, strict=True)]
        yield from _within("the unused PV", unused, 0, 100)
        drawn = [
            self._demand("power", k)
            + sum(power * self._output[name][k] / top for name, (top, _, power) in UNITS.items())
            + charge[k]
            - pv[k]
            for k in range(STEPS)
        ]
        yield from _within("the import", drawn, 0, 1000)
        fuel = HOURS * CHP_FUEL * sum(self._output["chp"]) / UNITS["chp"][0]
        bill = HOURS * sum(price * kw for price, kw in zip(prices, drawn, strict=True)) + FUEL_PRICE * fuel
        if abs(bill - self._plan["cost"]) > 0.01:
            yield f"the bill is {bill:.2f}, not {self._plan['cost']:.2f}"


def _within(what: str, values: list[float], low: float, high: float) -> Iterator[str]:
    if not all(low - SLIGHT <= value <= high + SLIGHT for value in values):
        yield f"{what} leaves {low:g} to {high:g}: it goes from {min(values):g} to {max(values):g}"


def _switching(name: str, on: list[float], uptime: int, downtime: int, runs: int) -> Iterator[str]:
    """The pauses before the first run and after the last are no interruptions. A run may go on past the day."""
    spans = [(bool(runs_), 60 * HOURS * len(list(steps))) for runs_, steps in groupby(on)]
    if sum(is_on for is_on, _ in spans) > runs:
        yield f"{name} has more than {runs} run(s)"
    if any(is_on and minutes < uptime for is_on, minutes in spans[:-1]):
        yield f"{name} runs for less than {uptime} min"
    if any(not is_on and minutes < downtime for is_on, minutes in spans[1:-1]):
        yield f"{name} pauses for less than {downtime} min"


def main() -> int:
    check = Check(json.load(sys.stdin))
    faults = list(check.faults())
    print(*faults or [f"{check.processed()['blending'][-1]:g} t are made, within every limit."], sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
