"""Which system each kW of electricity belongs to."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from ems.analysis.flexibility.baseline import power_grids
from ems.assets.base import Asset
from ems.assets.capabilities import ComfortLoad, Converter
from ems.control.plan import Plan
from ems.series.series import Floats
from ems.site.site import Site


class System(StrEnum):
    PRODUCTION = "production"
    COMPRESSED_AIR = "compressed_air"
    PROCESS_HEAT = "process_heat"
    PROCESS_COLD = "process_cold"
    BUILDING = "building"
    BATTERY = "battery"
    CHP = "chp"
    PV = "pv"
    FLEXIBLE_LOADS = "flexible_loads"
    OTHER = "other"

    @property
    def label(self) -> str:
        return self.upper() if self in (System.CHP, System.PV) else self.replace("_", " ").capitalize()


_BY_CARRIER = {"air": System.COMPRESSED_AIR, "heat": System.PROCESS_HEAT, "cold": System.PROCESS_COLD}


def grid_power(site: Site, plan: Plan) -> Floats:
    """Of all grids of electricity. Negative for an export."""
    return sum((plan.trajectory.values[name]["power"] for name in power_grids(site)), np.zeros(len(plan.grid)))


def draws_by_system(site: Site, plans: Sequence[Plan]) -> list[dict[System, Floats]]:
    """For each plan, the kW that the site's systems draw. They add up to its grid power."""
    shares, grids, found = _Shares(site, plans), power_grids(site), []
    for plan in plans:
        draws: dict[System, Floats] = {}
        for name, asset in site.assets.items():
            flows = asset.flows(plan.trajectory.values[name]).items()
            electric = [flow for bus, flow in flows if site.buses[bus] == "electricity"]
            for system, share in shares.of(asset).items() if electric and name not in grids else ():
                draws[system] = draws.get(system, 0.0) - share * np.sum(electric, axis=0)
        # With what a bus lacks or cannot take.
        named = sum(draw for system, draw in draws.items() if system != System.OTHER)
        draws[System.OTHER] = grid_power(site, plan) - named
        found.append({system: draws[system] for system in System if system in draws})
    return found


class _Shares:
    def __init__(self, site: Site, plans: Sequence[Plan]) -> None:
        self._site = site
        self._used: dict[str, dict[str, float]] = {bus: {} for bus in site.buses}
        """By bus and asset: what it takes over all plans. A store only passes energy on."""
        for name, asset in site.assets.items():
            for plan in () if name in site.stores else plans:
                for bus, flow in asset.flows(plan.trajectory.values[name]).items():
                    if bus in asset.drawn_buses():
                        taken = float(np.maximum(-flow, 0.0) @ plan.grid.hours)
                        self._used[bus][name] = self._used[bus].get(name, 0.0) + taken

    def of(self, asset: Asset) -> dict[System, float]:
        if asset.SYSTEM:
            return {System(asset.SYSTEM): 1.0}
        if not isinstance(asset, Converter):
            return {System.OTHER: 1.0}
        system, share = _BY_CARRIER.get(self._site.buses[asset.output], System.OTHER), self._for_buildings(asset)
        parts = {system: 1 - share, System.BUILDING: share}
        return {system: part for system, part in parts.items() if part > 0}

    def _for_buildings(self, asset: Asset, path: tuple[str, ...] = ()) -> float:
        """The share of what it takes that ends up as a building's heat or cold."""
        if not isinstance(asset, Converter) or asset.output in path or self._site.buses[asset.output] == "electricity":
            return float(isinstance(asset, ComfortLoad))
        used = self._used[asset.output]
        used = used if any(used.values()) else dict.fromkeys(used, 1.0)
        onward = (self._for_buildings(self._site.assets[name], (*path, asset.output)) for name in used)
        return float(np.average(list(onward), weights=list(used.values()))) if used else 0.0
