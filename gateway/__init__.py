"""Reads and writes named signals in PLCs, over Modbus and OPC UA."""

from gateway.channel import Link as Link
from gateway.gateway import Gateway as Gateway
from gateway.modbus.config import ModbusPlc as ModbusPlc
from gateway.modbus.config import ModbusSerialPlc as ModbusSerialPlc
from gateway.modbus.tag import ModbusTag as ModbusTag
from gateway.model import LIFE_COUNTER as LIFE_COUNTER
from gateway.model import Plc as Plc
from gateway.model import Tag as Tag
from gateway.opcua.config import OpcUaPlc as OpcUaPlc
from gateway.opcua.config import OpcUaTag as OpcUaTag
from gateway.reading import Quality as Quality
from gateway.reading import Reading as Reading

PLC_TYPES: dict[str, type[Plc]] = {
    "modbus-tcp": ModbusPlc,
    "modbus-rtu": ModbusSerialPlc,
    "modbus-rtu-over-tcp": ModbusPlc,
    "opcua": OpcUaPlc,
}
"""The model of each protocol's PLC."""
