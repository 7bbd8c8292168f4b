"""Tiny sites with flexible loads, and a closed loop that a test can disturb."""

import json

from ems.assets.capabilities.deviation import list_measures
from ems.cli.measures import ran
from ems.control.controller import Controller
from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.simulation.twin.plant import Plant
from tests.sites import START, Case, at, merged, write_series

BOTH_LAYERS = {"llc": {"step": "1 min", "horizon": "5 min"}}


def offering(folder, prices, *dependencies, step=60, steps=None, control=None, sections=None, **loads):
    """Prices are per MWh and step, and the last goes on. A load decreases by 1 MW for 1 h, unless it says otherwise."""
    assets = {"grid": {"type": "grid", "bus": "power", "price": "spot", "export_price": "spot"}}
    for name, keys in loads.items():
        usual = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "1 MW", "holding": "1 h"}
        assets[name] = merged(assets.get(name, {} if "type" in keys else usual), keys)
    hlc = {"step": f"{step} min", "horizon": f"{step * (steps or len(prices))} min", "gap": 0}
    document = {
        "site": {"timezone": "UTC"},
        "control": merged({"hlc": hlc, "llc": "none"}, control or {}),
        "series": {"spot": write_series(folder, "spot", prices, step, "EUR/MWh")},
        "buses": {"power": "electricity"},
        "assets": assets,
        "dependencies": list(dependencies),
    }
    return Case(folder, merged(document, sections or {}))


def measures(case, planned):
    return list_measures(case.site.assets, planned.plan.grid, planned.plan.signals())


def brief(listed):
    """Load, minute of the start, and minutes."""
    return [(each.load, (each.start - START) // MINUTE, each.duration // MINUTE) for each in listed]


class Loop:
    def __init__(self, case, *solvers, hidden=(), **options):
        """`hidden` are the keys of signals that no tag carries."""
        self.site, self.hidden, self._make = case.site, hidden, lambda: Controller(case.site, *solvers, **options)
        self.plant = Plant(case.site, START, [], case.configuration.twin)
        self.controller, self.applied, self.decisions = self._make(), {}, []

    def until(self, minute, *, writes=True, shown=None):
        while self.plant.time < at(minute):
            readings = {name: each for name, each in self.plant.readings().items() if not name.endswith(self.hidden)}
            self.decisions.append(self.controller.cycle(Frame(self.plant.time, readings | (shown or {}), self.applied)))
            self.applied = self.decisions[-1].setpoints if writes else {}
            self.plant.advance(self.applied, self.site.control.cycle)
        return self

    def restart(self):
        snapshot = json.loads(json.dumps(self.controller.snapshot()))
        self.controller, self.applied = self._make(), {}
        self.controller.restore(snapshot)
        return self

    @property
    def ran(self):
        return brief(ran(self.plant))

    def counted(self, load):
        return [(each.start - START) // MINUTE for each in self.controller.observer.states[load].begun]

    def sent(self, signal):
        return [decision.setpoints[signal] for decision in self.decisions]

    def messages(self, kind):
        return {alarm.message for decision in self.decisions for alarm in decision.alarms if alarm.kind == kind}
