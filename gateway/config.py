"""The configuration models of all protocols."""

from gateway.modbus.addresses import BIT_TABLES, TABLES, Table
from gateway.modbus.config import ModbusDevice, ModbusPlc, ModbusSerialPlc, line_conflicts
from gateway.modbus.tag import ModbusTag
from gateway.model import Plc, Seconds, Tag
from gateway.opcua.config import OpcUaPlc, OpcUaTag

__all__ = [
    "BIT_TABLES",
    "PLC_TYPES",
    "TABLES",
    "ModbusDevice",
    "ModbusPlc",
    "ModbusSerialPlc",
    "ModbusTag",
    "OpcUaPlc",
    "OpcUaTag",
    "Plc",
    "Seconds",
    "Table",
    "Tag",
    "line_conflicts",
]

PLC_TYPES: dict[str, type[Plc]] = {
    "modbus-tcp": ModbusPlc,
    "modbus-rtu": ModbusSerialPlc,
    "modbus-rtu-over-tcp": ModbusPlc,
    "opcua": OpcUaPlc,
}
