"""Reads and writes named signals in PLCs, over Modbus and OPC UA."""

from gateway.channel import Link
from gateway.config import PLC_TYPES, ModbusPlc, ModbusSerialPlc, ModbusTag, OpcUaPlc, OpcUaTag, Plc, Tag
from gateway.gateway import Gateway
from gateway.model import LIFE_COUNTER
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
