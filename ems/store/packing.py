"""A plan's values in a few hundred bytes: rounded, differenced twice, split into byte planes and compressed."""

import zlib
from collections.abc import Mapping

import numpy as np

from ems.series.series import Floats

DIGITS = 5
"""Those kept of each signal's largest value."""
_MOST_DECIMALS = 9
_NOT_FINITE = 10 ** (DIGITS + 1)
_WORD = np.dtype("<i4")


def pack(values: Mapping[int, Floats]) -> bytes:
    """`values` holds arrays of one length, by signal id."""
    table = np.array(list(values.values()), dtype=float, ndmin=2)
    finite = np.isfinite(table)
    largest = np.where(finite, np.abs(table), 0.0).max(axis=1)
    decimals = DIGITS - np.ceil(np.log10(np.maximum(largest, 10.0 ** (DIGITS - _MOST_DECIMALS))))
    counts = np.where(finite, np.rint(table * 10.0 ** decimals[:, None]), _NOT_FINITE)
    # Plans are made of flat stretches, ramps and slow curves, which leave second differences near zero.
    bends = np.diff(counts, n=2, axis=1, prepend=np.zeros((len(table), 2)))
    words = np.column_stack([list(values), decimals, bends]).astype(_WORD)
    # With the sign in the lowest bit, a small negative number also has zeros in its upper bytes.
    folded = (words << 1) ^ (words >> 31)
    return zlib.compress(folded.astype(_WORD).view(np.uint8).reshape(-1, _WORD.itemsize).T.tobytes())


def unpack(packed: bytes, steps: int) -> dict[int, Floats]:
    """What was not finite comes back as NaN."""
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(_WORD.itemsize, -1)
    folded = np.ascontiguousarray(planes.T).view(_WORD).reshape(-1, steps + 2)
    words = (folded >> 1) ^ -(folded & 1)
    counts = words[:, 2:].cumsum(axis=1).cumsum(axis=1)
    table = np.where(counts == _NOT_FINITE, np.nan, counts / 10.0 ** words[:, 1:2])
    return dict(zip(words[:, 0].tolist(), table, strict=True))
