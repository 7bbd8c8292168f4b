"""Merges tags into as few read requests as is safe."""

from collections.abc import Iterable
from dataclasses import dataclass

from gateway.modbus.addresses import BIT_TABLES, Table
from gateway.modbus.tag import ModbusTag

MOST_REGISTERS = 125
MOST_BITS = 2000


@dataclass(frozen=True)
class Block:
    """One read request, and the tags that it covers in address order."""

    table: Table
    start: int
    count: int
    tags: tuple[ModbusTag, ...]

    @classmethod
    def of(cls, tag: ModbusTag) -> "Block":
        return cls(tag.table, tag.addresses.start, len(tag.addresses), (tag,))

    def halves(self) -> list["Block"]:
        middle = len(self.tags) // 2
        return merge(self.tags[:middle]) + merge(self.tags[middle:])

    def __str__(self) -> str:
        return f"{self.table} {self.start}" + (f" to {self.start + self.count - 1}" if self.count > 1 else "")


def merge(tags: Iterable[ModbusTag], most_registers: int = MOST_REGISTERS, most_bits: int = MOST_BITS) -> list[Block]:
    """Never reads across a gap: some devices refuse that, and some close it and shift the values."""
    blocks: list[Block] = []
    for tag in sorted(dict.fromkeys(tags), key=lambda tag: (tag.table, tag.addresses.start)):
        addresses = tag.addresses
        if blocks and (last := blocks[-1]).table == tag.table and addresses.start <= last.start + last.count:
            count = max(last.count, addresses.stop - last.start)
            if count <= (most_bits if tag.table in BIT_TABLES else most_registers):
                blocks[-1] = Block(last.table, last.start, count, (*last.tags, tag))
                continue
        blocks.append(Block.of(tag))
    return blocks
