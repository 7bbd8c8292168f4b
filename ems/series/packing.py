"""A series as short text, for the memory that survives a restart."""

import zlib
from base64 import b64decode, b64encode

import numpy as np

from ems.series.series import Series
from ems.series.splicing import NOTHING


def pack(series: Series) -> str:
    times = np.concatenate([np.diff(series.starts, prepend=0), series.ends - series.starts])
    return b64encode(zlib.compress(times.astype("<i8").tobytes() + series.values.astype("<f8").tobytes())).decode()


def unpack(text: object) -> Series:
    """Anything damaged counts as no values."""
    try:
        steps, lengths, bits = np.frombuffer(zlib.decompress(b64decode(str(text))), "<i8").reshape(3, -1)
    except (ValueError, zlib.error):
        return NOTHING
    starts = np.cumsum(steps)
    return Series(starts, starts + lengths, bits.view("<f8").copy())
