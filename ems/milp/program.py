"""A Pyomo model compiled to arrays, so that new inputs take a fraction of a millisecond to apply."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike, NDArray
from pyomo.repn import generate_standard_repn

from ems.milp.formulas import Formulas
from ems.milp.model import Model
from ems.milp.solver import Problem
from ems.series.series import Floats

Inputs = Mapping[str, Mapping[str, ArrayLike]]
"""By block, then by the name under which the block declared the input."""


class Program:
    def __init__(self, model: Model) -> None:
        self._inputs, parameters = _lay_out(model, pyo.Param)
        self._outputs, variables = _lay_out(model, pyo.Var)
        positions = {id(parameter): index for index, parameter in enumerate(parameters)}
        columns = {id(variable): index for index, variable in enumerate(variables)}

        starts, indices, coefficients, row_low, row_high = [0], [], [], [], []
        for constraint in model.pyomo.component_data_objects(pyo.Constraint, active=True):
            row = _linear(constraint.body)
            indices += [columns[id(variable)] for variable in row.linear_vars]
            coefficients += row.linear_coefs
            starts.append(len(indices))
            row_low.append(-np.inf if constraint.lower is None else constraint.lower - row.constant)
            row_high.append(np.inf if constraint.upper is None else constraint.upper - row.constant)
        objective = _linear(model.pyomo.objective.expr)
        costs: list[Any] = [0.0] * len(variables)
        for variable, cost in zip(objective.linear_vars, objective.linear_coefs, strict=True):
            costs[columns[id(variable)]] = cost

        def columns_of(component: Any) -> list[int]:
            return [columns[id(variable)] for variable in component.values()]

        # A binary's own bounds would wrap an input in min() and max().
        self.binaries: NDArray[np.intp] = np.flatnonzero([variable.is_binary() for variable in variables])
        for index in self.binaries:
            variables[index].domain = pyo.Reals
        low = [-np.inf if variable.lower is None else variable.lower for variable in variables]
        high = [np.inf if variable.upper is None else variable.upper for variable in variables]
        for index in self.binaries:
            variables[index].domain = pyo.Binary

        parts = [costs, low, high, row_low, row_high, coefficients, [objective.constant]]
        self._formulas = Formulas([expression for part in parts for expression in part], positions)
        self._splits = np.cumsum([len(part) for part in parts[:-1]])
        self.size = len(variables)
        self._parameter_count = len(parameters)
        self._starts, self._indices = np.array(starts, dtype=np.int32), np.array(indices, dtype=np.int32)
        self._slacks = np.array([column for slack in model.slacks for column in columns_of(slack)], dtype=np.intp)
        self._imbalances = np.array(
            [column for slack in model.imbalances for column in columns_of(slack)], dtype=np.intp
        )
        self._slack_steps = np.array([k for slack in model.slacks for k in slack], dtype=np.intp)
        triples = [triple for group in model.exclusive for triple in zip(*map(columns_of, group), strict=True)]
        self._exclusive = np.array(triples, dtype=np.intp).reshape(-1, 3)

    def problem(self, inputs: Inputs) -> Problem:
        parameters = np.empty(self._parameter_count)
        for block, places in self._inputs.items():
            for name, place in places.items():
                parameters[place] = inputs[block][name]
        if not np.isfinite(parameters).all():
            names = [
                f"{block}.{name}"
                for block, places in self._inputs.items()
                for name, place in places.items()
                if not np.isfinite(parameters[place]).all()
            ]
            raise ValueError(f"the model's inputs are not finite: {', '.join(names)}")
        costs, low, high, row_low, row_high, coefficients, offset = np.split(self._formulas(parameters), self._splits)
        high[self.binaries] = np.minimum(high[self.binaries], 1.0)
        return Problem(
            costs=costs,
            offset=float(offset[0]),
            low=low,
            high=high,
            row_low=row_low,
            row_high=row_high,
            row_starts=self._starts,
            columns=self._indices,
            coefficients=coefficients,
            binaries=self.binaries,
            slacks=self._slacks,
            imbalances=self._imbalances,
            exclusive=self._exclusive,
        )

    def slacks_before(self, step: int) -> NDArray[np.intp]:
        return self._slacks[self._slack_steps < step]

    def columns(self, block: str, name: str) -> NDArray[np.intp]:
        place = self._outputs[block][name]
        return np.arange(place.start, place.stop)

    def variables(self, block: str, solution: Floats) -> dict[str, Floats]:
        return {name: solution[place] for name, place in self._outputs[block].items()}


def _lay_out(model: Model, kind: Any) -> tuple[dict[str, dict[str, slice]], list[Any]]:
    places: dict[str, dict[str, slice]] = {}
    items: list[Any] = []
    for name, block in model.blocks.items():
        places[name] = {}
        for component in block.component_objects(kind):
            places[name][component.local_name] = slice(len(items), len(items) + len(component))
            items += component.values()
    return places, items


def _linear(expression: Any) -> Any:
    form = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if not form.is_linear():
        raise TypeError(f"not linear: {expression}")
    return form
