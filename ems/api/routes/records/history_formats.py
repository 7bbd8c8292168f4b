"""Writes a page of history. It bypasses the reply's model, which would check each of 200,000 values."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic_core import to_json

from ems.control.decision import FallbackLevel
from ems.core.times import utc_text
from ems.store.history.reader import Trend
from ems.store.records import SampleQuality

_QUALITIES = np.array([*(quality.name.lower() for quality in SampleQuality), None], dtype=object)
"""The last is that of a step without a sample."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Page:
    steps: range
    trends: Mapping[str, Trend]
    units: Mapping[str, str]
    fallback_levels: Sequence[FallbackLevel | None]
    hourly_until: int | None

    @property
    def times(self) -> list[str]:
        seconds = np.arange(self.steps.start, self.steps.stop, self.steps.step).astype("datetime64[s]")
        return np.datetime_as_string(seconds, timezone="UTC").tolist()


def as_json(page: Page, next_page: str | None) -> bytes:
    reply = {
        "time": page.times,
        "values": {name: trend.means.tolist() for name, trend in page.trends.items()},
        "units": page.units,
        "step_seconds": page.steps.step,
        "quality": {name: _QUALITIES[trend.worst].tolist() for name, trend in page.trends.items()},
        "rung": [level and str(level) for level in page.fallback_levels],
        "hourly_until": page.hourly_until and utc_text(page.hourly_until),
        "next": next_page,
    }
    return to_json(reply, inf_nan_mode="null")


def as_csv(page: Page) -> bytes:
    header, columns = ["time"], [page.times]
    for name, trend in page.trends.items():
        header += [f"{name} [{page.units[name]}]" if page.units[name] else name, f"{name} quality"]
        columns += [np.where(np.isnan(trend.means), np.array(None), trend.means).tolist()]
        columns += [_QUALITIES[trend.worst].tolist()]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*map(_as_text, header), "rung"])
    writer.writerows(zip(*columns, page.fallback_levels, strict=True))
    # Without the mark, Excel takes a name's letters for those of a Windows code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
