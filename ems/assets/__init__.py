"""The asset types."""

from ems.assets import flexible, production, services
from ems.assets.base import Asset
from ems.assets.batch_consumer import BatchConsumer
from ems.assets.battery import Battery
from ems.assets.chp import Chp
from ems.assets.conversions import Boiler, ElectricHeater, GenericConverter
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.heat_pump import Chiller, HeatPump
from ems.assets.link import Link
from ems.assets.registry import Registry
from ems.assets.solar import Pv, Pvt
from ems.assets.thermal_storage import ThermalStorage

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
ASSET_TYPES = Registry(_OWN | services.TYPES | production.TYPES | flexible.TYPES)
