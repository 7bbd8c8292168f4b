"""Proposes when the units run that keep the stores of one bus within their limits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ems.optimize.heuristics.market import Balance, Market, MeritOrder
from ems.optimize.heuristics.run_modes import mode_count
from ems.optimize.heuristics.store_programme import Band, Supplier, Switch, cheapest_runs, gain
from ems.optimize.model.model import OVERFILLING, Weights
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Candidate, Columns, Mask, Point, Problem, joined
from ems.series.series import Floats

MOST_MODES = 8000
"""Units are searched together while the product of their modes and the steps stays within this."""
_PROBES = np.array([0.0, 1e-3, 1 - 1e-3, 1.0])[:, None]
"""Shares of a unit's range, which give the cost and its slope at both ends."""

Draw = tuple[Floats | float, Floats | float]
"""From a bus while a unit is on, and for each kW that it supplies."""


@dataclass(frozen=True, eq=False)
class Source:
    """A unit or a grid, in kW on the stores' bus."""

    output_columns: Columns
    ratio: float
    """The kW on that bus for each kW in `output_columns`."""
    lowest: Floats
    highest: Floats
    draws: Mapping[str, Draw] = field(default_factory=dict)
    running_cost: Floats | float = 0.0
    reference: Floats | None = None
    """The output that it should track."""
    switch: Switch | None = None
    on_columns: Columns | None = None

    def on(self, point: Point) -> Floats:
        return np.ones(len(self.lowest)) if self.on_columns is None else point.solution[self.on_columns]

    def drawn(self, bus: str, on: Floats | float, output: Floats) -> Floats:
        fixed, slope = self.draws.get(bus, (0.0, 0.0))
        return fixed * on + slope * output


@dataclass(frozen=True, eq=False)
class Buffer:
    """One of the stores that share the bus's balance."""

    content_columns: Columns
    share: float
    content: float
    retained: Floats
    """The share of the content that outlasts each step."""
    floor: Floats
    stop_floor: Floats
    ceiling: Floats
    """These three at each edge of the grid."""
    efficiencies: tuple[float, float]
    power_limits: tuple[float, float]
    terminal_value: tuple[Floats, Floats] | None = None
    """Levels of the final content, and what they are worth."""


