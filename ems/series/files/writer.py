"""Writes a series in the plain form that needs no options to read."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ems.core.times import DAY
from ems.series.series import Series, Times

_CHUNK = 50_000


def csv_lines(series: Series) -> Iterator[str]:
    """`time,value` with interval starts in UTC, many lines at a time. Twelve digits hide a conversion's rounding."""
    yield "time,value\n"
    for at in range(0, len(series.values), _CHUNK):
        days, seconds = np.divmod(series.starts[at : at + _CHUNK], DAY)
        cells = np.empty((len(days), 3), np.object_)
        cells[:, 0], cells[:, 1] = _texts(days * DAY, slice(10)), _texts(seconds, slice(10, None))
        cells[:, 2] = series.values[at : at + _CHUNK] + 0.0
        yield "%s%sZ,%.12g\n" * len(cells) % tuple(cells.ravel().tolist())


def _texts(times: Times, part: slice) -> NDArray[np.object_]:
    distinct, of_rows = np.unique(times, return_inverse=True)
    texts = np.datetime_as_string(distinct.astype("datetime64[s]")).tolist()
    return np.array([text[part] for text in texts], np.object_)[of_rows]
