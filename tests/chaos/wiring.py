"""Maps any site to two PLCs: one with its units, stores and clock, and one with its consumers."""

import yaml

from ems.assets.base import Role
from ems.assets.energy.demand import Demand
from ems.core.units import shown

UNITS, CONSUMERS = "units", "consumers"
LOOPBACK = "127.0.0.1"
SENSORS = 5
# Short limits, so that a hang or a stall costs the run seconds.
CONTROL = {"mode": "auto", "clock": "plc", "hlc": {"time_limit": "3 s"}, "llc": {"time_limit": "2 s"}}
TIMEOUT = "1 s"


def write_overlay(path, site, ports, units_on):
    """`ports` is by PLC. `units_on` is the protocol of the units' PLC; the consumers' has the other."""
    tags = _tags(site)
    plcs = {
        name: (_modbus if (name == UNITS) == (units_on == "modbus") else _opcua)(tags[name], ports[name])
        for name in (UNITS, CONSUMERS)
    }
    path.write_text(yaml.safe_dump({"control": CONTROL, "plcs": plcs}, sort_keys=False))
    return path


def _tags(site):
    counter, time = {"type": "uint16"}, {"type": "uint32"}
    tags = {
        UNITS: {"life_counter": [counter], "heartbeat": [counter], "clock.time": [time], "clock.done": [time]},
        CONSUMERS: {"life_counter": [counter]},
    }
    for name, signal in site.signals.items():
        if signal.measured or signal.role == Role.SETPOINT:
            asset, unit = name.partition(".")[0], shown(signal.unit, site.currency)
            tag = {"type": "uint16" if signal.flag else "float32"} | ({"unit": unit} if unit else {})
            is_consumer = asset in site.consumers or asset in site.of_type(Demand)
            tags[CONSUMERS if is_consumer else UNITS][name] = [tag] * (SENSORS if unit == "degC" else 1)
    return tags


def _modbus(tags, port):
    addresses = iter(range(0, 10_000, 2))
    placed = {name: [tag | {"holding": next(addresses)} for tag in each] for name, each in tags.items()}
    return {"protocol": "modbus-tcp", "host": LOOPBACK, "port": port, "timeout": TIMEOUT, "tags": placed}


def _opcua(tags, port):
    placed = {name: [tag | {"node": f"s={name}.{k}"} for k, tag in enumerate(each)] for name, each in tags.items()}
    url = f"opc.tcp://{LOOPBACK}:{port}"
    return {"protocol": "opcua", "url": url, "namespace": "urn:chaos", "timeout": TIMEOUT, "tags": placed}
