"""Words what plans and batches reveal as alarms."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ems.control.alarms import Alarm, Severity
from ems.control.plan import Plan
from ems.control.trajectory import BALANCED
from ems.core.times import local_text
from ems.core.units import flow_unit
from ems.prediction.batches.feasibility import Shortfall
from ems.prediction.batches.tracker import Tracker
from ems.site.site import Site


def plan_alarms(site: Site, plan: Plan, shortfalls: Sequence[Shortfall], filled: Mapping[str, int]) -> Iterator[Alarm]:
    for lack in shortfalls:
        message = (
            f"Batch {lack.batch_id} on {lack.consumer} at {local_text(lack.start, site.zone)} cannot be met: "
            f"it needs {site.tank_of[lack.consumer].name} at {lack.required:.1f} °C, "
            f"which at best falls to {lack.reached:.1f} °C. Move it, or a batch near it."
        )
        yield Alarm("batch_at_risk", lack.batch_id, Severity.CRITICAL, message)
    for bus, left in plan.trajectory.imbalances.items():
        first = int(np.argmax(np.abs(left) > BALANCED))
        most = f"{np.abs(left).max():.1f} {flow_unit(site.buses[bus])}"
        message = (
            f"Bus {bus} is out of balance from {local_text(plan.grid.starts[first], site.zone)}: "
            f"it {'lacks' if left[first] < 0 else 'cannot take'} up to {most}."
        )
        yield Alarm("imbalance", bus, Severity.CRITICAL, message)
    for name, gap in filled.items():
        message = f"Series {name} has no value at {local_text(gap, site.zone)}. Plans use a forecast."
        yield Alarm("series_gap", name, Severity.WARNING, message)


def overdue_alarms(site: Site, overdue: Mapping[str, int], now: int) -> Iterator[Alarm]:
    for name, first in overdue.items():
        lack = "has no value for now" if first == now else f"should go on past {local_text(first, site.zone)} by now"
        yield Alarm("series_overdue", name, Severity.WARNING, f"Series {name} {lack}. Plans use a forecast.")


def batch_alarms(site: Site, tracker: Tracker) -> Iterator[Alarm]:
    for consumer, tracked in tracker.running.items():
        batch = tracked.batch
        if not tracked.scheduled:
            message = f"An unscheduled batch runs on {consumer}. It is served as the most demanding recipe."
            yield Alarm("batch_unscheduled", batch.id, Severity.WARNING, message)
        elif tracked.affected:
            message = f"Batch {batch.id} on {consumer} has had {site.tank_of[consumer].name} colder than it needs."
            yield Alarm("batch_affected", batch.id, Severity.CRITICAL, message)
    for tracked in tracker.missed:
        batch = tracked.batch
        message = (
            f"Batch {batch.id} on {batch.consumer}, due at {local_text(batch.start, site.zone)}, has not started. "
            "No heat is held for it now; give it a new time if it is still to run."
        )
        yield Alarm("batch_missed", batch.id, Severity.WARNING, message)
