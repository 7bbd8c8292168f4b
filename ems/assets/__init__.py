"""The asset types."""

from ems.assets.base import Asset
from ems.assets.buildings.air_tank import AirTank
from ems.assets.buildings.building import Building
from ems.assets.buildings.compressor import Compressor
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
from ems.assets.flexible.load import FlexibleLoad
from ems.assets.production.production import link as link
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.material import Material, MaterialStore
from ems.assets.production.types.order import Delivery, Order
from ems.assets.production.types.task import Task
from ems.assets.registry import Registry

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
    "compressor": Compressor,
    "air_tank": AirTank,
    "building": Building,
    "material": Material,
    "material_store": MaterialStore,
    "machine": Machine,
    "task": Task,
    "order": Order,
    "delivery": Delivery,
    "flexible_load": FlexibleLoad,
}
ASSET_TYPES = Registry(_OWN)
