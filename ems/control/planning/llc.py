"""The lower-level controller: follows the HLC's plan as closely as production safety allows."""

from collections.abc import Mapping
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
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Basis, MipStart, Status
from ems.prediction.predictor import Predictor
from ems.series.series import Floats
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site

LEEWAY = 0.2
"""Of the margin or headroom. Without it, each small correction of a forecast would call for a solve."""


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
        self._absorbers = absorbers(site)
        self._basis: tuple[int, Basis] | None = None
        """Of the last solve, with its time."""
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
        if not self._leaves_limits(trajectory, situation):
            return Plan("llc", grid, trajectory, Status.FOLLOWED)
        self._correction = plan = self._corrected(trajectory, situation)
        for name, missed in find_soft_violations(site, plan.trajectory, outlooks).items():
            if missed[: self._watched].max() > self._leeway[name]:
                self._unavoidable[name] = now, missed
        return plan

    def _corrected(self, trajectory: Trajectory, situation: Situation) -> Plan:
        """It starts from the trajectory's own runs, since most corrections change only outputs."""
        layer, now = self._layer, situation.grid.start
        problem, solution = layer.problem(situation), np.zeros(layer.program.size)
        solution[problem.binaries] = np.nan
        for name in layer.switching:
            solution[layer.program.columns(name, "on")] = trajectory.values[name]["on"]
        problem.start = MipStart(solution, watched=self._watched)
        if self._basis is not None and 0 <= (passed := (now - self._basis[0]) // layer.settings.step) < layer.steps:
            problem.basis = layer.program.shifted_basis(self._basis[1], passed)
        result = self._solver.submit(problem).result()
        self._basis = result.basis and (now, result.basis)
        return layer.plan(situation, result)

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
            means = plan.trajectory.values[name][key]
            target = (self._levels(plan, name, int(steps[-1])) if key == "setpoint" else means)[steps]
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

    def _leaves_limits(self, trajectory: Trajectory, situation: Situation) -> bool:
        """Whether it does so before there is time to react."""
        watched, grid = self._watched, situation.grid
        if any(np.abs(left[:watched]).max() > BALANCED for left in trajectory.imbalances.values()):
            return True
        for name, missed in find_soft_violations(self._site, trajectory, situation.outlooks).items():
            beyond = missed[:watched].copy()
            if name in self._unavoidable:
                # What the last solve could not avoid, another will not avoid either.
                then, accepted = self._unavoidable[name]
                accepted = accepted[(grid.start - then) // grid.step :][:watched]
                beyond[: len(accepted)] -= accepted
            if beyond.max() > self._leeway[name]:
                return True
        return False
