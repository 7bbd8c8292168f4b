"""The logic of the blocks in deploy/EmsWatchdog.st and EmsFollower.st. A test runs both on the same inputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

HIGHEST_COUNT = 32767
_ABSURD = 1e30


class Pulse:
    """One PLC's signs of life: the heartbeat that it gets, and the counter that it gives."""

    def __init__(self, timeout: int) -> None:
        self._timeout = timeout
        self._heartbeat: Sequence[float] | None = None
        self._last_beat = -math.inf
        self.ems_alive = False
        self.life_counter = 0

    def scan(self, now: int, heartbeat: Sequence[float]) -> None:
        self.life_counter = self.life_counter % HIGHEST_COUNT + 1
        # What the tags hold at power-up is no sign of life.
        if self._heartbeat is not None and heartbeat != self._heartbeat:
            self._last_beat = now
        self._heartbeat = heartbeat
        self.ems_alive = now - self._last_beat < self._timeout


@dataclass(frozen=True)
class Thermostat:
    """What the plant's own control asks of a unit."""

    setpoint: float
    would_start: bool
    """It would ask for output also if the unit were off."""


@dataclass
class _Block:
    minimum: float
    maximum: float
    guard_low: float = -math.inf
    guard_high: float = math.inf
    fault: bool = False
    local: bool = False
    ems_in_control: bool = False


@dataclass
class Selector(_Block):
    """Chooses between the EMS and the thermostat, for one unit."""

    _rescuing: bool = False
    _held: float | None = None

    def select(self, sent: float | None, level: float, thermostat: Thermostat) -> float:
        """`sent` is the setpoint of an EMS that is alive."""
        self._rescuing = level < self.guard_low or (self._rescuing and thermostat.would_start)
        barred = self.fault or level >= self.guard_high
        self.ems_in_control = False
        if sent is not None and abs(sent) < _ABSURD and not (barred or self.local or self._rescuing):
            self.ems_in_control = True
            self._held = min(max(sent, self.minimum), self.maximum) if sent > 0 else 0.0
        elif barred or thermostat.would_start or not thermostat.setpoint:
            self._held = None
        if self._held is not None:
            return self._held
        return 0.0 if barred else thermostat.setpoint


class Follower(_Block):
    """Chooses between the EMS and the plant's own value, for a setpoint without a thermostat. It holds nothing."""

    def select(self, sent: float | None, level: float, own: float) -> float:
        """`sent` is the setpoint of an EMS that is alive. `level` is that of a store, which a positive one charges."""
        wanted, self.ems_in_control = own, False
        if sent is not None and abs(sent) < _ABSURD and not (self.fault or self.local):
            wanted, self.ems_in_control = sent, True
        wanted = min(max(wanted, self.minimum), self.maximum)
        is_guarded = level <= self.guard_low if wanted < 0 else level >= self.guard_high
        return 0.0 if self.fault or is_guarded else wanted
