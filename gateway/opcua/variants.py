"""Between asyncua's types and the gateway's."""

from uuid import UUID

from asyncua import ua

from gateway.model import Tag
from gateway.numbers import NUMBER_TYPES, NumberType, TypeName
from gateway.opcua.statuses import explain
from gateway.reading import Reading

VARIANT_TYPES: dict[TypeName, ua.VariantType] = {
    "bool": ua.VariantType.Boolean,
    "int8": ua.VariantType.SByte,
    "uint8": ua.VariantType.Byte,
    "int16": ua.VariantType.Int16,
    "uint16": ua.VariantType.UInt16,
    "int32": ua.VariantType.Int32,
    "uint32": ua.VariantType.UInt32,
    "int64": ua.VariantType.Int64,
    "uint64": ua.VariantType.UInt64,
    "float32": ua.VariantType.Float,
    "float64": ua.VariantType.Double,
}
# A built-in data type's node id has the number of its variant type.
_BY_DATA_TYPE = {ua.NodeId(ua.Int32(kind.value)): NUMBER_TYPES[name] for name, kind in VARIANT_TYPES.items()}
_BY_VARIANT_TYPE = {kind: NUMBER_TYPES[name] for name, kind in VARIANT_TYPES.items()}


def node_id(identifier: int | str | UUID | bytes, namespace_index: int) -> ua.NodeId:
    return ua.NodeId(identifier, namespace_index)  # type: ignore[arg-type]


def content(answer: ua.DataValue) -> object:
    """What a good answer holds, else None."""
    good = answer.StatusCode is None or answer.StatusCode.is_good()
    return answer.Value.Value if good and answer.Value else None


def to_reading(answer: ua.DataValue, tag: Tag, node: str) -> Reading:
    status = answer.StatusCode or ua.StatusCode()
    if status.is_bad():
        return Reading.missing(f"{node}: {explain(status)}")
    raw = answer.Value.Value if answer.Value else None
    if not isinstance(raw, int | float):
        return Reading.missing(f"{node}: the node holds {'no value' if raw is None else 'no single number'}")
    uncertainty = "" if status.is_good() else f"{node}: {explain(status)}"
    # OPC UA writes "no time" as the year 1601.
    stamp = answer.SourceTimestamp
    return Reading.of(tag.from_raw(raw), uncertainty, stamp.timestamp() if stamp and stamp.year > 1601 else None)


def number_type(data_type: ua.DataValue, value: ua.DataValue) -> NumberType:
    """A node's type from its DataType and Value attributes. Raises ValueError if it takes no single number."""
    if data_type.StatusCode and data_type.StatusCode.is_bad():
        raise ValueError(explain(data_type.StatusCode))
    declared, held = content(data_type), value.Value or ua.Variant()
    # Vendors derive types of their own, such as WORD. The value then shows the built-in type beneath.
    number = _BY_DATA_TYPE.get(declared) if isinstance(declared, ua.NodeId) else None
    number = number or _BY_VARIANT_TYPE.get(held.VariantType)
    if number is None or isinstance(held.Value, list):
        raise ValueError("the node does not take a single number")
    return number


def bare_value(raw: float, number: NumberType) -> ua.DataValue:
    """With no timestamp and no status, since Siemens, Beckhoff and WAGO servers refuse writes that carry them."""
    return ua.DataValue(ua.Variant(raw, VARIANT_TYPES[number.name]), StatusCode=None)
