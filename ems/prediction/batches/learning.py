"""What finished batches have taught: each recipe's real heat capacity and time constant, and how starts deviate."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import Any

from ems.prediction.batches.estimate import PulseEstimate
from ems.prediction.batches.pulse import Pulse
from ems.site.sections.production import Batch, ProductionSection

REMEMBERED_RUNS = 25
REMEMBERED_STARTS = 60
LEAST_STARTS = 8
LEAST_READINGS = 5
FIRST_UNCERTAINTY = 0.25
"""How far a recipe's values may be off before any batch has confirmed them."""
LEAST_UNCERTAINTY = 0.05
ABORTED = 0.2
"""A batch that ends while its own flow promised this much more heat was cut short."""
FITTED = ("heat_capacity", "time_constant")


@dataclass(frozen=True)
class Fit:
    value: float
    uncertainty: float
    """The relative deviation that reserves cover."""
    runs: int = 0


class Experience:
    """Medians throughout, so that a faulty meter or an aborted batch moves nothing."""

    def __init__(self, production: ProductionSection) -> None:
        self._production = production
        self._runs: dict[tuple[str, str], deque[float]] = {}
        self._offsets: deque[float] = deque(maxlen=REMEMBERED_STARTS)
        self._fits: dict[tuple[str, str], Fit] = {}
        self._pulses: dict[tuple[Batch, float], tuple[Pulse, Pulse]] = {}
        self.revision = 0
        self.deviations: tuple[float, float] = (production.start_deviation, production.start_deviation)
        """How much earlier and later than scheduled a batch may start. Never less than configured."""
        self.usual_delay = 0.0

    def add_run(self, batch: Batch, estimate: PulseEstimate) -> None:
        aborted = estimate.rest().heat > ABORTED * estimate.drawn
        if not self._production.learning or estimate.readings < LEAST_READINGS or aborted:
            return
        measured = estimate.drawn / batch.recipe.rise, estimate.time_constant
        for key, value in zip(FITTED, measured, strict=True):
            if self._follows_recipe(batch, key) and value > 0:
                self._runs.setdefault((batch.recipe_name, key), deque(maxlen=REMEMBERED_RUNS)).append(value)
        self._refit()

    def add_start(self, batch: Batch, started: int) -> None:
        if self._production.learning:
            self._offsets.append(started - batch.start)
            self._refit()

    def fit(self, recipe_name: str, key: str) -> Fit:
        configured = getattr(self._production.recipes[recipe_name], key)
        return self._fits.get((recipe_name, key)) or Fit(configured, FIRST_UNCERTAINTY)

    def pulses(self, batch: Batch, approach: float) -> tuple[Pulse, Pulse]:
        """The expected pulse, and the steepest to be ready for."""
        if (batch, approach) not in self._pulses:
            heat, speed = (
                self.fit(batch.recipe_name, key) if self._follows_recipe(batch, key) else self._as_stated(batch, key)
                for key in FITTED
            )
            recipe = batch.recipe
            heat_factor, time_factor = heat.value / recipe.heat_capacity, speed.value / recipe.time_constant
            pulse = Pulse.of(recipe, approach).scaled(heat_factor, time_factor)
            self._pulses[batch, approach] = pulse, pulse.scaled(1 + heat.uncertainty, 1 - speed.uncertainty)
        return self._pulses[batch, approach]

    def _as_stated(self, batch: Batch, key: str) -> Fit:
        known = batch.recipe_name in self._production.recipes
        uncertainty = self.fit(batch.recipe_name, key).uncertainty if known else FIRST_UNCERTAINTY
        return Fit(getattr(batch.recipe, key), uncertainty)

    def _follows_recipe(self, batch: Batch, key: str) -> bool:
        recipe = self._production.recipes.get(batch.recipe_name)
        return recipe is not None and math.isclose(getattr(recipe, key), getattr(batch.recipe, key))

    def _refit(self) -> None:
        self.revision += 1
        self._pulses.clear()
        for (name, key), runs in self._runs.items():
            # Until three runs can outvote an outlier, the configured value has a vote too.
            votes = [*runs, getattr(self._production.recipes[name], key)] if len(runs) < 3 else runs
            centre = median(votes)
            # Twice the median deviation spans an even scatter.
            scatter = 2.2 * median(abs(run / centre - 1) for run in runs)
            unproven = FIRST_UNCERTAINTY * min(1.0, 3 / (len(runs) + 1))
            self._fits[name, key] = Fit(centre, min(max(scatter, unproven, LEAST_UNCERTAINTY), 0.5), len(runs))
        if len(self._offsets) >= LEAST_STARTS:
            ordered, configured = sorted(self._offsets), self._production.start_deviation
            low, high = ordered[len(ordered) // 4], ordered[-1 - len(ordered) // 4]
            usual = [offset for offset in ordered if 2 * low - high <= offset <= 2 * high - low]
            self.deviations = max(configured, -usual[0]), max(configured, usual[-1])
            self.usual_delay = median(ordered)

    def dump(self) -> dict[str, Any]:
        """Plain data for `restore`."""
        recipes: dict[str, dict[str, Any]] = {}
        for (name, key), runs in self._runs.items():
            configured = getattr(self._production.recipes[name], key)
            recipes.setdefault(name, {})[key] = {"configured": configured, "runs": list(runs)}
        return {"recipes": recipes, "start_offsets": list(self._offsets)}

    def restore(self, dumped: dict[str, Any]) -> None:
        """A value that has since been changed in the site file is learnt anew."""
        if not self._production.learning:
            return
        recipes = self._production.recipes
        self._runs = {
            (name, key): deque(learnt["runs"], maxlen=REMEMBERED_RUNS)
            for name, fitted in dumped["recipes"].items()
            for key, learnt in fitted.items()
            if name in recipes and math.isclose(getattr(recipes[name], key), learnt["configured"])
        }
        self._offsets = deque(dumped["start_offsets"], maxlen=REMEMBERED_STARTS)
        self._refit()
