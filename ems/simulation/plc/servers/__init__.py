"""Simulated PLCs: they serve the tags that a site maps, over real sockets."""

from collections.abc import Collection, Mapping

from ems.simulation.plc.servers.base import TagServer
from ems.simulation.plc.servers.modbus import ModbusServer
from ems.simulation.plc.servers.modbus_listener import Listener
from gateway import ModbusPlc, OpcUaPlc, Plc

__all__ = ["TagServer", "make_server", "make_servers"]


def make_servers(
    plcs: Mapping[str, Plc], writable: Collection[str] = (), flags: Collection[str] = ()
) -> dict[str, TagServer]:
    """A server for each PLC. Modbus devices with different ids can share a host and port.

    Clients may write the signals in `writable`. Those in `flags` are Boolean unless their tag has a type.
    """
    servers: dict[str, TagServer] = {}
    listeners: dict[tuple[str, int], Listener] = {}
    owners: dict[tuple[str, int, int], str] = {}
    for name, plc in plcs.items():
        if isinstance(plc, ModbusPlc):
            owner = owners.setdefault((plc.host, plc.port, plc.device_id), name)
            if owner != name:
                raise ValueError(f"PLCs {owner} and {name} are the same device. Merge them, or change a device_id")
            listener = listeners.setdefault((plc.host, plc.port), Listener(plc.host, plc.port, plc.is_rtu))
            servers[name] = ModbusServer(plc, writable, listener)
        elif isinstance(plc, OpcUaPlc):
            from ems.simulation.plc.servers.opcua import OpcUaServer  # asyncua is slow to import.

            servers[name] = OpcUaServer(plc, writable, flags)
        else:
            raise ValueError(f"the twin cannot serve the protocol '{plc.protocol}'. Simulate it as modbus-rtu-over-tcp")
    return servers


def make_server(plc: Plc, writable: Collection[str] = (), flags: Collection[str] = ()) -> TagServer:
    return make_servers({"": plc}, writable, flags)[""]
