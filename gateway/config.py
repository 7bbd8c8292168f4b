"""Which PLCs there are, and where each signal lives in them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gateway.modbus.codec import ByteOrder
from gateway.numbers import NUMBER_TYPES, NumberType, RegisterType, TypeName
from gateway.opcua.address import NodeAddress, parse_node
from gateway.validators import one_or_more, parse_seconds, refuse_at

Table = Literal["holding", "input", "coil", "discrete"]
TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
BIT_TABLES: tuple[Table, ...] = ("coil", "discrete")
LAST_ADDRESS = 65535

Seconds = Annotated[float, BeforeValidator(parse_seconds), PlainSerializer(lambda seconds: f"{seconds:g} s")]
_TAGS = "Each signal's tag, or a list of tags for several sensors of one signal."


class Tag(BaseModel):
    """One value in a PLC: value = raw × scale + offset."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit: str | None = Field(default=None, description="The unit of the value, after scale and offset.")
    scale: float = Field(default=1.0, description="The value of one raw count: value = raw × scale + offset.")
    offset: float = Field(default=0.0, description="Added after scaling.")

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 loses the value. Write the value of one raw count, such as 0.1")
        return scale

    @property
    def writable(self) -> bool:
        """Whether the protocol can write here. The PLC may still refuse."""
        return True

    def from_raw(self, raw: float) -> float:
        return raw * self.scale + self.offset

    def to_raw(self, value: float) -> float:
        return (value - self.offset) / self.scale


class Plc(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    protocol: str = Field(description="How to talk to the PLC.")
    timeout: Seconds = Field(default=3.0, description="The longest that a read or write may take, such as '3 s'.")
    tags: Mapping[str, Sequence[Tag]] = Field(description=_TAGS)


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
        description=_TAGS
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


class OpcUaTag(Tag):
    node: str = Field(description="The node id: 'nsu=URI;s=Name', 'ns=2;i=5', or 's=Name' in the PLC's namespace.")
    type: TypeName | None = Field(default=None, description="For a simulated server. A real one tells its own types.")

    @field_validator("node")
    @classmethod
    def _well_formed(cls, node: str) -> str:
        parse_node(node)
        return node


class OpcUaPlc(Plc):
    protocol: Literal["opcua"] = Field(default="opcua", description="OPC UA over TCP.")
    url: str = Field(description="The endpoint, such as opc.tcp://plc.example:4840.")
    namespace: str | None = Field(default=None, min_length=1, description="The URI for node ids that name none.")
    tags: dict[str, Annotated[list[OpcUaTag], one_or_more(OpcUaTag, "{node: 'ns=2;s=Tank.T1'}")]] = Field(
        description=_TAGS
    )

    @field_validator("url")
    @classmethod
    def _endpoint(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            complete = parts.scheme == "opc.tcp" and parts.hostname and parts.port
        except ValueError:
            complete = False
        if not complete:
            raise ValueError("write the endpoint as opc.tcp://HOST:PORT. The usual port is 4840")
        if parts.username is not None:
            raise ValueError("a password in the URL would travel unencrypted. Remove the part up to '@'")
        return url

    @model_validator(mode="after")
    def _namespaces_known(self) -> Self:
        advice = "Put 'nsu=URI;' before it, or give the PLC a 'namespace'"
        refuse_at(
            [
                (("tags", signal), f"'{tag.node}' names no namespace. {advice}")
                for signal, tags in self.tags.items()
                for tag in tags
                if self.address_of(tag).namespace is None
            ]
        )
        return self

    def address_of(self, tag: OpcUaTag) -> NodeAddress:
        return parse_node(tag.node, self.namespace)


PLC_TYPES: dict[str, type[Plc]] = {"modbus-tcp": ModbusPlc, "opcua": OpcUaPlc}
