"""Where a Modbus device is, and where each signal lives in it."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from gateway.modbus.codec import ByteOrder
from gateway.model import TAGS_DESCRIPTION, Plc, Tag
from gateway.numbers import NUMBER_TYPES, NumberType, RegisterType
from gateway.validators import one_or_more, refuse_at

Table = Literal["holding", "input", "coil", "discrete"]
TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
BIT_TABLES: tuple[Table, ...] = ("coil", "discrete")
LAST_ADDRESS = 65535


class ModbusTag(Tag):
    holding: int | None = Field(default=None, strict=True, description="First holding register, counted from 0.")
    input: int | None = Field(default=None, strict=True, description="First input register, counted from 0.")
    coil: int | None = Field(default=None, strict=True, description="Coil, counted from 0.")
    discrete: int | None = Field(default=None, strict=True, description="Discrete input, counted from 0.")
    type: RegisterType | None = Field(default=None, description="The number type in the registers. A bit has none.")
    byte_order: ByteOrder | None = Field(default=None, description="Overrides the PLC's byte order.")

    @field_validator(*TABLES)
    @classmethod
    def _on_the_wire(cls, address: int | None) -> int | None:
        if address is not None and not 0 <= address <= LAST_ADDRESS:
            raise ValueError(f"there is no address {address}. Write the one on the wire, from 0 to {LAST_ADDRESS}")
        return address

    @field_validator("type", "byte_order", mode="before")
    @classmethod
    def _registers_only(cls, written: object, info: ValidationInfo) -> object:
        if written is not None and any(info.data.get(table) is not None for table in BIT_TABLES):
            raise ValueError(f"a coil or discrete input is a single bit. Remove '{info.field_name}'")
        return written

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if sum(getattr(self, table) is not None for table in TABLES) != 1:
            raise ValueError("give exactly one of holding, input, coil and discrete")
        if self.table not in BIT_TABLES and self.type is None:
            raise ValueError("a register needs a type. Add, for example, 'type: int16' or 'type: float32'")
        if self.addresses[-1] > LAST_ADDRESS:
            raise ValueError(f"a {self.type} here runs past the last address, {LAST_ADDRESS}. Check address and type")
        return self

    @property
    def table(self) -> Table:
        return next(table for table in TABLES if getattr(self, table) is not None)

    @property
    def number(self) -> NumberType:
        return NUMBER_TYPES[self.type or "bool"]

    @property
    def addresses(self) -> range:
        first: int = getattr(self, self.table)
        return range(first, first + max(1, self.number.size // 2))

    @property
    def writable(self) -> bool:
        return self.table in ("holding", "coil")


class ModbusPlc(Plc):
    protocol: Literal["modbus-tcp"] = Field(default="modbus-tcp", description="Modbus TCP.")
    host: str = Field(min_length=1, description="The PLC's host name or IP address.")
    port: int = Field(default=502, ge=1, le=65535, description="The TCP port.")
    device_id: int = Field(default=1, ge=0, le=255, description="The unit identifier.")
    byte_order: ByteOrder = Field(default="ABCD", description="Bytes as they travel; A is the most significant.")
    tags: dict[str, Annotated[list[ModbusTag], one_or_more(ModbusTag, "{input: 0, type: float32}")]] = Field(
        description=TAGS_DESCRIPTION
    )

    @field_validator("tags")
    @classmethod
    def _no_writable_overlap(cls, tags: dict[str, list[ModbusTag]]) -> dict[str, list[ModbusTag]]:
        owners: dict[tuple[Table, int], str] = {}
        mistakes = []
        for signal, tag in [(name, each) for name in tags for each in tags[name] if each.writable]:
            places = [(tag.table, address) for address in tag.addresses]
            if taken := next((place for place in places if place in owners), None):
                advice = "Give each its own addresses; a 32-bit type takes two registers, a 64-bit type four"
                mistakes.append(((signal,), f"{tag.table} {taken[1]} is also used by {owners[taken]}. {advice}"))
            owners.update(dict.fromkeys(places, signal))
        refuse_at(mistakes)
        return tags

    def order_of(self, tag: ModbusTag) -> ByteOrder:
        return tag.byte_order or self.byte_order
