"""A connection that sells energy at a price, and may buy it back."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import UNLIMITED, Asset, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities import Trader
from ems.assets.tariff.peak import Meter
from ems.assets.tariff.peak_planning import PeakOutlook, add_peak
from ems.optimize.model.commitment import add_tracking
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import TOLERANCE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats


class Grid(Trader):
    """A supply of electricity, gas, heat or cold. With import I and export X, of which no step has both:

        cost = ((price[k] + co2_price · emissions[k]) · I[k] − export_price[k] · X[k]) · Δt

    Its `power` is I − X.
    """

    HANDED_DOWN = ("peak_target",)

    def signals(self) -> dict[str, Signal]:
        signals = {
            "power": Signal("kW", Role.OPTIONAL),
            "price": Signal("money/kWh", Role.PLANNED),
            "price_is_forecast": Signal("", Role.PLANNED, flag=True),
            "setpoint": Signal("kW", Role.SETPOINT),
        }
        if self.export_price is not None:
            signals["export_price"] = Signal("money/kWh", Role.PLANNED)
        if self.emissions is not None:
            signals["emissions"] = Signal("kg/kWh", Role.PLANNED)
        if self.peak_charge is not None:
            signals["metered_peak"] = Signal("kW", Role.OPTIONAL)
            signals |= {"peak": Signal("kW", Role.COMPUTED), "peak_target": Signal("kW", Role.PLANNED)}
        return signals

    def observe(self, seen: Observation, previous: Meter | None) -> Meter | None:
        if (charge := self.peak_charge) is None:
            return None
        meter = previous or Meter.new(charge, seen.time, self.zone)
        meter = meter.compared(seen.readings.get("power") if seen.elapsed == seen.step else None, seen.elapsed)
        meter = meter.after(charge, seen.time - seen.step, None, self.zone)
        meter = meter.after(charge, seen.time, seen.readings.get("power"), self.zone)
        if meter.time > seen.time:
            # The clock was set back. The peak stays, since it is paid for.
            meter = replace(meter, time=seen.time, energy=0.0, known=0)
        metered = seen.readings.get("metered_peak")
        return meter if metered is None else replace(meter, peak=max(metered, 0.0))

    def planned(self, state: Meter | None, values: Values, outlook: Outlook) -> Meter | None:
        if state is None or state.period_ends != outlook.state.period_ends:
            return state
        planned = max(float(values["power"][0]), 0.0) if outlook.purpose == Purpose.ROLLING else None
        return replace(state, target=float(values["peak_target"][0]), planned=planned)

    def remember(self, state: Meter | None) -> dict[str, float] | None:
        return None if state is None else asdict(state)

    def recall(self, saved: dict[str, Any]) -> Meter | None:
        return None if self.peak_charge is None else Meter(**saved)

    def derived(self, state: Meter | None) -> dict[str, float]:
        return {} if state is None else {"peak": state.peak}

    def price_level(self, typical: Mapping[str, float]) -> float:
        return max(typical["price"] + self.co2_price * typical.get("emissions", 0.0), typical.get("export_price", 0.0))

    def build(self, model: Model, block: Block) -> None:
        weights, hours, price = model.weights, model.hours, model.input(block, "price")
        # Without any bound, an export price above the import price would leave no best plan.
        most = min(self.limit, UNLIMITED) if self.export_limit else self.max_import
        high = model.input(block, "most") if self.name in model.commanded else most
        imports = model.variable(block, "power", high=high)
        model.minimise(weights.energy * price[k] * hours[k] * imports[k] for k in model.steps)
        flow = list(imports.values())
        if self.export_limit:
            exports = model.variable(block, "export", high=min(self.export_limit, UNLIMITED))
            paid = model.input(block, "export_price")
            model.minimise(-weights.energy * paid[k] * hours[k] * exports[k] for k in model.steps)
            model.one_or_other(imports, exports)
            flow = [imports[k] - exports[k] for k in model.steps]
        model.feed(self.bus, flow.__getitem__)
        if self.emissions is not None and weights.emissions:
            emissions = model.input(block, "emissions")
            model.minimise(weights.emissions * emissions[k] * hours[k] * imports[k] for k in model.steps)
        if self.peak_charge is not None:
            add_peak(model, model.part(block, "peak"), self.peak_charge, imports)
        if self.name in model.commanded:
            add_tracking(model, block, flow)

    def connect(self, model: Model, block: Block, assets: Mapping[str, Asset]) -> None:
        peers = [each for each in assets.values() if isinstance(each, Grid) and each.bus == self.bus]
        # What one contract sells is not resold under another.
        for other in (each for each in peers if each is not self and each.export_limit):
            if self.name not in model.commanded:
                block.power.setub(min(self.limit, UNLIMITED))
            model.one_or_other(block.power, model.blocks[other.name].export)
        limit, surges = sum(each.limit for each in peers), model.surges[self.bus]
        if self is peers[0] and surges and limit < np.inf:
            flows = [model.blocks[each.name].power for each in peers] + surges
            model.constrain(block, "at_all_times", lambda k: sum(each[k] for each in flows) <= limit)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        inputs: dict[str, ArrayLike] = {**outlook.forecast, "price": self.import_price(outlook.forecast)}
        if self.peak_charge is not None:
            peak = PeakOutlook(self.peak_charge, outlook, self.zone)
            inputs |= {f"peak.{key}": value for key, value in peak.inputs().items()}
        most = np.maximum(outlook.capped(min(self.limit, UNLIMITED)), 0.0)
        return inputs | {"most": most, "reference": reference.get("setpoint", 0.0)}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        power = variables["power"] - variables.get("export", 0.0)
        return {"setpoint": np.maximum(power, -self.export_limit), "power": power}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        return {"setpoint": setpoints["setpoint"], **self._signals_at(setpoints["setpoint"], outlook)}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        return self._signals_at(np.minimum(np.maximum(-surplus, 0.0 - self.export_limit), self.limit), outlook)

    def _signals_at(self, power: Floats, outlook: Outlook) -> Values:
        values = {"power": power, **outlook.forecast}
        values.pop("cap", None)
        if self.peak_charge is not None:
            values["peak_target"] = PeakOutlook(self.peak_charge, outlook, self.zone).targets(np.maximum(power, 0.0))
        return values

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: values["power"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        low, high = (limit * (1 + TOLERANCE) for limit in self.setpoint_range())
        beyond = (values["power"] < low) | (values["power"] > high + TOLERANCE)
        return [(int(k), "is outside its import range") for k in np.flatnonzero(beyond)]

    def violation(self, values: Values, outlook: Outlook) -> Floats | None:
        if self.peak_charge is None or outlook.purpose != Purpose.TRACKING:
            return None
        return PeakOutlook(self.peak_charge, outlook, self.zone).excess(np.maximum(values["power"], 0.0))

    def bill(self, values: Values, grid: TimeGrid, state: Meter | None) -> float:
        power = values["power"]
        prices = np.where(power > 0, self.import_price(values), values.get("export_price", 0.0))
        return float(prices * power @ grid.hours) + self.peak_cost(values, grid, state)
