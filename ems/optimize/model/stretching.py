"""The table of a long horizon from those of short ones. Pyomo would take a minute to build a year.

Away from its ends, each step of a model is like the one before, so that every position in the table is linear in the
number of steps. Two short models give that line, and a third tests it. Any other model is built at full length.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ems.optimize.model.model import Model
from ems.optimize.model.table import OWNER, PART, Layout, Part, Table, in_order, size_of, tabulate

SHORTEST = 8
PAYS_FROM = 7
"""A horizon must be this many times as long as the short ones."""
TESTED = 3
"""How many steps longer the third model is."""


def table_for(steps: int, build: Callable[[int], Model]) -> Table:
    short = SHORTEST
    while PAYS_FROM * short <= steps:
        if 2 * (model := build(short)).reach >= short:
            short = 2 * model.reach + 2
            continue
        first, second, third = tabulate(model), tabulate(build(short + 1)), tabulate(build(short + TESTED))
        guessed = stretched(first, second, TESTED)
        if guessed is not None and alike(guessed, third) and (table := stretched(first, second, steps - short)):
            return table
        short *= 4
    return tabulate(build(steps))


def stretched(short: Table, longer: Table, more: int) -> Table | None:
    """`longer` has one step more than `short`. The middle item of each growing variable or constraint is repeated."""
    layouts = [(getattr(short, key), getattr(longer, key)) for key in ("inputs", "variables", "constraints")]
    if not all(_grows_evenly(*pair) for pair in layouts) or short.places.shape[1] != longer.places.shape[1]:
        return None
    is_middle, is_added = (_of_middle_items(short, longer, offset) for offset in (0, 1))
    if len(short.factors) != (~is_added).sum() or is_middle.sum() != is_added.sum():
        return None
    kept = short.places + more * (longer.places[~is_added] - short.places)
    stride = longer.places[is_added] - longer.places[is_middle]
    copies = kept[is_middle[~is_added]] + np.arange(1, more + 1)[:, None, None] * stride
    places = np.concatenate([kept, copies.reshape(-1, kept.shape[1])])
    factors = np.concatenate([short.factors, np.tile(longer.factors[is_added], more)])
    order = in_order(places)
    inputs, variables, constraints = (_extended(*pair, more) for pair in layouts)
    return replace(
        short, inputs=inputs, variables=variables, constraints=constraints, places=places[order], factors=factors[order]
    )


def alike(one: Table, other: Table) -> bool:
    arrays = ("places", "factors")
    return all(
        np.array_equal(value, getattr(other, key)) if key in arrays else value == getattr(other, key)
        for key, value in vars(one).items()
    )


def _grows_evenly(short: Layout, longer: Layout) -> bool:
    return list(short) == list(longer) and all(len(longer[key]) - len(span) in (0, 1) for key, span in short.items())


def _of_middle_items(short: Table, longer: Table, offset: int) -> NDArray[np.bool_]:
    """Marks the entries of the longer table that belong to a middle item, or to the one after it."""
    parts, owners = longer.places[:, PART], longer.places[:, OWNER]
    marks = np.zeros(len(parts), dtype=bool)
    for before, after, owned in (
        (short.variables, longer.variables, parts <= Part.HIGH),
        (short.constraints, longer.constraints, (parts >= Part.ROW_LOW) & (parts <= Part.COEFFICIENT)),
    ):
        chosen = np.zeros(size_of(after), dtype=bool)
        for key, span in after.items():
            if len(span) > len(before[key]):
                chosen[span[len(before[key]) // 2 + offset]] = True
        marks[owned] = chosen[owners[owned]]
    return marks


def _extended(short: Layout, longer: Layout, more: int) -> Layout:
    return {
        key: range(
            span.start + more * (longer[key].start - span.start), span.stop + more * (longer[key].stop - span.stop)
        )
        for key, span in short.items()
    }
