"""Two types that use every name and member which the release's plugins.md lists."""

from typing import Annotated

import numpy as np

from ems.plugin import (
    Asset,
    Block,
    Converter,
    Model,
    Observation,
    Outlook,
    Profile,
    Role,
    Signal,
    Values,
    bus_of,
    profile,
    quantity,
)

CALLED = set()


class Halver(Converter):
    best_yield = property(lambda self: 0.5)

    def input_line(self, forecast: Values):
        return 0.0, 2.0


class Miner(Asset):
    """Earns for each kWh that it draws. Its state counts the cycles."""

    SUPPLIES = ()
    DRAWS = ("bus",)
    SCHEDULED = True

    bus: Annotated[str, bus_of("electricity")]
    revenue: Annotated[float, quantity("money/kWh", above=0, most=1)]
    limit: Annotated[Profile, profile("kW", 0, 100)]

    def signals(self):
        return {"setpoint": Signal("kW", Role.SETPOINT), "power": Signal("kW", Role.OPTIONAL)}

    def build(self, model: Model, block: Block):
        power, on = model.variable(block, "power", 0, 100), model.variable(block, "on", 0, 1, binary=True)
        limit = model.input(block, "limit")
        model.constrain(block, "within_limit", lambda k: power[k] <= limit[k] * on[k])
        model.feed(self.bus, lambda k: -power[k])
        model.minimise(-model.weights.energy * self.revenue * model.hours[k] * power[k] for k in model.steps)

    def inputs(self, outlook: Outlook, reference):
        assert len(outlook.grid.starts) == len(outlook.grid.hours)
        return {"limit": outlook.forecast["limit"]}

    def solved(self, variables, outlook):
        return {"setpoint": variables["power"]}

    def operate(self, outlook, setpoints):
        return {"setpoint": setpoints["setpoint"], "power": setpoints["setpoint"]}

    def flows(self, values):
        return {self.bus: -values["power"]}

    def observe(self, seen: Observation, previous):
        CALLED.add("observe")
        return {"time": seen.time, "readings": len(seen.readings), "cycles": (previous or {}).get("cycles", 0) + 1}

    def remember(self, state):
        CALLED.add("remember")
        return state

    def recall(self, saved):
        CALLED.add("recall")
        return saved

    def breaches(self, values, outlook):
        CALLED.add("breaches")
        assert outlook.state["cycles"]
        return [(int(k), "above its limit") for k in np.flatnonzero(values["power"] > outlook.forecast["limit"] + 0.01)]

    def bill(self, values, grid, state):
        CALLED.add("bill")
        return -self.revenue * float(values["power"] @ grid.hours)

    def setpoint_range(self, key="setpoint"):
        CALLED.add("setpoint_range")
        return 0.0, 100.0

    def fallback(self, outlook):
        CALLED.add("fallback")
        return {"setpoint": 1.0}
