"""The lower-level controller: follows the HLC's plan as closely as production safety allows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.capabilities import Converter
from ems.control.plan import Plan, Trajectory
from ems.control.planning.absorbing import absorbers
from ems.control.planning.layer import Layer, Situation
from ems.control.planning.solving import Solver
from ems.control.rules.dispatch import setpoint_name
from ems.control.trajectory import BALANCED, find_soft_violations, run_trajectory
from ems.optimize.model.model import OVERFILLING
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.solve.solver import Status
from ems.prediction.predictor import Predictor
from ems.series.series import Floats
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site

LEEWAY = 0.2
"""Of the margin or headroom. Without it, each small correction of a forecast would call for a solve."""
MOST_SWITCHED = 2
"""The units whose on/off decisions one solve may change. Others get their turn in the next cycles."""


class Llc:
    """Solves only when following the plan in force would leave the limits before there is time to react."""

    def __init__(self, site: Site, settings: LayerSettings, predictor: Predictor, solver: Solver) -> None:
        self._site, self._solver = site, solver
        self._layer = Layer("llc", site, settings, predictor)
        self._hlc_plan: Plan | None = None
        self._hlc_outlooks: Mapping[str, Outlook] = {}
        self._hlc_levels: dict[str, Floats] = {}
        self._correction: Plan | None = None
        self._unavoidable: dict[str, tuple[int, Floats]] = {}
        kelvin = LEEWAY * min(settings.margin, settings.headroom)
        self._leeway = {name: asset.leeway(kelvin) for name, asset in site.soft_limited.items()}
        self._stores, self._absorbers = site.stores, absorbers(site)
        self._watched = min(self._layer.steps, -(-site.reaction_time // settings.step) + 1)

    def track(self, plan: Plan, situation: Situation) -> None:
        self._hlc_plan, self._correction, self._unavoidable = plan, None, {}
        self._hlc_outlooks = situation.outlooks
        self._hlc_levels = {}

    def plan(self, now: int, states: Mapping[str, Any], instead: Mapping[str, float] | None = None) -> Plan:
        """Without an HLC plan it aims at the setpoints `instead`, or else the present outputs. Raises NoPlanError."""
        site, grid = self._site, self._layer.grid(now)
        situation = self._layer.survey(grid, states)
        outlooks, followed = situation.outlooks, situation.references
        self._hand_down(outlooks, grid)
        for name in site.commanded:
            asset, outlook = site.commanded[name], outlooks[name]
            targets = {key: self._target(name, key, outlook, instead) for key in asset.setpoints}
            followed[name] = targets | {"setpoint": asset.follow(targets["setpoint"], outlook)}
        trajectory = run_trajectory(site, grid, outlooks, followed)
        if (above := self._hlc_plan) is not None and now < above.grid.end:
            changes = [each.adjust(above, trajectory, outlooks, followed) for each in self._absorbers]
            trajectory = run_trajectory(site, grid, outlooks, followed) if any(changes) else trajectory
        lapses = self._lapses(trajectory, situation)
        if not lapses:
            return Plan("llc", grid, trajectory, Status.FOLLOWED)
        problem, freed = self._layer.problem(situation), self._units_to_switch(lapses, trajectory)
        # Most corrections change only outputs, which a linear programme settles.
        problem.guesses = self._layer.same_runs(trajectory, slice(None), self._watched)
        if len(freed) < len(self._layer.switching) and not site.control.exact:
            problem.guesses += [
                replace(guess, violation_cost=np.inf)
                for guess in self._layer.same_runs(trajectory, slice(None), 0, freed)
            ]
        self._correction = plan = self._layer.plan(situation, self._solver.submit(problem).result())
        untried = {
            bus for name, unit in self._layer.switching.items() if name not in freed for bus in unit.supplied_buses()
        }
        for name, missed in find_soft_violations(site, plan.trajectory, outlooks).items():
            if (bus := self._bus_at_fault(name, plan.trajectory, missed[: self._watched])) and bus not in untried:
                self._unavoidable[name] = now, missed
        return plan

    def _bus_at_fault(self, name: str, trajectory: Trajectory, missed: Floats) -> str | None:
        """None if the asset misses its limits by no more than the leeway."""
        worst = int(missed.argmax())
        is_lapse = missed[worst] > self._leeway[name]
        return self._site.soft_limited[name].bus_at_fault(trajectory.values[name], worst) if is_lapse else None

    def _units_to_switch(self, lapses: Mapping[str, float], trajectory: Trajectory) -> list[str]:
        """Those on the buses that are worst off, and there first those whose switching would help."""
        overfull = {
            store.bus
            for name, store in self._stores.items()
            if (trajectory.values[name]["soc"] > trajectory.values[name]["soc_max"])[: self._watched].any()
        }

        def harm(bus: str) -> float:
            return lapses.get(bus, 0.0) * (OVERFILLING if bus in overfull else 1)

        def urgency(name: str) -> tuple[float, bool]:
            unit, runs = self._layer.switching[name], trajectory.values[name]["on"][: self._watched]
            bus = max(unit.buses(), key=harm)
            stopping_helps = (bus in overfull) == (bus in unit.supplied_buses())
            return harm(bus), bool(runs.any() if stopping_helps else not runs.all())

        return sorted(self._layer.switching, key=urgency, reverse=True)[:MOST_SWITCHED]

    def _hand_down(self, outlooks: Mapping[str, Outlook], grid: TimeGrid) -> None:
        if (plan := self._hlc_plan) is None or grid.start >= plan.grid.end:
            return
        for name, asset in self._site.assets.items():
            if asset.HANDED_DOWN and (keys := plan.trajectory.values[name].keys() & asset.HANDED_DOWN):
                steps = plan.grid.index_of(grid.starts)
                outlooks[name].above = {key: plan.trajectory.values[name][key][steps] for key in keys}

    def _target(self, name: str, key: str, outlook: Outlook, instead: Mapping[str, float] | None) -> Floats:
        """The HLC's setpoints, or this layer's own where it has had to correct them."""
        plan, grid, asset = self._hlc_plan, outlook.grid, self._site.commanded[name]
        if plan is not None and grid.start < plan.grid.end:
            steps = plan.grid.index_of(grid.starts)
            planned = (
                self._levels(plan, name, int(steps[-1])) if key == "setpoint" else plan.trajectory.values[name][key]
            )
            target = planned[steps]
        elif instead:
            target = np.full(len(grid), instead[setpoint_name(name, key)])
        elif isinstance(asset, Converter) and key == "setpoint":
            target = np.full(len(grid), outlook.state.output)
        else:
            target = np.full(len(grid), asset.fallback(outlook)[key])
        if self._correction is not None:
            passed = (grid.start - self._correction.grid.start) // grid.step
            corrected = self._correction.trajectory.values[name][key][passed:]
            target[: len(corrected)] = corrected
        return target

    def _levels(self, plan: Plan, name: str, last_step: int) -> Floats:
        """The setpoints that deliver the energy of each HLC step despite the ramp."""
        if len(self._hlc_levels.get(name, ())) <= last_step:
            # A step's level depends on whether a stop follows, so the last one worked out is left off.
            means = plan.trajectory.values[name]["setpoint"][: last_step + 3]
            self._hlc_levels[name] = self._site.commanded[name].levels(means, self._hlc_outlooks[name])[: last_step + 2]
        return self._hlc_levels[name]

    def _lapses(self, trajectory: Trajectory, situation: Situation) -> dict[str, float]:
        """The buses on which the course soon leaves the limits, each with the kWh by which it does."""
        watched, grid = self._watched, situation.grid
        lapses = {
            bus: float(np.abs(left[:watched]) @ grid.hours[:watched])
            for bus, left in trajectory.imbalances.items()
            if np.abs(left[:watched]).max() > BALANCED
        }
        for name, missed in find_soft_violations(self._site, trajectory, situation.outlooks).items():
            beyond = missed[:watched].copy()
            if name in self._unavoidable:
                # What the last solve could not avoid, another will not avoid either.
                then, accepted = self._unavoidable[name]
                accepted = accepted[(grid.start - then) // grid.step :][:watched]
                beyond[: len(accepted)] -= accepted
            if bus := self._bus_at_fault(name, trajectory, beyond):
                lapses[bus] = lapses.get(bus, 0.0) + float(beyond.max())
        return lapses
