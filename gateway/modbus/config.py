"""Where a Modbus device is, and what it needs to be spared."""

import os
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from gateway.modbus.addresses import BIT_TABLES, Table
from gateway.modbus.blocks import MOST_BITS, MOST_REGISTERS
from gateway.modbus.codec import ByteOrder
from gateway.modbus.tag import ModbusTag
from gateway.model import TAGS_DESCRIPTION, Plc
from gateway.validators import Seconds, one_or_more, refuse_at

_LONGEST_USUAL_SETTLING = 1.0


class ModbusDevice(Plc):
    device_id: int = Field(default=1, ge=0, le=255, description="The unit identifier.")
    byte_order: ByteOrder = Field(default="ABCD", description="Bytes as they travel; A is the most significant.")
    max_registers: int = Field(default=MOST_REGISTERS, ge=1, le=MOST_REGISTERS, description="The most in one read.")
    max_bits: int = Field(default=MOST_BITS, ge=1, le=MOST_BITS, description="The most coils or inputs in one read.")
    write_function: Literal[6, 16] = Field(default=16, description="The function that writes a single register.")
    pause: Seconds | None = Field(default=None, description="The silence that the device needs before a request.")
    settle_time: Seconds | None = Field(default=None, description="How long to wait for a late reply to pass.")
    tags: dict[str, Annotated[list[ModbusTag], one_or_more(ModbusTag, "{input: 0, type: float32}")]] = Field(
        description=TAGS_DESCRIPTION
    )

    @field_validator("tags")
    @classmethod
    def _no_writable_overlap(cls, tags: dict[str, list[ModbusTag]]) -> dict[str, list[ModbusTag]]:
        owners: dict[tuple[Table, int, int], str] = {}
        mistakes = []
        for signal, tag in [(name, each) for name in tags for each in tags[name] if each.writable]:
            bits = range(16) if tag.bit is None else [tag.bit]
            places = [(tag.table, address, bit) for address in tag.addresses for bit in bits]
            if taken := next((place for place in places if place in owners), None):
                advice = "Give each its own addresses; a 32-bit type takes two registers, a 64-bit type four"
                advice = advice if tag.bit is None else "Give each its own bit"
                mistakes.append(((signal,), f"{tag.table} {taken[1]} is also used by {owners[taken]}. {advice}"))
            owners.update(dict.fromkeys(places, signal))
        refuse_at(mistakes)
        return tags

    @model_validator(mode="after")
    def _workable(self) -> Self:
        mistakes: list[tuple[tuple[str, ...], str]] = [
            (("tags", signal), f"a {tag.type} takes {len(tag.addresses)} registers in one read. Raise max_registers")
            for signal, tags in self.tags.items()
            for tag in tags
            if tag.table not in BIT_TABLES and len(tag.addresses) > self.max_registers
        ]
        if self.is_rtu and self.device_id == 0:
            mistakes.append((("device_id",), "0 addresses every device on the bus, and none answers. Write its own id"))
        for key in ("settle_time", "pause"):
            if (getattr(self, key) or 0) > self.timeout / 2:
                mistakes.append(((key,), f"{key} must leave half of the timeout, {self.timeout:g} s. Raise 'timeout'"))
        refuse_at(mistakes)
        return self

    @property
    @abstractmethod
    def line(self) -> str:
        """The socket address or serial port. Devices on the same line share one connection."""

    @property
    def line_settings(self) -> dict[str, object]:
        """What all devices on a line must agree on."""
        return {"protocol": self.protocol}

    @property
    def is_rtu(self) -> bool:
        return self.protocol != "modbus-tcp"

    @property
    def settling(self) -> float:
        return self.settle_time or min(self.timeout / 4, _LONGEST_USUAL_SETTLING)

    @property
    def silence(self) -> float:
        """Seconds before each request."""
        return self.pause or 0.0

    @property
    def numbers_replies(self) -> bool:
        """Whether a reply tells which request it answers."""
        return False

    def order_of(self, tag: ModbusTag) -> ByteOrder:
        return tag.byte_order or self.byte_order

    def write_function_of(self, tag: ModbusTag) -> int:
        if tag.table == "coil":
            return tag.write_function or 5
        return tag.write_function or (self.write_function if len(tag.addresses) == 1 else 16)


class ModbusPlc(ModbusDevice):
    protocol: Literal["modbus-tcp", "modbus-rtu-over-tcp"] = Field(
        default="modbus-tcp", description="Modbus TCP, or RTU frames through a transparent serial converter."
    )
    host: str = Field(min_length=1, description="The PLC's host name or IP address.")
    port: int = Field(default=502, ge=1, le=65535, description="The TCP port.")
    check_transaction_id: bool = Field(default=True, description="Off for a device that numbers its replies wrongly.")

    @property
    def line(self) -> str:
        return f"{self.host.lower()}:{self.port}"

    @property
    def numbers_replies(self) -> bool:
        return self.check_transaction_id and not self.is_rtu


class ModbusSerialPlc(ModbusDevice):
    protocol: Literal["modbus-rtu"] = Field(default="modbus-rtu", description="Modbus RTU on a serial port.")
    serial_port: str = Field(min_length=1, description="The serial port, such as /dev/ttyUSB0.")
    baud_rate: int = Field(default=19200, ge=300, le=4_000_000, description="Bits per second.")
    parity: Literal["even", "odd", "none"] = Field(default="even", description="As set in the devices.")
    stop_bits: Literal[1, 2] = Field(default=1, description="As set in the devices.")

    @field_validator("serial_port")
    @classmethod
    def _local(cls, port: str) -> str:
        if "://" in port or not port.isprintable():
            raise ValueError("write a port such as /dev/ttyUSB0. For a converter, use 'protocol: modbus-rtu-over-tcp'")
        return port

    @property
    def line(self) -> str:
        return os.path.realpath(self.serial_port)

    @property
    def line_settings(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("protocol", "baud_rate", "parity", "stop_bits")}

    @property
    def silence(self) -> float:
        # RTU ends a frame with 3.5 silent characters of 11 bits, and with no less than 1.75 ms.
        return max(super().silence, 3.5 * 11 / self.baud_rate, 0.00175)


def line_conflicts(plcs: Mapping[str, Plc]) -> list[tuple[str, str, str]]:
    """(PLC, key, mistake) wherever devices on one line disagree about it."""
    first_on: dict[str, tuple[str, ModbusDevice]] = {}
    conflicts = []
    for name, plc in plcs.items():
        if isinstance(plc, ModbusDevice):
            first_name, first = first_on.setdefault(plc.line, (name, plc))
            conflicts += [
                (name, key, f"PLC {first_name} is also on {plc.line}, with '{key}: {value}'")
                for key, value in first.line_settings.items()
                if plc.line_settings.get(key, value) != value
            ]
    return conflicts
