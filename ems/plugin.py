"""All that another package needs to add an asset type. These names stay compatible: see docs/guides/plugins.md."""

from ems.assets.base import Asset, Observation, Outlook, Role, Signal, Values
from ems.assets.converter import Converter
from ems.assets.fields import bus_of, quantity
from ems.assets.generator import Generator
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
    "Values",
    "bus_of",
    "profile",
    "quantity",
]
