"""The measures of flexible loads, as `ems plan` and `ems simulate` print them."""

from collections.abc import Sequence
from typing import Any

from ems.assets.capabilities.deviation import Listed, list_measures
from ems.cli.console import aligned
from ems.control.plan import Plan
from ems.core.times import HOUR, duration_text, local_text, utc_text
from ems.simulation.twin.devices.flexible import Flexible
from ems.simulation.twin.plant import Plant
from ems.site.site import Site


def planned(site: Site, plan: Plan) -> list[Listed]:
    return list_measures(site.assets, plan.grid, plan.signals())


def ran(plant: Plant) -> list[Listed]:
    listed = (measure for each in plant.devices.values() if isinstance(each, Flexible) for measure in each.measures())
    return sorted(listed, key=lambda each: each.start)


def as_json(measures: Sequence[Listed]) -> list[dict[str, Any]]:
    return [
        {
            "load": each.load,
            "direction": each.direction,
            "start": utc_text(each.start),
            "end": utc_text(each.start + each.duration),
            "duration_hours": each.duration / HOUR,
            "power_kw": each.power,
            "profile": each.profile,
            "energy_kwh": round(each.energy, 6),
            "profit": None if each.profit is None else round(each.profit, 6),
        }
        for each in measures
    ]


def as_lines(site: Site, measures: Sequence[Listed]) -> list[str]:
    """A table after an empty line, or nothing."""
    rows = [["Load", "Direction", "Start", "Duration", "Power", "Profit"]]
    for each in measures:
        load = each.load if each.profile is None else f"{each.load} (profile {each.profile})"
        profit = "-" if each.profit is None else f"{each.profit:.2f} {site.currency}"
        when = local_text(each.start, site.zone), duration_text(each.duration)
        rows.append([load, each.direction, *when, f"{each.power:.1f} kW", profit])
    return ["", *aligned(rows, right_from=3)] if measures else []
