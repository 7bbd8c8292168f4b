"""Numbers to 16-bit registers and back."""

import struct
from collections.abc import Sequence
from typing import Literal

from gateway.numbers import NumberType

ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
"""The bytes as they travel, where A is the most significant."""


def encode(raw: float, number: NumberType, order: ByteOrder) -> list[int]:
    """The words for a value that `NumberType.fit` or `clamp` gave. A bit is one word, 0 or 1."""
    if number.name == "bool":
        return [int(raw)]
    packed = struct.pack(f">{number.struct_code}", raw)
    return _reordered(struct.unpack(f">{len(packed) // 2}H", packed), order)


def decode(words: Sequence[int], number: NumberType, order: ByteOrder) -> float:
    if number.name == "bool":
        return words[0]
    packed = struct.pack(f">{len(words)}H", *_reordered(words, order))
    return struct.unpack(f">{number.struct_code}", packed)[0]


def _reordered(words: Sequence[int], order: ByteOrder) -> list[int]:
    # Each swap undoes itself, so this serves both directions.
    if order in ("CDAB", "DCBA"):
        words = words[::-1]
    if order in ("BADC", "DCBA"):
        return [word >> 8 | (word & 0xFF) << 8 for word in words]
    return list(words)
