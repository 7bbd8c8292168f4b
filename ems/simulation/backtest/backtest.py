"""Runs a controller against the twin, in one process."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import time
from time import perf_counter
from typing import Literal

from ems.control.alarms import Alarm
from ems.control.controller import Controller
from ems.control.decision import Decision, Source
from ems.control.observer import Frame, Observer
from ems.control.rules.hysteresis import Hysteresis, by_signal
from ems.core.times import MINUTE
from ems.simulation.backtest.coverage import require_series
from ems.simulation.backtest.figures import Figures, plant_figures
from ems.simulation.backtest.withholding import Forecasts, Withholding
from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from ems.site.loader import Configuration
from ems.site.sections.production import Batch
from ems.site.site import Site

ControllerName = Literal["mpc", "hysteresis"]
Listener = Callable[[Frame, Decision, Mapping[str, float]], None]
"""Gets each cycle's inputs and decision, and the mean flows that followed from it."""


@dataclass
class BacktestResult:
    figures: Figures
    alarms: list[Alarm]
    """Each once, as first raised."""
    plans: dict[str, int]
    """Counted by layer and status, such as `llc_followed`."""
    seconds: float


class Backtest:
    def __init__(
        self,
        configuration: Configuration,
        start: int,
        duration: int,
        controller: ControllerName = "mpc",
        publish_at: time | None = None,
        forecasts: Forecasts = "perfect",
        batches: Sequence[Batch] | None = None,
    ) -> None:
        """Raises InputError if a series lacks a part of the run. `publish_at` withholds each day's prices.

        With `batches`, as they really run, no file is read.
        """
        self._site, self._start, self._end = configuration.site, start, start + duration
        require_series(self._site, start, self._end)
        batches = actual_batches(self._site, configuration.twin) if batches is None else batches
        self.plant = Plant(self._site, start, batches, configuration.twin)
        self.controller = Controller(self._site) if controller == "mpc" else None
        self._withholding = None
        if self.controller and (publish_at is not None or forecasts == "real"):
            self._withholding = Withholding(self._site, self.controller, publish_at, forecasts)

    def run(self, listener: Listener | None = None) -> BacktestResult:
        began, site, plant = perf_counter(), self._site, self.plant
        cycle, step = (self.controller.cycle, site.control.cycle) if self.controller else (_thermostat(site), MINUTE)
        initial = {name: store.content for name, store in plant.stores.items()}
        alarms: dict[tuple[str, str], Alarm] = {}
        plans: Counter[str] = Counter()
        applied: Mapping[str, float] = {}
        while plant.time < self._end:
            frame = plant.frame(applied)
            if self._withholding:
                self._withholding.advance(plant.time, frame.readings)
            decision = cycle(frame)
            if self._withholding:
                decision.alarms = self._withholding.unexpected(decision.alarms)
            applied = decision.setpoints
            plant.advance(applied, min(step - plant.time % step, self._end - plant.time))
            plans.update(f"{plan.layer}_{plan.status}" for plan in decision.plans)
            for alarm in decision.alarms:
                alarms.setdefault(alarm.key, alarm)
            if listener is not None:
                listener(frame, decision, plant.flows | plant.computed())
        figures = plant_figures(site, plant, initial, self._start)
        return BacktestResult(figures, list(alarms.values()), dict(sorted(plans.items())), perf_counter() - began)


def _thermostat(site: Site) -> Callable[[Frame], Decision]:
    observer, hysteresis = Observer(site), Hysteresis(site)

    def cycle(frame: Frame) -> Decision:
        observer.observe(frame)
        setpoints = hysteresis.setpoints(frame.time, observer.states, MINUTE)
        return Decision(frame.time, Source.HYSTERESIS, by_signal(setpoints), observer.derived())

    return cycle
