"""Finds the batches for which even a full tank is less than the reserve that the predictor wants.

Plans cannot see this, since their floors stop under the ceiling. Were it left out, the cheapest schedule would crowd
the batches into the cheapest hour, where they are served only if each starts on time and draws no more than its recipe.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ems.control.planning.layer import Situation
from ems.prediction.batches.pulse import Expectation
from ems.prediction.predictor import LEAST_BAND, Predictor
from ems.site.site import Site

_UNREACHABLE = 1e6
"""°C. A batch that needs this is always reported, with the temperature that it gets."""


def tight_batches(site: Site, predictor: Predictor, situation: Situation) -> dict[str, float]:
    """By id: the kelvin that it has to spare when starts bunch and every pulse is at its steepest. Mostly negative."""
    timed = [batch for batch in situation.batches if batch.scheduled is not None]
    tight = {batch.batch_id: batch for batch in timed if _lacks_room(site, situation, batch)}
    spare: dict[str, float] = {}
    unplanned = {tank.name: {"temperature": np.full(len(situation.grid), np.inf)} for tank in site.tank_of.values()}
    for moment in sorted({batch.start for batch in tight.values()}):
        for lack in predictor.find_shortfalls(situation.grid, situation.outlooks, _bunched(timed, moment), unplanned):
            if lack.batch_id in tight:
                kelvin = lack.reached - tight[lack.batch_id].temperature
                spare[lack.batch_id] = min(kelvin, spare.get(lack.batch_id, kelvin))
    return spare


def _lacks_room(site: Site, situation: Situation, batch: Expectation) -> bool:
    tank, grid = site.tank_of[batch.consumer], situation.grid
    forecast = situation.outlooks[tank.name].forecast
    may_start = (grid.edges > batch.earliest - grid.step) & (grid.edges <= batch.start)
    highest = forecast["ceiling"][0] - LEAST_BAND * tank.heat_capacity
    return bool(batch.earliest < grid.end and (forecast["floor"][may_start] >= highest - 1e-6).any())


def _bunched(batches: Sequence[Expectation], moment: float) -> list[Expectation]:
    """Each as near to the moment as its window lets it start. Of one consumer's, only the nearest can."""
    nearest: dict[str, Expectation] = {}
    for batch in sorted(batches, key=lambda batch: max(batch.earliest - moment, moment - batch.start), reverse=True):
        nearest[batch.consumer] = batch

    def bunch(batch: Expectation) -> Expectation:
        is_nearest = nearest[batch.consumer] is batch
        scheduled = min(max(moment, batch.earliest), batch.start) if is_nearest else batch.scheduled
        return replace(batch, scheduled=scheduled, pulse=batch.worst, temperature=_UNREACHABLE)

    return [bunch(batch) for batch in batches]
