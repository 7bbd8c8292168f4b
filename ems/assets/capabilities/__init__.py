"""What an asset can do. Code outside `ems.assets` asks for these, and knows no type.

The docstring of an asset's class goes into the site file's reference. So a capability without keys has a comment.
"""

from ems.assets.capabilities.balancing import Balancer
from ems.assets.capabilities.commanded import Billed, Commanded
from ems.assets.capabilities.converter import Converter
from ems.assets.capabilities.deviation import Deviation
from ems.assets.capabilities.generator import Generator
from ems.assets.capabilities.loads import BatchLoad, ComfortLoad, Competitor, FixedLoad
from ems.assets.capabilities.scheduled import Inventory, Obligation, Process, Scheduled
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.assets.capabilities.storage import Storage
from ems.assets.capabilities.supply import Supplier
from ems.assets.capabilities.switching import Switching
from ems.assets.capabilities.switching_storage import SwitchingStorage
from ems.assets.capabilities.trading import Trader
from ems.assets.capabilities.unit import Unit

__all__ = [
    "Balancer",
    "BatchLoad",
    "Billed",
    "ComfortLoad",
    "Commanded",
    "Competitor",
    "Converter",
    "Deviation",
    "FixedLoad",
    "Generator",
    "Inventory",
    "Obligation",
    "Process",
    "Scheduled",
    "SoftLimited",
    "Storage",
    "Supplier",
    "Switching",
    "SwitchingStorage",
    "Trader",
    "Unit",
]
