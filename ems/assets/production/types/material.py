"""Raw materials, intermediate and final products, and where they are kept."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import ValidationInfo, field_validator

from ems.assets.amounts import ROUNDING, SIGNAL_UNITS, Amount, Level, Measure, amount_text
from ems.assets.base import Asset, ConfigError, Observation, Outlook, Role, Signal, Values
from ems.assets.capabilities import Inventory, SoftLimited
from ems.assets.fields import asset_of
from ems.assets.production.types.shop import ShopAsset
from ems.core.times import local_text


@dataclass(frozen=True)
class Stock:
    level: float
    counted: float
    """The level when it was last counted."""
    time: int
    """When that was."""
    is_measured: bool = False


class Material(ShopAsset, Inventory, SoftLimited):
    """A raw material, or an intermediate or final product. With stock S at the end of step k:

    S[k] = S[k−1] + produced − consumed + arrived − shipped,   S[k] ≥ min_stock
    """

    counted_in: Measure = "mass"
    """Whether it is weighed or counted."""
    initial_stock: Level = Amount()
    """Where the twin and `ems plan` begin, and the count of a stock that is not measured. By default nothing."""
    min_stock: Level = Amount()
    """Neither tasks nor orders take this. A stock below it is made up."""
    store: Annotated[str, asset_of("material_store")] | None = None
    """Where it is kept. Without one, there is room for any amount."""

    @field_validator("initial_stock", "min_stock")
    @classmethod
    def _in_its_measure(cls, amount: Amount, info: ValidationInfo) -> Amount:
        if (measure := info.data.get("counted_in")) and not amount.fits(measure):
            raise ValueError(f"it is counted in {measure}. Add 'counted_in: {amount.measure}', or change this")
        return amount

    @property
    def measure(self) -> Measure:
        return self.counted_in

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        store = assets.get(self.store or "")
        if isinstance(store, MaterialStore) and not store.capacity.fits(self.counted_in):
            cause = f"'{self.name}' is counted in {self.counted_in}, but '{store.name}' in {store.capacity.measure}"
            yield ("store",), cause, "Count both in the same."

    def signals(self) -> dict[str, Signal]:
        return {"stock": Signal(SIGNAL_UNITS[self.counted_in], Role.OPTIONAL)}

    def observe(self, seen: Observation, previous: Stock | None) -> Stock:
        known = self.initial_stock.value if previous is None else previous.level
        # Otherwise the last bits of a PLC's number could call for one more step of work.
        level = float(f"{max(seen.readings['stock'], 0.0):.6g}") if "stock" in seen.readings else known
        if previous is None:
            return Stock(level, level, seen.time, "stock" in seen.readings)
        return Stock(level, previous.counted, previous.time, "stock" in seen.readings)

    def remember(self, state: Stock | None) -> dict[str, float] | None:
        return None if state is None else {"stock": state.counted, "time": state.time}

    def recall(self, saved: dict[str, Any]) -> Stock:
        return Stock(saved["stock"], saved["stock"], saved["time"])

    def derived(self, state: Stock) -> dict[str, float]:
        return {"stock": state.level}

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        least = self.min_stock.value
        if lack := self.coupling.foresight(outlook).materials.get(self.name):
            amount, due = amount_text(lack.shortfall, self.counted_in), local_text(lack.time, self.zone)
            yield "material_short", f"{self.name} runs out: it lacks {amount} for what is due by {due}."
        elif values["stock"][-1] < least * (1 - ROUNDING):
            stock, wanted = (amount_text(each, self.counted_in) for each in (values["stock"][-1], least))
            yield "material_short", f"{self.name} stays at {stock}, below its min_stock of {wanted}."


class MaterialStore(ShopAsset):
    """Room that the materials in it share. What an order takes needs room until its deadline."""

    capacity: Level
    """For all its materials together. With none, they must be used as they are made."""

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        held = [each for each in assets.values() if isinstance(each, Material) and each.store == self.name]
        held = [each for each in held if self.capacity.fits(each.counted_in)]
        for key in ("initial_stock", "min_stock"):
            if (total := sum(getattr(each, key).value for each in held)) > self.capacity.value * (1 + ROUNDING):
                names, amount = ", ".join(each.name for each in held), amount_text(total, held[0].counted_in)
                yield ("capacity",), f"the {key} of {names} is {amount}, which does not fit", "Change one of the two."
