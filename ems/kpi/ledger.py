"""A UTC day's sums by quarter hour, which add up over any period."""

from collections.abc import Iterator, Mapping

import numpy as np
from sqlalchemy import Connection, select

from ems.assets.converter import Converter
from ems.assets.grid import Grid
from ems.assets.storage import Storage
from ems.kpi.baseline import replay_hysteresis
from ems.kpi.measured import MINUTES_AN_HOUR, Flags, Measured, Operation, model_input
from ems.kpi.shadow import follow_plans
from ems.series.series import Floats
from ems.site.site import Site
from ems.store.history import HistoryReader
from ems.store.plans import find_plan
from ems.store.records import SampleQuality
from ems.store.tables import cycles
from ems.times import DAY, HOUR, MINUTE

SLOT = 15 * MINUTE
WARM_UP = 6 * HOUR
"""The baseline runs this long before the day, to begin it in a state of its own and not in that of the EMS."""

Ledger = dict[str, Floats]
"""By a path, such as `auto/baseline/cost`."""
Columns = Iterator[tuple[str, Floats]]


def work_out_day(connection: Connection, signal_ids: Mapping[str, int], site: Site, day: int) -> Ledger:
    cycle = site.control.cycle
    ticks = range(day - WARM_UP - -WARM_UP % cycle, day + DAY + 1, cycle)
    modes = connection.execute(select(cycles.c.time, cycles.c.mode).where(cycles.c.time.between(ticks[0], ticks[-1])))
    is_auto = np.full(len(ticks), np.nan)
    for time, mode in modes:
        is_auto[(time - ticks[0]) // cycle] = mode == "auto"
    reader = HistoryReader(connection, ticks)

    def read(signal: str) -> Floats:
        if signal not in signal_ids:
            return np.full(len(ticks), np.nan)
        trend = reader.trend(signal_ids[signal])
        return np.where((trend.worst == SampleQuality.GOOD) & np.isfinite(is_auto), trend.means, np.nan)

    measured = Measured(site, ticks, read)
    today = measured.covered & (measured.minutes >= day)
    auto, shadow = (today & (measured.held(is_auto) == mode) for mode in (1, 0))
    baseline = replay_hysteresis(site, measured)
    planned, has_plan = follow_plans(site, measured, shadow, lambda at: find_plan(connection, signal_ids, "hlc", at))
    bill = _bill(measured, measured.operation.supplies)
    parts: list[tuple[str, Flags, Columns]] = [
        ("plant", auto | shadow, _plant(site, measured, bill, auto)),
        ("auto", auto, _comparison(site, measured, baseline, measured.operation, bill)),
        ("shadow", has_plan, _comparison(site, measured, baseline, planned, _model_bill(site, measured, planned))),
    ]
    return {
        f"{part}/{key}": np.where(counts, column, 0.0)[-DAY // MINUTE :].reshape(-1, SLOT // MINUTE).sum(axis=1)
        for part, counts, columns in parts
        if counts.any()
        for key, column in columns
    }


def _plant(site: Site, measured: Measured, bill: Floats, auto: Flags) -> Columns:
    yield from {"minutes": np.ones(len(bill)), "auto_minutes": auto.astype(float), "cost": bill}.items()
    supplies = measured.operation.supplies
    flows = {f"{name}.power": supplies[name] for name in site.of_type(Grid)}
    yield "bought", sum(flows.values(), np.zeros(len(bill))) / MINUTES_AN_HOUR
    for name, drawn in measured.inputs.items():
        flows |= {f"{name}.power": drawn, f"{name}.output": supplies[name]}
    for signal, flow in flows.items():
        yield f"energy/{signal}", flow / MINUTES_AN_HOUR
        if signal in measured.unmetered:
            yield f"unmetered/{signal}", measured.unmetered[signal].astype(float)
    for name, starts in measured.operation.starts.items():
        yield f"starts/{name}", starts


def _comparison(site: Site, measured: Measured, baseline: Operation, ems: Operation, ems_bill: Floats) -> Columns:
    zero, units = np.zeros(len(ems_bill)), site.of_type(Converter)
    yield "minutes", zero + 1
    worth = _bus_prices(site, measured)
    for name, store in site.of_type(Storage).items():
        yield f"worth/{name}", worth.get(store.bus, zero)
    for side, run, bill in (("ems", ems, ems_bill), ("baseline", baseline, _model_bill(site, measured, baseline))):
        wear = (
            run.starts[name] * units[name].start_cost + run.stops[name] * units[name].stop_cost for name in run.starts
        )
        yield f"{side}/cost", bill
        yield f"{side}/wear", sum(wear, zero)
        yield f"{side}/starts", sum(run.starts.values(), zero)
        for name, gain in run.gains.items():
            yield f"{side}/gain/{name}", gain


def _bill(measured: Measured, supplies: Mapping[str, Floats]) -> Floats:
    costs = (price * supplies[name] for name, price in measured.prices.items())
    return sum(costs, np.zeros(len(measured.minutes))) / MINUTES_AN_HOUR


def _model_bill(site: Site, measured: Measured, run: Operation) -> Floats:
    """The grids that balance a bus make up what the run leaves of the measured loads."""
    lacking, supplies = {bus: load.copy() for bus, load in measured.loads.items()}, dict(run.supplies)
    for name, supply in run.supplies.items():
        asset = site.assets[name]
        lacking[asset.supplied_buses()[0]] -= supply
        if isinstance(asset, Converter):
            lacking[asset.input] += measured.input_factors[name] * model_input(asset, supply)
    for name, grid in site.of_type(Grid).items():
        # Not cut off at zero: meters that disagree make a load negative at times, and that must average out.
        supplies.setdefault(name, lacking[grid.bus])
    return _bill(measured, supplies)


def _bus_prices(site: Site, measured: Measured) -> dict[str, Floats]:
    """What a kWh on each bus costs in each minute, from its cheapest source."""
    prices: dict[str, Floats] = {}
    for name, grid in site.of_type(Grid).items():
        prices[grid.bus] = np.minimum(measured.prices[name], prices.get(grid.bus, np.inf))
    for name, unit in site.of_type(Converter).items():
        if unit.input in prices:
            per_output = measured.input_factors[name] * unit.input_at(unit.max_output, {}) / unit.max_output
            prices[unit.output] = np.minimum(prices[unit.input] * per_output, prices.get(unit.output, np.inf))
    return prices
