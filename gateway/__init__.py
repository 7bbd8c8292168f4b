"""Reads and writes named signals in PLCs, over Modbus and OPC UA."""

from gateway.channel import Link
from gateway.gateway import Gateway
from gateway.modbus.config import ModbusPlc, ModbusSerialPlc
from gateway.modbus.tag import ModbusTag
from gateway.model import LIFE_COUNTER, Plc, Tag
from gateway.opcua.config import OpcUaPlc, OpcUaTag
from gateway.reading import Quality, Reading

__all__ = [
    "LIFE_COUNTER",
    "PLC_TYPES",
    "Gateway",
    "Link",
    "ModbusPlc",
    "ModbusSerialPlc",
    "ModbusTag",
    "OpcUaPlc",
    "OpcUaTag",
    "Plc",
    "Quality",
    "Reading",
    "Tag",
]


PLC_TYPES: dict[str, type[Plc]] = {
    "modbus-tcp": ModbusPlc,
    "modbus-rtu": ModbusSerialPlc,
    "modbus-rtu-over-tcp": ModbusPlc,
    "opcua": OpcUaPlc,
}
"""The model of each protocol's PLC."""
