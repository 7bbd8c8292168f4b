"""What tasks run on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from ems.assets.amounts import Rate
from ems.assets.base import Observation, Outlook, Signal, Values
from ems.assets.capabilities.switching import AVAILABILITY, is_unavailable
from ems.assets.fields import LARGEST, Minutes, Written, names_in
from ems.assets.production.types.shop import ShopAsset
from ems.core.errors import suggest
from ems.core.times import HOUR
from ems.core.units import UnitError, parse_quantity


def _read_demands(written: object, info: ValidationInfo) -> dict[str, float]:
    if not isinstance(written, dict):
        raise ValueError(f"expected a demand for each bus, not {written!r}. Write, for example, '{{power: 60 kW}}'")
    buses, demands = names_in(info).buses, {}
    for bus, demand in ((str(bus), demand) for bus, demand in written.items()):
        if bus not in buses:
            raise ValueError(f"there is no bus '{bus}'. {suggest(bus, buses)}")
        try:
            demands[bus] = parse_quantity(demand, "m^3/h" if buses[bus] == "air" else "kW") if buses[bus] else 0.0
        except UnitError as error:
            raise ValueError(f"{bus}: {error}") from None
        if not 0 <= demands[bus] <= LARGEST:
            raise ValueError(f"{bus}: {demand} must be at least 0, and at most {LARGEST:g}")
    return demands


Demands = Annotated[
    dict[str, float], PlainValidator(_read_demands), Written("a power, or a flow of air, by bus", dict[str, str])
]


@dataclass(frozen=True)
class Condition:
    down_since: float = math.inf
    back_at: float = -math.inf
    """When plans count on it again."""

    @property
    def available(self) -> bool:
        return self.down_since == math.inf


class Machine(ShopAsset):
    """It serves one task at a time, and draws its demands in full while that runs."""

    DRAWS = ("demands",)

    rate: Rate | None = None
    """What it processes. One without a rate, such as a fan, never holds a task back."""
    demands: Demands = {}  # noqa: RUF012
    """By bus, such as `{power: 30 kW, cooling: 10 kW, air: 50 m^3/h}`."""
    repair_time: Minutes = HOUR
    """While it is down, plans expect it back after this, or after as long again as it has been down if that is more."""

    def signals(self) -> dict[str, Signal]:
        return dict(AVAILABILITY)

    def observe(self, seen: Observation, previous: Condition | None) -> Condition:
        if not is_unavailable(seen):
            return Condition()
        since = min(seen.time, previous.down_since if previous else math.inf)
        return Condition(since, seen.time + max(self.repair_time, seen.time - since, 1))

    def conflicts(self, trajectory: Mapping[str, Values], outlook: Outlook) -> list[tuple[int, str]]:
        running = sum(trajectory[task]["on"] for task in self.coupling.tasks_on(self.name))
        return [(int(k), "serves two tasks") for k in np.flatnonzero(running > 1)]

    def remember(self, state: Condition | None) -> dict[str, float] | None:
        return None if state is None or state.available else {"down_since": state.down_since}

    def recall(self, saved: dict[str, Any]) -> Condition:
        return Condition(saved["down_since"])
