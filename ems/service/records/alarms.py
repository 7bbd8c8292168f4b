"""The alarms that the service adds to the controller's, and the board that holds them all."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping

from ems.control.alarms import Alarm, Severity
from ems.service.plant.link import Measurement, PlantLink
from gateway import Quality

LOSS_ALARM_CYCLES = 60
"""For so long an alarm tells of something that was lost once."""

log = logging.getLogger(__name__)


class AlarmBoard:
    """Each origin reports all of its active alarms, and so clears its others."""

    def __init__(self) -> None:
        self._by_origin: dict[str, list[Alarm]] = {}
        self.active: list[Alarm] = []
        """Replaced, never changed, so that any thread may read it."""
        self.watchers: list[Callable[[], None]] = []
        """Called after each change. None may block."""

    def report(self, origin: str, alarms: Iterable[Alarm]) -> bool:
        """Whether anything has changed."""
        reported = list(alarms)
        if reported == self._by_origin.get(origin, []):
            return False
        self._by_origin[origin] = reported
        before = {alarm.key for alarm in self.active}
        now = {alarm.key: alarm for each in self._by_origin.values() for alarm in each}
        for key, alarm in now.items():
            if key not in before:
                level = logging.ERROR if alarm.severity == Severity.CRITICAL else logging.WARNING
                log.log(level, "Alarm %s (%s): %s", *key, alarm.message)
        for key in sorted(before - now.keys()):
            log.info("Cleared %s (%s).", *key)
        self.active = list(now.values())
        for watcher in self.watchers:
            watcher()
        return True


def link_alarms(link: PlantLink) -> Iterator[Alarm]:
    for name, state in link.links().items():
        if state.error:
            yield Alarm("plc_link", name, Severity.CRITICAL, f"PLC {name}: {state.error.rstrip('.')}.")


def sensor_alarms(link: PlantLink, measurements: Mapping[str, Measurement]) -> Iterator[Alarm]:
    """The sensors of a PLC that does not answer are covered by its own alarm."""
    silent = {name for name, state in link.links().items() if state.error}
    for name, measurement in measurements.items():
        sensors = measurement.sensors
        faults = [
            f"{f'sensor {number} of {len(sensors)}' if len(sensors) > 1 else 'it'} is {each.quality} ({each.reason})"
            for number, each in enumerate(sensors, 1)
            if each.quality != Quality.GOOD and link.wiring.plcs_of(name)[number - 1] not in silent
        ]
        if faults:
            yield Alarm("bad_sensor", name, Severity.WARNING, f"{name}: {'; '.join(faults)}.")


def lost_state_alarm(asset: str, error: Exception) -> Alarm:
    message = f"The saved state of {asset}, such as its dwell times, does not fit it and is dropped: {error!r}."
    return Alarm("state_lost", asset, Severity.WARNING, message)


def failure_alarm(part: str, error: Exception, previous: Alarm | None) -> Alarm:
    """Logs the traceback once, not in every cycle that fails alike."""
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    alarm = Alarm("cycle_failed", part, Severity.CRITICAL, f"The {part} failed with {error!r}.")
    if alarm != previous:
        log.error("The %s failed.", part, exc_info=error)
    return alarm
