"""An HLC plan that no other follows, such as one from the state that the site file describes."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ems.control.alarms import Alarm
from ems.control.observer import Frame, Observer
from ems.control.plan import Plan
from ems.control.planning.hlc import review
from ems.control.planning.layer import Layer, Situation
from ems.core.times import HOUR, MINUTE, local_text
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Problem
from ems.optimize.solve.planner import solve
from ems.prediction.batches.pulse import Pulse
from ems.prediction.predictor import Predictor
from ems.site.site import Site

LONGEST_PROOF = 2
"""Times the HLC's time limit. A long horizon gets more time to find a plan, but its proof could take hours."""


class SinglePlanner(Layer):
    """The HLC for one span of any length."""

    def __init__(self, site: Site, predictor: Predictor, start: int, end: int) -> None:
        self.span = TimeGrid.between(start, end, site.control.hlc.step)
        super().__init__("hlc", site, site.control.hlc, predictor, len(self.span), alone=True)

    def pose(self, situation: Situation, *, exact: bool, most_seconds: float = np.inf) -> Problem:
        """A span beyond the HLC's horizon gets a longer time limit, up to `most_seconds`."""
        problem = self.problem(situation)
        problem.exact = exact
        problem.time_limit = min(problem.time_limit * max(1.0, self.steps / self.settings.steps), most_seconds)
        return problem


def plan_once(
    site: Site, start: int, horizon: int | None = None, states: Mapping[str, Any] | None = None, *, exact: bool = True
) -> tuple[Plan, list[Alarm]]:
    """Batches before `start` are taken to have run as scheduled. `states` replaces initial states, by asset.

    Raises NoPlanError.
    """
    settings = site.control.hlc
    initial, predictor = initial_situation(site, start)
    planner = SinglePlanner(site, predictor, start, start + (horizon or settings.horizon))
    situation = planner.survey(planner.span, initial | dict(states or {}))
    problem = planner.pose(situation, exact=exact)
    problem.proof_limit = LONGEST_PROOF * settings.time_limit
    plan = planner.plan(situation, solve(problem))
    return plan, review(site, predictor, plan, situation)


def forecast_prices(site: Site, plan: Plan, grids: Iterable[str]) -> Iterator[str]:
    """The beginning of a warning for each grid whose price is not known throughout."""
    for name in grids:
        if (flags := plan.trajectory.values[name].get("price_is_forecast", np.zeros(1))).any():
            yield f"The price of {name} is a forecast from {local_text(plan.grid.starts[flags.argmax()], site.zone)}"


def initial_situation(site: Site, start: int) -> tuple[dict[str, Any], Predictor]:
    """The assets' states, and a predictor that has seen them."""
    readings, observer, predictor = _initial_readings(site, start), Observer(site), Predictor(site)
    observer.observe(Frame(start, readings))
    for coupling in site.couplings:
        observer.states |= coupling.reconcile(observer.states, start)
    predictor.tracker.observe(start, readings)
    return observer.states, predictor


def _initial_readings(site: Site, now: int) -> dict[str, float]:
    readings = {
        f"{name}.{key}": value for name, asset in site.assets.items() for key, value in asset.initial_readings().items()
    }
    for batch in site.batches:
        pulse, age = Pulse.of(batch.recipe, site.consumers[batch.consumer].approach), now - batch.start
        if 0 <= age < pulse.duration and not batch.cancelled:
            before, after = pulse.drawn(np.array([age - MINUTE, age]))
            readings[f"{batch.consumer}.active"] = 1.0
            readings[f"{batch.consumer}.heat_flow"] = float(after - before) * HOUR / MINUTE
    return readings