@dataclass(eq=False)
class StoreProposer:
    """Every other asset on the bus does as it does in the point."""

    name: str
    grid: TimeGrid
    weights: Weights
    balance: Balance
    load_terms: Mask
    store_terms: Mask
    buffers: Sequence[Buffer]
    sources: Sequence[Source]
    markets: Mapping[str, Market]
    """The other buses that the sources draw from or feed."""
    slacks: Columns
    _answers: list[tuple[Floats, Candidate | None]] = field(default_factory=list)

    @property
    def columns(self) -> Columns:
        return joined(each.on_columns for each in self.sources if each.on_columns is not None)

    def needs_relaxation(self, point: Point) -> bool:
        """Only the relaxation tells how low a peak could be."""
        return any(each.peak and each.peak.rises and each.peak.is_passed(point) for each in self.markets.values())

    def propose(self, problem: Problem, point: Point, *, cautious: bool) -> Candidate | None:
        band, suppliers = self._band(problem, point), self._priced(problem, point, cautious=cautious)
        prices = np.concatenate([band.load[None], *(each.costs for each in suppliers.values())])
        for asked, candidate in self._answers:
            if np.allclose(prices, asked, rtol=1e-4):
                return candidate
        self._answers.append((prices, self._search(point, suppliers, band)))
        return self._answers[-1][1]

    def _search(self, point: Point, suppliers: Mapping[Source, Supplier], band: Band) -> Candidate | None:
        on = {source: source.on(point) for source in self.sources}
        found = self._in_turns(suppliers, on, band, counts=False)
        # Counting starts multiplies the states, and most days do not need it.
        if found is not None and any(self._starts_too_often(each.switch, runs) for each, runs in on.items()):
            found = self._in_turns(suppliers, on, band, counts=True)
        if found is None:
            return None
        return Candidate(self.columns, np.concatenate([runs for each, runs in on.items() if each.switch]), found)

    def _in_turns(
        self, suppliers: Mapping[Source, Supplier], on: dict[Source, Floats], band: Band, *, counts: bool
    ) -> float | None:
        """Each group makes the best of the others' runs, and changes its own in `on`. Returns the violation's cost."""
        violation_cost = None
        for group in self._groups(list(suppliers), counts=counts):
            others = [
                Supplier(each.outputs * on[source], each.costs * on[source])
                for source, each in suppliers.items()
                if source not in group and on[source].any()
            ]
            runs = cheapest_runs(self.grid, [*(suppliers[each] for each in group), *others], band, counts=counts)
            if runs is None:
                return None
            on |= zip(group, runs.on, strict=True)
            violation_cost = runs.violation_cost
        return violation_cost

    def _groups(self, sources: Sequence[Source], *, counts: bool) -> Iterator[list[Source]]:
        group, modes = list[Source](), len(self.grid)
        for source in sources:
            if source.switch is not None:
                limits = source.switch.limits
                count = mode_count(limits, self.grid.step) * (1 + counts * (limits.daily_starts or 0))
                if group and modes * count > MOST_MODES:
                    yield group
                    group, modes = [], len(self.grid)
                group.append(source)
                modes *= count
        yield group

    def _starts_too_often(self, switch: Switch | None, on: Floats) -> bool:
        if switch is None or switch.limits.daily_starts is None:
            return False
        starts = np.bincount(self.grid.days(switch.limits.zone), np.diff(on, prepend=float(switch.state.on)) > 0)
        starts[0] += switch.state.starts_on(self.grid.start) * (starts[0] > 0)
        return bool(starts.max() > switch.limits.daily_starts)

    def _band(self, problem: Problem, point: Point) -> Band:
        """The point's own trajectory tells how much more or less supply each limit allows."""
        load = problem.row_low[self.balance.rows] - self.balance.flow(problem, point, self.load_terms)
        supply, first = load - self.balance.flow(problem, point, self.store_terms), self.buffers[0]
        weights = self.grid.hours / np.cumprod(first.retained)
        supplied = np.append(0.0, np.cumsum(gain(supply, load, weights, first.efficiencies)))
        limits, levels, values = [], np.zeros(0), []
        for each in self.buffers:
            content = np.append(each.content, point.solution[each.content_columns])
            reaches = each.share * np.cumprod(np.append(1.0, each.retained))
            needed = (np.array([each.floor, each.stop_floor, each.ceiling]) - content) / reaches
            limits.append(supplied + needed)
            if each.terminal_value is not None:
                contents, value = each.terminal_value
                values.append((supplied[-1] + (contents - content[-1]) / reaches[-1], value))
                levels = np.union1d(levels, values[-1][0])
        (low, low_to_stop, _), high = np.max(limits, axis=0), np.min(limits, axis=0)[2]
        charging, discharging = (min(each.power_limits[way] / each.share for each in self.buffers) for way in (0, 1))
        terminal = (levels, np.sum([np.interp(levels, *each) for each in values], axis=0)) if values else None
        holding = self.weights.energy * self.weights.holding * self.grid.hours.max()
        flows = load, first.efficiencies, (charging, discharging)
        return Band(low, low_to_stop, high, weights, *flows, self.weights.soc_violation, OVERFILLING, holding, terminal)

    def _priced(self, problem: Problem, point: Point, *, cautious: bool) -> dict[Source, Supplier]:
        """The cheapest first. Each is priced as if those before it that draw the same way ran at full load.

        Those that draw the other way, like a CHP unit beside a heater, run as in the point, unless `cautious`.
        """
        outputs = {each: each.ratio * point.solution[each.output_columns] for each in self.sources}
        orders, before = {}, dict[tuple[str, bool], Floats]()
        for bus, market in self.markets.items():
            reach = sum(float(np.abs(each.drawn(bus, 1.0, each.highest)).max()) for each in self.sources)
            orders[bus] = market.merit_order(problem, point, 2 * reach + 1, cautious=cautious)
            for each in self.sources:
                for way in (False, True) if cautious else (_draws_more(each, bus),):
                    before[bus, way] = before.get((bus, way), 0.0) - each.drawn(bus, each.on(point), outputs[each])

        def merit(source: Source) -> tuple[float, float]:
            paid = sum(point.duals[self.markets[bus].balance.rows] * draw[1] for bus, draw in source.draws.items())
            cost = float(np.median(paid + problem.costs[source.output_columns] / source.ratio))
            return float(f"{cost:.3g}"), -float(outputs[source].sum())

        suppliers = {}
        for source in sorted(self.sources, key=merit):
            keys = {bus: (bus, _draws_more(source, bus)) for bus in source.draws}
            buses = {bus: (orders[bus], before[key]) for bus, key in keys.items()}
            suppliers[source] = self._supplier(problem, source, buses)
            for bus, key in keys.items():
                before[key] = before[key] + source.drawn(bus, np.sign(source.highest), source.highest)
        return suppliers

    def _supplier(self, problem: Problem, source: Source, buses: Mapping[str, tuple[MeritOrder, Floats]]) -> Supplier:
        """`buses` hold how much more than in the point is drawn there without this source."""
        tracking = self.weights.tracking * self.grid.hours / source.ratio

        def cost(output: Floats) -> Floats:
            total = source.running_cost + problem.costs[source.output_columns] / source.ratio * output
            for bus, (order, before) in buses.items():
                total = total + order.extra_cost(before, before + source.drawn(bus, 1.0, output))
            if source.reference is not None:
                total = total + tracking * (np.abs(output - source.reference) - source.reference)
            return total

        lowest, span = source.lowest, np.maximum(source.highest - source.lowest, 0.0)
        probed = cost(lowest + _PROBES * span)
        first, last = ((probed[end + 1] - probed[end]) / _PROBES[1] for end in (0, 2))
        # The kink lies where the tangents at the two ends meet.
        bends = last - first > 1e-6 * np.abs(last) + 1e-9
        meeting = (last - probed[3] + probed[0]) / np.where(bends, last - first, math.inf)
        kink = np.where(bends, np.clip(meeting, 0, 1), 0.5)
        outputs = np.array([lowest, lowest + kink * span, source.highest])
        return Supplier(outputs, np.array([probed[0], cost(outputs[1]), probed[3]]), source.switch)


def _draws_more(source: Source, bus: str) -> bool:
    return bool(np.mean(source.draws.get(bus, (0.0, 0.0))[1]) >= 0)
