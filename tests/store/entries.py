"""What the store's tests save, and how they read it back."""

import math
from dataclasses import dataclass, replace

from ems.control.alarms import Alarm, Severity
from ems.prediction.batches.tracked import BatchStatus
from ems.store.alarms import find_alarms
from ems.store.batches import find_batches
from ems.store.history.reader import NOTHING, HistoryReader, recorded_steps
from ems.store.records import BatchRecord, CycleRecord, Entry, Sample, SampleQuality

UNITS = {"tank.temperature": "degC", "pump.setpoint": "kW"}
GOOD, BAD = SampleQuality.GOOD, SampleQuality.BAD
PLANNED = BatchRecord("B1", "cooker", "soup", 600, BatchStatus.PLANNED)
RUNNING = replace(PLANNED, status=BatchStatus.RUNNING, started=660)
FINISHED = replace(RUNNING, status=BatchStatus.FINISHED, finished=1800, heat=80.0)
LINK = Alarm("plc_link", "main", Severity.CRITICAL, "No answer.")


@dataclass
class Trend:
    means: list
    worst: list


def cycle(time, temperature=80.0, rung="normal", **parts):
    record = CycleRecord(time, "auto", "llc", rung, True, 0.01)
    return Entry(time, cycle=record, samples={"tank.temperature": Sample(temperature)}, **parts)


def trend(store, steps):
    with store.engine.connect() as connection:
        found = HistoryReader(connection, recorded_steps(connection, steps)).trend(store.signal_ids["tank.temperature"])
    means = [None if math.isnan(mean) else mean for mean in found.means.tolist()]
    return Trend(means, [None if worst == NOTHING else worst for worst in found.worst.tolist()])


def batches(store):
    with store.engine.connect() as connection:
        return find_batches(connection, None, None, None, 100)


def alarms(store):
    with store.engine.connect() as connection:
        return [(each.message, each.raised, each.cleared) for each in find_alarms(connection, None, 100)]
