"""A load that must be served as it comes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated

from pydantic import ValidationInfo

from ems.assets.base import Asset, ConfigError, Role, Signal
from ems.assets.capabilities import FixedLoad, Supplier
from ems.assets.capabilities.supply import rated_in_kilowatts
from ems.assets.fields import bus_of, names_in
from ems.assets.profile import Profile, profile_reader, read_profile
from ems.core.units import AIR_FLOW, flow_unit


def _read_load(written: object, info: ValidationInfo) -> Profile:
    names = names_in(info)
    carrier = names.buses.get(info.data.get("bus", ""))
    if carrier is None:
        # The bus has a mistake of its own, so either unit may be right.
        with suppress(ValueError):
            return read_profile(written, AIR_FLOW, names)
    return read_profile(written, flow_unit(carrier), names)


class Demand(FixedLoad):
    """Draws load[k] from its bus."""

    bus: Annotated[str, bus_of()]
    """The bus that it draws from."""
    load: Annotated[Profile, profile_reader(_read_load, "kW")] = Profile(is_learnt=True)
    """On an air bus it is a flow, such as `2 m^3/min`. Without it, it is forecast from its own measurements."""

    @property
    def _unit(self) -> str:
        return flow_unit(self._carriers.get(self.bus))

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        suppliers = (each for each in assets.values() if isinstance(each, Supplier) and each.led_bus == self.bus)
        has_compressor = any(each.FLOW_UNIT == AIR_FLOW for each in suppliers)
        # A compressor would report the same.
        if self._unit == AIR_FLOW and not has_compressor:
            yield from rated_in_kilowatts("bus", self.bus, assets)

    def signals(self) -> dict[str, Signal]:
        return {"load": Signal(self._unit, Role.OPTIONAL)}
