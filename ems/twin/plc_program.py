"""What the simulated PLCs do with the setpoints that they are sent."""

import logging
import math
from collections.abc import Mapping, Sequence

from ems.assets.converter import Converter
from ems.assets.grid import Grid
from ems.assets.thermal_storage import ThermalStorage
from ems.control.hysteresis import Hysteresis
from ems.control.observer import Frame, Observer
from ems.milp.operating import RunState
from ems.site.site import Site
from ems.site.wiring import HEARTBEAT, Wiring
from ems.twin.watchdog import HIGHEST_COUNT, Pulse, Selector, Thermostat
from gateway import LIFE_COUNTER, Tag

WATCHDOG_CYCLES = 3
GUARD_MARGIN = 1.0
"""Kelvin below an empty tank. Guards this far out hide no mistake of the controller that is being tried."""

log = logging.getLogger(__name__)


class PlcProgram:
    """Each PLC obeys while its heartbeat changes, and otherwise runs its units by their thermostats."""

    def __init__(self, site: Site, wiring: Wiring) -> None:
        self._observer, self._hysteresis = Observer(site), Hysteresis(site)
        self._all_off = dict.fromkeys(site.of_type(Converter), RunState(0.0))
        self._heartbeat_owners = _owners(wiring, HEARTBEAT)
        self._counters = [(name, tag) for name, plc in wiring.plcs.items() for tag in plc.tags.get(LIFE_COUNTER, ())]
        self._plc_of = {name: plcs[0] for name in site.commanded if (plcs := _owners(wiring, f"{name}.setpoint"))}
        self._tanks = {name: tank for name in site.commanded if (tank := _tank_of(site, name))}
        self.pulses = {name: Pulse(WATCHDOG_CYCLES * site.control.cycle) for name in wiring.plcs}
        self.units = {name: _selector(site, name, self._tanks.get(name)) for name in site.commanded}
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
        self._observer.observe(frame)
        states = self._observer.states
        own = self._hysteresis.setpoints(frame.time, states)
        from_rest = self._hysteresis.setpoints(frame.time, states | self._all_off)
        chosen = {}
        for name, unit in self.units.items():
            signal, tank = f"{name}.setpoint", self._tanks.get(name)
            trusted = sent.get(signal) if name in self._plc_of and self._trusts(self._plc_of[name]) else None
            level = frame.readings[f"{tank.name}.temperature"] if tank else 0.0
            chosen[signal] = unit.select(trusted, level, Thermostat(own[name], from_rest[name] > 0))
        return chosen

    def signals(self) -> dict[str, list[float]]:
        """What the PLCs show of themselves."""
        counts = [_within(tag, self.pulses[plc].life_counter) for plc, tag in self._counters]
        return {LIFE_COUNTER: counts} | {
            f"{name}.{key}": [float(raised)]
            for name, unit in self.units.items()
            for key, raised in (("fault", unit.fault), ("local", unit.local))
        }

    def _trusts(self, plc: str) -> bool:
        """A PLC without a heartbeat goes by those of the others. With none at all, there is no watchdog."""
        watched = [plc] if plc in self._heartbeat_owners else self._heartbeat_owners
        return all(self.pulses[name].ems_alive for name in watched)


def _owners(wiring: Wiring, signal: str) -> list[str]:
    """The PLC of each of its tags."""
    return [name for name, plc in wiring.plcs.items() for _ in plc.tags.get(signal, ())]


def _within(tag: Tag, count: int) -> float:
    """A counter must wrap in a small type, where any other value would stay at the top."""
    highest = {"int8": 127, "uint8": 255}.get(getattr(tag, "type", ""), HIGHEST_COUNT)
    return tag.from_raw(count % (highest + 1))


def _tank_of(site: Site, name: str) -> ThermalStorage | None:
    """The store that its thermostat watches, if that has a temperature."""
    rule = site.hysteresis.get(name)
    for store in site.balancers.get(site.assets[name].supplied_buses()[0], ()):
        if isinstance(store, ThermalStorage) and (rule is None or rule.storage == store.name):
            return store if store.is_tank else None
    return None


def _selector(site: Site, name: str, tank: ThermalStorage | None) -> Selector:
    asset = site.assets[name]
    if isinstance(asset, Converter):
        minimum, maximum = asset.limits.minimum, asset.max_output
    else:
        minimum, maximum = 0.0, asset.limit if isinstance(asset, Grid) else math.inf
    if tank is None:
        return Selector(minimum, maximum)
    return Selector(minimum, maximum, tank.min_temperature - GUARD_MARGIN, tank.max_temperature)
