"""Finds when units should run to keep a store within its limits, by dynamic programming.

The state is each unit's mode and the energy supplied so far, in cells: one array with an axis for each. Branch and
bound needs seconds for this problem, since minimum loads and start costs leave a weak relaxation; this takes
milliseconds. It knows no ramps between steps, so the MILP's own constraints have the last word.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ems.optimize.heuristics.run_modes import SETTLED, Transition, transitions
from ems.optimize.model.operating import OperatingLimits, RunState, SwitchingCosts
from ems.optimize.model.time_grid import TimeGrid
from ems.series.series import Floats

STATES = 4000
"""Of a step. Up to about so many, NumPy's time goes into its calls and not into their work."""
FEWEST_CELLS, MOST_CELLS = 160, 800
"""Across the store's band."""
CELLS_A_STEP = 64
"""The smallest unit's full-load step is divided at most this finely."""
WIDER = 8
"""How much further beyond the limits a second attempt looks."""


@dataclass(frozen=True, eq=False)
class Switch:
    limits: OperatingLimits
    state: RunState
    costs: SwitchingCosts


@dataclass(frozen=True, eq=False)
class Supplier:
    """While it is on, its cost is convex: straight between the lowest output, a kink and the highest."""

    outputs: Floats
    """Those three, by step. Where the highest is below the lowest, it cannot run."""
    costs: Floats
    switch: Switch | None = None
    """Without it, it is always on."""


@dataclass(frozen=True, eq=False)
class Band:
    """Limits on the supply so far, at each edge of the grid. Losses are allowed for by letting later kWh count more."""

    low: Floats
    low_to_stop: Floats
    high: Floats
    weights: Floats
    """What a kW stored throughout each step adds."""
    load: Floats
    efficiencies: tuple[float, float]
    power_limits: tuple[float, float]
    violation_price: float
    overfilling: float
    """How many times dearer it is to pass `high` than `low`."""
    holding: float
    """A slight reward for each kWh and step, so that of equally cheap runs the early ones are taken."""
    terminal_value: tuple[Floats, Floats] | None = None
    """Levels of the final supply, and what they are worth."""


def gain(outputs: Floats, load: Floats, weights: Floats, efficiencies: tuple[float, float]) -> Floats:
    """What outputs add to the supply so far. Up to the load, they spare the store a discharge."""
    if efficiencies == (1, 1):
        return outputs * weights
    spared = np.clip(load, 0.0, np.maximum(outputs, 0.0))
    return (spared / efficiencies[1] + (outputs - spared) * efficiencies[0]) * weights


@dataclass(frozen=True)
class Runs:
    on: Floats
    """By unit that switches, and step."""
    violation_cost: float
    """With what rounding to cells may add."""


class _Range(NamedTuple):
    """What a supplier that is on can do in one step: add `first` cells at a cost, and further ones at their prices."""

    first: int
    cost: float
    further: tuple[tuple[int, float], ...]


def cheapest_runs(grid: TimeGrid, suppliers: Sequence[Supplier], band: Band, *, counts: bool = False) -> Runs | None:
    """With `counts`, the units keep to their daily starts."""
    switched = [each.switch for each in suppliers if each.switch]
    moves = [transitions(each.limits, each.state, each.costs, grid, counts=counts) for each in switched]
    # Those that are always on come last, so that the others' places are those of their axes.
    suppliers = sorted(suppliers, key=lambda each: each.switch is None)
    runs, is_cramped = _Programme(grid, suppliers, moves, band, 1).run()
    return _Programme(grid, suppliers, moves, band, WIDER).run()[0] if is_cramped else runs


