"""What the simulated PLCs do with the setpoints that they are sent."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ems.assets.capabilities import Commanded, Converter, Storage, Supplier
from ems.control.observer import Frame, Observer
from ems.control.rules.hysteresis import Hysteresis, by_signal
from ems.core.times import MINUTE
from ems.optimize.model.operating import RunState
from ems.prediction.forecasts.forecaster import Forecaster
from ems.simulation.plc.watchdog import HIGHEST_COUNT, Follower, Pulse, Selector, Thermostat
from ems.site.sections.wiring import HEARTBEAT, Wiring
from ems.site.site import Site
from gateway import LIFE_COUNTER, Tag

WATCHDOG_CYCLES = 3
GUARD_MARGIN = 1.0
"""Kelvin below an empty tank. Guards this far out hide no mistake of the controller that is being tried."""
SOC_GUARD_MARGIN = 0.02
"""Likewise, beyond the band of a store that has a setpoint."""

log = logging.getLogger(__name__)


class PlcProgram:
    """Each PLC obeys while its heartbeat changes, and otherwise runs its assets by their own rules."""

    def __init__(self, site: Site, wiring: Wiring) -> None:
        self._site, self._observer, self._forecaster = site, Observer(site), Forecaster(site)
        self._hysteresis = Hysteresis(site, self._forecaster)
        self._told: dict[str, float] = {}
        """The last setpoints of tasks and the like, by which a stop is told from a fault."""
        self._all_off = dict.fromkeys(site.converters, RunState(0.0))
        self._heartbeat_owners = wiring.plcs_of(HEARTBEAT)
        self._counters = [(name, tag) for name, plc in wiring.plcs.items() for tag in plc.tags.get(LIFE_COUNTER, ())]
        self._plc_of = {signal: plcs[0] for signal in site.setpoints if (plcs := wiring.plcs_of(signal))}
        self._tanks = {name: tank for name in site.commanded if (tank := _tank_of(site, name))}
        self._sides = {each: Follower(*site.commanded[each[0]].setpoint_range(each[1])) for each in site.side_setpoints}
        self.pulses = {name: Pulse(WATCHDOG_CYCLES * site.control.cycle) for name in wiring.plcs}
        self.units = {name: _block(site.commanded[name], self._tanks.get(name)) for name in site.commanded}
        """Set a unit's `fault` to stop it, or its `local` to lock the EMS out."""

    @property
    def obeys(self) -> bool:
        """Every PLC takes the EMS for alive."""
        return all(self._trusts(plc) for plc in self.pulses)

    def watch(self, now: int, heartbeat: Sequence[float]) -> None:
        """One scan of every PLC, with what the heartbeat's tags hold. The first is that of power-up."""
        held = list(zip(self._heartbeat_owners, heartbeat, strict=True))
        for plc, pulse in self.pulses.items():
            was_alive = pulse.ems_alive
            pulse.scan(now, [value for owner, value in held if owner == plc])
            if pulse.ems_alive != was_alive:
                log.info("PLC %s %s.", plc, "takes over: the heartbeat stands still" if was_alive else "obeys the EMS")

    def setpoints(self, frame: Frame, sent: Mapping[str, float]) -> dict[str, float]:
        """By signal, for one minute."""
        self._observer.observe(replace(frame, applied=self._told))
        self._forecaster.observe(frame.time, frame.readings)
        states = self._observer.states
        own = by_signal(self._hysteresis.setpoints(frame.time, states, MINUTE))
        from_rest = self._hysteresis.setpoints(frame.time, states | self._all_off, MINUTE)
        trusted = {signal: sent.get(signal) for signal, plc in self._plc_of.items() if self._trusts(plc)}
        chosen = {}
        for name, unit in self.units.items():
            asset, signal, level = self._site.commanded[name], f"{name}.setpoint", self._level(name, frame)
            if isinstance(unit, Selector):
                value = unit.select(trusted.get(signal), level, Thermostat(own[signal], from_rest[name] > 0))
            else:
                value = unit.select(trusted.get(signal), level, own[signal])
            chosen[signal] = asset.clamp(value, states[name]) if unit.ems_in_control else value
        for (name, key), side in self._sides.items():
            signal, main = f"{name}.{key}", self.units[name]
            side.fault, side.local = main.fault, not main.ems_in_control
            chosen[signal] = side.select(trusted.get(signal), 0.0, own[signal])
        commanded = self._site.commanded
        self._told = {each: value for each, value in chosen.items() if commanded[each.partition(".")[0]].SCHEDULED}
        return chosen

    def life_counters(self) -> list[float]:
        return [_within(tag, self.pulses[plc].life_counter) for plc, tag in self._counters]

    def flags(self, sensors: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
        """Each unit's `fault` and `local`. One that its device raises among the `sensors` stays raised."""
        return {
            f"{name}.{key}": [float(raised or any(sensors.get(f"{name}.{key}", ())))]
            for name, unit in self.units.items()
            for key, raised in (("fault", unit.fault), ("local", unit.local))
        }

    def _level(self, name: str, frame: Frame) -> float:
        """What its guards watch."""
        if asset := self._site.stores.get(name):
            return asset.content(self._observer.states[name]) / asset.size
        return frame.readings[f"{self._tanks[name].name}.temperature"] if name in self._tanks else 0.0

    def _trusts(self, plc: str) -> bool:
        """A PLC without a heartbeat goes by those of the others. With none at all, there is no watchdog."""
        watched = [plc] if plc in self._heartbeat_owners else self._heartbeat_owners
        return all(self.pulses[name].ems_alive for name in watched)


def _within(tag: Tag, count: int) -> float:
    """A counter must wrap in a small type, where any other value would stay at the top."""
    highest = {"int8": 127, "uint8": 255}.get(getattr(tag, "type", ""), HIGHEST_COUNT)
    return tag.from_raw(count % (highest + 1))


def _tank_of(site: Site, name: str) -> Storage | None:
    """The store that its thermostat watches, if it has one and that has a temperature."""
    asset, rule = site.commanded[name], site.hysteresis.get(name)
    if not isinstance(asset, Supplier) or asset.setpoint_range()[0] < 0:
        return None
    for store in site.buffers[asset.led_bus]:
        if rule is None or rule.storage == store.name:
            return store if store.is_tank else None
    return None


def _block(asset: Commanded, tank: Storage | None) -> Selector | Follower:
    low, high = asset.setpoint_range()
    if isinstance(asset, Storage):
        return Follower(low, high, asset.min_soc - SOC_GUARD_MARGIN, asset.max_soc + SOC_GUARD_MARGIN)
    if isinstance(asset, Converter):
        low = asset.limits.minimum
    if tank is not None:
        return Selector(low, high, tank.gauge.empty - GUARD_MARGIN, tank.gauge.full)
    return Selector(low, high) if isinstance(asset, Converter) else Follower(low, high)
