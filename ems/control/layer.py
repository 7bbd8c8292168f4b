"""One layer's MILP: built once from the site, then filled, solved and checked for each plan."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ems.assets.base import Outlook
from ems.assets.converter import Converter
from ems.assets.storage import Storage
from ems.control.course import BALANCED, find_breaches, find_disagreements, run_course
from ems.control.plan import Course, Plan
from ems.control.structure import Describer
from ems.control.weights import bus_scarcity, layer_weights
from ems.milp.grid import TimeGrid
from ems.milp.guess import Guess
from ems.milp.model import Model
from ems.milp.program import Inputs, Program
from ems.milp.solver import Problem, Result
from ems.predictor.predictor import Predictor
from ems.predictor.pulse import Expectation
from ems.series.series import Floats, Times
from ems.site.sections import LayerSettings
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


class Layer:
    def __init__(self, name: str, site: Site, settings: LayerSettings, predictor: Predictor, steps: int = 0) -> None:
        self.name, self.settings, self._site, self._predictor = name, settings, site, predictor
        self.steps = steps or settings.steps
        self.model = _assemble(site, settings, self.steps)
        self.program = Program(self.model)
        self._describer = Describer(site, self.program, self.model.weights) if name == "hlc" else None
        self.switching = {name: unit for name, unit in site.of_type(Converter).items() if unit.limits.switches}
        self._bands = {
            name: {
                "floor": np.full(self.steps + 1, store.min_soc * store.size),
                "stop_floor": np.full(self.steps + 1, store.min_soc * store.size),
                "ceiling": np.full(self.steps, store.ceiling(settings.headroom)),
            }
            for name, store in site.of_type(Storage).items()
        }

    def grid(self, now: int) -> TimeGrid:
        return TimeGrid.ahead(now, self.settings.step, self.steps)

    def survey(self, grid: TimeGrid, states: Mapping[str, object]) -> Situation:
        outlooks, forecaster = {}, self._predictor.forecaster
        filled: dict[str, int] = {}
        for name in self._site.assets:
            forecast = self._bands.get(name, {}) | forecaster.profiles(name, grid.edges, filled)
            outlooks[name] = Outlook(grid, states[name], forecast)
        return Situation(grid, outlooks, self._predictor.predict(grid, outlooks, self.settings), filled)

    def inputs(self, situation: Situation, references: Mapping[str, Floats]) -> Inputs:
        nothing = np.zeros(self.steps)
        inputs = {
            name: asset.inputs(situation.outlooks[name], references.get(name, nothing))
            for name, asset in self._site.assets.items()
        }
        return inputs | {"": {"hours": situation.grid.hours}}

    def problem(self, situation: Situation, references: Mapping[str, Floats]) -> Problem:
        problem = self.program.problem(self.inputs(situation, references))
        problem.time_limit, problem.exact = self.settings.time_limit, self._site.control.exact
        if self._describer is not None:
            problem.structure = self._describer.describe(situation.grid, situation.outlooks)
        return problem

    def same_runs(self, course: Course, steps: Times | slice, watched: int, freed: Collection[str] = ()) -> list[Guess]:
        """The on/off decisions of these steps of a course, to be kept if the first steps then need no slack."""
        kept = [name for name in self.switching if name not in freed]
        if not kept:
            return []
        columns = np.concatenate([self.program.columns(name, "on") for name in kept])
        values = np.concatenate([course.values[name]["on"][steps] for name in kept])
        return [Guess(columns, values, 0.0, self.program.slacks_before(watched))]

    def plan(self, situation: Situation, result: Result) -> Plan:
        """Takes only the setpoints from the solver, and works out the rest again. Raises NoPlanError."""
        if result.solution is None:
            raise NoPlanError(f"the solver found no plan: {result.message}")
        if len(result.solution) != self.program.size:
            raise NoPlanError("the solver's plan is for another model")
        site, outlooks, solution = self._site, situation.outlooks, result.solution
        solved = {
            name: asset.solved(self.program.variables(name, solution), outlooks[name])
            for name, asset in site.assets.items()
        }
        course = run_course(site, situation.grid, outlooks, {name: solved[name]["setpoint"] for name in site.commanded})
        faults = find_breaches(site, course, outlooks)
        slacks = (slack for bus in site.buses for slack in self.program.variables(f"bus:{bus}", solution).values())
        # With a bus out of balance, the solver may place the lack in other steps than the physics does.
        if all(slack.max() <= BALANCED / 10 for slack in slacks):
            faults += find_disagreements(course, solved)
        if faults:
            raise NoPlanError(f"the plan failed its check: {'; '.join(faults[:3])}")
        return Plan(self.name, situation.grid, course, result.status, result.objective, result.seconds)


def _assemble(site: Site, settings: LayerSettings, steps: int) -> Model:
    reserved = {tank.name for tank in site.tank_of.values()}
    model = Model(steps, settings.step, layer_weights(site, settings, steps), site.commanded, reserved)
    for name, asset in site.assets.items():
        asset.build(model, model.block(name))
    for peers in site.balancers.values():
        for balancer in peers:
            balancer.connect(model, model.blocks[balancer.name], peers)
    model.close(bus_scarcity(site))
    return model
