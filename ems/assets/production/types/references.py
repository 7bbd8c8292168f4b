"""Checks that a task fits the machines and materials that it names."""

from collections.abc import Iterator, Mapping

from ems.assets.amounts import UNITS
from ems.assets.base import Asset, ConfigError
from ems.assets.production.types.machine import Machine
from ems.assets.production.types.material import Material
from ems.assets.production.types.shifts import longest_opening
from ems.assets.production.types.task_keys import TaskKeys
from ems.core.times import HOUR

MOST_RATIO = 10
"""Between two masses. A plain number above it is most likely a percentage."""


def task_errors(task: TaskKeys, assets: Mapping[str, Asset]) -> Iterator[ConfigError]:
    machines = [machine for name in task.machines if isinstance(machine := assets.get(name), Machine)]
    for other in task.sharing_machines(assets) if task.kind == "constant" else ():
        shared = min(set(other.machines) & set(task.machines))
        cause = f"a constant task never frees '{shared}', which '{other.name}' needs too"
        yield ("machines",), cause, "Give each a machine of its own."
    if task.valid and task.min_uptime > (longest := longest_opening(task.valid)):
        cause = f"this is longer than its longest 'valid' time, {longest / HOUR:.3g} h, so it could never start"
        yield ("min_uptime",), cause, "Change one of the two."
    if len(machines) < len(task.machines):
        return
    if (rate := task.rate_among(assets)) is None:
        yield ("machines",), "none of its machines has a rate", "Give one of them, or the task, a 'rate'."
        return
    for machine in machines:
        if machine.rate and not task.rate and machine.rate.measure != rate.measure:
            yield ("machines",), "its machines' rates are by mass and by pieces", "Give the task a 'rate' of its own."
            return
        if machine.rate and machine.rate.measure == rate.measure and machine.rate.value < rate.value:
            yield ("rate",), f"this is more than '{machine.name}' can process", "Lower it, or raise the machine's rate."
    unit = UNITS[rate.measure or "mass"]
    if task.min_rate and (task.min_rate.measure != rate.measure or task.min_rate.value > rate.value):
        yield ("min_rate",), f"it must be at most the task's rate, {rate.value:g} {unit}/h", "Change one of the two."
    for key in ("consumes", "produces"):
        for name, portion in getattr(task, key).items():
            material = assets.get(name)
            if isinstance(material, Material) and (portion.measure or rate.measure) != material.counted_in:
                example = f"'{{{name}: 2 {'kg' if material.counted_in == 'mass' else 'pcs'}}}'"
                cause = f"'{name}' is counted in {material.counted_in}, but this in {portion.measure or rate.measure}"
                each = f"write how much it is for each {'tonne' if unit == 't' else 'piece'}: {example}"
                hint = f"Give '{name}' the key 'counted_in: {portion.measure or rate.measure}', or {each}."
                yield (key,), cause, hint
            elif portion.measure is None and rate.measure == "mass" and portion.value > MOST_RATIO:
                cause = f"this means {portion.value:g} t of '{name}' for each tonne"
                yield (key,), cause, f"For a share, write '{portion.value:g} %'. If it is meant, '{portion.value:g} t'."
