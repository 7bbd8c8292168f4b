"""One layer's MILP: built once from the site, then filled, solved and checked for each plan."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Purpose, Values
from ems.assets.capabilities import Unit
from ems.control.plan import Plan, Trajectory
from ems.control.planning.scheduling import Scheduler
from ems.control.planning.structure import Describer
from ems.control.planning.terminal_value import TerminalValues
from ems.control.planning.weights import bus_scarcity, layer_weights
from ems.control.trajectory import BALANCED, find_disagreements, find_hard_violations, run_trajectory
from ems.optimize.heuristics.guess import Guess
from ems.optimize.model.model import Model, time_inputs
from ems.optimize.model.program import Inputs, Program
from ems.optimize.model.stretching import table_for
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.solve.solver import Problem, Result
from ems.prediction.batches.pulse import Expectation
from ems.prediction.predictor import Predictor
from ems.series.series import Times
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site


class NoPlanError(Exception):
    """The solver gave no plan, or one that failed the check."""


@dataclass
class Situation:
    """All that one plan is made from."""

    grid: TimeGrid
    outlooks: dict[str, Outlook]
    batches: list[Expectation]
    filled: dict[str, int]
    """The series that had gaps, each with its first."""
    references: dict[str, Values] = field(default_factory=dict)
    """For the LLC: the setpoints to track, by asset and key."""


class Layer:
    def __init__(
        self,
        name: str,
        site: Site,
        settings: LayerSettings,
        predictor: Predictor,
        steps: int = 0,
        *,
        alone: bool = False,
    ) -> None:
        """A plan that is made `alone` has no other after it."""
        self.name, self.settings, self._site, self._predictor = name, settings, site, predictor
        self.steps = steps or settings.steps
        rolling = Purpose.ROLLING if site.control.llc is None else Purpose.GUIDING
        self.purpose = Purpose.TRACKING if name == "llc" else Purpose.ALONE if alone else rolling
        self.weights = layer_weights(site, settings, self.steps)
        self._given = {name for name, asset in site.assets.items() if asset.SCHEDULED and self.name == "llc"}
        self._couplings = site.couplings if name == "hlc" else []
        rolls = self.purpose in (Purpose.ROLLING, Purpose.GUIDING)
        self._ends = TerminalValues(site, predictor.forecaster) if rolls else None
        self.program = Program(table_for(self.steps, self.assemble))
        self._describer = Describer(site, self.program, self.weights) if name == "hlc" else None
        units = site.of_type(Unit).items()
        self.switching = {name: unit for name, unit in units if unit.limits.switches and name not in self._given}
        schedules = site, self.program, self.weights, self.steps, list(self.switching)
        self.scheduler = Scheduler(*schedules) if self._couplings else None
        stores = site.stores.items()
        self._bands = {name: store.bands(self.steps, settings.headroom, self.purpose) for name, store in stores}

    def assemble(self, steps: int) -> Model:
        site, tracks = self._site, self.purpose == Purpose.TRACKING
        reserved = {tank.name for tank in site.tank_of.values()}
        valued = self._ends.stores if self._ends else ()
        model = Model(
            steps,
            self.settings.step,
            self.weights,
            site.commanded,
            reserved,
            tracks=tracks,
            valued=valued,
            yielding=self._predictor.yielding,
        )
        for name, asset in site.assets.items():
            block = model.block(name)
            if name not in self._given:
                asset.build(model, block)
                continue
            for index, bus in enumerate(dict.fromkeys(asset.buses())):
                model.feed(bus, model.input(block, f"flow_{index}").__getitem__)
        for peers in site.balancers.values():
            for balancer in peers:
                if balancer.name not in self._given:
                    balancer.join(model, model.blocks[balancer.name], peers)
        for name, asset in site.assets.items():
            if name not in self._given:
                asset.connect(model, model.blocks[name], site.assets)
        for coupling in self._couplings:
            coupling.build(model, model.block(coupling.block))
        model.close(bus_scarcity(site))
        return model

    def grid(self, now: int) -> TimeGrid:
        return TimeGrid.ahead(now, self.settings.step, self.steps)

    def survey(self, grid: TimeGrid, states: Mapping[str, object]) -> Situation:
        forecaster = self._predictor.forecaster
        outlooks: dict[str, Outlook] = {}
        filled: dict[str, int] = {}
        for name in self._site.assets:
            forecast = self._bands.get(name, {}) | forecaster.profiles(name, grid.edges, filled)
            outlooks[name] = Outlook(grid, states[name], forecast, self.purpose, others=outlooks)
        for name, worth in self._ends.at(grid.end, states).items() if self._ends else ():
            outlooks[name].forecast["terminal_value"] = worth
        return Situation(grid, outlooks, self._predictor.predict(grid, outlooks, self.settings), filled)

    def inputs(self, situation: Situation) -> Inputs:
        nothing = np.zeros(self.steps)
        inputs: dict[str, Mapping[str, ArrayLike]] = {"": time_inputs(situation.grid)}
        for name, asset in self._site.assets.items():
            outlook = situation.outlooks[name]
            reference = situation.references.get(name) or dict.fromkeys(asset.setpoints, nothing)
            if name in self._given:
                flows = asset.flows(asset.operate(outlook, reference))
                inputs[name] = {f"flow_{k}": flows.get(bus, 0.0) for k, bus in enumerate(dict.fromkeys(asset.buses()))}
            else:
                inputs[name] = asset.inputs(outlook, reference)
        return inputs | {coupling.block: coupling.inputs(situation.outlooks) for coupling in self._couplings}

    def problem(self, situation: Situation, earlier: Plan | None = None) -> Problem:
        """`earlier` is a plan that the search for the runs of coupled assets may start from."""
        problem, settings = self.program.problem(self.inputs(situation)), self.settings
        problem.time_limit, problem.gap, problem.exact = settings.time_limit, settings.gap, self._site.control.exact
        if self._describer is not None:
            problem.structure = self._describer.describe(situation.grid, situation.outlooks)
        return problem if self.scheduler is None else self.scheduler.ranked(problem, situation, earlier)

    def same_runs(
        self, trajectory: Trajectory, steps: Times | slice, watched: int, freed: Collection[str] = ()
    ) -> list[Guess]:
        """The on/off decisions of these steps of a course, to be kept if the first steps then need no slack."""
        kept = [name for name in self.switching if name not in freed]
        if not kept:
            return []
        columns = np.concatenate([self.program.columns(name, "on") for name in kept])
        values = np.concatenate([trajectory.values[name]["on"][steps] for name in kept])
        return [Guess(columns, values, 0.0, self.program.slacks_before(watched))]

    def plan(self, situation: Situation, result: Result) -> Plan:
        """Takes only the setpoints from the solver, and works out the rest again. Raises NoPlanError."""
        if result.solution is None:
            raise NoPlanError(f"the solver found no plan: {result.message}")
        if len(result.solution) != self.program.size:
            raise NoPlanError("the solver's plan is for another model")
        site, outlooks, solution = self._site, situation.outlooks, result.solution
        solved = {
            name: situation.references.get(name, {})
            if name in self._given
            else asset.solved(self.program.variables(name, solution), outlooks[name])
            for name, asset in site.assets.items()
        }
        setpoints = {name: {key: solved[name][key] for key in site.assets[name].setpoints} for name in site.commanded}
        trajectory = run_trajectory(site, situation.grid, outlooks, setpoints)
        faults = find_hard_violations(site, trajectory, outlooks)
        slacks = (slack for bus in site.buses for slack in self.program.variables(f"bus:{bus}", solution).values())
        # With a bus out of balance, the solver may place the lack in other steps than the physics does.
        if all(slack.max() <= BALANCED / 10 for slack in slacks):
            faults += find_disagreements(trajectory, {name: solved[name] for name in solved.keys() - self._given})
        if faults:
            raise NoPlanError(f"the plan failed its check: {'; '.join(faults[:3])}")
        return Plan(self.name, situation.grid, trajectory, result.status, result.objective, result.seconds, result.gap)
