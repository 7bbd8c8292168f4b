"""Writes each cycle of a backtest as a row of CSV."""

import csv
from collections.abc import Mapping
from typing import TextIO

from ems.control.decision import Decision
from ems.control.observer import Frame
from ems.core.times import utc_text
from ems.site.site import Site


class Trace:
    """In a row, states hold at `time`; setpoints and flows hold from `time` to the next row."""

    def __init__(self, site: Site, stream: TextIO) -> None:
        self._signals = list(site.signals)
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(["time", *self._signals])

    def write(self, frame: Frame, decision: Decision, happened: Mapping[str, float]) -> None:
        values = {**frame.readings, **decision.computed, **decision.setpoints, **happened}
        cells = (f"{values[name] + 0.0:.8g}" if name in values else "" for name in self._signals)
        self._writer.writerow([utc_text(frame.time), *cells])
