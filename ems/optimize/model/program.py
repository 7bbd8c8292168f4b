"""A Pyomo model compiled to arrays, so that new inputs take a fraction of a millisecond to apply."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ems.optimize.model.formulas import Formulas
from ems.optimize.model.table import COLUMN, OWNER, PARAMETERS, PART, Key, Layout, Part, Table, size_of
from ems.optimize.problem import Basis, Columns, Problem, joined
from ems.series.series import Floats

Inputs = Mapping[str, Mapping[str, ArrayLike]]
"""By block, then by the name under which the block declared the input."""


class Program:
    def __init__(self, table: Table) -> None:
        self._table, self.size, rows = table, size_of(table.variables), size_of(table.constraints)
        self._inputs, self._outputs = _by_block(table.inputs), _by_block(table.variables)
        self._parameter_count = size_of(table.inputs)
        parts, targets = table.places[:, PART], table.places[:, OWNER].copy()
        in_matrix = parts == Part.COEFFICIENT
        cells = table.places[in_matrix][:, [OWNER, COLUMN]]
        is_new = np.append(True, (cells[1:] != cells[:-1]).any(axis=1))
        targets[in_matrix] = np.cumsum(is_new) - 1
        self._starts = np.searchsorted(cells[is_new, 0], np.arange(rows + 1)).astype(np.int32)
        self._indices = cells[is_new, 1].astype(np.int32)
        edges = np.cumsum([0, *[self.size] * 3, rows, rows, len(self._indices), 1])
        self._parts = [slice(start, end) for start, end in zip(edges.tolist(), edges[1:].tolist(), strict=False)]
        self._formulas = Formulas(int(edges[-1]), edges[parts] + targets, table.factors, table.places[:, PARAMETERS:])

        self.binaries, self._imbalances = self._columns_of(table.binaries), self._columns_of(table.imbalances)
        self.slacks = self._columns_of(table.slacks)
        self._steps = np.zeros(self.size, dtype=np.intp)
        for span in table.variables.values():
            self._steps[span.start : span.stop] = np.arange(len(span))
        self._column_ends, self._row_ends = _ends(table.variables), _ends(table.constraints)
        sides = [self._columns_of(pair[side] for pair in table.exclusive) for side in (0, 1)]
        self._exclusive = np.column_stack(sides)

    def problem(self, inputs: Inputs) -> Problem:
        parameters = np.empty(self._parameter_count)
        for block, places in self._inputs.items():
            for name, place in places.items():
                parameters[place] = inputs[block][name]
        if not np.isfinite(parameters).all():
            names = [
                ".".join(key) for key, span in self._table.inputs.items() if not np.isfinite(parameters[span]).all()
            ]
            raise ValueError(f"the model's inputs are not finite: {', '.join(names)}")
        values = self._formulas(parameters)
        costs, low, high, row_low, row_high, coefficients, offset = (values[part] for part in self._parts)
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
            slacks=self.slacks,
            imbalances=self._imbalances,
            exclusive=self._exclusive,
            steps=self._steps,
        )

    def shifted(self, solution: Floats, steps: int) -> Floats:
        """A plan as it stands so many steps later. Its last step goes on."""
        return solution[_later(self._column_ends, steps)]

    def shifted_basis(self, basis: Basis, steps: int) -> Basis:
        return Basis(basis.columns[_later(self._column_ends, steps)], basis.rows[_later(self._row_ends, steps)])

    def block_columns(self, *blocks: str) -> Columns:
        return self._columns_of((block, name) for block in blocks for name in self._outputs.get(block, ()))

    def block_slacks(self, *blocks: str) -> Columns:
        return np.intersect1d(self.slacks, self.block_columns(*blocks))

    def entries(self, rows: Columns) -> tuple[Columns, Columns]:
        """By row: its places among a problem's `coefficients`, and their columns. Short rows are filled with −1."""
        places = self._starts[rows, None].astype(np.intp) + np.arange(np.diff(self._starts)[rows].max())
        places[places >= self._starts[rows + 1, None]] = -1
        return places, np.where(places < 0, -1, self._indices[places])

    def columns(self, block: str, name: str) -> Columns:
        span = self._table.variables[block, name]
        return np.arange(span.start, span.stop)

    def column(self, block: str, name: str, step: int) -> int:
        return self._table.variables[block, name][step]

    def rows(self, block: str, name: str) -> Columns:
        return np.array(self._table.constraints[block, name])

    def variables(self, block: str, solution: Floats) -> dict[str, Floats]:
        return {name: solution[place] for name, place in self._outputs.get(block, {}).items()}

    def _columns_of(self, keys: Iterable[Key]) -> Columns:
        return joined(np.arange(span.start, span.stop) for span in map(self._table.variables.__getitem__, keys))


def _ends(layout: Layout) -> Columns:
    """For each item: the last of its variable or constraint, or itself if that has no item for most steps."""
    steps = np.median([len(span) for span in layout.values()] or [0])
    return joined(np.full(len(span), span[-1]) if 2 * len(span) > steps else np.array(span) for span in layout.values())


def _later(ends: Columns, steps: int) -> Columns:
    return np.minimum(np.arange(len(ends)) + steps, ends)


def _by_block(layout: Layout) -> dict[str, dict[str, slice]]:
    blocks: dict[str, dict[str, slice]] = {}
    for (block, name), span in layout.items():
        blocks.setdefault(block, {})[name] = slice(span.start, span.stop)
    return blocks
