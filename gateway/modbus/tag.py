"""Where one value lives in a Modbus device, and how it is coded there."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from gateway.modbus.addresses import BIT_TABLES, LAST_ADDRESS, TABLES, Table, modicon_hint, parse_modicon
from gateway.modbus.codec import ByteOrder, decode, encode
from gateway.model import Tag
from gateway.numbers import NUMBER_TYPES, NumberType, RegisterType
from gateway.validators import refuse_at

_WORD = NUMBER_TYPES["uint16"]


class ModbusTag(Tag):
    holding: int | None = Field(default=None, strict=True, description="First holding register, counted from 0.")
    input: int | None = Field(default=None, strict=True, description="First input register, counted from 0.")
    coil: int | None = Field(default=None, strict=True, description="Coil, counted from 0.")
    discrete: int | None = Field(default=None, strict=True, description="Discrete input, counted from 0.")
    modicon: int | str | None = Field(default=None, description="Table and address in one number, such as 40001.")
    bit: int | None = Field(default=None, strict=True, ge=0, le=15, description="One bit of a register; 0 is lowest.")
    type: RegisterType | None = Field(default=None, description="The number type in the registers. A bit has none.")
    byte_order: ByteOrder | None = Field(default=None, description="Overrides the PLC's byte order.")
    no_value: tuple[int | float, ...] = Field(default=(), description="Raw values that mean 'there is no value'.")
    write_function: Literal[5, 6, 15, 16, 22] | None = Field(default=None, description="Overrides the PLC's choice.")

    @field_validator(*TABLES)
    @classmethod
    def _on_the_wire(cls, address: int | None, info: ValidationInfo) -> int | None:
        if address is not None and not 0 <= address <= LAST_ADDRESS:
            advice = f"Write the one on the wire, from 0 to {LAST_ADDRESS}{modicon_hint(str(info.field_name), address)}"
            raise ValueError(f"there is no address {address}. {advice}")
        return address

    @field_validator("modicon", mode="before", json_schema_input_type=int | str)
    @classmethod
    def _in_modicon_style(cls, written: object) -> object:
        if written is not None:
            parse_modicon(str(written))
        return written

    @field_validator("bit", "type", "byte_order")
    @classmethod
    def _registers_only(cls, written: object, info: ValidationInfo) -> object:
        if written is not None and any(table in BIT_TABLES for table, _ in _places(info.data)):
            raise ValueError(f"a coil or discrete input is a single bit. Remove '{info.field_name}'")
        if written is not None and info.field_name == "type" and info.data.get("bit") is not None:
            raise ValueError("'bit' picks from one 16-bit register. Remove 'type'")
        return written

    @field_validator("no_value", mode="before", json_schema_input_type=float | list[float])
    @classmethod
    def _numbers(cls, written: object) -> object:
        numbers: Sequence[Any] = written if isinstance(written, list | tuple) else [written]
        with suppress(ValueError):
            # YAML 1.1 leaves 1e38 as text, and 1.2 does the same to -0x8000.
            numbers = [_number(each) if isinstance(each, str) else each for each in numbers]
        if not all(type(each) in (int, float) and abs(each) < float("inf") for each in numbers):
            raise ValueError("write a raw number, such as 0x8000 or -9999, or a list of them. NaN is always bad")
        return numbers

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if len(_places(vars(self))) != 1:
            raise ValueError("give exactly one of holding, input, coil, discrete and modicon")
        if self.table not in BIT_TABLES and self.type is None and self.bit is None:
            raise ValueError("a register needs a type. Add, for example, 'type: int16' or 'type: float32'")
        if self.addresses[-1] > LAST_ADDRESS:
            raise ValueError(f"a {self.type} here runs past the last address, {LAST_ADDRESS}. Check address and type")
        refuse_at([((key,), mistake) for key, mistake in self._misfits().items()])
        return self

    def _misfits(self) -> dict[str, str]:
        mistakes = {}
        if self.max_age is not None:
            mistakes["max_age"] = "Modbus values carry no timestamp. Use max_unchanged, or map a life_counter"
        for key in ("write_function", "write_on_change"):
            if getattr(self, key) and not self.writable:
                mistakes[key] = f"the table '{self.table}' cannot be written. Remove '{key}'"
        functions = self._write_functions()
        if self.writable and self.write_function not in (None, *functions):
            mistakes["write_function"] = f"this tag can be written with function {' or '.join(map(str, functions))}"
        for raw in self.no_value:
            if self.type is None:
                mistakes["no_value"] = "a single bit has no room for 'no value'. Remove 'no_value'"
            elif not self._patterns(raw, "ABCD"):
                mistakes["no_value"] = f"a {self.type} never holds {raw}. Write the raw value, before scale and offset"
        return mistakes

    def _write_functions(self) -> tuple[int, ...]:
        if self.table == "coil":
            return 5, 15
        if self.bit is not None:
            return 6, 16, 22
        # One register at a time, the device would act on half a value.
        return (6, 16) if len(self.addresses) == 1 else (16,)

    @property
    def table(self) -> Table:
        return _places(vars(self))[0][0]

    @property
    def number(self) -> NumberType:
        return NUMBER_TYPES[self.type or "bool"]

    @property
    def possible_types(self) -> Sequence[NumberType]:
        return [self.number]

    @property
    def addresses(self) -> range:
        first = _places(vars(self))[0][1]
        return range(first, first + max(1, self.number.size // 2))

    @property
    def writable(self) -> bool:
        return self.table in ("holding", "coil")

    @property
    def place(self) -> str:
        return f"{self.table} {self.addresses.start}" + ("" if self.bit is None else f" bit {self.bit}")

    def mask(self, order: ByteOrder) -> int:
        """The bits that the tag occupies in each of its words, as they travel."""
        return 0xFFFF if self.bit is None else encode(1 << self.bit, _WORD, order)[0]

    def raw_in(self, words: Sequence[int], order: ByteOrder) -> float:
        return decode(words, self.number, order) if self.bit is None else int(bool(words[0] & self.mask(order)))

    def words_for(self, raw: float, order: ByteOrder) -> list[int]:
        """For a value that fits. Bits outside the mask are 0."""
        return encode(raw, self.number, order) if self.bit is None else [self.mask(order) if raw else 0]

    def sentinels(self, order: ByteOrder) -> list[list[int]]:
        """The words that mean 'no value'."""
        return [words for raw in self.no_value for words in self._patterns(raw, order)]

    def _patterns(self, raw: float, order: ByteOrder) -> list[list[int]]:
        """Manuals give a sentinel as a number of the type (-32768) or as its bits (0x8000)."""
        bits = next(each for each in NUMBER_TYPES.values() if each.name == f"uint{8 * self.number.size}")
        patterns = []
        for number in (self.number, bits) if isinstance(raw, int) else (self.number,):
            with suppress(ValueError, OverflowError):
                if number.name.startswith("float") or number.fit(raw) == raw:
                    patterns.append(encode(number.fit(raw), number, order))
        return patterns


def _places(keys: Mapping[str, object]) -> list[tuple[Table, int]]:
    places = [(table, address) for table in TABLES if isinstance(address := keys.get(table), int)]
    return places if keys.get("modicon") is None else [*places, parse_modicon(str(keys["modicon"]))]


def _number(text: str) -> float:
    return int(text, 16) if "x" in text.lower() else int(text) if text.lstrip("-").isdigit() else float(text)
