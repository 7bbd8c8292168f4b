"""The plant's own rules, replayed on the measured loads and weather with stores of their own."""

import math
import time
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ems.analysis.kpi.measured import Measured
from ems.analysis.kpi.modelled import operate
from ems.analysis.kpi.operation import Operation, accounted
from ems.analysis.kpi.readings import MINUTES_AN_HOUR
from ems.assets import ASSET_TYPES
from ems.assets.base import Asset, Outlook, Values
from ems.assets.capabilities import Storage, SwitchingStorage, Unit
from ems.assets.capabilities.switching_storage import Charge
from ems.assets.profile import Profile
from ems.control.rules.hysteresis import Hysteresis, by_signal
from ems.core.times import MINUTE
from ems.optimize.model.operating import UNAVAILABLE, RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.prediction.forecasts.forecaster import Forecaster
from ems.series.series import Times
from ems.site.site import Site

TURN = 0.001
"""Seconds after which the controller and the API get the interpreter. Unasked, a thread keeps it for 5 ms."""
_ONE_MINUTE = TimeGrid.ahead(0, MINUTE, 1)


class Hindsight(Forecaster):
    """Tells the rules what was measured in the minute that they decide on."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.known: dict[str, Values] = {}
        self.minute = 0

    def profiles(self, asset: str, edges: Times, gaps: dict[str, int]) -> Values:
        return {key: values[self.minute : self.minute + 1] for key, values in self.known.get(asset, {}).items()}


class Replay:
    """Of one day. It stands still in minutes that are not covered, and goes on from there when more are recorded."""

    def __init__(self, site: Site, begin: dict[str, Any]) -> None:
        """`begin` is the `state` that the day before ended in. What it lacks begins as measured."""
        self._site, self.begin = site, begin
        self._units, self._stores = site.of_type(Unit), site.stores
        self._driven = site.of_type(SwitchingStorage)
        rules_site = _with_measured_loads(site)
        self._hindsight = Hindsight(rules_site)
        self._rule = Hysteresis(rules_site, self._hindsight)
        self._flows = lru_cache(maxsize=256)(self._unit_flows)
        self._inputs, self._done = np.zeros((0, 0)), 0
        self._runs: dict[str, RunState] = {}
        self._contents: dict[str, float] = {}
        self._powers: dict[str, float] = {}
        self._levels: Values = {}
        self._gains: Values = {}
        self.first_contents: dict[str, float] = {}

    @property
    def state(self) -> dict[str, Any]:
        """As plain data."""
        if not self._done:
            return self.begin
        runs = {name: run.saved() for name, run in self._runs.items()}
        return {"runs": runs, "contents": self._contents.copy(), "powers": self._powers.copy()}

    def run(self, measured: Measured) -> Operation:
        site, covered = self._site, measured.covered
        loads = {_load_of(bus): {"load": load} for bus, load in measured.loads.items()}
        known = self._hindsight.known = measured.profiles | loads
        columns = [*(each for values in known.values() for each in values.values()), *measured.faults.values()]
        inputs = np.where(covered, np.array(columns), np.nan)
        if not self._done or not np.array_equal(inputs[:, : self._done], self._inputs[:, : self._done], equal_nan=True):
            self._start(measured)
        self._inputs, done, self._done = inputs, self._done, 0
        pause_at = time.monotonic() + TURN
        for k in (done + np.flatnonzero(covered[done:])).tolist():
            self._step(measured, k)
            done = k + 1
            if time.monotonic() > pause_at:
                time.sleep(0)
                pause_at = time.monotonic() + TURN
        self._done = done
        run = operate(site, measured, {signal: self._held(each, covered) for signal, each in self._levels.items()})[0]
        for name, running in run.running.items():
            if name in self.begin.get("runs", {}):
                running[0] = self.begin["runs"][name]["output"] > 0
            # Nothing switches before the first covered minute.
            running[: int(covered.argmax()) + 1] = running[0]
        run.lacking = {bus: np.maximum(each, 0.0) for bus, each in run.lacking.items()}
        run.gains = {name: each.copy() for name, each in self._gains.items()}
        return run

    @staticmethod
    def _held(levels: np.ndarray, covered: np.ndarray) -> np.ndarray:
        """So that a gap makes no stop and no start."""
        return levels[np.maximum.accumulate(np.arange(len(levels)) * covered)]

    def _start(self, measured: Measured) -> None:
        first, begin, zeros = int(measured.covered.argmax()), self.begin, measured.readings.zeros
        self._levels, self._done = {signal: zeros() for signal in self._site.setpoints}, 0
        self._gains = {name: zeros() for name in self._stores}
        for name in self._stores:
            self._contents[name] = begin.get("contents", {}).get(name, float(measured.contents[name][first]))
            self._powers[name] = begin.get("powers", {}).get(name, 0.0)
        self._runs |= dict.fromkeys(self._driven, RunState())
        for name, unit in self._units.items():
            output = float(measured.readings.at_ticks(f"{name}.output")[first // measured.readings.per_cycle])
            self._runs[name] = RunState(output if output > unit.limits.minimum / 2 else 0.0)
        self._runs |= {name: RunState(**saved) for name, saved in begin.get("runs", {}).items() if name in self._runs}
        self.first_contents = dict(self._contents)

    def _step(self, measured: Measured, k: int) -> None:
        site, now, self._hindsight.minute = self._site, int(measured.minutes[k]), k
        down = {name for name in self._runs if measured.faults[name][k]}
        states: dict[str, Any] = self._runs | dict.fromkeys(down, UNAVAILABLE)
        for name, content in self._contents.items():
            states[name] = Charge(content, self._powers[name], states[name]) if name in self._driven else content
        wanted = by_signal(self._rule.setpoints(now, states, MINUTE)) if site.commanded else {}
        surplus = {bus: -float(load[k]) for bus, load in measured.loads.items()}
        hot = {each.bus for name, each in self._stores.items() if each.brim > self._contents[name] >= each.size}
        for name in site.commanded:
            level = wanted[f"{name}.setpoint"]
            if store := self._stores.get(name):
                level = self._achieved(store, level, now, name in down)
                surplus[store.bus] -= level
                self._charge(store, level, k)
            elif unit := self._units.get(name):
                weather = tuple(float(each[k]) for each in measured.profiles[name].values())
                if name in site.generators:
                    level = min(level, self._flows(name, (math.inf,) * len(unit.setpoints), weather)[unit.output])
                is_barred = name in down or (
                    name in site.converters and not hot.isdisjoint(site.converters[name].yields)
                )
                self._runs[name] = unit.limits.advance(self._runs[name], level, now, barred=is_barred)
                level, sides = self._runs[name].output, [wanted[f"{name}.{key}"] for key in unit.setpoints[1:]]
                for bus, flow in self._flows(name, (level, *sides), weather).items():
                    surplus[bus] += flow * (name not in down)
            else:
                surplus[site.grids[name].bus] += level
            wanted[f"{name}.setpoint"] = level
        for signal, levels in self._levels.items():
            levels[k] = wanted[signal]
        for name, store in self._stores.items():
            if name in site.shares:
                self._charge(store, site.shares[name] * surplus[store.bus], k)

    def _unit_flows(self, name: str, levels: tuple[float, ...], weather: tuple[float, ...]) -> dict[str, float]:
        unit = self._units[name]
        forecast = {key: np.array([each]) for key, each in zip(unit.profiles, weather, strict=True)}
        setpoints = {key: np.array([each]) for key, each in zip(unit.setpoints, levels, strict=True)}
        flows = unit.flows(unit.operate(Outlook(_ONE_MINUTE, RunState(), forecast), setpoints))
        return {bus: float(flow[0]) for bus, flow in flows.items()}

    def _achieved(self, store: Storage, power: float, now: int, is_down: bool) -> float:
        """What a store makes of its setpoint."""
        name, content = store.name, self._contents[store.name]
        if name in self._driven:
            before = Charge(content, self._powers[name], self._runs[name])
            after = self._driven[name].advance(before, power, now, barred=is_down)
            power, self._runs[name] = after.power, after.run
        giving, taking = store.power_range(content, 0.0, store.brim, 1 / MINUTES_AN_HOUR)
        self._powers[name] = min(max(power, -giving), taking)
        return self._powers[name]

    def _charge(self, store: Storage, net: float, k: int) -> None:
        """An empty store goes into debt, which is paid for, so that both sides serve the same loads."""
        before = self._contents[store.name]
        self._contents[store.name] = after = min(store.step(before, net, 1 / MINUTES_AN_HOUR), store.brim)
        self._gains[store.name][k] = after - before


def _load_of(bus: str) -> str:
    return f"load of {bus}"


def _with_measured_loads(site: Site) -> Site:
    """One demand on each bus stands for all that the books do not follow. Batch consumers set the thermostats."""
    assets: dict[str, Asset] = {**accounted(site), **site.consumers}
    for bus in site.buses:
        keys: dict[str, Any] = {"type": "demand", "name": _load_of(bus), "bus": bus, "load": Profile()}
        assets[_load_of(bus)] = ASSET_TYPES["demand"].model_construct(**keys)
    return replace(site, assets=assets)
