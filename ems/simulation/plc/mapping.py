"""Wires any site to simulated PLCs on this machine, for the demo and for trials."""

import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from typing import Any

from ems.assets.base import Role, Signal
from ems.core.units import shown
from ems.simulation.twin.plant import Plant
from ems.site.sections.wiring import CLOCK_DONE, CLOCK_TIME, HEARTBEAT, LINK_SIGNALS
from ems.site.site import Site

LOOPBACK = "127.0.0.1"
PROTOCOLS = ("modbus-tcp", "opcua")


def free_ports(number: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((LOOPBACK, 0))).getsockname()[1] for _ in range(number)]


def simulated_overlay(site: Site, start: int, protocols: Sequence[str] = PROTOCOLS) -> dict[str, Any]:
    """A site file for auto mode on the PLC clock. It has a PLC for each protocol, and deals the assets out to them."""
    sensed = Plant(site, start, ()).sensors()
    served = {
        name: signal
        for name, signal in site.signals.items()
        if signal.role == Role.SETPOINT or (signal.measured and (name in sensed or name.endswith((".fault", ".local"))))
    }
    plcs = {}
    for index, (protocol, port) in enumerate(zip(protocols, free_ports(len(protocols)), strict=True)):
        assets = list(site.assets)[index :: len(protocols)]
        signals = {name: signal for name, signal in served.items() if name.partition(".")[0] in assets}
        signals |= {name: LINK_SIGNALS[name] for name in (HEARTBEAT, *(() if index else (CLOCK_TIME, CLOCK_DONE)))}
        plcs[protocol.partition("-")[0]] = _plc(protocol, port, signals, site.currency)
    return {"control": {"mode": "auto", "clock": "plc"}, "plcs": plcs}


def _plc(protocol: str, port: int, signals: Mapping[str, Signal], currency: str) -> dict[str, Any]:
    tags: dict[str, dict[str, Any]]
    if protocol == "opcua":
        place: dict[str, Any] = {"url": f"opc.tcp://{LOOPBACK}:{port}", "namespace": "urn:tandem-ems:twin"}
        tags = {name: {"node": f"s={name}"} for name in signals}
    else:
        place, tags = {"host": LOOPBACK, "port": port}, dict(_registers(signals))
    units = {name: {"unit": shown(signal.unit, currency)} if signal.unit else {} for name, signal in signals.items()}
    return {"protocol": protocol, **place, "tags": {name: tag | units[name] for name, tag in tags.items()}}


def _registers(signals: Mapping[str, Signal]) -> Iterator[tuple[str, dict[str, Any]]]:
    addresses = {"holding": count(0, 2), "input": count(0, 2)}
    for name, signal in signals.items():
        table = "holding" if signal.role == Role.SETPOINT else "input"
        yield name, {table: next(addresses[table]), "type": "uint32" if name in LINK_SIGNALS else "float32"}
