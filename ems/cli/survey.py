"""Reads every mapped tag and asks each feed once, for `ems check --connect`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ems.cli.console import aligned
from ems.core.times import DAY, local_text
from ems.series.splicing import known_until
from ems.site.fetching import FeedError, fetch
from ems.site.site import Site
from gateway import Gateway, ModbusTag, OpcUaTag, Plc, Quality, Tag


@dataclass(frozen=True)
class TagReport:
    plc: str
    signal: str
    address: str
    value: float | None
    """Scaled, and in the tag's own unit, as the PLC's display has it."""
    unit: str
    quality: Quality
    reason: str


async def survey(plcs: Mapping[str, Plc]) -> list[TagReport]:
    # One gateway for all, since PLCs on one line share its connection.
    async with Gateway(plcs) as gateway:
        readings = {signal: iter(found) for signal, found in (await gateway.read()).items()}
    return [
        TagReport(name, signal, _address(tag), reading.value, tag.unit or "", reading.quality, reading.reason)
        for name, plc in plcs.items()
        for signal, tags in plc.tags.items()
        for tag, reading in zip(tags, readings[signal], strict=False)
    ]


def _address(tag: Tag) -> str:
    if isinstance(tag, ModbusTag):
        return tag.place
    return tag.node if isinstance(tag, OpcUaTag) else ""


def as_table(reports: Sequence[TagReport]) -> str:
    """Each reason is given once below the table, since a lost link gives all its tags the same."""
    reasons = list(dict.fromkeys(report.reason for report in reports if report.reason))
    rows = [("PLC", "Signal", "Address", "Value", "Unit", "Quality")]
    for report in reports:
        quality = f"{report.quality} [{reasons.index(report.reason) + 1}]" if report.reason else report.quality
        rows.append((report.plc, report.signal, report.address, _number(report.value), report.unit, quality))
    notes = [f"[{number}] {reason}" for number, reason in enumerate(reasons, 1)]
    good = sum(report.quality == Quality.GOOD for report in reports)
    return "\n".join([*aligned(rows), *notes, f"{good} of {len(reports)} tags are good."])


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if value == round(value) and abs(value) < 1e15 else f"{value:.6g}"


@dataclass(frozen=True)
class FeedReport:
    series: str
    good: bool
    detail: str

    def __str__(self) -> str:
        return f"Feed of {self.series}: {'good' if self.good else 'bad'}, {self.detail}"


def fetched_series(site: Site) -> list[str]:
    return [name for name, origin in site.origins.items() if origin.source.kind not in ("file", "push")]


def survey_feeds(site: Site, now: int) -> list[FeedReport]:
    return [_report(site, name, now) for name in fetched_series(site)]


def _report(site: Site, name: str, now: int) -> FeedReport:
    try:
        series = fetch(site.origins[name], now - DAY, now)
    except FeedError as error:
        return FeedReport(name, False, str(error))
    span = f"from {local_text(series.starts[0], site.zone)} to {local_text(series.ends[-1], site.zone)}"
    # A plant that keeps its own time may be in any year.
    is_current = site.control.clock == "plc" or known_until(series, now) > now
    caveat = "" if is_current else ", but none for now"
    return FeedReport(name, is_current, f"{len(series.values)} values {span}{caveat}")
