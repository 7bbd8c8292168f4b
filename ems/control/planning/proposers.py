"""Finds the proposers of a site's on/off decisions, from what its assets can do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ems.assets.base import Outlook, Purpose, Values
from ems.assets.capabilities import Converter, Storage, Trader
from ems.assets.coupling import Coupling
from ems.optimize.heuristics.line_proposer import LineProposer
from ems.optimize.heuristics.market import Balance, Market, PeakLevel
from ems.optimize.heuristics.store_programme import Switch
from ems.optimize.heuristics.store_proposer import Buffer, Draw, Source, StoreProposer
from ems.optimize.model.model import Weights
from ems.optimize.model.program import Program
from ems.optimize.model.time_grid import TimeGrid
from ems.optimize.problem import Columns, Problem, Proposer
from ems.site.site import Site

Outlooks = Mapping[str, Outlook]


@dataclass(frozen=True)
class _Buffered:
    """A bus whose stores take up its balance, and on which a unit switches."""

    stores: list[Storage]
    units: list[Converter]
    grids: list[Trader]
    load_terms: np.ndarray
    store_terms: np.ndarray
    slacks: Columns


class Proposers:
    """A bus with stores and switching units has one, and so has each group of coupled assets."""

    def __init__(self, site: Site, program: Program, weights: Weights, couplings: list[Coupling]) -> None:
        self._site, self._program, self._weights, self._couplings = site, program, weights, couplings
        self._on_bus = {bus: [each for each in site.assets.values() if bus in each.buses()] for bus in site.buses}
        self._markets = {bus: self._market(bus) for bus, assets in self._on_bus.items() if assets}
        self._grids = {grid.bus: grid for name, grid in site.grids.items() if name in site.shares}
        self._buffered = {bus: found for bus in self._markets if (found := self._find_buffered(bus))}
        self.of_stores = list(self._buffered)
        """Their names."""

    def _market(self, bus: str) -> Market:
        program, rows = self._program, self._program.rows(f"bus:{bus}", "balance")
        balance, firm, stored = Balance(rows, *program.entries(rows)), [f"bus:{bus}"], []
        for asset in self._on_bus[bus]:
            is_free = not asset.SCHEDULED and not np.isin(program.block_columns(asset.name), program.binaries).any()
            if asset.name in self._site.shares or (is_free and not isinstance(asset, Storage)):
                firm.append(asset.name)
            elif is_free:
                stored.append(asset.name)
        masks = [balance.terms_of(program.block_columns(*names)) for names in (firm, stored)]
        return Market(balance, masks[0], masks[1])

    def _find_buffered(self, bus: str) -> _Buffered | None:
        site, program, balance = self._site, self._program, self._markets[bus].balance
        free = [each for each in self._on_bus[bus] if each.name in site.commanded and not each.SCHEDULED]
        # Where nothing balances a bus, its stores with a setpoint take up the same flow.
        stores = [store for store in site.balancers.get(bus, free) if isinstance(store, Storage)]
        units = [unit for unit in free if isinstance(unit, Converter) and unit.led_bus == bus]
        if not (stores and any(unit.limits.switches for unit in units)):
            return None
        grids = [grid for grid in free if isinstance(grid, Trader)]
        store_terms = balance.terms_of(program.block_columns(*(each.name for each in stores)))
        own = program.block_columns(f"bus:{bus}", *(each.name for each in [*units, *grids]))
        buses = {bus, *(each for unit in units for each in unit.buses())}
        blocks = {asset.name for each in buses for asset in site.balancers.get(each, stores)}
        slacks = program.block_slacks(*blocks, *(unit.name for unit in units), *(f"bus:{each}" for each in buses))
        load_terms = (balance.columns >= 0) & ~store_terms & ~balance.terms_of(own)
        return _Buffered(stores, units, grids, load_terms, store_terms, slacks)

    def for_plan(
        self, problem: Problem, grid: TimeGrid, outlooks: Outlooks, references: Mapping[str, Values]
    ) -> list[Proposer]:
        """Lines come first, since their draws are the stores' loads."""
        if not (self._buffered or self._couplings):
            return []
        markets = self._markets | {
            bus: replace(self._markets[bus], peak=self._peak_level(problem, seller, outlooks[seller.name]))
            for bus, seller in self._grids.items()
            if seller.peak_charge
        }
        found: list[Proposer] = list(self._lines(problem, outlooks, markets))
        for bus, each in self._buffered.items():
            sources = [self._unit(unit, outlooks[unit.name], references.get(unit.name)) for unit in each.units]
            sources += [self._grid(seller, each.stores, grid) for seller in each.grids]
            buffers = [self._buffer(store, each.stores, outlooks[store.name]) for store in each.stores]
            others = {other: markets[other] for source in sources for other in source.draws}
            terms = markets[bus].balance, each.load_terms, each.store_terms
            found.append(StoreProposer(bus, grid, self._weights, *terms, buffers, sources, others, each.slacks))
        return found

    def _peak_level(self, problem: Problem, seller: Trader, outlook: Outlook) -> PeakLevel:
        level, columns = seller.free_import(outlook), self._program.columns
        if outlook.purpose == Purpose.TRACKING:
            price = problem.costs[columns(seller.name, "peak.beyond")[0]] * outlook.grid.hours.max()
        else:
            price = problem.costs[columns(seller.name, "peak.peak")].max()
        return PeakLevel(columns(seller.name, "power"), level, price, outlook.purpose != Purpose.TRACKING)

    def _lines(self, problem: Problem, outlooks: Outlooks, markets: Mapping[str, Market]) -> Iterator[LineProposer]:
        columns = self._program.columns
        for coupling in self._couplings:
            if (line := coupling.line(outlooks, self._weights.switching)) is not None and line.is_tractable:
                drawn = {bus: markets[bus] for job in line.jobs for bus in job.draws}
                yield LineProposer(
                    coupling.block,
                    line,
                    np.array([columns(job.name, "on") for job in line.jobs]),
                    [[(columns(block, name), factor) for block, name, factor in job.pace] for job in line.jobs],
                    drawn,
                    {bus: columns(seller.name, "power") for bus, seller in self._grids.items() if bus in drawn},
                    problem.slacks,
                    problem.trifle,
                )

    def _buffer(self, store: Storage, peers: list[Storage], outlook: Outlook) -> Buffer:
        forecast, terminal_value = outlook.forecast, None
        if (values := forecast.get("terminal_value")) is not None:
            sizes = np.append(0.0, store.end_sizes)
            terminal_value = np.cumsum(sizes), np.cumsum(self._weights.energy * np.append(0.0, values) * sizes)
        return Buffer(
            self._program.columns(store.name, "content"),
            store.shares(peers),
            store.content(outlook.state),
            np.maximum(store.retention(outlook.grid.hours), 1e-3),
            forecast["floor"],
            forecast["stop_floor"],
            np.append(forecast["ceiling"][0], forecast["ceiling"]),
            (store.charge_efficiency, store.discharge_efficiency),
            store.usable_power(outlook.state),
            terminal_value,
        )

    def _unit(self, unit: Converter, outlook: Outlook, reference: Values | None) -> Source:
        weights, grid, bus, columns = self._weights, outlook.grid, unit.led_bus, self._program.columns
        ratio, limits, state = unit.yields[bus], unit.limits, outlook.state
        draws: dict[str, Draw] = {each: (0.0, -flow / ratio) for each, flow in {unit.output: 1, **unit.ratios}.items()}
        fixed, slope = unit.input_line(outlook.forecast)
        draws[unit.input] = fixed, slope / ratio
        del draws[bus]
        lowest, highest = np.full(len(grid), limits.minimum), np.minimum(unit.most_output(outlook), unit.working_output)
        lowest[0], reachable = limits.first_range(state, int(grid.seconds[0]))
        highest[0] = min(highest[0], reachable)
        waiting = weights.soc_violation * limits.minimum * grid.hours * outlook.forecast.get("waits", 0.0)
        tracked = ratio * reference["setpoint"] if reference and weights.tracking else None
        source = Source(columns(unit.name, "output"), ratio, ratio * lowest, ratio * highest, draws, waiting, tracked)
        if not limits.switches:
            return replace(source, lowest=np.minimum(source.lowest, source.highest))
        costs = unit.switching_costs.times(weights.switching)
        switch = Switch(limits.scaled(ratio), replace(state, output=ratio * state.output), costs)
        return replace(source, switch=switch, on_columns=columns(unit.name, "on"))

    def _grid(self, seller: Trader, stores: list[Storage], grid: TimeGrid) -> Source:
        most = min(seller.limit, 2 * sum(store.size for store in stores) / grid.hours.max())
        return Source(self._program.columns(seller.name, "power"), 1.0, np.zeros(len(grid)), np.full(len(grid), most))
