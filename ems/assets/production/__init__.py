"""Materials, machines and the tasks that run on them."""

from collections.abc import Mapping

from ems.assets.base import Asset
from ems.assets.production.production import Production
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.material import Material, MaterialStore
from ems.assets.production.types.order import Delivery, Order
from ems.assets.production.types.shop import ShopAsset
from ems.assets.production.types.task import Task

TYPES: dict[str, type[Asset]] = {
    "material": Material,
    "material_store": MaterialStore,
    "machine": Machine,
    "task": Task,
    "order": Order,
    "delivery": Delivery,
}


def link(assets: Mapping[str, Asset]) -> None:
    """Joins a site's tasks, machines, materials and orders into one network. The site must have no mistakes."""
    production = Production(assets)
    for asset in assets.values():
        if isinstance(asset, ShopAsset):
            asset._shop = production
