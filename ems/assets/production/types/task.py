"""A step of production: it turns materials into others, on one or more machines."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ems.assets.amounts import RATE_UNITS, UNITS
from ems.assets.base import Asset, ConfigError, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities import Competitor
from ems.assets.capabilities.switching import saved_run
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.material import Material
from ems.assets.production.types.progress import Progress, Scope, observed, scope_of
from ems.assets.production.types.task_keys import TaskKeys
from ems.assets.windows import longest_opening
from ems.core.times import HOUR
from ems.optimize.model.commitment import add_runs, output_inputs
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import RunState
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

MOST_RATIO = 10
"""Between two masses. A plain number above it is most likely a percentage."""


class Task(TaskKeys, Competitor):
    """With on-state u and throughput q in step k:

        min_rate · u[k] − idle[k] ≤ q[k] ≤ rate · u[k],   Σ u[k] over the tasks of a machine ≤ 1

    It is idle as far as it lacks material or room, which plans avoid. Its setpoint is 1 to run, and 0 to stand.
    """

    SYSTEM = "production"

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        machines = [machine for name in self.machines if isinstance(machine := assets.get(name), Machine)]
        for other in self.sharing_machines(assets) if self.kind == "constant" else ():
            shared = min(set(other.machines) & set(self.machines))
            cause = f"a constant task never frees '{shared}', which '{other.name}' needs too"
            yield ("machines",), cause, "Give each a machine of its own."
        if self.valid and self.min_uptime > (longest := longest_opening(self.valid)):
            cause = f"this is longer than its longest 'valid' time, {longest / HOUR:.3g} h, so it could never start"
            yield ("min_uptime",), cause, "Change one of the two."
        if len(machines) < len(self.machines):
            return
        if (rate := self.rate_among(assets)) is None:
            yield ("machines",), "none of its machines has a rate", "Give one of them, or the task, a 'rate'."
            return
        for machine in machines:
            if machine.rate and not self.rate and machine.rate.measure != rate.measure:
                cause = "its machines' rates are by mass and by pieces"
                yield ("machines",), cause, "Give the task a 'rate' of its own."
                return
            if machine.rate and machine.rate.measure == rate.measure and machine.rate.value < rate.value:
                cause = f"this is more than '{machine.name}' can process"
                yield ("rate",), cause, "Lower it, or raise the machine's rate."
        unit = UNITS[rate.measure or "mass"]
        if self.min_rate and (self.min_rate.measure != rate.measure or self.min_rate.value > rate.value):
            cause = f"it must be at most the task's rate, {rate.value:g} {unit}/h"
            yield ("min_rate",), cause, "Change one of the two."
        for key in ("consumes", "produces"):
            for name, portion in getattr(self, key).items():
                material = assets.get(name)
                measure = portion.measure or rate.measure
                if isinstance(material, Material) and measure != material.counted_in:
                    example = f"'{{{name}: 2 {'kg' if material.counted_in == 'mass' else 'pcs'}}}'"
                    cause = f"'{name}' is counted in {material.counted_in}, but this in {measure}"
                    each = f"write how much it is for each {'tonne' if unit == 't' else 'piece'}: {example}"
                    hint = f"Give '{name}' the key 'counted_in: {measure}', or {each}."
                    yield (key,), cause, hint
                elif portion.measure is None and rate.measure == "mass" and portion.value > MOST_RATIO:
                    cause = f"this means {portion.value:g} t of '{name}' for each tonne"
                    hint = f"For a share, write '{portion.value:g} %'. If it is meant, '{portion.value:g} t'."
                    yield (key,), cause, hint

    def drawn_buses(self) -> list[str]:
        return list(self.demands) if self._shop else []

    def signals(self) -> dict[str, Signal]:
        unit = RATE_UNITS[self.measure]
        signals = {
            "running": Signal("", Role.REQUIRED, flag=True),
            "throughput": Signal(unit, Role.OPTIONAL),
            "setpoint": Signal("", Role.SETPOINT, flag=True),
            "on": Signal("", Role.COMPUTED, flag=True),
        }
        return signals | ({"rate_setpoint": Signal(unit, Role.SETPOINT)} if self.is_adjustable else {})

    def setpoint_range(self, key: str = "setpoint") -> tuple[float, float]:
        return 0.0, 1.0 if key == "setpoint" else self.top_rate

    def initial_readings(self) -> dict[str, float]:
        return {"running": float(self.kind == "constant")}

    def observe(self, seen: Observation, previous: Progress | None) -> Progress:
        return observed(self, seen, previous)

    def planned(self, state: Progress, values: Values, outlook: Outlook) -> Progress:
        if self.kind != "uninterruptible":
            return state
        on, edges = values["on"] > 0, outlook.grid.edges
        first = int(on.argmax())
        if state.run.on and not on[0]:
            return state
        end = float(edges[first + int(np.append(on[first:], False).argmin())]) if on.any() else -math.inf
        return replace(state, until=max(end, state.until) if state.run.on else end)

    def remember(self, state: Progress | None) -> dict[str, Any] | None:
        if state is None:
            return None
        saved: dict[str, Any] = {"run": saved_run(self.limits, state.run), "time": state.time}
        saved |= {"uncounted": state.uncounted, "rate": state.rate, "is_blocked": state.is_blocked}
        return saved | ({"until": state.until} if math.isfinite(state.until) else {})

    def recall(self, saved: dict[str, Any]) -> Progress:
        return replace(Progress(**saved), run=RunState(**saved["run"]))

    def build(self, model: Model, block: Block) -> None:
        on = add_runs(model, block, self.limits, self.switching_costs)
        if self.is_adjustable:
            model.variable(block, "throughput", high=self.top_rate)
        for bus in self.demands:
            model.feed(bus, lambda k, demand=self.demands[bus]: -demand * on[k])  # type: ignore[misc]

    def scope(self, outlook: Outlook) -> Scope:
        return scope_of(self, outlook)

    def inputs(self, outlook: Outlook, reference: Values) -> dict[str, ArrayLike]:
        scope = self.scope(outlook)
        return output_inputs(self.limits, scope.run, outlook.grid, 0.0) | {"must_run": scope.must, "may_run": scope.may}

    def solved(self, variables: Values, outlook: Outlook) -> Values:
        on = variables["on"].round() + 0.0
        if not self.is_adjustable:
            return {"setpoint": on}
        return {"setpoint": on, "rate_setpoint": on * np.clip(variables["throughput"], self.least_rate, self.top_rate)}

    def operate(self, outlook: Outlook, setpoints: Values) -> Values:
        on = (setpoints["setpoint"] > 0).astype(float)
        rate = np.clip(setpoints.get("rate_setpoint", self.top_rate), self.least_rate, self.top_rate)
        return {**setpoints, "on": on, "throughput": on * rate}

    def flows(self, values: Values) -> dict[str, Floats]:
        return {bus: -demand * values["on"] for bus, demand in self.demands.items()}

    def breaches(self, values: Values, outlook: Outlook) -> list[tuple[int, str]]:
        scope, on = self.scope(outlook), values["on"] > 0
        found = [(int(k), "runs when it may not") for k in np.flatnonzero(on & ~scope.may)]
        found += [(int(k), "stands when it must run") for k in np.flatnonzero(~on & scope.must)]
        return found + self.limits.violations(values["on"], scope.run, outlook.grid)

    def fallback(self, outlook: Outlook) -> dict[str, float]:
        if outlook.purpose == Purpose.TRACKING:
            # The first plan is being solved, and a start now could use up the only one of the day.
            runs, rate = outlook.state.run.on or self.kind == "constant", outlook.state.rate
        else:
            runs, rate = self.coupling.by_rule(outlook)[self.name]
            # A fault stops it anyway. Told to stop, it would lose a start where no controller notes the cause.
            runs |= outlook.state.on and not all(outlook.others[each].state.available for each in self.machines)
        return {"setpoint": float(runs)} | ({"rate_setpoint": rate * runs} if self.is_adjustable else {})

    def commands(self, planned: dict[str, float], outlook: Outlook) -> dict[str, float]:
        scope = self.scope(outlook)
        runs = bool(scope.must[0] or (planned["setpoint"] > 0 and scope.may[0]))
        rate = max(planned.get("rate_setpoint", 0.0), self.least_rate)
        return {"setpoint": float(runs)} | ({"rate_setpoint": rate * runs} if self.is_adjustable else {})

    def overridden(self, state: Progress, setpoint: float, until: int) -> Progress:
        return state if setpoint else replace(state, barred_until=until)

    def set_back(self, state: Progress, then: int, now: int) -> Progress:
        # The stocks begin anew, and with them what has been processed since their count.
        return replace(super().set_back(state, then, now), time=now, until=state.until - (then - now), uncounted=0.0)

    def held_draws(self, outlook: Outlook) -> dict[str, dict[str, float]]:
        return self.machine_demands

    @property
    def can_wait(self) -> bool:
        return self.kind != "constant"

    def may_run(self, grid: TimeGrid, steps: NDArray[np.bool_]) -> bool:
        return bool(self.open_shares(grid.edges)[steps].any())

    def clamp(self, setpoint: float, state: Progress) -> float:
        return float(setpoint > 0 and not state.is_blocked)

    def follow(self, levels: Floats, outlook: Outlook) -> Floats:
        scope = self.scope(outlook)
        return self.limits.follow(np.maximum(levels > 0, scope.must) * 1.0 * scope.may, scope.run, outlook.grid)
