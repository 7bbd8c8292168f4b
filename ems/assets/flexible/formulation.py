"""The constraints of a flexible load, and their inputs for one plan."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ems.assets.base import Outlook, Values
from ems.assets.flexible.measure import Measure, Shape, written
from ems.assets.flexible.offer import Group, Offer
from ems.assets.flexible.standing import Standing
from ems.core.times import DAY, HOUR
from ems.optimize.model.model import Block, Model, Term
from ems.series.series import Floats, Times

RELUCTANCE = 1e-3
"""On each start, so that none is planned that earns nothing."""


def add_measures(model: Model, block: Block, offer: Offer) -> Term:
    """Returns the mean deviation of the new measures, by step."""
    taken, scales = [], []
    for m, shape in enumerate(offer.shapes):
        taken.append(model.variable(block, f"taken_{m}", high=model.input(block, f"open_{m}"), binary=True))
        scales.append(taken[m] if offer.lowest is None else _add_scale(model, block, m, offer.lowest / shape.power))
    starts, idle = model.variable(block, "starts", high=1.0), model.variable(block, "idle", high=1.0)
    model.constrain(block, "starting", lambda k: starts[k] == sum(each[k] for each in taken))
    busy = [offer.steps(shape.duration + offer.regeneration) for shape in offer.shapes]
    model.reach = max(model.reach, *busy)

    def resting(k: int) -> Term:
        back = sum(each[k - steps] for each, steps in zip(taken, busy, strict=True) if k >= steps)
        return idle[k] == (idle[k - 1] if k else 1) + back - starts[k]

    model.constrain(block, "resting", resting)
    means = [_means(shape, offer) for shape in offer.shapes]
    power = model.variable(block, "power", min(0.0, *map(min, means)), offer.highest)
    # A held power changes only twice, so rows of changes are far shorter than rows of means.
    changes = [
        (scale, age, change)
        for scale, each in zip(scales, means, strict=True)
        for age, change in enumerate(np.diff(each, prepend=0.0, append=0.0).round(9).tolist())
        if change
    ]

    def changing(k: int) -> Term:
        change = sum(size * scale[k - age] for scale, age, size in changes if k >= age)
        return power[k] == (power[k - 1] if k else 0) + change

    model.constrain(block, "changing", changing)
    model.minimise((model.weights.energy * offer.activation_cost + RELUCTANCE) * starts[k] for k in model.steps)
    model.input(block, "miss_price", 1)
    if offer.most is not None:
        _add_counts(model, block, offer)
    return power


def add_surges(model: Model, block: Block, offer: Offer, sign: float) -> list[Term]:
    """An import limit holds at every moment, also while a measure ramps or fills only a part of a step."""
    terms = [
        (block.component(f"{'taken' if offer.lowest is None else 'scale'}_{m}"), age, surge)
        for m, shape in enumerate(offer.shapes)
        for age, surge in enumerate(shape.surges(_ages(shape, offer), sign).tolist())
        if surge
    ]
    if not terms:
        return []
    begun = model.input(block, "surging")
    return [begun[k] + sum(surge * scale[k - age] for scale, age, surge in terms if k >= age) for k in model.steps]


def _add_scale(model: Model, block: Block, m: int, least: float) -> Term:
    scale, taken = model.variable(block, f"scale_{m}", high=1.0), block.component(f"taken_{m}")
    model.constrain(block, f"least_{m}", lambda k: scale[k] >= least * taken[k])
    model.constrain(block, f"most_{m}", lambda k: scale[k] <= taken[k])
    return scale


def _ages(shape: Shape, offer: Offer) -> Times:
    """At the edges of the steps that it touches."""
    return offer.step * np.arange(offer.steps(shape.duration) + 1)


def _means(shape: Shape, offer: Offer) -> Floats:
    return np.diff(shape.energy(_ages(shape, offer))) * HOUR / offer.step


def _add_counts(model: Model, block: Block, offer: Offer) -> None:
    """The count runs on within a period. Its limits are net of what the period has used before the plan."""
    goes_on, count = model.input(block, "goes_on"), model.variable(block, "count", high=model.input(block, "most"))
    model.constrain(block, "counting", lambda k: count[k] == (goes_on[k] * count[k - 1] if k else 0) + block.starts[k])
    if offer.least:
        least, unused = model.input(block, "least"), model.slack(block, "unused", lambda _: block.miss_price[0])
        model.constrain(block, "using", lambda k: count[k] + unused[k] >= least[k])


def inputs_for(standing: Standing, name: str, miss_price: float) -> dict[str, ArrayLike]:
    group, grid = standing.group, standing.grid
    offer, slots = group.offers[name], grid.starts - grid.starts % grid.step
    openings = {duration: standing.openings(name, duration) for duration in {each.duration for each in offer.shapes}}
    inputs: dict[str, ArrayLike] = {f"open_{m}": openings[shape.duration] for m, shape in enumerate(offer.shapes)}
    goes_on, least, most = np.ones(len(grid)), np.zeros(len(grid)), np.zeros(len(grid))
    for tally in standing.tallies(name) if offer.most is not None else ():
        goes_on[tally.steps[0]], most[tally.steps] = 0.0, max((offer.most or 0) - tally.used, 0)
        if (last := int(np.searchsorted(grid.starts, tally.due)) - 1) in tally.steps:
            least[last] = max(offer.least - tally.used - tally.later, 0)
    for index, each in enumerate(group.dependencies):
        if each.requires and each.trigger == name:
            inputs[f"trigger_{index}.unmet"] = ~standing.is_met(each, slots)
        if each.requires and each.dependent == name:
            ages = [(slots[0] - slot) // grid.step for slot in standing.owed(each) if slot + each.earliest < grid.end]
            inputs[f"dependent_{index}.owed"] = np.isin(np.arange(each.offsets(grid.step).stop), ages)
    running = written(standing.begun[name], grid)["setpoint"]
    # A measure ends within the plan, so a short last step has all the energy of a whole one.
    flows = {"running": running, "squeeze": grid.step / grid.seconds}
    return inputs | flows | {"goes_on": goes_on, "least": least, "most": most, "miss_price": miss_price}


def price_of_a_miss(group: Group, outlook: Outlook, peak_price: float) -> float:
    """More than a forced measure can cost the group, and far less than a bus that lacks its energy."""
    keys = "price", "export_price"
    prices = (each.forecast[key] for each in outlook.others.values() for key in keys if key in each.forecast)
    price, total = max((float(np.abs(each).max()) for each in prices), default=0.0), 1.0
    for offer in group.offers.values():
        longest = max(shape.duration for shape in offer.shapes)
        hours = max(min(outlook.grid.end - outlook.grid.start, DAY), longest) / HOUR
        total += 2 * offer.highest * (price * hours + peak_price) + 10 * offer.activation_cost
    return total


def chosen(offer: Offer, variables: Values, outlook: Outlook) -> list[Measure]:
    measures = []
    for m, shape in enumerate(offer.shapes):
        for k in np.flatnonzero(variables[f"taken_{m}"] > 0.5):
            measures.append(Measure(int(outlook.grid.starts[k]), _scaled(offer, shape, variables, f"scale_{m}", k)))
    return sorted(measures, key=lambda each: each.start)


def _scaled(offer: Offer, shape: Shape, variables: Mapping[str, Floats], key: str, k: np.intp) -> Shape:
    if offer.lowest is None:
        return shape
    power = min(max(round(float(variables[key][k]) * shape.power, 6), offer.lowest), shape.power)
    return Shape.held(power, shape.holding, None, None)
