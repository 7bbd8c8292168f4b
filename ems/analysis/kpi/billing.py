"""What a run costs in each minute: the bill as the meters have it, and the wear."""

import logging
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ems.analysis.kpi.measured import Measured, recorded_values
from ems.analysis.kpi.operation import Operation
from ems.analysis.kpi.readings import MINUTES_AN_HOUR, Readings
from ems.assets.base import Observation
from ems.assets.capabilities import Billed, Switching, SwitchingStorage, Trader
from ems.core.times import MINUTE
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats
from ems.site.site import Site

SLOT = 15 * MINUTE

log = logging.getLogger(__name__)


def energy_bill(site: Site, measured: Measured, run: Operation) -> Floats:
    bill = measured.readings.zeros()
    for name, grid in site.grids.items():
        power, tariff = run.powers[name], measured.profiles[name]
        price = grid.import_price(tariff)
        # Without an export price, a meter that runs backwards earns nothing. In a model it only evens out errors.
        unpaid = 0.0 if run is measured.operation else price
        bill += np.where(power > 0, price, tariff.get("export_price", unpaid)) * power / MINUTES_AN_HOUR
    return bill


def interval_means(grid: Trader, power: Floats) -> Floats:
    """What the running billing interval's mean import has reached, for a day. An unknown minute counts as none."""
    minutes = grid.billing_interval // MINUTE
    return np.fmax(power, 0.0).reshape(-1, minutes).cumsum(axis=1).ravel() / minutes


def peak_charge(grid: Trader, readings: Readings, power: Floats, carried: dict[str, Any]) -> Floats:
    """The bill grows with each kW by which a period's peak rises. `carried` takes that peak from day to day."""
    due, minutes = readings.zeros(), readings.minutes
    if (charge := grid.peak_charge) is None or np.isnan(power).all():
        return due
    if grid.name not in carried:
        recorded = readings.at_ticks(f"{grid.name}.peak")
        first = int(np.isfinite(power).argmax()) // readings.per_cycle
        ends = charge.period_around(readings.ticks[first], grid.zone)[1]
        carried[grid.name] = [ends, float(np.nan_to_num(recorded[first], nan=charge.so_far))]
    means, edges = interval_means(grid, power), charge.period_edges(readings.grid, grid.zone).tolist()
    for start, end in pairwise(edges):
        span, (known_end, peak) = (minutes >= start) & (minutes < end), carried[grid.name]
        peaks = np.maximum.accumulate(np.append(peak if known_end == end else 0.0, means[span]))
        due[span] = charge.price * np.diff(peaks)
        if known_end <= end or end == edges[-1]:
            carried[grid.name] = [end, float(peaks[-1])]
    return due


def wear(site: Site, run: Operation, contents: Mapping[str, Floats], carried: dict[str, Any]) -> Floats | float:
    """`contents` are those at each minute's start. `carried` takes the depth of a battery's cycles from day to day."""
    switching = site.of_type(Switching)
    total: Floats | float = 0.0
    for name in run.running:
        total = total + switching[name].switching_wear(run.running[name])
    for name, store in site.of_type(SwitchingStorage).items():
        if store.ageing is not None:
            costs, layers = store.cycle_wear(contents[name], contents[name] + run.gains[name], carried.get(name, ()))
            total, carried[name] = total + costs, list(layers)
    return total


def other_bills(site: Site, readings: Readings) -> dict[str, Floats]:
    """Of the types with a bill of their own, by quarter hour. NaN where their records do not tell it."""
    others = {name: asset for name, asset in site.billed.items() if asset.has_bill and name not in site.grids}
    return {name: _own_bill(asset, readings) for name, asset in others.items()}


def _own_bill(asset: Billed, readings: Readings) -> Floats:
    values, bill, length = recorded_values(readings, asset), readings.zeros() + np.nan, SLOT // MINUTE
    measured = [key for key, signal in asset.signals().items() if signal.measured]
    for first in range(0, len(bill), length):
        if not (steps := first + np.flatnonzero(readings.has_cycles[first : first + length])).size:
            continue
        grid = TimeGrid.ahead(int(readings.minutes[steps[0]]), MINUTE, len(steps))
        seen = {key: float(readings.held(f"{asset.name}.{key}")[steps[0]]) for key in measured}
        try:
            known = {key: value for key, value in seen.items() if value == value}
            state = asset.observe(Observation(grid.start, MINUTE, MINUTE, known), None)
            bill[steps] = asset.bill({key: each[steps] for key, each in values.items()}, grid, state) / len(steps)
        except Exception as error:  # It may be another's code, and may need what only a plan has.
            log.debug("The bill of %s cannot be worked out from its records: %r", asset.name, error)
    return bill
