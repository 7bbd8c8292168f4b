"""Gives each PLC its driver, and Modbus devices on one line their common connection."""

from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from gateway.driver import Driver
from gateway.modbus.config import ModbusDevice, line_conflicts
from gateway.model import Plc
from gateway.opcua.config import OpcUaPlc

if TYPE_CHECKING:
    from gateway.modbus.bus import Bus


@dataclass(frozen=True)
class Route:
    new_driver: Callable[[], Driver]
    turn: Callable[[], AbstractAsyncContextManager[None]] = nullcontext
    """Held during each call, where other PLCs use the same connection."""


def routes(plcs: Mapping[str, Plc]) -> dict[str, Route]:
    """Raises ValueError if devices on one line disagree about it."""
    if conflicts := line_conflicts(plcs):
        raise ValueError("; ".join(f"PLC {name}: {mistake}" for name, _, mistake in conflicts))
    buses: dict[str, Bus] = {}
    return {name: _route(plc, buses) for name, plc in plcs.items()}


def _route(plc: Plc, buses: dict[str, "Bus"]) -> Route:
    # Imported on demand: the protocol libraries are slow to load.
    if isinstance(plc, ModbusDevice):
        from gateway.modbus.bus import Bus
        from gateway.modbus.driver import ModbusDriver

        bus = buses.setdefault(plc.line, Bus(plc))
        return Route(partial(ModbusDriver, plc, bus), bus.turn)
    if isinstance(plc, OpcUaPlc):
        from gateway.opcua.driver import OpcUaDriver

        return Route(partial(OpcUaDriver, plc))
    raise ValueError(f"there is no driver for the protocol '{plc.protocol}'")