class _Programme:
    def __init__(
        self, grid: TimeGrid, suppliers: Sequence[Supplier], moves: list[list[Transition]], band: Band, width: int
    ) -> None:
        self._grid, self._suppliers, self._band = grid, suppliers, band
        self._moves = list(zip(*moves, strict=True))
        gains = [self._gain(np.maximum(each.outputs, 0.0)) for each in suppliers]
        full_steps = [float(each[2].max()) for each in gains[: len(moves)]]
        forced = sum((each[0] for each in gains[len(moves) :]), np.zeros(len(grid)))
        most = np.sum(gains, axis=0)[2]
        bottom, top = self._window(forced, most, width)
        modes = math.prod(max(len(each.modes) for each in unit) for unit in moves)
        # Beyond a week of steps, the states that are kept for tracing back would fill the memory.
        states = STATES * min(1.0, 700 / len(grid))
        cell = max(float((top - bottom).max()), 1e-6) / min(max(states // modes, FEWEST_CELLS), MOST_CELLS)
        if (smallest := min(filter(None, full_steps), default=0.0)) > cell:
            cell = smallest / min(math.ceil(smallest / cell), CELLS_A_STEP)
        self._cell, self._rounding = cell, 0.0
        self._bases, self._tops = np.floor(bottom / cell).astype(int), np.ceil(top / cell).astype(int) + 1
        self._ranges: list[dict[float, list[_Range | None]]] = []
        for index, each in enumerate(suppliers):
            ages = {age for move in set(moves[index]) for _, age in move.running} if each.switch else {SETTLED}
            self._ranges.append({age: self._ranges_of(each, age) for age in ages})

    def _gain(self, outputs: Floats) -> Floats:
        return gain(outputs, self._band.load, self._band.weights, self._band.efficiencies)

    def _window(self, forced: Floats, most: Floats, width: int) -> tuple[Floats, Floats]:
        """The supply worth keeping at each edge: the band, and beyond it what a plan that cannot meet it needs."""
        band, spare = self._band, width * float(most.max()) / 2
        at_least, at_most = np.append(0.0, np.cumsum(forced)), np.append(0.0, np.cumsum(most))
        # The supply never falls, and a need must be in reach.
        needed = np.maximum.accumulate((band.low - at_most)[::-1])[::-1] + at_most
        fullest = at_most + np.minimum.accumulate(np.minimum(np.maximum(band.high, at_least) - at_most, 0.0))
        bottom = np.maximum.accumulate(np.maximum(np.minimum(needed, fullest) - spare, 0.0))
        # A unit within its minimum uptime can push the store far beyond its upper limit.
        held = at_least + np.append(0.0, np.cumsum(sum(map(self._held, self._suppliers))))
        top = np.minimum(np.max([band.high, held, bottom], axis=0), at_most) + spare
        return bottom, np.maximum.accumulate(top)

    def _held(self, supplier: Supplier) -> Floats:
        if (switch := supplier.switch) is None or not switch.state.on:
            return np.zeros(len(self._grid))
        until = max(switch.limits.free_from(switch.state), self._grid.start + 1)
        return self._gain(supplier.outputs[0]) * (self._grid.starts < until)

    def _ranges_of(self, supplier: Supplier, age: float) -> list[_Range | None]:
        """By step, for a run of this age."""
        outputs, costs, switch = supplier.outputs, supplier.costs, supplier.switch
        slopes = np.diff(costs, axis=0) / np.maximum(np.diff(self._gain(outputs), axis=0) / self._cell, 1e-9)
        highest = outputs[2]
        if switch is not None and age != SETTLED:
            rising = np.full(len(highest), switch.limits.startup_mean(self._grid.step, int(age)))
            highest = np.minimum(highest, np.append(highest[0], rising[1:]))
        exact = self._gain(np.maximum(np.minimum(outputs, highest), outputs[0])) / self._cell
        # Rounding the running total keeps the error of any unbroken run within one cell.
        totals = np.cumsum(exact, axis=1)
        cells = np.maximum.accumulate(np.diff(totals.round(), prepend=0.0), axis=0)
        self._rounding = max(self._rounding, 2 * float(np.abs(totals - totals.round())[::2, 1:].max(initial=0.0)))
        # It pays for the cells that it gets, so that no step looks cheaper by its rounding.
        usual = costs[0] / np.maximum(exact[0], 1e-9) * (np.abs(cells[0] - exact[0]) < exact[0])
        firsts = costs[0] + (cells[0] - exact[0]) * np.clip(usual, -np.abs(np.median(usual)), np.abs(np.median(usual)))
        widths = np.diff(cells, axis=0).astype(int)
        is_straight = np.abs(slopes[1] - slopes[0]) <= 1e-6 * np.abs(slopes[0])
        widths = np.where(is_straight, [widths.sum(axis=0), 0 * widths[1]], widths)
        columns = cells[0].astype(int), firsts, *widths, *slopes, highest >= outputs[0] - 1e-9
        return [
            _Range(first, cost, ((near, cheap), (far, dear))[: 2 if far else bool(near)]) if can_run else None
            for first, cost, near, far, cheap, dear, can_run in zip(*(each.tolist() for each in columns), strict=True)
        ]

    def run(self) -> tuple[Runs | None, bool]:
        """Also whether the plan has met the edge of the window."""
        bases, tops = self._bases.tolist(), self._tops.tolist()
        penalties, stop_penalties = self._penalties()
        values = np.full((1,) * len(self._moves[0]) + (tops[1],), np.inf)
        values[..., 0] = 0.0
        history = []
        for k, moves in enumerate(self._moves):
            history.append(values)
            stopping = stop_penalties.get(k)
            values = _switched(values, moves, None if stopping is None else stopping[: values.shape[-1]])
            self._supply(values, k)
            kept = values[..., bases[k + 1] - bases[k] :]
            size = kept.shape[-1]
            values = np.empty((*kept.shape[:-1], tops[min(k + 2, len(tops) - 1)] - bases[k + 1]))
            np.add(kept, penalties[k, :size], out=values[..., :size])
            values[..., size:] = np.inf
        if self._band.terminal_value is not None:
            supplied = (bases[-1] + np.arange(values.shape[-1])) * self._cell
            values = values - np.interp(supplied, *self._band.terminal_value)
        *modes, position = map(int, np.unravel_index(values.argmin(), values.shape))
        if not np.isfinite(values[(*modes, position)]):
            return None, True
        return self._judged(*self._trace_back(history, stop_penalties, modes, bases[-1] + position))

    def _judged(self, on: Floats, cells: Floats) -> tuple[Runs, bool]:
        band, supplied = self._band, cells * self._cell
        switches = [each.switch for each in self._suppliers if each.switch]
        changes = np.diff(on, prepend=[[each.state.on] for each in switches])
        stops = changes[[each.limits.downtime > 0 for each in switches]].min(axis=0, initial=0.0) < 0
        low = np.where(np.append(stops, False), band.low_to_stop, band.low)
        missed = np.maximum(np.maximum(low - supplied, band.overfilling * (supplied - band.high)), 0.0)
        missed[0] *= stops[0]
        at_edge = (cells <= self._bases) & (self._bases > 0) | (cells >= self._tops - 1)
        rounding = self._rounding * self._cell * (2 + np.count_nonzero(missed))
        runs = Runs(on, band.violation_price * (float(missed.sum()) + rounding))
        return runs, bool((at_edge & (missed > self._cell)).any())

    def _penalties(self) -> tuple[Floats, dict[int, Floats]]:
        """Of each cell at each step's end, and of a stop from each cell in the steps where that needs a reserve."""
        band, cell = self._band, self._cell
        price, sizes = band.violation_price * cell, np.append(self._tops[1:], self._tops[-1]) - self._bases
        cells = self._bases[:, None] + np.arange(sizes.max())
        low, low_to_stop, high = (each[:, None] / cell for each in (band.low, band.low_to_stop, band.high))
        clearance = np.clip((high - low) / 4, 0.0, self._rounding) - 1e-6
        beyond = np.maximum(low + clearance - cells, band.overfilling * (cells - high + clearance))
        lacking = np.maximum(low_to_stop - cells, 0.0)
        lacking[1:] = np.minimum(np.maximum(low_to_stop + clearance - cells, 0.0), low_to_stop - low)[1:]
        steps = np.flatnonzero((low_to_stop > low)[:-1, 0] & (lacking[:-1, 0] > 0)).tolist()
        at_ends = price * np.maximum(beyond, 0.0) - band.holding * cell * cells
        return at_ends[1:], {k: price * lacking[k] for k in steps}

    def _supply(self, values: Floats, k: int) -> None:
        moves = self._moves[k]
        for axis, ranges in enumerate(self._ranges):
            if axis >= len(moves):
                _add(values, ranges[SETTLED][k])
                continue
            for modes, age in moves[axis].running:
                _add(values[(*_ALL * axis, modes)], ranges[age][k])
        if min(self._band.power_limits) < math.inf:
            values += self._beyond_power_limits(k)[..., None]

    def _beyond_power_limits(self, k: int) -> Floats:
        """By the units' modes: the cost of a flow that the store cannot take or give."""
        band, moves = self._band, self._moves[k]
        on = [*np.ix_(*([mode.on * 1 for mode in each.modes] for each in moves)), *[1] * len(self._suppliers)]
        least, most = (
            sum(each.outputs[end, k] * runs for each, runs in zip(self._suppliers, on, strict=False)) - band.load[k]
            for end in (0, 2)
        )
        beyond = np.maximum(np.maximum(least - band.power_limits[0], -most - band.power_limits[1]), 0.0)
        return band.violation_price * band.overfilling * band.weights[k] * beyond

    def _trace_back(
        self, history: list[Floats], stop_penalties: dict[int, Floats], modes: Sequence[int], cell: int
    ) -> tuple[Floats, Floats]:
        on, cells, bases = [], [cell], self._bases.tolist()
        always_on = [SETTLED] * (len(self._ranges) - len(modes))
        for k in reversed(range(len(history))):
            moves, values = self._moves[k], history[k]
            on.append([move.modes[mode].on for move, mode in zip(moves, modes, strict=True)])
            ages = [*(move.ages[mode] for move, mode in zip(moves, modes, strict=True)), *always_on]
            spans = [
                span for each, age in zip(self._ranges, ages, strict=True) if age in each and (span := each[age][k])
            ]
            further = sorted((part for span in spans for part in span.further), key=lambda part: part[1])
            last = cell - bases[k] - sum(span.first for span in spans)
            first = max(last - sum(width for width, _ in further), 0)
            supply: Floats | float = 0.0
            if further:
                widths, prices = zip(*further, strict=True)
                supply = np.array((0.0, *prices)).repeat((1, *widths)).cumsum()[last - first :: -1]
            best, stopping = math.inf, stop_penalties.get(k)
            for ways in product(*(move.ways[mode] for move, mode in zip(moves, modes, strict=True))):
                sources, costs, locks = zip(*ways, strict=True)
                totals = values[sources][first : last + 1] + supply
                if stopping is not None and any(locks):
                    totals += sum(locks) * stopping[first : last + 1]
                at = int(totals.argmin())
                if (total := totals.item(at) + sum(costs)) < best:
                    best, modes, cell = total, sources, bases[k] + first + at
            cells.append(cell)
        return np.array(on[::-1], dtype=float).T, np.array(cells[::-1], dtype=float)


_ALL: tuple[Any, ...] = (slice(None),)


def _switched(values: Floats, moves: Sequence[Transition], stop_penalty: Floats | None) -> Floats:
    """The least cost of each state once the units have switched. It is a new array."""
    for axis, move in enumerate(moves):
        before, values, others = values, values.take(move.first_sources, axis), _ALL * axis
        for mode, is_first, way in move.priced:
            cost = stop_penalty + way.cost if way.locks_out and stop_penalty is not None else way.cost
            target = values[(*others, mode)]
            if is_first:
                target += cost
            else:
                np.minimum(target, before[(*others, way.source)] + cost, out=target)
    return values


def _add(values: Floats, span: _Range | None) -> None:
    """Lets a supplier run, in place."""
    if span is None:
        values[...] = np.inf
        return
    if span.first:
        values[..., span.first :] = values[..., : -span.first] + span.cost
        values[..., : span.first] = np.inf
    elif span.cost:
        values += span.cost
    for width, price in span.further:
        for part in _parts(width):
            later = values[..., part:]
            np.minimum(later, values[..., :-part] + price * part, out=later)


@cache
def _parts(width: int) -> list[int]:
    """They add up to the width, and some of them to each number below it."""
    parts, part = [], 1
    while width > 0:
        parts.append(min(part, width))
        width, part = width - part, 2 * part
    return parts
