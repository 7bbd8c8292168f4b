"""What an asset can do. Code outside `ems.assets` asks for these, and knows no type.

The docstring of an asset's class goes into the site file's reference. So a capability without keys has a comment.
"""

from ems.assets.capabilities.balancing import Balancer as Balancer
from ems.assets.capabilities.commanded import Billed as Billed
from ems.assets.capabilities.commanded import Commanded as Commanded
from ems.assets.capabilities.converter import Converter as Converter
from ems.assets.capabilities.deviation import Deviation as Deviation
from ems.assets.capabilities.generator import Generator as Generator
from ems.assets.capabilities.loads import BatchLoad as BatchLoad
from ems.assets.capabilities.loads import ComfortLoad as ComfortLoad
from ems.assets.capabilities.loads import Competitor as Competitor
from ems.assets.capabilities.loads import FixedLoad as FixedLoad
from ems.assets.capabilities.scheduled import Inventory as Inventory
from ems.assets.capabilities.scheduled import Obligation as Obligation
from ems.assets.capabilities.scheduled import Process as Process
from ems.assets.capabilities.scheduled import Scheduled as Scheduled
from ems.assets.capabilities.soft_limits import SoftLimited as SoftLimited
from ems.assets.capabilities.storage import Storage as Storage
from ems.assets.capabilities.supply import Supplier as Supplier
from ems.assets.capabilities.switching import Switching as Switching
from ems.assets.capabilities.switching_storage import SwitchingStorage as SwitchingStorage
from ems.assets.capabilities.trading import Trader as Trader
from ems.assets.capabilities.unit import Unit as Unit
