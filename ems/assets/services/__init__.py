"""Building services: compressed air and the building itself."""

from ems.assets.base import Asset
from ems.assets.services.air_tank import AirTank
from ems.assets.services.building import Building
from ems.assets.services.compressor import Compressor

TYPES: dict[str, type[Asset]] = {"compressor": Compressor, "air_tank": AirTank, "building": Building}
