"""The asset types."""

from ems.assets import buildings, flexible, production
from ems.assets.base import Asset
from ems.assets.energy.batch_consumer import BatchConsumer
from ems.assets.energy.battery import Battery
from ems.assets.energy.chp import Chp
from ems.assets.energy.conversions import Boiler, ElectricHeater, GenericConverter
from ems.assets.energy.demand import Demand
from ems.assets.energy.grid import Grid
from ems.assets.energy.heat_pump import Chiller, HeatPump
from ems.assets.energy.link import Link
from ems.assets.energy.solar import Pv, Pvt
from ems.assets.energy.thermal_storage import ThermalStorage
from ems.assets.production import link
from ems.assets.registry import Registry

__all__ = ["ASSET_TYPES", "link"]

_OWN: dict[str, type[Asset]] = {
    "grid": Grid,
    "demand": Demand,
    "batch_consumer": BatchConsumer,
    "heat_pump": HeatPump,
    "chiller": Chiller,
    "boiler": Boiler,
    "electric_heater": ElectricHeater,
    "chp": Chp,
    "converter": GenericConverter,
    "link": Link,
    "pv": Pv,
    "pvt": Pvt,
    "thermal_storage": ThermalStorage,
    "battery": Battery,
}
ASSET_TYPES = Registry(_OWN | buildings.TYPES | production.TYPES | flexible.TYPES)
