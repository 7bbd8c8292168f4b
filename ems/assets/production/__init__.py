"""Materials, machines and the tasks that run on them."""

from ems.assets.base import Asset
from ems.assets.production.machine import Machine
from ems.assets.production.material import Material, MaterialStore
from ems.assets.production.order import Delivery, Order
from ems.assets.production.task import Task

TYPES: dict[str, type[Asset]] = {
    "material": Material,
    "material_store": MaterialStore,
    "machine": Machine,
    "task": Task,
    "order": Order,
    "delivery": Delivery,
}
