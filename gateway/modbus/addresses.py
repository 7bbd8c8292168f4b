"""The four tables, and the 40001 style in which many manuals name their addresses."""

import re
from typing import Literal

Table = Literal["holding", "input", "coil", "discrete"]
TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
BIT_TABLES: tuple[Table, ...] = ("coil", "discrete")
LAST_ADDRESS = 65535

_MODICON = re.compile("([0134])([0-9]{4,5})")
_BY_FIRST_DIGIT: dict[str, Table] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}


def parse_modicon(written: int | str) -> tuple[Table, int]:
    """The table and the address on the wire."""
    match = _MODICON.fullmatch(str(written))
    if match is None or not 1 <= int(match[2]) <= LAST_ADDRESS + 1:
        raise ValueError(
            f"{written} is not a 40001-style address. Those have five or six digits and count from "
            "'00001' (coils; keep the quotes), 10001 (discrete inputs), 30001 (input) or 40001 (holding registers)"
        )
    return _BY_FIRST_DIGIT[match[1]], int(match[2]) - 1


def modicon_hint(table: str, address: int) -> str:
    """A sentence to append, if the address looks as if it was copied from such a manual."""
    try:
        meant, on_the_wire = parse_modicon(address)
    except ValueError:
        return ""
    if meant != table:
        return ""
    return f". If the manual says {address}, write 'modicon: {address}', which is {table} {on_the_wire}"
