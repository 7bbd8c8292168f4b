"""Stores a backtest as the service would store a real plant."""

from dataclasses import replace

from ems.analysis.kpi.books import Books
from ems.control.controller import Controller
from ems.simulation.backtest.backtest import Backtest
from ems.store.opening import open_store
from ems.store.records import BatchRecord, CycleRecord, Entry, PlanRecord, Sample


def record(configuration, start, seconds, controller="mpc", mode="auto"):
    """In shadow mode, the EMS plans beside the plant's thermostat. A last cycle reads the last flows."""
    site, entries = configuration.site, []
    beside = Controller(site) if mode == "shadow" else None

    def note(frame, decision, _flows):
        decision = beside.cycle(replace(frame, applied={})) if beside else decision
        written = decision.setpoints if mode == "auto" else {}
        samples = {name: Sample(value) for name, value in {**decision.computed, **frame.readings, **written}.items()}
        plans = [PlanRecord.of(plan, site) for plan in decision.plans if plan.layer == "hlc"]
        cycle = CycleRecord(frame.time, mode, decision.source, decision.rung, mode == "auto", 0.0)
        entries.append(
            Entry(frame.time, (), cycle, samples, plans, [BatchRecord.of(each) for each in decision.batches])
        )

    backtest = Backtest(configuration, start, seconds, controller)
    figures, end = backtest.run(note).figures, start + seconds
    last = backtest.plant.readings() | backtest.plant.computed()
    samples = {name: Sample(value) for name, value in last.items()}
    return figures, [*entries, Entry(end, cycle=replace(entries[-1].cycle, time=end), samples=samples)]


def figures_of(site, entries, start, end):
    with open_store("sqlite://", dict.fromkeys(site.signals, "")) as (store, _):
        store.save(*entries)
        return Books(store).figures(site, start, end)


def without(entries, *signals):
    return [replace(each, samples={k: v for k, v in each.samples.items() if k not in signals}) for each in entries]
