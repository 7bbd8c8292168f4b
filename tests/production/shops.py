"""Tiny production networks. Steps last an hour, and a machine makes 10 t in one for 10 kWh."""

from tests.sites import Case, merged, write_series

MACHINE = {"type": "machine", "rate": "10 t/h", "demands": {"power": "10 kW"}}
GOOD = {"type": "material"}


def task(machines, consumes, produces, **keys):
    return {"type": "task", "machines": machines, "consumes": consumes, "produces": produces, **keys}


def order(tonnes, due, material="goods", **keys):
    """`due` is a time of day, or the hour of a single deadline."""
    if not isinstance(due, str):
        due = f"2024-01-{1 + int(due // 24):02}T{int(due % 24):02}:{round(due % 1 * 60):02}"
    return {"type": "order", "material": material, "quantity": f"{tonnes} t", "due": due, **keys}


def shop(folder, prices, *, step=60, steps=None, sections=None, **assets):
    """The task `make` turns `ore` into `goods` on the `mill`. Prices per kWh are given by the hour."""
    folder.mkdir(exist_ok=True)
    base = {
        "grid": {"type": "grid", "bus": "power", "price": "price"},
        "ore": {"type": "material", "initial_stock": "1000 t"},
        "goods": GOOD,
        "mill": MACHINE,
        "make": task("mill", "ore", "goods"),
    }
    horizon = f"{step * steps if steps else 60 * len(prices)} min"
    document = {
        "site": {"timezone": "UTC"},
        "control": {"hlc": {"step": f"{step} min", "horizon": horizon}, "llc": "none"},
        "series": {"price": write_series(folder, "price", prices, 60, "EUR/kWh")},
        "buses": {"power": "electricity"},
        "assets": merged(base, assets),
    }
    return Case(folder, merged(document, sections or {}))


def line(folder, prices, **changes):
    """`make` turns `ore` into `meal` on the `mill`, and `bake` that into `goods` in the `oven`."""
    stages = {"meal": GOOD, "oven": MACHINE, "make": {"produces": "meal"}, "bake": task("oven", "meal", "goods")}
    return shop(folder, prices, **merged(stages, changes))


def messages(result, kind="order_short"):
    return [alarm.message for alarm in result.alarms if alarm.kind == kind]


def shortfalls(backtest_or_plant, name="order"):
    plant = getattr(backtest_or_plant, "plant", backtest_or_plant)
    return list(plant.devices[name].shortfalls.values())
