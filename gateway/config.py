"""The configuration models of all protocols."""

from gateway.modbus.config import BIT_TABLES, TABLES, ModbusPlc, ModbusTag, Table
from gateway.model import Plc, Seconds, Tag
from gateway.opcua.config import OpcUaPlc, OpcUaTag

__all__ = [
    "BIT_TABLES",
    "PLC_TYPES",
    "TABLES",
    "ModbusPlc",
    "ModbusTag",
    "OpcUaPlc",
    "OpcUaTag",
    "Plc",
    "Seconds",
    "Table",
    "Tag",
]

PLC_TYPES: dict[str, type[Plc]] = {"modbus-tcp": ModbusPlc, "opcua": OpcUaPlc}
