"""A Pyomo model as one table of products, which no longer needs Pyomo."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from ems.optimize.model.formulas import NONE, expand
from ems.optimize.model.model import Model
from ems.series.series import Floats

Key = tuple[str, str]
"""A block, and a name within it."""
Layout = dict[Key, range]
PART, OWNER, COLUMN, PARAMETERS = range(4)
"""The columns of `Table.places`. The positions of parameters take up the rest."""


class Part(IntEnum):
    """The first three belong to a variable, the next three to a constraint."""

    COST = 0
    LOW = 1
    HIGH = 2
    ROW_LOW = 3
    ROW_HIGH = 4
    COEFFICIENT = 5
    OFFSET = 6


@dataclass(frozen=True, eq=False)
class Table:
    """Sorted by part and owner. Each row of `places` tells where its factor counts, and times which parameters."""

    inputs: Layout
    variables: Layout
    constraints: Layout
    places: NDArray[np.intp]
    factors: Floats
    binaries: list[Key]
    slacks: list[Key]
    imbalances: list[Key]
    exclusive: list[tuple[Key, Key]]


def tabulate(model: Model) -> Table:
    (inputs, parameters), (outputs, variables) = _lay_out(model, pyo.Param), _lay_out(model, pyo.Var)
    rows, constraints = _lay_out(model, pyo.Constraint)
    positions = {id(parameter): index for index, parameter in enumerate(parameters)}
    columns = {id(variable): index for index, variable in enumerate(variables)}
    entries: list[tuple[int, ...]] = []
    factors: list[float] = []

    def note(part: Part, owner: int, expression: Any, column: int = NONE) -> None:
        for factor, multiplied in expand(expression, positions):
            if factor:
                entries.append((part, owner, column, *multiplied))
                factors.append(factor)

    objective = _linear(model.pyomo.objective.expr)
    note(Part.OFFSET, 0, objective.constant)
    for variable, cost in zip(objective.linear_vars, objective.linear_coefs, strict=True):
        note(Part.COST, columns[id(variable)], cost)
    binaries = [key for key, span in outputs.items() if variables[span[0]].is_binary()]
    for index, variable in enumerate(variables):
        # A binary's own bounds would wrap an input in min() and max().
        domain, variable.domain = variable.domain, pyo.Reals
        note(Part.LOW, index, -np.inf if variable.lower is None else variable.lower)
        note(Part.HIGH, index, np.inf if variable.upper is None else variable.upper)
        variable.domain = domain
    for index, constraint in enumerate(constraints):
        row = _linear(constraint.body)
        note(Part.ROW_LOW, index, -np.inf if constraint.lower is None else constraint.lower - row.constant)
        note(Part.ROW_HIGH, index, np.inf if constraint.upper is None else constraint.upper - row.constant)
        for variable, coefficient in zip(row.linear_vars, row.linear_coefs, strict=True):
            note(Part.COEFFICIENT, index, coefficient, columns[id(variable)])

    key_at = {span[0]: key for key, span in outputs.items()}

    def key_of(component: Any) -> Key:
        return key_at[columns[id(next(iter(component.values())))]]

    width = max(PARAMETERS + 1, *map(len, entries))
    places = np.array([entry + (NONE,) * (width - len(entry)) for entry in entries], dtype=np.intp)
    order = in_order(places)
    slacks, imbalances = list(map(key_of, model.slacks)), list(map(key_of, model.imbalances))
    exclusive = [(key_of(first), key_of(second)) for first, second in model.exclusive]
    factors_in_order = np.array(factors, dtype=float)[order]
    return Table(inputs, outputs, rows, places[order], factors_in_order, binaries, slacks, imbalances, exclusive)


def in_order(places: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.argsort(places[:, PART] << 40 | places[:, OWNER], kind="stable")


def size_of(layout: Layout) -> int:
    return max((span.stop for span in layout.values()), default=0)


def _lay_out(model: Model, kind: Any) -> tuple[Layout, list[Any]]:
    layout: Layout = {}
    items: list[Any] = []
    for name, block in model.blocks.items():
        for component in block.component_objects(kind):
            if len(component):
                inner = component.getname(fully_qualified=True, relative_to=block)
                layout[name, inner] = range(len(items), len(items) + len(component))
                items += component.values()
    return layout, items


def _linear(expression: Any) -> Any:
    form = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if not form.is_linear():
        raise TypeError(f"not linear: {expression}")
    return form
