"""The model of each protocol's PLC."""

from gateway.modbus.config import ModbusPlc, ModbusSerialPlc
from gateway.model import Plc
from gateway.opcua.config import OpcUaPlc

PLC_TYPES: dict[str, type[Plc]] = {
    "modbus-tcp": ModbusPlc,
    "modbus-rtu": ModbusSerialPlc,
    "modbus-rtu-over-tcp": ModbusPlc,
    "opcua": OpcUaPlc,
}
