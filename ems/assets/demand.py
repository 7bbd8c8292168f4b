"""A load that must be served as it comes."""

from collections.abc import Mapping
from typing import Annotated

from numpy.typing import ArrayLike

from ems.assets.base import Asset, Outlook, Role, Signal, Values
from ems.assets.fields import bus_of
from ems.assets.profile import Profile, profile
from ems.milp.model import Block, Model
from ems.series.series import Floats


class Demand(Asset):
    """Draws load[k] from its bus."""

    DRAWS = ("bus",)

    bus: Annotated[str, bus_of()]
    """The bus that it draws from."""
    load: Annotated[Profile, profile("kW")] = Profile(is_learnt=True)
    """A power, or the name of a series. Without it, the load is forecast from its own measurements."""

    def signals(self) -> dict[str, Signal]:
        return {"load": Signal("kW", Role.OPTIONAL)}

    def build(self, model: Model, block: Block) -> None:
        load = model.input(block, "load")
        model.feed(self.bus, lambda k: -load[k])

    def inputs(self, outlook: Outlook, reference: Values) -> Mapping[str, ArrayLike]:
        return outlook.forecast

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: -values["load"]}
