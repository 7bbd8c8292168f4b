"""Finds when units should run to keep a store within its limits, by dynamic programming.

The state is each unit's run state and the energy supplied so far, on a fine grid. Branch and bound needs seconds for
this problem, since minimum loads and start costs leave a weak relaxation; this takes milliseconds. It is a guess
nonetheless: it knows no ramps between steps, so the MILP's own constraints have the last word.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

CELLS_A_STEP = 128
"""The grid divides the smallest unit's full-load step this finely."""
MOST_CELLS = 1500

Mode = tuple[bool, float, int]
"""On or off, for how many seconds at the step's start (infinite once that no longer matters), and the day's starts."""
Modes = tuple[Mode, ...]
Move = tuple[Modes, float, bool]
"""The next modes, what the switch costs, and whether it locks a unit out."""
SETTLED = math.inf


@dataclass(frozen=True)
class Unit:
    limits: OperatingLimits
    state: RunState
    costs: SwitchingCosts
    running_cost: Floats
    """For each step in which it is on."""
    output_cost: Floats
    """For each kW in each step."""
    most: Floats
    """The highest output that its own supply allows in each step."""


@dataclass(frozen=True)
class Stock:
    """Limits on the supply so far, at each edge of the grid. Losses are allowed for by letting later kWh count more."""

    low: Floats
    low_to_stop: Floats
    high: Floats
    worth: Floats
    """What a kW stored throughout each step adds."""
    load: Floats
    efficiencies: tuple[float, float]
    violation_price: float
    overfilling: float
    """How many times dearer it is to pass `high` than `low`."""

    def gain(self, k: int, output: float) -> float:
        if self.efficiencies == (1, 1):
            return output * self.worth.item(k)
        load, (charging, discharging) = self.load.item(k), self.efficiencies
        stored = [net * charging if net > 0 else net / discharging for net in (output - load, -load)]
        return (stored[0] - stored[1]) * float(self.worth[k])


@dataclass(frozen=True)
class Runs:
    outputs: Floats
    """By unit and step."""
    on: Floats
    violation_cost: float


class _Range(NamedTuple):
    """What a unit that is on can do in one step: add `first` to `last` cells, at a cost linear in their number."""

    unit: int
    first: int
    last: int
    base_cost: float
    cell_cost: float
    outputs: tuple[float, float]


@dataclass
class _Arrival:
    """The ways into one combination of modes in one step, kept for tracing back."""

    sources: list[tuple[Modes, Floats]]
    ranges: list[tuple[_Range, Floats]]


def find_runs(grid: TimeGrid, units: Sequence[Unit], stock: Stock) -> Runs | None:
    runs = _Search(grid, units, stock, counts=False).run()
    # Counting starts multiplies the states, and most days do not need it.
    if runs is None or not any(_starts_too_often(grid, *pair) for pair in zip(units, runs.on, strict=True)):
        return runs
    return _Search(grid, units, stock, counts=True).run()


def _starts_too_often(grid: TimeGrid, unit: Unit, on: Floats) -> bool:
    if unit.limits.daily_starts is None:
        return False
    starts = np.bincount(grid.days(unit.limits.zone), np.diff(on, prepend=float(unit.state.on)) > 0)
    starts[0] += unit.state.starts_on(grid.start) * (starts[0] > 0)
    return bool(starts.max() > unit.limits.daily_starts)


