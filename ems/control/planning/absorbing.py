"""Lets batteries take up forecast errors where the grid would be the dearer way.

If a kWh bought costs more than one sold earns, a plan that does neither has found stored energy to lie between the two.
So the grid's power should not cross zero in a direction that the plan does not take.
"""

from collections.abc import Mapping

import numpy as np

from ems.assets.base import Outlook, Values
from ems.assets.capabilities import Switching, Trader
from ems.control.plan import Plan, Trajectory
from ems.control.trajectory import BALANCED
from ems.series.series import Floats
from ems.site.site import Site


class Absorber:
    """For the bus of one grid. Batteries and generators that have on/off limits keep their setpoints."""

    def __init__(self, site: Site, grid: Trader) -> None:
        self._grid = grid
        steady = (each for each in site.of_type(Switching).values() if not each.limits.switches)
        free = [each for each in steady if each.name in site.commanded]
        self.batteries = [store for each in free if (store := site.stores.get(each.name)) and store.bus == grid.bus]
        self._generators = [unit for each in free if (unit := site.generators.get(each.name)) and unit.bus == grid.bus]

    def adjust(
        self, above: Plan, trajectory: Trajectory, outlooks: Mapping[str, Outlook], setpoints: dict[str, Values]
    ) -> bool:
        """Changes the `setpoints` that led to this trajectory, and tells whether it has."""
        more = self._wanted(above, trajectory, outlooks[self._grid.name])
        if np.abs(more).max() <= BALANCED:
            return False
        for source in self._generators:
            values, outlook = trajectory.values[source.name], outlooks[source.name]
            most = np.minimum(values["available"], source.most_output(outlook))
            released = np.clip(-more, 0.0, np.maximum(most - values["output"], 0.0))
            setpoints[source.name]["setpoint"] = source.follow(values["setpoint"] + released, outlook)
            more = more + released
        for battery in self.batteries:
            before, outlook = setpoints[battery.name]["setpoint"], outlooks[battery.name]
            after = battery.follow(battery.within_band(before + more, outlook), outlook)
            setpoints[battery.name]["setpoint"], more = after, more - (after - before)
        return True

    def _wanted(self, above: Plan, trajectory: Trajectory, outlook: Outlook) -> Floats:
        """By step: how much more the bus should draw."""
        grid, forecast = self._grid, outlook.forecast
        planned = above.trajectory.values[grid.name]["power"][above.grid.index_of(outlook.grid.starts)]
        power = trajectory.values[grid.name]["power"] - trajectory.imbalances.get(grid.bus, 0.0)
        held = np.clip(power, np.where(planned < -BALANCED, -np.inf, 0.0), np.where(planned > BALANCED, np.inf, 0.0))
        round_trip = min(each.charge_efficiency * each.discharge_efficiency for each in self.batteries)
        earned = np.maximum(forecast.get("export_price", 0.0), 0.0)
        return np.where(round_trip * grid.import_price(forecast) > earned, held - power, 0.0)


def absorbers(site: Site) -> list[Absorber]:
    found = (Absorber(site, grid) for grid in site.main_grids.values())
    return [each for each in found if each.batteries]
