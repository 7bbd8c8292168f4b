"""All that another package needs to add an asset type. These names stay compatible: see docs/guides/plugins.md."""

from ems.assets.base import Observation, Outlook, Role, Signal, Values
from ems.assets.capabilities import Commanded as Asset
from ems.assets.capabilities import Converter, Generator
from ems.assets.capabilities import SwitchingStorage as Storage
from ems.assets.fields import bus_of, quantity
from ems.assets.profile import Profile, profile
from ems.optimize.model.model import Block, Model

__all__ = [
    "Asset",
    "Block",
    "Converter",
    "Generator",
    "Model",
    "Observation",
    "Outlook",
    "Profile",
    "Role",
    "Signal",
    "Storage",
    "Values",
    "bus_of",
    "profile",
    "quantity",
]
