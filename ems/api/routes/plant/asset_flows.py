"""Which signals tell an asset's flows and levels. It is found out through the asset contract, so it fits any type."""

import logging
from collections import defaultdict

import numpy as np
from pydantic import Field

from ems.api.shapes import Reply
from ems.assets.base import Asset, Role
from ems.core.units import flow_unit
from ems.site.site import Site

log = logging.getLogger(__name__)


class Flow(Reply):
    bus: str
    carrier: str
    unit: str = Field(examples=["kW"])
    factors: dict[str, float] = Field(examples=[{"heat_pump.power": -1}])
    """What goes into the bus is the sum of these signals, each times its factor."""


class Level(Reply):
    signal: str = Field(examples=["tank.soc"])
    minimum: str | None
    """The signal with the lower end of its band."""
    maximum: str | None
    unit: str = Field(examples=["degC"])
    """In which an operator knows it."""
    scale: tuple[float, float]
    """In that unit: where the three signals are 0, and where they are 1."""


def flows_of(site: Site, asset: Asset) -> list[Flow]:
    """Leaves out a flow that is not a weighted sum of signals."""
    keys = [key for key in asset.signals() if f"{asset.name}.{key}" in site.signals]
    # A step for each signal alone, and a last one with all of them that tests the sum.
    mixed = np.linspace(2.0, 3.0, len(keys))
    probes = np.column_stack([np.eye(len(keys)), mixed])
    try:
        flows = asset.flows(defaultdict(lambda: np.full(len(keys) + 1, np.nan), zip(keys, probes, strict=True)))
        return [
            Flow(bus=bus, carrier=site.buses[bus], unit=flow_unit(site.buses[bus]), factors=factors)
            for bus, flow in flows.items()
            if np.isclose(flow[:-1] @ mixed, flow[-1])
            and (factors := {f"{asset.name}.{k}": each for k, each in zip(keys, flow.tolist(), strict=False) if each})
        ]
    except Exception as error:  # It may be another's code, and may raise anything.
        log.debug("The flows of %s cannot be told from its signals: %r", asset.name, error)
        return []


def levels_of(site: Site, asset: Asset) -> list[Level]:
    """A `stock`, and any signal with a band, such as `soc` with `soc_min` and `soc_max`."""
    signals, levels = asset.signals(), []
    for key, signal in signals.items():
        low, high = (f"{asset.name}.{key}_{end}" if f"{key}_{end}" in signals else None for end in ("min", "max"))
        if (low or high or key == "stock") and signal.role != Role.SETPOINT:
            unit, scale = ("%", (0.0, 100.0)) if key == "soc" else (signal.unit, (0.0, 1.0))
            if key == "soc" and (store := site.stores.get(asset.name)) and store.gauge.unit:
                unit, scale = store.gauge.unit, (store.gauge.empty, store.gauge.full)
            levels.append(Level(signal=f"{asset.name}.{key}", minimum=low, maximum=high, unit=unit, scale=scale))
    return levels
