"""What the simulated PLC does with the setpoints that it is sent."""

import math
from collections.abc import Mapping, Sequence

from ems.control.hysteresis import Hysteresis
from ems.control.observer import Frame, Observer
from ems.site.site import Site

WATCHDOG_CYCLES = 3


class PlcProgram:
    """Obeys while the heartbeat changes, and otherwise runs the plant by its own thermostat."""

    def __init__(self, site: Site) -> None:
        self._observer, self._hysteresis = Observer(site), Hysteresis(site)
        self._patience = WATCHDOG_CYCLES * site.control.cycle
        self._heartbeat: Sequence[float] | None = None
        self._last_beat = -math.inf
        self.obeys = False

    def watch(self, now: int, heartbeat: Sequence[float]) -> None:
        """Takes what the heartbeat's tags hold. The first call shows their resting values; no tags, no watchdog."""
        if self._heartbeat is not None and heartbeat != self._heartbeat:
            self._last_beat = now
        self._heartbeat = heartbeat
        self.obeys = not heartbeat or now - self._last_beat < self._patience

    def setpoints(self, frame: Frame, sent: Mapping[str, float]) -> dict[str, float]:
        """By signal, for one minute. An asset that was sent no usable setpoint stays with the thermostat."""
        self._observer.observe(frame)
        own = self._hysteresis.setpoints(frame.time, self._observer.states)
        obeyed = {name: value for name, value in sent.items() if self.obeys and math.isfinite(value)}
        return {f"{name}.setpoint": value for name, value in own.items()} | obeyed
