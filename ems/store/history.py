"""Reads samples back, aggregated in the database."""

from dataclasses import dataclass

from sqlalchemy import Connection, case, func, select

from ems.control.controller import Rung
from ems.store.records import SampleQuality
from ems.store.tables import cycles, samples


@dataclass(frozen=True)
class Trend:
    """One entry a step, which is None where nothing is stored."""

    means: list[float | None]
    worst: list[SampleQuality | None]


def recorded_steps(connection: Connection, steps: range) -> range:
    """The steps from the first that holds a cycle to the last that does."""
    within = cycles.c.time >= steps.start, cycles.c.time < steps.stop
    first, last = (connection.scalar(select(end(cycles.c.time)).where(*within)) for end in (func.min, func.max))
    if first is None:
        return steps[:0]
    return range(first - (first - steps.start) % steps.step, last + 1, steps.step)


def read_trend(connection: Connection, signal_id: int, steps: range) -> Trend:
    """`steps` holds the start of each step; the last ends at `steps.stop`."""
    index = ((samples.c.time - steps.start) // steps.step).label("step_index")
    query = (
        select(index, func.avg(samples.c.value), func.max(samples.c.quality))
        .where(samples.c.signal_id == signal_id, samples.c.time >= steps.start, samples.c.time < steps.stop)
        .group_by(index)
    )
    trend = Trend([None] * len(steps), [None] * len(steps))
    for k, mean, worst in connection.execute(query):
        trend.means[k], trend.worst[k] = mean, SampleQuality(worst)
    return trend


def read_rungs(connection: Connection, steps: range) -> list[Rung | None]:
    """The lowest rung of the fail-safe ladder in each step."""
    index = ((cycles.c.time - steps.start) // steps.step).label("step_index")
    ladder = list(Rung)
    depth = case({rung.value: k for k, rung in enumerate(ladder)}, value=cycles.c.rung)
    within = cycles.c.time >= steps.start, cycles.c.time < steps.stop
    rungs: list[Rung | None] = [None] * len(steps)
    for k, deepest in connection.execute(select(index, func.max(depth)).where(*within).group_by(index)):
        rungs[k] = ladder[deepest]
    return rungs
