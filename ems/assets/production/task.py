"""A step of production: it turns materials into others, on one or more machines."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from ems.assets.amounts import RATE_UNITS, LowRate, Measure, Portions, Rate
from ems.assets.base import Asset, ConfigError, Observation, Outlook, Purpose, Role, Signal, Values
from ems.assets.capabilities import Competitor, Process, Switching
from ems.assets.capabilities.switching import saved_run
from ems.assets.fields import Written, asset_of
from ems.assets.production.part import Part
from ems.assets.production.progress import Progress, Scope, observed, scope_of
from ems.assets.production.references import task_errors
from ems.assets.production.shifts import day_turn
from ems.assets.windows import Holidays, Timetable, Windows, WrittenHolidays
from ems.core.times import HOUR
from ems.optimize.model.commitment import add_runs, output_inputs
from ems.optimize.model.model import Block, Model
from ems.optimize.model.operating import OperatingLimits, RunState
from ems.optimize.model.time_grid import ShiftZone, TimeGrid
from ems.series.series import Floats, Times


def _read_machines(written: object) -> tuple[str, ...]:
    names = written if isinstance(written, list) else [written]
    if not names or not all(isinstance(name, str | int) for name in names):
        raise ValueError(f"{written!r} names no machine. Write, for example, 'crusher' or '[dryer, fan]'")
    return tuple(dict.fromkeys(map(str, names)))


class Task(Switching, Part, Process, Competitor):
    """With on-state u and throughput q in step k:

        min_rate · u[k] − idle[k] ≤ q[k] ≤ rate · u[k],   Σ u[k] over the tasks of a machine ≤ 1

    It is idle as far as it lacks material or room, which plans avoid. Its setpoint is 1 to run, and 0 to stand.
    """

    SYSTEM = "production"

    machines: Annotated[
        tuple[str, ...], PlainValidator(_read_machines), Written("a machine, or a list of them", str, list[str])
    ]
    """It needs all of them at once."""
    kind: Literal["interruptible", "uninterruptible", "constant"] = "interruptible"
    """An uninterruptible task starts once a day at most, and no replan shortens its run. A constant one always runs."""
    consumes: Portions = {}  # noqa: RUF012
    """For each tonne or piece that it processes. A name alone means one for one."""
    produces: Portions = {}  # noqa: RUF012
    """Likewise."""
    rate: Rate | None = None
    """What it processes. By default the rate of its slowest machine."""
    min_rate: LowRate | None = None
    """Lets plans slow it down to this, at the same demands. By default its rate, or zero for a constant task."""
    max_interruptions: Annotated[int, Field(ge=0, le=1439)] | None = None
    """In a local day, which allows one start more than that. A stop by a fault does not count."""
    valid: Windows | None = None
    """When it may run. By default always. If a shift crosses midnight, a day's starts count from its beginning."""
    holidays: WrittenHolidays = Holidays()
    """These count as `holiday` in its windows, and as no weekday."""

    @field_validator("machines", "consumes", "produces")
    @classmethod
    def _exist(cls, names: Any, info: ValidationInfo) -> Any:
        check: Any = asset_of("machine" if info.field_name == "machines" else "material").func
        for name in names:
            check(name, info)
        return names

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        counts = [key for key in ("max_interruptions", "max_starts_per_day") if getattr(self, key) is not None]
        dwell = [key for key in ("min_uptime", "min_downtime", "desired_uptime") if getattr(self, key)]
        if not self.consumes and not self.produces:
            raise ValueError("give what it 'consumes' or 'produces', or both")
        if self.kind == "constant" and (counts or dwell):
            raise ValueError(f"a constant task never switches. Remove '{(counts + dwell)[0]}', or change its kind")
        if self.kind == "uninterruptible" and self.max_interruptions:
            raise ValueError("an uninterruptible task has no interruptions. For more runs, give 'max_starts_per_day'")
        if len(counts) > 1:
            raise ValueError("give either 'max_interruptions' or 'max_starts_per_day'")
        return self

    def config_errors(self, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
        return task_errors(self, assets)

    @cached_property
    def limits(self) -> OperatingLimits:
        """Of its on-state."""
        interruptions = 0 if self.kind == "uninterruptible" else self.max_interruptions
        starts = self.max_starts_per_day or (None if interruptions is None else interruptions + 1)
        return replace(
            self.limits_for(1.0, 1.0), daily_starts=starts, zone=ShiftZone(self.zone, day_turn(self.valid or ()))
        )

    @cached_property
    def top_rate(self) -> float:
        return self.network.rates[self.name].value

    @property
    def measure(self) -> Measure:
        return self.network.rates[self.name].measure or "mass"

    @cached_property
    def is_adjustable(self) -> bool:
        return self.kind == "constant" or self.min_rate is not None

    @cached_property
    def least_rate(self) -> float:
        return self.min_rate.value if self.min_rate else 0.0 if self.kind == "constant" else self.top_rate

    @cached_property
    def demands(self) -> dict[str, float]:
        """Of its machines together, by bus."""
        demands: dict[str, float] = {}
        for machine in self.machines:
            for bus, demand in self.network.machines[machine].demands.items():
                demands[bus] = demands.get(bus, 0.0) + demand
        return demands

    def drawn_buses(self) -> list[str]:
        return list(self.demands) if self._production else []

    def open_shares(self, edges: Times) -> Floats:
        """How much of each step lies in its windows."""
        if self.valid is None or edges[-1] == edges[0]:
            return np.ones(len(edges) - 1)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(Timetable((self.valid,), self.zone, self.holidays).shares(edges)[0])

    def signals(self) -> dict[str, Signal]:
        rate = self.network.rates[self.name] if self._production else self.rate
        unit = RATE_UNITS["pieces" if getattr(rate, "measure", None) == "pieces" else "mass"]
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
            runs, rate = self.production.by_rule(outlook)[self.name]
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
        return {machine: self.network.machines[machine].demands for machine in self.machines}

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

    def open_hours(self, edges: Times, states: Mapping[str, Any]) -> Floats:
        """In each span: those in its windows, once its machines are expected back."""
        back = max(states[machine].back_at for machine in self.machines)
        edges = np.maximum(edges, back).astype(np.int64)
        return self.open_shares(edges) * np.diff(edges) / HOUR
