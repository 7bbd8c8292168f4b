"""How the plant would run if the time of day made no difference to its price.

So a flat tariff shows no flexibility, except for measures that shed load or meet a least usage.
"""

from dataclasses import replace

import numpy as np

from ems.analysis.flexibility.ties import Preference
from ems.assets.base import Outlook
from ems.assets.capabilities import Deviation, Process, Trader
from ems.control.planning.layer import Situation
from ems.optimize.model.program import Program
from ems.optimize.problem import Problem
from ems.site.site import Site


def power_grids(site: Site) -> dict[str, Trader]:
    return {name: grid for name, grid in site.grids.items() if site.buses[grid.bus] == "electricity"}


def at_fixed_prices(site: Site, situation: Situation, price: float | None) -> Situation:
    """Each price of electricity becomes its mean over time. `price` takes the place of that for imports."""
    outlooks: dict[str, Outlook] = {}
    for name, outlook in situation.outlooks.items():
        outlooks[name] = replace(outlook, forecast=dict(outlook.forecast), others=outlooks)
    for name in power_grids(site):
        forecast = outlooks[name].forecast
        for key in forecast.keys() & {"price", "export_price"}:
            # The mean of equal numbers can differ from them in the last digit.
            if np.ptp(forecast[key]):
                forecast[key] = np.full(len(situation.grid), np.average(forecast[key], weights=situation.grid.hours))
        if price is not None:
            forecast["price"] = np.full(len(situation.grid), price)
    return replace(situation, outlooks=outlooks)


def bar_measures(site: Site, program: Program, problem: Problem, situation: Situation) -> None:
    """A measure is a deviation from normal operation. Only those may start that a begun one requires."""
    for name, load in site.of_type(Deviation).items():
        starts = program.columns(name, "starts")
        if owed := load.starts_owed(situation.outlooks[name]):
            problem.add_rows([(starts, 1.0)], -np.inf, owed)
        else:
            problem.high[starts] = 0.0
        if load.has_least_usage:
            rows = program.rows(name, "using")
            problem.row_low[rows], problem.row_high[rows] = -np.inf, np.inf


def at_rest(site: Site, program: Program, situation: Situation) -> Preference:
    """Stores and buildings stay as they are, so that units follow the load, and tasks run as early as they can."""
    hours, columns, targets, weights = situation.grid.hours, [], [], []
    for name, asset in site.soft_limited.items():
        if held := asset.held_level(situation.outlooks[name].state):
            columns += program.columns(name, held[0]).tolist()
            targets += [held[1]] * len(hours)
            weights += hours.tolist()
    costs = np.zeros(program.size)
    for name in site.of_type(Process):
        costs[program.columns(name, "on")] = hours * hours.cumsum()
    return Preference(np.array(columns, dtype=np.intp), np.array(targets), np.array(weights), costs)
