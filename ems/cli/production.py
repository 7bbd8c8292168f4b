"""Tasks, orders and stocks as `ems plan` and `ems simulate` show them."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from ems.assets.amounts import UNITS, amount_text
from ems.assets.capabilities import Inventory, Obligation, Process
from ems.cli.console import aligned
from ems.control.plan import Plan
from ems.core.times import local_text, utc_text
from ems.site.site import Site

Report = dict[str, Any]
"""`tasks`, `orders` and `stocks`, as in the JSON."""


def planned_production(site: Site, plan: Plan) -> Report:
    values, grid = plan.trajectory.values, plan.grid
    tasks = site.of_type(Process).items()
    runs = {name: task.runs(values[name]["on"], values[name]["throughput"], grid) for name, task in tasks}
    shortfalls = {
        name: {each.time: each.shortfall for each in order.fulfilments(values[name]["owed"], grid)}
        for name, order in site.of_type(Obligation).items()
    }
    return _report(site, runs, shortfalls, {name: values[name]["stock"][-1] for name in site.of_type(Inventory)})


def simulated_production(site: Site, devices: Mapping[str, Any]) -> Report:
    runs = {name: [(run.start, run.end, run.quantity) for run in devices[name].runs] for name in site.of_type(Process)}
    shortfalls = {name: devices[name].shortfalls for name in site.of_type(Obligation)}
    return _report(site, runs, shortfalls, {name: devices[name].level for name in site.of_type(Inventory)})


def _report(
    site: Site,
    runs: Mapping[str, Iterable[tuple[int, int, float]]],
    shortfalls: Mapping[str, Mapping[int, float]],
    left: Mapping[str, float],
) -> Report:
    tasks = {
        name: {
            "machines": list(task.machines),
            "unit": task.amount_unit,
            "quantity": _rounded(sum(quantity for *_, quantity in runs[name])),
            "runs": [
                {"start": utc_text(start), "end": utc_text(end), "quantity": _rounded(quantity)}
                for start, end, quantity in runs[name]
            ],
        }
        for name, task in site.of_type(Process).items()
    }
    orders = [
        {
            "order": name,
            "material": order.material,
            "due": utc_text(time),
            "unit": order.amount_unit,
            "quantity": order.quantity.value,
            "delivered": _rounded(order.quantity.value - shortfall),
            "shortfall": _rounded(shortfall),
        }
        for name, order in site.of_type(Obligation).items()
        for time, shortfall in shortfalls[name].items()
    ]
    stocks = {
        name: {"unit": each.amount_unit, "initial": each.initial_stock.value, "final": _rounded(left[name])}
        for name, each in site.of_type(Inventory).items()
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
            span = f"{start}-{end}" if end_day == start_day else f"{start} to {end_day} {end}"
            by_day.setdefault(start_day, []).append(span)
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
    changed = {name: row for name, row in report["stocks"].items() if row["initial"] != row["final"]}
    stocks = [(name, amount(row, "initial"), amount(row, "final")) for name, row in changed.items()]
    return [
        *_table(("Task", "Machines", "Processed", "Runs"), tasks),
        *_table(("Order", "Material", "Due", "Quantity", "Shortfall"), orders),
        *_table(("Stock", "At the start", "At the end"), stocks),
    ]


def _table(header: tuple[str, ...], rows: list[Any]) -> list[str]:
    return [*aligned([header, *rows]), ""] if rows else []
