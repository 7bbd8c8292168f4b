"""Judges a plan's measures one by one, without the model: what they break, and what they fall short of."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ems.assets.base import Purpose
from ems.assets.flexible.measure import Measure
from ems.assets.flexible.memory import MISS_SHOWN
from ems.assets.flexible.offer import Dependency
from ems.assets.flexible.standing import Standing
from ems.core.times import duration_text, local_text

Finding = tuple[int, str]
"""When, and why."""


def broken_limits(standing: Standing, name: str, new: Sequence[Measure]) -> Iterator[Finding]:
    offer, state, is_alone = standing.group.offers[name], standing.states[name], standing.purpose == Purpose.ALONE
    earlier = list(standing.begun[name])
    for measure in new:
        start = measure.start
        begins, ends = offer.period_around(start)
        if is_alone and offer.period is None:
            begins, ends = offer.period_around(standing.now)[0], standing.grid.end
        count = 1 + sum(begins <= offer.slot(each.start) < ends for each in earlier)
        free = max((offer.slot(each.start) + each.shape.duration for each in earlier), default=-np.inf)
        broken = {
            "starts between two steps": start % offer.step or start < standing.now,
            "starts while it is unavailable": not state.available or start < state.barred_until,
            "starts outside its validity": not offer.is_valid(np.array([start]))[0],
            "takes a power or duration that it does not offer": not offer.offers(measure.shape),
            "starts before it has regenerated": start < free + offer.regeneration,
            "does not end within the plan": measure.end + offer.regeneration * is_alone > standing.grid.end,
            "is used too often": offer.most is not None and count > offer.most,
        }
        yield from ((start, why) for why, is_so in broken.items() if is_so)
        earlier.append(measure)


def broken_dependencies(standing: Standing, name: str, new: Mapping[str, Sequence[Measure]]) -> Iterator[Finding]:
    """Those that this load triggers. What a trigger that has begun still lacks is a warning."""
    for each in standing.group.dependencies:
        if each.trigger != name:
            continue
        coming = [measure.start for measure in new[each.dependent]]
        for start in (measure.start for measure in new[name]):
            if each.requires != any(each.spans(start, other) for other in standing.slots(each.dependent) + coming):
                yield start, f"starts {'without' if each.requires else 'with'} {each.dependent} {each.window} it"
        for other in () if each.requires else coming:
            if any(each.spans(slot, other) for slot in standing.slots(name)):
                yield other, f"has begun, and excludes {each.dependent}"


def shortfalls(standing: Standing, name: str, new: Sequence[Measure]) -> Iterator[tuple[str, str]]:
    """At most one of each kind, since an alarm is known by its kind and asset."""
    starts = [measure.start for measure in new]
    found = {
        "usage_unmet": list(_unused(standing, name, starts)),
        "dependency_unmet": [*_unpaid(standing, name, starts), *(() if new else _unfollowed(standing, name))],
        "measure_too_long": list(_too_long(standing, name)),
    }
    return ((kind, " ".join(messages[:3])) for kind, messages in found.items() if messages)


def _unused(standing: Standing, name: str, starts: Sequence[int]) -> Iterator[str]:
    offer, grid = standing.group.offers[name], standing.grid
    for tally in standing.tallies(name) if offer.least else ():
        planned = sum(grid.edges[tally.steps.start] <= start < tally.due for start in starts)
        if (count := tally.used + planned + tally.later) < offer.least and tally.ends > grid.start:
            until = local_text(tally.ends, offer.zone)
            yield f"{name} reaches only {count} of its least {offer.least} usages by {until}."


def _unpaid(standing: Standing, name: str, starts: Sequence[int]) -> Iterator[str]:
    offer = standing.group.offers[name]
    for each in standing.group.requiring(name):
        for slot in standing.owed(each):
            closes = slot + each.latest
            is_seen = closes + standing.span(name) <= standing.grid.end or not standing.states[name].available
            is_recent = closes + max(MISS_SHOWN, offer.step) >= standing.now
            if is_seen and is_recent and not any(each.spans(slot, start) for start in starts):
                trigger = f"{each.trigger}, which began at {local_text(slot, offer.zone)}"
                yield f"{name} {'did not' if closes < standing.now else 'cannot'} start {each.window} {trigger}."


def _unfollowed(standing: Standing, name: str) -> Iterator[str]:
    offer = standing.group.offers[name]
    for each in standing.group.required_by(name) if offer.most != 0 else ():
        if not each.offsets(offer.step):
            yield f"{name} is not used: no step of {duration_text(offer.step)} starts {each.window} another."
        elif _never_follows(standing, each):
            yield f"{name} is not used: {each.dependent} could not start {each.window} it."


def _never_follows(standing: Standing, dependency: Dependency) -> bool:
    grid, (trigger, dependent) = standing.grid, (dependency.trigger, dependency.dependent)
    offers = standing.group.offers
    slots = grid.starts[standing.openings(trigger, offers[trigger].shortest)]
    if standing.purpose != Purpose.ALONE:
        # A later plan will see the rest of the window.
        slots = slots[slots + dependency.latest + standing.span(dependent) <= grid.end]
    others = grid.starts[standing.openings(dependent, offers[dependent].shortest) & (offers[dependent].most != 0)]
    first = np.searchsorted(others, slots + dependency.earliest)
    could = np.searchsorted(others, slots + dependency.latest, side="right") > first
    return bool(len(slots)) and not (could | standing.is_met(dependency, slots)).any()


def _too_long(standing: Standing, name: str) -> Iterator[str]:
    grid, span = standing.grid, standing.span(name)
    horizon = grid.end - grid.start if standing.purpose == Purpose.ALONE else len(grid) * grid.step
    if span > horizon:
        yield f"{name} is not used: it needs {duration_text(span)}, but the horizon is {duration_text(horizon)}."
