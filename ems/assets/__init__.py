"""The asset types."""

from ems.assets.base import Asset
from ems.assets.batch_consumer import BatchConsumer
from ems.assets.demand import Demand
from ems.assets.grid import Grid
from ems.assets.heat_pump import HeatPump
from ems.assets.thermal_storage import ThermalStorage

ASSET_TYPES: dict[str, type[Asset]] = {
    "batch_consumer": BatchConsumer,
    "demand": Demand,
    "grid": Grid,
    "heat_pump": HeatPump,
    "thermal_storage": ThermalStorage,
}
