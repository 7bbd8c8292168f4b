"""The constraints of dependencies. They use that a load starts at most once while it runs and regenerates."""

from collections.abc import Iterator
from functools import partial

from ems.assets.flexible.offer import Dependency, Group
from ems.optimize.model.model import Block, Model, Term

PROMISE = 3
"""What a trigger that has begun requires goes before a least usage."""


def add_dependencies(model: Model, block: Block, group: Group, name: str) -> None:
    """The trigger's block holds the rows of new triggers, and the dependent's those of triggers that have begun."""
    for index, each in enumerate(group.dependencies):
        offsets = each.offsets(model.step)
        model.reach = max(model.reach, abs(offsets.start) + abs(offsets.stop))
        if each.requires and each.trigger == name:
            _require(model, model.part(block, f"trigger_{index}"), each, group.offers[name].spacing)
        if each.requires and each.dependent == name and offsets.stop > 0:
            _add_debts(model, model.part(block, f"dependent_{index}"), block, offsets)
    # Each pair is added once, by the first of its two loads.
    for index, other in enumerate(each for each in group.offers if each > name):
        for count, offsets in enumerate(_unbroken(group.excluded(name, other, model.step))):
            _exclude(model, model.part(block, f"apart_{index}_{count}"), group, (name, other), offsets)


def _require(model: Model, part: Block, dependency: Dependency, spacing: int) -> None:
    trigger, other = model.blocks[dependency.trigger].starts, model.blocks[dependency.dependent].starts
    offsets, unmet = dependency.offsets(model.step), model.input(part, "unmet")
    needs = [unmet[k] * trigger[k] for k in model.steps]
    model.constrain(part, "requires", lambda k: needs[k] <= sum(_window(other, k, offsets)))
    if len(offsets) < 2:
        return
    # Those rows alone let a tenth of a start serve ten tenths of a trigger. So triggers queue until they are served.
    waiting, served = model.variable(part, "waiting"), model.variable(part, "served")
    model.constrain(part, "serving", lambda k: served[k] <= -(-len(offsets) // spacing) * other[k])

    def queueing(k: int) -> Term:
        arrivals = range(-offsets.start if k else 1 - offsets.stop, 1 - offsets.start)
        return waiting[k] == (waiting[k - 1] if k else 0) + sum(_window(needs, k, arrivals)) - served[k]

    def in_time(k: int) -> Term:
        patient = range(2 - offsets.stop, 1 - offsets.start) if k < model.steps[-1] else range(0)
        return waiting[k] <= sum(_window(needs, k, patient))

    model.constrain(part, "queueing", queueing)
    model.constrain(part, "in_time", in_time)


def _unbroken(offsets: set[int]) -> list[range]:
    firsts, lasts = (sorted(offset for offset in offsets if offset + side not in offsets) for side in (-1, 1))
    return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


def _exclude(model: Model, part: Block, group: Group, pair: tuple[str, str], offsets: range) -> None:
    """Each row is a clique, and so needs no big M: some steps of one load, and those of the other that all exclude."""
    one, other = (model.blocks[name].starts for name in pair)
    own_spacing, spacing = (group.offers[name].spacing for name in pair)

    def apart(own: range, chunk: range, k: int) -> Term:
        return sum(_window(one, k, own)) + sum(_window(other, k, chunk)) <= 1

    widest = min(own_spacing, len(offsets))
    narrowest = max(min(len(offsets) + 1 - spacing, widest), 1)
    for width in sorted({1, narrowest, (narrowest + widest) // 2, widest}):
        shared = offsets[width - 1 :]
        for first in range(0, len(shared), spacing):
            chunk = shared[max(min(first, len(shared) - spacing), 0) :][:spacing]
            model.constrain(part, f"excludes_{width}_{first}", partial(apart, range(width), chunk))


def _add_debts(model: Model, part: Block, block: Block, offsets: range) -> None:
    """One row for each number of steps that a trigger can lie back."""
    owed = model.input(part, "owed", offsets.stop)
    missed = model.slack(part, "missed", lambda _: PROMISE * block.miss_price[0], offsets.stop)

    def paying(age: int) -> Term:
        return sum(_window(block.starts, -age, offsets)) + missed[age] >= owed[age]

    model.constrain(part, "paying", paying, range(offsets.stop))


def _window(terms: Term, k: int, offsets: range) -> Iterator[Term]:
    return (terms[step] for step in range(max(k + offsets.start, 0), min(k + offsets.stop, len(terms))))
