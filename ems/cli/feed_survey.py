"""Asks each feed once, for `ems check --connect`."""

from dataclasses import dataclass

from ems.core.times import DAY, local_text
from ems.series.splicing import known_until
from ems.site.fetching import FeedError, fetch
from ems.site.site import Site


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
    return FeedReport(
        name, is_current, f"{len(series.values)} values {span}{'' if is_current else ', but none for now'}"
    )