def mode_count(limits: OperatingLimits, step: int) -> int:
    on, off = _memory(limits)
    return max(1, -(-on // step)) + 1 + max(1, -(-off // step)) if limits.switches else 1


def _memory(limits: OperatingLimits) -> tuple[int, int]:
    """For how long a start and a stop matter."""
    return max(limits.uptime, limits.desired_uptime), limits.downtime


class _Search:
    def __init__(self, grid: TimeGrid, units: Sequence[Unit], stock: Stock, *, counts: bool) -> None:
        self._counts = counts
        zone = next((unit.limits.zone for unit in units if counts and unit.limits.daily_starts), None)
        self._midnights = set() if zone is None else set((np.flatnonzero(np.diff(grid.days(zone))) + 1).tolist())
        self._units, self._stock, self._step = units, stock, grid.step
        self._start = grid.start
        full_steps = [unit.limits.maximum * float(stock.worth.max()) for unit in units]
        band = float((stock.high - np.maximum.accumulate(np.maximum(stock.low, 0.0))).max())
        self._cell = max(min(full_steps) / CELLS_A_STEP, max(band, sum(full_steps)) / MOST_CELLS)
        self._reach = math.ceil(sum(full_steps) / self._cell)
        self._numbers = np.zeros(0)
        self._seconds: list[int] = grid.seconds.tolist()
        # Most steps are alike, so what depends only on modes and step lengths is worked out once.
        self._moves: dict[tuple[Modes, int, int, bool], list[Move]] = {}
        self._outputs: dict[tuple[int, float, int], tuple[float, float]] = {}
        self._prices = [(unit.running_cost.tolist(), unit.output_cost.tolist(), unit.most.tolist()) for unit in units]

    def run(self) -> Runs | None:
        stock, cell = self._stock, self._cell
        price = stock.violation_price * cell
        low, low_to_stop, high = ((bound / cell).tolist() for bound in (stock.low, stock.low_to_stop, stock.high))
        initial = tuple(
            (
                unit.state.on or not unit.limits.switches,
                self._start - unit.state.since,
                unit.state.starts_on(self._start),
            )
            for unit in self._units
        )
        costs: dict[Modes, Floats] = {initial: np.zeros(1)}
        base, size = 0, 1
        history: list[tuple[int, dict[Modes, _Arrival]]] = []
        for k in range(len(self._seconds)):
            stop_penalty = None
            if low_to_stop[k] > max(low[k], base):
                lacking = np.maximum(low_to_stop[k] - base - self._count(size), 0.0)
                stop_penalty = price * (np.minimum(lacking, low_to_stop[k] - low[k]) if k else lacking)
            arrivals = self._switch(k, costs, stop_penalty)
            history.append((base, arrivals))
            costs = {
                modes: after for modes, way in arrivals.items() if (after := self._supply(k, modes, way)) is not None
            }
            if not costs:
                return None
            # Beyond the limits, only as much is kept as a plan that cannot meet them needs.
            reached, spare = max(map(len, costs.values())), self._reach // 2
            first = max(0, min(math.floor(low[k + 1]) - base, reached - 1) - spare)
            last = min(reached, max(math.ceil(high[k + 1]) - base, first) + spare + 1, first + 3 * MOST_CELLS)
            if high[k + 1] < base + reached - 1:
                first, last = self._keep_reachable(costs, first, last, spare)
            base, size = base + first, last - first
            costs = {modes: _cut(values, first, last) for modes, values in costs.items()}
            below, above = low[k + 1] - base, high[k + 1] - base
            if below > 0 or above < size - 1:
                cells = self._count(size)
                penalty = price * np.maximum(np.maximum(below - cells, stock.overfilling * (cells - above)), 0.0)
                costs = {modes: values + penalty for modes, values in costs.items()}
        modes = min(costs, key=lambda each: costs[each].min())
        position = int(costs[modes].argmin())
        return self._trace_back(history, modes, base + position) if np.isfinite(costs[modes][position]) else None

    def _count(self, size: int) -> Floats:
        if size > len(self._numbers):
            self._numbers = np.arange(2 * size, dtype=float)
        return self._numbers[:size]

    def _keep_reachable(self, costs: dict[Modes, Floats], first: int, last: int, spare: int) -> tuple[int, int]:
        """A unit that may not stop yet can push the store far beyond its upper limit."""
        if all(any(mode[0] for mode in modes) for modes in costs):
            lowest = min(int(np.isfinite(values).argmax()) for values in costs.values())
            return first, max(last, lowest + spare + 1)
        return first, last

    def _switch(self, k: int, costs: dict[Modes, Floats], stop_penalty: Floats | None) -> dict[Modes, _Arrival]:
        arrivals: dict[Modes, _Arrival] = {}
        lengths = self._seconds[k - 1] if k else 0, self._seconds[k], k in self._midnights
        for modes, values in costs.items():
            if (moves := self._moves.get((modes, *lengths))) is None:
                choices = (self._choices(unit, mode, *lengths) for unit, mode in zip(self._units, modes, strict=True))
                columns = (zip(*choice, strict=True) for choice in product(*choices))
                moves = self._moves[modes, *lengths] = [(to, sum(prices), any(locks)) for to, prices, locks in columns]
            for following, price, locks in moves:
                after = values + price if price else values
                if locks and stop_penalty is not None:
                    after = after + stop_penalty
                if following not in arrivals:
                    arrivals[following] = _Arrival([], [])
                arrivals[following].sources.append((modes, after))
        return arrivals

    def _choices(
        self, unit: Unit, mode: Mode, passed: int, seconds: int, new_day: bool
    ) -> list[tuple[Mode, float, bool]]:
        """Each mode for a step of so many seconds, after one of `passed`, with its cost and whether it locks out."""
        limits, on, age = unit.limits, mode[0], mode[1] + passed
        if not limits.switches:
            return [((True, SETTLED, 0), 0.0, False)]
        most, used = limits.daily_starts if self._counts else None, 0 if new_day else mode[2]
        started, stopped = _memory(limits)
        settled = age + seconds >= started and age >= limits.rise_time if on else age + seconds >= stopped
        choices = [((on, SETTLED if settled else age, used), 0.0, False)]
        if on and age >= limits.uptime and (passed or limits.can_stop(unit.state.output, self._step)):
            price = unit.costs.stop + (unit.costs.short_run if age < limits.desired_uptime else 0.0)
            choices.append(((False, SETTLED if seconds >= stopped else 0, used), price, stopped > 0))
        elif not on and age >= limits.downtime and (most is None or used < most):
            choices.append(((True, 0, used + (most is not None)), unit.costs.start, False))
        return choices

    def _range(self, k: int, index: int, age: float) -> _Range | None:
        unit, seconds, limits = self._units[index], self._seconds[k], self._units[index].limits
        if k == 0:
            lowest, highest = limits.first_range(unit.state, seconds)
        elif (known := self._outputs.get((index, age, seconds))) is not None:
            lowest, highest = known
        else:
            rises = limits.switches and age <= limits.rise_time
            lowest, highest = limits.minimum, limits.startup_mean(seconds, int(age)) if rises else limits.maximum
            self._outputs[index, age, seconds] = lowest, highest
        running_cost, output_cost, allowed = self._prices[index]
        highest = min(highest, allowed[k])
        if highest < lowest - 1e-9:
            return None
        least, most = self._stock.gain(k, lowest) / self._cell, self._stock.gain(k, highest) / self._cell
        first, last = math.ceil(least - 1e-9), math.floor(most + 1e-9)
        if first > last:
            first = last = round(least)
        per_kw = output_cost[k]
        cell_cost = per_kw * (highest - lowest) / (most - least) if most > least else 0.0
        base_cost = running_cost[k] + per_kw * lowest - cell_cost * least
        return _Range(index, first, last, base_cost, cell_cost, (lowest, highest))

    def _supply(self, k: int, modes: Modes, arrival: _Arrival) -> Floats | None:
        values = arrival.sources[0][1]
        for _, other in arrival.sources[1:]:
            values = np.minimum(values, other)
        for index, (on, age, _) in enumerate(modes):
            if on:
                if (span := self._range(k, index, age)) is None:
                    return None
                slope = span.cell_cost * self._count(len(values) + span.last)
                tilted = values - slope[: len(values)]
                arrival.ranges.append((span, tilted))
                values = _sliding_minimum(tilted, span.first, span.last) + (slope + span.base_cost)
        return values

    def _trace_back(self, history: list[tuple[int, dict[Modes, _Arrival]]], modes: Modes, position: int) -> Runs:
        outputs, on = np.zeros((2, len(self._units), len(history)))
        supplied, stops = np.zeros(len(history) + 1), np.zeros(len(history) + 1, dtype=bool)
        for k, (base, arrivals) in reversed(list(enumerate(history))):
            supplied[k + 1], arrival, at = position * self._cell, arrivals[modes], position - base
            for span, tilted in reversed(arrival.ranges):
                start = max(0, at - span.last)
                before = start + int(tilted[start : at - span.first + 1].argmin())
                (lowest, highest), part = span.outputs, (at - before - span.first) / max(span.last - span.first, 1)
                outputs[span.unit, k], on[span.unit, k], at = lowest + part * (highest - lowest), 1.0, before
            earlier = min(arrival.sources, key=lambda source: source[1][at])[0]
            stops[k] = any(was[0] > now[0] for was, now in zip(earlier, modes, strict=True))
            modes, position = earlier, base + at
        stock = self._stock
        missed = np.maximum(
            np.where(stops, stock.low_to_stop, stock.low) - supplied, stock.overfilling * (supplied - stock.high)
        )
        missed[0] *= stops[0]
        return Runs(outputs, on, stock.violation_price * float(np.maximum(missed, 0.0).sum()))


def _cut(values: Floats, first: int, last: int) -> Floats:
    if len(values) >= last:
        return values[first:last]
    padded = np.empty(last - first)
    padded.fill(np.inf)
    padded[: max(0, len(values) - first)] = values[first:]
    return padded


def _sliding_minimum(values: Floats, first: int, last: int) -> Floats:
    """result[x] is the least of values[x − last] to values[x − first]."""
    width = last - first + 1
    result = np.empty(len(values) + last + width - 1)
    result.fill(np.inf)
    result[last : last + len(values)] = values
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        result = np.minimum(result[:-shift], result[shift:])
        covered += shift
    return result
