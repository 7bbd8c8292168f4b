"""Stores what happens, off the event loop. A failing database is an alarm, and control goes on."""

import asyncio
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ems.control.alarms import Alarm, Severity
from ems.control.controller import Decision
from ems.service.alarms import AlarmBoard
from ems.service.link import Measurement
from ems.store.database import reason_of
from ems.store.records import Entry, Sample, SampleQuality
from ems.store.store import Store


class Recorder:
    def __init__(self, store: Store, board: AlarmBoard) -> None:
        self._store, self._board = store, board
        self._thread = ThreadPoolExecutor(1, "store")
        self._owed: Entry | None = None

    async def save(self, entry: Entry) -> None:
        """Stores the entry with the alarms that are active now."""
        loop = asyncio.get_running_loop()
        try:
            await loop.run_in_executor(self._thread, self._save, replace(entry, alarms=self._board.active))
        except Exception as error:
            message = f"Records are being lost: {reason_of(error)}."
            self._board.report("store", [Alarm("store", "database", Severity.WARNING, message)])
        else:
            # Only a cycle is sure to have written, and so to prove the database.
            if entry.cycle is not None and self._board.report("store", []):
                await self.save(Entry(entry.time))

    def close(self) -> None:
        self._thread.shutdown()

    def _save(self, entry: Entry) -> None:
        if (owed := self._owed) is not None:
            # These are reported only when they change, so a loss would never mend.
            batches = {batch.name: batch for batch in (*owed.batches, *entry.batches)}
            entry = replace(
                entry,
                batches=list(batches.values()),
                all_batches=owed.all_batches or entry.all_batches,
                memory={**owed.memory, **entry.memory},
            )
        self._owed = entry
        self._store.save(entry)
        self._owed = None


def samples_of(
    measurements: Mapping[str, Measurement], decision: Decision, confirmed: Mapping[str, float]
) -> dict[str, Sample]:
    samples = {name: Sample(float(value)) for name, value in decision.computed.items()}
    for name, measurement in measurements.items():
        samples[name] = Sample(measurement.value, SampleQuality[measurement.quality.name])
    for name, value in decision.setpoints.items():
        samples[name] = Sample(float(value), SampleQuality.GOOD if name in confirmed else SampleQuality.UNWRITTEN)
    return samples
