"""The overrides in force and the latest that have ended, which outlast a restart."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from ems.assets.capabilities import Unit
from ems.control.alarms import Alarm, Severity
from ems.control.overrides import Override
from ems.core.errors import suggest
from ems.core.times import DAY, local_text
from ems.core.units import shown
from ems.service.records.alarms import AlarmBoard
from ems.service.records.recorder import Recorder
from ems.service.refusals import InvalidError, UnknownError
from ems.site.site import Site
from ems.store.records import Entry

LONGEST = DAY
REMEMBERED = 100
"""Of those that have ended. Each also stays in the history of alarms."""
_KEY = "overrides"

Ending = Literal["expired", "removed", "replaced", "invalid"]


@dataclass(frozen=True)
class OverrideRecord(Override):
    since: int
    reason: str = ""
    ended: int | None = None
    ending: Ending | None = None


class OverrideBook:
    def __init__(self, memory: Mapping[str, Any], recorder: Recorder, board: AlarmBoard) -> None:
        self._recorder, self._board = recorder, board
        self.records: Sequence[OverrideRecord] = [OverrideRecord(**saved) for saved in memory.get(_KEY, ())]
        """The oldest first. Replaced, never changed."""

    @property
    def active(self) -> list[OverrideRecord]:
        return [record for record in self.records if record.ended is None]

    @property
    def in_force(self) -> list[Override]:
        """As the controller takes them."""
        return [Override(record.asset, record.setpoint, record.until) for record in self.active]

    async def add(self, site: Site, record: OverrideRecord) -> None:
        """Takes the place of the asset's present one. Raises RefusedError."""
        _check(site, record)
        await self._store(site, record.since, [*self._ending(record.asset, record.since, "replaced"), record])

    async def remove(self, site: Site, asset: str, now: int) -> OverrideRecord:
        """Raises RefusedError."""
        record = next((record for record in self.active if record.asset == asset), None)
        if record is None:
            raise UnknownError("no_override", f"There is no override of '{asset}'.", "asset")
        await self._store(site, now, self._ending(asset, now, "removed"))
        return replace(record, ended=now, ending="removed")

    def review(self, site: Site, now: int | None) -> None:
        """Ends those that have expired or no longer fit the site. `now` is None while the plant's time is unknown."""
        before = self.records
        for record in self.active:
            # A clock that has jumped back must not prolong it.
            if now is not None and not record.since - site.control.cycle <= now < record.until:
                self.records = self._ending(record.asset, min(max(now, record.since), record.until), "expired")
            elif not _fits(site, record):
                self.records = self._ending(record.asset, now or record.since, "invalid")
        self._board.report("overrides", [_alarm(site, record) for record in self.active])
        if self.records is not before:
            self._recorder.record(Entry(now or before[-1].since, memory=_memory(self.records)))

    def _ending(self, asset: str, now: int, ending: Ending) -> list[OverrideRecord]:
        return [
            replace(record, ended=now, ending=ending) if record.asset == asset and record.ended is None else record
            for record in self.records
        ]

    async def _store(self, site: Site, now: int, records: list[OverrideRecord]) -> None:
        recent = len(records) - REMEMBERED
        kept = [record for index, record in enumerate(records) if record.ended is None or index >= recent]
        await self._recorder.commit(now, _memory(kept), lambda: _memory(self.records))
        self.records = kept
        self.review(site, None)
        self._recorder.record(Entry(now, memory=_memory(self.records)))
        await self._recorder.settle()


def setpoint_range(site: Site, name: str) -> tuple[float, float]:
    """Of a commanded asset. A unit's is that while it runs: it also takes 0."""
    asset = site.commanded[name]
    # Only a plan can start what is scheduled, since its commands belong together.
    low, high = (0.0, 0.0) if asset.SCHEDULED else asset.setpoint_range()
    return max(low, asset.limits.minimum) if isinstance(asset, Unit) else low, high


def setpoint_unit(site: Site, name: str) -> str:
    """Also of an asset that the site has lost."""
    signal = site.signals.get(f"{name}.setpoint")
    return "kW" if signal is None else shown(signal.unit, site.currency)


def _can_be_off(site: Site, name: str) -> bool:
    return site.commanded[name].setpoint_range()[0] <= 0


def _fits(site: Site, record: Override) -> bool:
    if record.asset not in site.commanded:
        return False
    low, high = setpoint_range(site, record.asset)
    return (record.setpoint == 0 and _can_be_off(site, record.asset)) or low <= record.setpoint <= high


def _check(site: Site, record: OverrideRecord) -> None:
    if record.asset not in site.commanded:
        message = f"There is no asset '{record.asset}' that takes a setpoint. {suggest(record.asset, site.commanded)}"
        raise InvalidError("invalid_parameter", message, "asset")
    if not _fits(site, record):
        low, high = setpoint_range(site, record.asset)
        off = "0 for off, or " if low > 0 and _can_be_off(site, record.asset) else ""
        message = f"{record.asset} takes {off}{low:g} to {high:g} {setpoint_unit(site, record.asset)}".rstrip()
        if low == high == 0:
            message = f"{record.asset} can only be held off, with 0"
        raise InvalidError("invalid_parameter", f"{message}.", "setpoint")
    if not 0 < record.until - record.since <= LONGEST:
        message = f"An override must end within 24 h after the plant's time, {local_text(record.since, site.zone)}."
        raise InvalidError("invalid_parameter", message, "until")


def _alarm(site: Site, record: OverrideRecord) -> Alarm:
    unit = setpoint_unit(site, record.asset)
    what = f"set to {record.setpoint:g} {unit}".rstrip() if record.setpoint else "forced off"
    message = f"{record.asset} is {what} by an operator until {local_text(record.until, site.zone)}."
    return Alarm("override", record.asset, Severity.WARNING, f"{message} {record.reason}".strip())


def _memory(records: Sequence[OverrideRecord]) -> dict[str, Any]:
    return {_KEY: [asdict(record) for record in records]}
