"""Tasks, orders and stocks as `ems plan` and `ems simulate` show them."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from ems.assets.production.amounts import UNITS, amount_text
from ems.assets.production.material import Material
from ems.assets.production.order import Order
from ems.assets.production.task import Task
from ems.control.plan import Plan
from ems.core.times import local_text, utc_text
from ems.site.site import Site

Report = dict[str, Any]
"""`tasks`, `orders` and `stocks`, as in the JSON."""


def planned_production(site: Site, plan: Plan) -> Report:
    values, grid, runs = plan.trajectory.values, plan.grid, {}
    for name in site.of_type(Task):
        changes = np.flatnonzero(np.diff(values[name]["on"], prepend=0.0, append=0.0))
        done = values[name]["throughput"] * grid.hours
        runs[name] = [(grid.edges[a], grid.edges[b], done[a:b].sum()) for a, b in changes.reshape(-1, 2)]
    shortfalls = {
        name: {each.time: each.shortfall for each in order.outcomes(values[name], grid)}
        for name, order in site.of_type(Order).items()
    }
    return _report(site, runs, shortfalls, {name: values[name]["stock"][-1] for name in site.of_type(Material)})


def simulated_production(site: Site, devices: Mapping[str, Any]) -> Report:
    runs = {name: [(run.start, run.end, run.quantity) for run in devices[name].runs] for name in site.of_type(Task)}
    shortfalls = {name: devices[name].shortfalls for name in site.of_type(Order)}
    return _report(site, runs, shortfalls, {name: devices[name].level for name in site.of_type(Material)})


def _report(
    site: Site,
    runs: Mapping[str, Iterable[tuple[int, int, float]]],
    shortfalls: Mapping[str, Mapping[int, float]],
    left: Mapping[str, float],
) -> Report:
    tasks = {
        name: {
            "machines": list(task.machines),
            "unit": UNITS[task.network.rates[name].measure or "mass"],
            "quantity": _rounded(sum(quantity for *_, quantity in runs[name])),
            "runs": [
                {"start": utc_text(start), "end": utc_text(end), "quantity": _rounded(quantity)}
                for start, end, quantity in runs[name]
            ],
        }
        for name, task in site.of_type(Task).items()
    }
    orders = [
        {
            "order": name,
            "material": order.material,
            "due": utc_text(time),
            "unit": UNITS[order.measure],
            "quantity": order.quantity.value,
            "delivered": _rounded(order.quantity.value - shortfall),
            "shortfall": _rounded(shortfall),
        }
        for name, order in site.of_type(Order).items()
        for time, shortfall in shortfalls[name].items()
    ]
    stocks = {
        name: {"unit": UNITS[each.counted_in], "initial": each.initial_stock.value, "final": _rounded(left[name])}
        for name, each in site.of_type(Material).items()
    }
    return {"tasks": tasks, "orders": sorted(orders, key=lambda each: each["due"]), "stocks": stocks}


def _rounded(quantity: float) -> float:
    return round(float(quantity), 5) + 0.0


def production_text(site: Site, report: Report, *, with_runs: bool) -> list[str]:
    """A block of lines for the tasks, the orders, and the stocks that change. Each ends with an empty line."""

    def local(utc: str) -> str:
        return local_text(datetime.fromisoformat(utc).timestamp(), site.zone)

    def runs_of(task: Mapping[str, Any]) -> str:
        if not with_runs or not task["runs"]:
            return str(len(task["runs"]))
        by_day: dict[str, list[str]] = {}
        for run in task["runs"]:
            (start_day, start), (end_day, end) = local(run["start"]).split(), local(run["end"]).split()
            by_day.setdefault(start_day, []).append(
                f"{start}-{end}" if end_day == start_day else f"{start} to {end_day} {end}"
            )
        return "; ".join(f"{day} {', '.join(spans)}" for day, spans in by_day.items())

    def amount(row: Mapping[str, Any], key: str) -> str:
        return amount_text(row[key], "mass" if row["unit"] == UNITS["mass"] else "pieces")

    tasks = [
        (name, ", ".join(task["machines"]), amount(task, "quantity"), runs_of(task))
        for name, task in report["tasks"].items()
    ]
    orders = [
        (row["order"], row["material"], local(row["due"]), *(amount(row, key) for key in ("quantity", "shortfall")))
        for row in report["orders"]
    ]
    stocks = [
        (name, amount(row, "initial"), amount(row, "final"))
        for name, row in report["stocks"].items()
        if row["initial"] != row["final"]
    ]
    return [
        *_table(("Task", "Machines", "Processed", "Runs"), tasks),
        *_table(("Order", "Material", "Due", "Quantity", "Shortfall"), orders),
        *_table(("Stock", "At the start", "At the end"), stocks),
    ]


def _table(header: tuple[str, ...], rows: list[Any]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [*("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)), ""] if rows else []
