"""A vessel that heats one batch at a time."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from ems.assets.base import Asset, ConfigError, Role, Signal
from ems.assets.capabilities import BatchLoad, Storage
from ems.assets.fields import asset_of, bus_of, quantity


class BatchConsumer(BatchLoad):
    """Draws the heat flow that the predictor expects. Its need for temperature becomes its storage's SOC_min."""

    bus: Annotated[str, bus_of("heat")]
    """The bus that it draws from."""
    storage: Annotated[str, asset_of("thermal_storage")]
    """The tank on that bus whose temperature it gets."""
    approach: Annotated[float, quantity("delta_degC", above=0)] = 5.0
    """How far the tank must stay above a batch's end temperature."""

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        if not isinstance(tank := assets.get(self.storage), Storage):
            return
        if tank.bus != self.bus:
            cause = f"'{tank.name}' is on bus '{tank.bus}', but this consumer is on '{self.bus}'"
            yield ("storage",), cause, "Put both on one bus."
        elif not tank.is_tank:
            cause = f"batches need a temperature, but '{tank.name}' has none"
            yield ("storage",), cause, "Give it a volume and temperatures instead of a capacity."

    def signals(self) -> dict[str, Signal]:
        return {"active": Signal("", Role.REQUIRED, flag=True), "heat_flow": Signal("kW", Role.OPTIONAL)}

    def initial_readings(self) -> dict[str, float]:
        return {"active": 0.0, "heat_flow": 0.0}
