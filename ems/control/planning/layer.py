"""One layer's MILP: built once from the site, then filled, solved and checked for each plan."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Purpose, Values
from ems.assets.capabilities import Unit
from ems.control.plan import Plan
from ems.control.planning.proposers import Proposers
from ems.control.planning.terminal_value import TerminalValues
from ems.control.planning.weights import bus_scarcity, layer_weights
from ems.control.trajectory import BALANCED, find_disagreements, find_hard_violations, run_trajectory
from ems.core.times import DAY
from ems.optimize.model.model import Model, time_inputs
from ems.optimize.model.program import Inputs, Program
from ems.optimize.model.stretching import table_for
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Columns, Problem, Result, joined
from ems.prediction.batches.pulse import Expectation
from ems.prediction.predictor import Predictor
from ems.site.sections.settings import LayerSettings
from ems.site.site import Site

TRIFLE = 0.02
"""kWh outside a store's limits, for one step."""

log = logging.getLogger(__name__)


class NoPlanError(Exception):
    """The solver gave no plan, or one that failed the check, or planning raised."""


@contextmanager
def failing_safely() -> Iterator[None]:
    """Whatever goes wrong in planning, a plug-in's code included, is one more way to have no plan."""
    try:
        yield
    except NoPlanError:
        raise
    except Exception as error:
        log.exception("Planning failed.")
        raise NoPlanError(f"planning raised {error!r}") from error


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
        self.proposers = Proposers(site, self.program, self.weights, self._couplings)
        self._ranks = self._ranked() if self._couplings else []
        units = site.of_type(Unit).items()
        self.switching = [name for name, unit in units if unit.limits.switches and name not in self._given]
        stores = site.stores.items()
        self._bands = {name: store.bands(self.steps, settings.headroom, self.purpose) for name, store in stores}

    def assemble(self, steps: int) -> Model:
        site, tracks = self._site, self.purpose == Purpose.TRACKING
        reserved = {tank.name for tank in site.tank_of.values()}
        valued = self._ends.stores if self._ends else ()
        roles = site.commanded, reserved, valued, self._predictor.yielding
        model = Model(steps, self.settings.step, self.weights, *roles, tracks=tracks)
        for name, asset in site.assets.items():
            block = model.block(name)
            if name not in self._given:
                asset.build(model, block)
                if not asset.build.__module__.startswith("ems."):
                    # A plug-in does not tell how far its rows reach.
                    model.reach = max(model.reach, DAY // model.step)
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

    def _ranked(self) -> list[Columns]:
        """The limits of buses and stores come before any goal, and comfort after."""
        site, program = self._site, self.program
        limits = program.block_slacks(*site.stores, *(f"bus:{bus}" for bus in site.buses))
        goals = [
            joined(program.columns(coupling.block, name) for name in names)
            for coupling in self._couplings
            for names in coupling.goals
        ]
        return [limits, *goals, np.setdiff1d(program.slacks, joined([limits, *goals]))]

    def grid(self, now: int) -> TimeGrid:
        return TimeGrid.ahead(now, self.settings.step, self.steps)

    def survey(self, grid: TimeGrid, states: Mapping[str, object]) -> Situation:
        forecaster = self._predictor.forecaster
        outlooks: dict[str, Outlook] = {}
        filled: dict[str, int] = {}
        for name in self._site.assets:
            forecast = self._bands.get(name, {}) | forecaster.profiles(name, grid.edges, filled)
            outlooks[name] = Outlook(grid, states[name], forecast, self.purpose, others=outlooks)
        for name, value in self._ends.at(grid.end, states).items() if self._ends else ():
            outlooks[name].forecast["terminal_value"] = value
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

    def problem(self, situation: Situation) -> Problem:
        program, settings = self.program, self.settings
        problem = program.problem(self.inputs(situation))
        problem.time_limit, problem.gap, problem.exact = settings.time_limit, settings.gap, self._site.control.exact
        problem.trifle, problem.ranks = TRIFLE * self.weights.soc_violation, [rank for rank in self._ranks if len(rank)]
        # The last goal is a reserve, and the rank after it comfort.
        problem.minor = joined(self._ranks[-2:]) if self._ranks else None
        if cuts := [cut for coupling in self._couplings for cut in coupling.cuts(situation.outlooks)]:
            rows = [
                ([program.column(*term[:3]) for term in cut.terms], [term[3] for term in cut.terms]) for cut in cuts
            ]
            problem.add_rows(rows, [cut.least for cut in cuts], np.inf)
        problem.proposers = self.proposers.for_plan(problem, situation.grid, situation.outlooks, situation.references)
        return problem

    def plan(self, situation: Situation, result: Result) -> Plan:
        """Takes only the setpoints from the solver, and works out the rest again. Raises NoPlanError."""
        if result.solution is None:
            raise NoPlanError(f"the solver found no plan: {result.message}")
        if len(result.solution) != self.program.size:
            raise NoPlanError("the solver's plan is for another model")
        site, outlooks, solution = self._site, situation.outlooks, result.solution
        decided = {name: asset for name, asset in site.assets.items() if name not in self._given}
        solved = {
            name: each.solved(self.program.variables(name, solution), outlooks[name]) for name, each in decided.items()
        }
        given = situation.references | solved
        setpoints = {name: {key: given[name][key] for key in site.assets[name].setpoints} for name in site.commanded}
        trajectory = run_trajectory(site, situation.grid, outlooks, setpoints)
        faults = find_hard_violations(site, trajectory, outlooks)
        slacks = (slack for bus in site.buses for slack in self.program.variables(f"bus:{bus}", solution).values())
        # With a bus out of balance, the solver may place the lack in other steps than the physics does.
        if all(slack.max() <= BALANCED / 10 for slack in slacks):
            faults += find_disagreements(trajectory, solved)
        if faults:
            raise NoPlanError(f"the plan failed its check: {'; '.join(faults[:3])}")
        return Plan(self.name, situation.grid, trajectory, result.status, result.objective, result.seconds, result.gap)
