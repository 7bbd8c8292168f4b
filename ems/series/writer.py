"""Writes a series in the plain form that needs no options to read."""

from collections.abc import Iterator

import numpy as np

from ems.series.series import Series


def csv_lines(series: Series) -> Iterator[str]:
    """`time,value` with interval starts in UTC. Twelve digits hide the rounding of a unit conversion."""
    yield "time,value\n"
    times = np.datetime_as_string(series.starts.astype("datetime64[s]"))
    for time, value in zip(times.tolist(), (series.values + 0.0).tolist(), strict=True):
        yield f"{time}Z,{value:.12g}\n"
