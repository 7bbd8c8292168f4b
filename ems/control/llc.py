"""The lower-level controller: follows the HLC's plan as closely as production safety allows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ems.assets.base import Outlook
from ems.assets.thermal_storage import ThermalStorage
from ems.control.course import BALANCED, find_violations, run_course
from ems.control.layer import Layer, Situation
from ems.control.plan import Course, Plan
from ems.control.solving import Solver
from ems.milp.grid import TimeGrid
from ems.milp.model import OVERFILLING
from ems.milp.solver import Status
from ems.predictor.predictor import Predictor
from ems.series.series import Floats
from ems.site.sections import LayerSettings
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
        self._bus_of = {balancer.name: bus for bus, peers in site.balancers.items() for balancer in peers}
        kelvin = LEEWAY * min(settings.margin, settings.headroom)
        self._leeway = {
            name: max(kelvin * store.heat_capacity, 1e-4 * store.size)
            for name, store in site.of_type(ThermalStorage).items()
        }
        self._watched = min(self._layer.steps, -(-site.reaction_time // settings.step) + 1)

    def track(self, plan: Plan, situation: Situation) -> None:
        self._hlc_plan, self._correction, self._unavoidable = plan, None, {}
        self._hlc_outlooks = situation.outlooks
        self._hlc_levels = {}

    def plan(self, now: int, states: Mapping[str, Any], instead: Mapping[str, float] | None = None) -> Plan:
        """Without an HLC plan it aims at the setpoints `instead`, or else the present outputs. Raises NoPlanError."""
        site, grid = self._site, self._layer.grid(now)
        situation = self._layer.survey(grid, states)
        outlooks, targets = situation.outlooks, self._targets(grid, states, instead)
        followed = {name: site.assets[name].follow(targets[name], outlooks[name]) for name in site.commanded}
        course = run_course(site, grid, outlooks, followed)
        lapses = self._lapses(course, situation)
        if not lapses:
            return Plan("llc", grid, course, Status.FOLLOWED)
        problem, freed = self._layer.problem(situation, followed), self._units_to_switch(lapses, course)
        # Most corrections change only outputs, which a linear programme settles.
        problem.guesses = self._layer.same_runs(course, slice(None), self._watched)
        if len(freed) < len(self._layer.switching) and not site.control.exact:
            problem.guesses += [
                replace(guess, violation_cost=np.inf) for guess in self._layer.same_runs(course, slice(None), 0, freed)
            ]
        self._correction = plan = self._layer.plan(situation, self._solver.submit(problem).result())
        untried = {unit.output for name, unit in self._layer.switching.items() if name not in freed}
        for name, missed in find_violations(site, plan.course, outlooks).items():
            if missed[: self._watched].max() > self._leeway.get(name, 0.0) and self._bus_of[name] not in untried:
                self._unavoidable[name] = now, missed
        return plan

    def _units_to_switch(self, lapses: Mapping[str, float], course: Course) -> list[str]:
        """Those on the buses that are worst off, and there first those whose switching would help."""
        overfull = {
            self._bus_of[name]
            for name in self._leeway
            if (course.values[name]["soc"] > course.values[name]["soc_max"])[: self._watched].any()
        }

        def urgency(name: str) -> tuple[float, bool]:
            bus, runs = self._layer.switching[name].output, course.values[name]["on"][: self._watched]
            return lapses.get(bus, 0.0) * (OVERFILLING if bus in overfull else 1), bool(
                runs.any() if bus in overfull else not runs.all()
            )

        return sorted(self._layer.switching, key=urgency, reverse=True)[:MOST_SWITCHED]

    def _targets(
        self, grid: TimeGrid, states: Mapping[str, Any], instead: Mapping[str, float] | None
    ) -> dict[str, Floats]:
        """The HLC's setpoints, or this layer's own where it has had to correct them."""
        plan, targets = self._hlc_plan, {}
        for name in self._site.commanded:
            if plan is None or grid.start >= plan.grid.end:
                targets[name] = np.full(len(grid), instead[name] if instead else getattr(states[name], "output", 0.0))
            else:
                steps = plan.grid.index_of(grid.starts)
                targets[name] = self._levels(plan, name, int(steps[-1]))[steps]
            if self._correction is not None:
                passed = (grid.start - self._correction.grid.start) // grid.step
                corrected = self._correction.course.values[name]["setpoint"][passed:]
                targets[name][: len(corrected)] = corrected
        return targets

    def _levels(self, plan: Plan, name: str, last_step: int) -> Floats:
        """The setpoints that deliver the energy of each HLC step despite the ramp."""
        if len(self._hlc_levels.get(name, ())) <= last_step:
            # A step's level depends on whether a stop follows, so the last one worked out is left off.
            means = plan.course.values[name]["setpoint"][: last_step + 3]
            self._hlc_levels[name] = self._site.assets[name].levels(means, self._hlc_outlooks[name])[: last_step + 2]
        return self._hlc_levels[name]

    def _lapses(self, course: Course, situation: Situation) -> dict[str, float]:
        """The buses on which the course soon leaves the limits, each with the kWh by which it does."""
        watched, grid = self._watched, situation.grid
        lapses = {
            bus: float(np.abs(left[:watched]) @ grid.hours[:watched])
            for bus, left in course.imbalances.items()
            if np.abs(left[:watched]).max() > BALANCED
        }
        for name, missed in find_violations(self._site, course, situation.outlooks).items():
            beyond = missed[:watched].copy()
            if name in self._unavoidable:
                # What the last solve could not avoid, another will not avoid either.
                then, accepted = self._unavoidable[name]
                accepted = accepted[(grid.start - then) // grid.step :][:watched]
                beyond[: len(accepted)] -= accepted
            if (worst := float(beyond.max())) > self._leeway.get(name, 0.0):
                lapses[self._bus_of[name]] = lapses.get(self._bus_of[name], 0.0) + worst
        return lapses
