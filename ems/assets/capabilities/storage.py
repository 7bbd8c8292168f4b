"""The keys and the physics of a store, whatever it holds."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from ems.assets.base import Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities.balancing import Balancer
from ems.assets.capabilities.commanded import Commanded
from ems.assets.capabilities.soft_limits import SoftLimited
from ems.assets.fields import Efficiency, Power, Rating, Share, must_be, quantity
from ems.core.times import HOUR, local_text
from ems.optimize.model.operating import TOLERANCE
from ems.series.series import Floats

NOTICEABLE = 1e-3
"""Of the size."""
OUTSIDE = 0.02
"""This far outside its band, a store that no plan leads back calls for a warning."""
END_SEGMENTS = 4


@dataclass(frozen=True)
class Gauge:
    """The signal by which a store's content is measured."""

    signal: str
    unit: str
    empty: float
    full: float
    per_unit: float
    """The content for each unit of the signal. Negative for a cold tank."""


class Storage(Balancer, Commanded, SoftLimited):
    """With content E at the end of step k, charge C and discharge D, of which no step has both:

        E[k] = E[k−1] · (1 − relative_loss · Δt) − fixed_loss · Δt + (η_C · C[k] − D[k] / η_D) · Δt
        floor[k] − S[k] ≤ E[k] ≤ ceiling + X[k],   with slacks S and X at a high cost
        E[k−1] + S[k−1] ≥ stop_floor[k−1], if a supplier with a minimum downtime stops in step k

    Stores that balance one bus are in parallel: each takes a share of the net flow in proportion to its size.
    """

    KIND = "storage"
    VERBS = ("charge with", "discharge with", "rest")

    min_soc: Share = 0.0
    """Plans stay above this, and lead back to it."""
    max_soc: Share = 1.0
    """Plans stay below this, and lead back to it."""
    final_soc: Share | None = None
    """Each HLC plan ends with at least this, or warns."""
    max_power: Rating | None = None
    """The limit on charging and on discharging."""
    max_charge_power: Rating | None = None
    """On what it takes from the bus. By default `max_power`."""
    max_discharge_power: Rating | None = None
    """On what it gives to the bus. By default `max_power`."""
    charge_efficiency: Efficiency = 1.0
    """The share of the energy taken from the bus that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of the energy taken from the store that reaches the bus."""
    relative_loss: Annotated[float, quantity("1/h", least=0, most=0.5)] = 0.0
    """The share of the content that is lost, such as `0.5 %/h`."""
    fixed_loss: Power = 0.0
    """Lost whatever the content."""
    controlled: bool = False
    """It always gets a setpoint. Otherwise a thermal store balances its bus, and so does a battery without a grid."""

    _above_min_soc = must_be("max_soc", "above", "min_soc", "of the capacity")
    _within_max_soc = must_be("final_soc", "at most", "max_soc", "of the capacity")

    @property
    @abstractmethod
    def size(self) -> float:
        """The kWh between empty and full."""

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge("soc", "", 0.0, 1.0, self.size)

    def content_at(self, reading: Any) -> Any:
        return self.gauge.per_unit * (reading - self.gauge.empty)

    def reading_at(self, content: Any) -> Any:
        return self.gauge.empty + content / self.gauge.per_unit

    @cached_property
    def heat_capacity(self) -> float:
        """kWh/K. Zero unless it is measured by its temperature."""
        return abs(self.gauge.per_unit) if self.gauge.unit == "degC" else 0.0

    @cached_property
    def is_tank(self) -> bool:
        """A hot one, whose content rises with its temperature."""
        return self.heat_capacity > 0 and self.gauge.per_unit > 0

    @cached_property
    def is_buffer(self) -> bool:
        """Without the EMS, its level calls for its bus's suppliers. A store of electricity only keeps a surplus."""
        return self._carriers.get(self.bus) != "electricity"

    @property
    def priority(self) -> int | None:
        """A buffer's is above a grid's."""
        return None if self.controlled else 1 if self.is_buffer else -1

    @property
    def cascade(self) -> tuple[float, float] | None:
        """The contents between which its suppliers are switched one after another, if not as lead and backup."""
        return None

    @property
    def cut_out(self) -> float:
        """The content up to which the plant's own rules may fill it, if it balances its bus."""
        return self.brim

    @property
    def least_power(self) -> float:
        return 0.0

    @property
    def wear_price(self) -> float:
        """The mean for each kWh that it gives."""
        return 0.0

    @property
    def loss_when_empty(self) -> float:
        return self.fixed_loss

    @property
    def brim(self) -> float:
        """The content beyond which it takes nothing."""
        return self.size

    @cached_property
    def power_limits(self) -> tuple[float, float]:
        """On charging and on discharging."""
        both = self.max_power or math.inf
        return self.max_charge_power or both, self.max_discharge_power or both

    def content(self, state: Any) -> float:
        """In kWh."""
        return state

    def usable_power(self, state: Any) -> tuple[float, float]:
        return self.power_limits

    def held_level(self, state: Any) -> tuple[str, float]:
        return "content", self.content(state)

    def stored(self, net: Any) -> Any:
        """What a flow from the bus does to the content. This and the next four take numbers or arrays."""
        return _by_sign(net, self.charge_efficiency, self.discharge_efficiency)

    def loss(self, content: Any) -> Any:
        """In kW."""
        return self.loss_when_empty + self.relative_loss * content

    def retention(self, hours: Any) -> Any:
        """The share of its content that outlasts a step."""
        return 1 - self.relative_loss * hours

    def step(self, content: Any, net: Any, hours: Any) -> Any:
        """The balance: the content after a step with this flow from the bus, whatever its limits."""
        return content * self.retention(hours) + (self.stored(net) - self.loss_when_empty) * hours

    def flow_between(self, before: Any, after: Any, hours: Any) -> Any:
        """The inverse of `step`."""
        stored = (after - before) / hours + self.loss(before)
        return _by_sign(stored, 1 / self.charge_efficiency, 1 / self.discharge_efficiency)

    def power_range(self, content: float, low: float, high: float, hours: float) -> tuple[float, float]:
        """The kW that it can give and take for so long, between these contents. Losses and ratings are left aside."""
        giving = max(content - low, 0.0) * self.discharge_efficiency / hours
        return giving, max(high - content, 0.0) / self.charge_efficiency / hours

    def within_band(self, powers: Floats, outlook: Outlook) -> Floats:
        """As much of these flows from the bus as its ratings allow, and its band."""
        content, (charging, discharging), kept = self.content(outlook.state), self.usable_power(outlook.state), []
        limits = outlook.forecast["floor"][1:].tolist(), outlook.forecast["ceiling"].tolist()
        for power, hours, floor, ceiling in zip(powers.tolist(), outlook.grid.hours.tolist(), *limits, strict=True):
            if power:
                giving, taking = self.power_range(content, floor, ceiling, hours)
                power = min(max(power, -giving, -discharging), taking, charging)
                content += hours * self.stored(power)
            kept.append(power)
        return np.array(kept)

    def committed_energy(self, setpoints: Mapping[str, float], state: Any, now: int, cycle: int) -> dict[str, float]:
        return {self.bus: -setpoints["setpoint"] * cycle / HOUR}

    def ceiling(self, headroom: float) -> float:
        """The highest content that a plan should reach. `headroom` is in kelvin."""
        return max(self.min_soc * self.size, min(self.max_soc * self.size, self.size - headroom * self.heat_capacity))

    def bands(self, steps: int, headroom: float, purpose: Purpose) -> Values:
        """Its part of the forecast: `floor` and `stop_floor` for each edge of the grid, and `ceiling` for each step."""
        floor, ceiling = np.full(steps + 1, self.min_soc * self.size), self.ceiling(headroom)
        if self.final_soc is not None and purpose != Purpose.TRACKING:
            floor[-1] = max(floor[-1], min(self.final_soc * self.size, ceiling))
        return {"floor": floor, "stop_floor": floor, "ceiling": np.full(steps, ceiling)}

    def signals(self) -> dict[str, Signal]:
        return {
            "soc": Signal("", Role.COMPUTED),
            "soc_min": Signal("", Role.PLANNED),
            "soc_max": Signal("", Role.PLANNED),
            "charge": Signal("kW", Role.PLANNED),
            "setpoint": Signal("kW", Role.SETPOINT),
        } | {self.gauge.signal: Signal(self.gauge.unit, Role.REQUIRED)}

    def observe(self, seen: Observation, previous: Any) -> Any:
        return self.content_at(seen.readings[self.gauge.signal])

    def derived(self, state: Any) -> dict[str, float]:
        return {} if self.gauge.signal == "soc" else {"soc": self.content(state) / self.size}

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        # Without a limit, it could fill or empty in a minute.
        charging, discharging = (min(limit, 60 * self.size) for limit in self.power_limits)
        return -discharging, charging

    def shares(self, peers: Sequence[Balancer]) -> float:
        return self.size / sum(peer.size for peer in peers if isinstance(peer, Storage))

    @cached_property
    def end_sizes(self) -> Floats:
        """The kWh of each segment that has a terminal value."""
        return np.diff(np.linspace(self.min_soc, self.max_soc, END_SEGMENTS + 1)[1:], prepend=0.0) * self.size

    def bottom(self, outlook: Outlook) -> Floats:
        """An empty store gives nothing, but its losses go on."""
        return min(0.0, self.content(outlook.state)) - max(0.0, self.loss_when_empty) * np.cumsum(outlook.grid.hours)

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        return self.absorb(outlook, setpoints["setpoint"]) | {"setpoint": setpoints["setpoint"]}

    def absorb(self, outlook: Outlook, surplus: Floats) -> Values:
        hours, initial = outlook.grid.hours, self.content(outlook.state)
        charging, discharging = self.usable_power(outlook.state)
        is_unlimited = charging == discharging == math.inf
        net = surplus if is_unlimited else np.minimum(np.maximum(surplus, -discharging), charging)
        keeps, gains = self.retention(hours), self.step(0.0, net, hours)
        content, top, contents, clipped = initial, max(self.brim, initial), [], False
        for keep, gain, bottom in zip(keeps.tolist(), gains.tolist(), self.bottom(outlook).tolist(), strict=True):
            content = content * keep + gain
            if not bottom <= content <= top:
                content, clipped = min(max(content, bottom), top), True
            contents.append(content)
        ends = np.array(contents)
        if clipped:
            net = self.flow_between(np.append(initial, ends[:-1]), ends, hours)
        size, forecast = self.size, outlook.forecast
        values = {
            "soc": ends / size,
            "charge": net,
            "soc_min": forecast["floor"][1:] / size,
            "soc_max": forecast["ceiling"] / size,
        }
        return values if self.gauge.signal == "soc" else values | {self.gauge.signal: self.reading_at(ends)}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {self.bus: -values["charge"]}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        refused = np.abs(values.get("setpoint", values["charge"]) - values["charge"]) * outlook.grid.hours
        return [(int(k), "cannot follow its setpoint") for k in np.flatnonzero(refused > TOLERANCE * self.size)]

    def violation(self, values: Values, outlook: Outlook) -> Floats:
        content = values["soc"] * self.size
        return np.maximum(np.maximum(outlook.forecast["floor"][1:] - content, content - outlook.forecast["ceiling"]), 0)

    def stop_violation(self, values: Values, outlook: Outlook, stops: Floats) -> Floats:
        floor, stop_floor = outlook.forecast["floor"][:-1], outlook.forecast["stop_floor"][:-1]
        before = np.append(self.content(outlook.state), values["soc"][:-1] * self.size)
        return stops * (stop_floor > floor) * (stop_floor - before)

    def leeway(self, kelvin: float) -> float:
        return max(kelvin * self.heat_capacity, TOLERANCE * self.size)

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        reached = float(values["soc"][-1])
        socs, low, high = values["soc"], self.min_soc - OUTSIDE, self.max_soc + OUTSIDE
        if len(socs) > 1 and (socs[-1] <= socs[0] < low or socs[-1] >= socs[0] > high):
            band = f"{100 * self.min_soc:g} to {100 * self.max_soc:g} %"
            cause = f"No plan leads {self.name} back into its band of {band}"
            yield "band_missed", f"{cause}: it ends at {100 * reached:.1f} %."
        if self.final_soc is not None and reached < self.final_soc - NOTICEABLE:
            end = local_text(outlook.grid.end, self.zone)
            cause = f"{self.name} cannot reach its final_soc of {100 * self.final_soc:g} % by {end}"
            yield "target_missed", f"{cause}: the plan ends at {100 * reached:.1f} %."


def _by_sign(flow: Any, into: float, out_of: float) -> Any:
    if into == out_of == 1:
        return flow
    if isinstance(flow, np.ndarray):
        return np.where(flow > 0, flow * into, flow / out_of)
    return flow * into if flow > 0 else flow / out_of
