"""The simulated counterpart of each asset type. They share parameters with the optimiser, but no constraints."""

from importlib import import_module
from pkgutil import iter_modules

from ems.assets.base import Asset
from ems.simulation.twin.devices.base import DEVICES, Device
from ems.simulation.twin.world import World

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def make_device(asset: Asset, world: World) -> Device[Asset]:
    return next(DEVICES[kind] for kind in type(asset).__mro__ if kind in DEVICES)(asset, world)
