"""An asset that supplies firmly: on demand, whatever the weather."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

from ems.assets.base import Asset, ConfigError
from ems.assets.capabilities.commanded import Commanded
from ems.core.units import AIR_FLOW


class Supplier(Commanded):
    # Reserves count on it, and without a plan a store's thermostat calls for it.

    @property
    @abstractmethod
    def led_bus(self) -> str:
        """The bus whose need it follows without a plan."""

    @abstractmethod
    def called_for(self, state: Any, content: float, on_below: float, off_above: float) -> float:
        """The kW that a thermostat asks of it, with these levels on a store of this content."""

    def back_at(self, state: Any) -> float:
        """From when it can supply. Infinite while it has a fault, or is in local mode."""
        return -math.inf


def rated_in_kilowatts(key: str, bus: str, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
    """The suppliers on an air bus whose kW would be taken for m^3/h."""
    for name, other in assets.items():
        if isinstance(other, Supplier) and other.FLOW_UNIT != AIR_FLOW and bus in other.buses():
            cause = f"'{name}' is on bus '{bus}' too, but a {other.type} is rated in kW, not in air"
            yield (key,), cause, "Make it a compressor or a demand, or move it to another bus."
