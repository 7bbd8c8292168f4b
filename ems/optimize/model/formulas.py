"""Expands Pyomo expressions of mutable parameters to sums of products, and evaluates many of those at once."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression, value

from ems.series.series import Floats

Monomial = tuple[float, tuple[int, ...]]
"""A factor, and the positions of the parameters that it multiplies."""
NONE = -1
"""In place of a position."""


class Formulas:
    """Value `targets[i]` gets `factors[i]` times the parameters in row i of `positions`."""

    def __init__(self, size: int, targets: NDArray[np.intp], factors: Floats, positions: NDArray[np.intp]) -> None:
        varies = positions[:, 0] != NONE
        self._constants = np.bincount(targets[~varies], factors[~varies], size).astype(float)
        self._targets, self._factors = targets[varies], factors[varies]
        self._positions = positions[varies][:, (positions != NONE).any(axis=0)].T.copy()

    def __call__(self, parameters: Floats) -> Floats:
        products = self._factors * np.append(parameters, 1.0)[self._positions].prod(axis=0)
        return self._constants + np.bincount(self._targets, products, len(self._constants))


def expand(expression: Any, positions: Mapping[int, int]) -> list[Monomial]:
    if isinstance(expression, int | float):
        return [(expression, ())]
    if id(expression) in positions:
        return [(1.0, (positions[id(expression)],))]
    if expression.is_constant():
        return [(value(expression), ())]
    if isinstance(expression, SumExpression):
        return [monomial for summand in _summands(expression) for monomial in expand(summand, positions)]
    parts = [expand(argument, positions) for argument in expression.args]
    if isinstance(expression, NegationExpression):
        return [(-factor, parameters) for factor, parameters in parts[0]]
    if isinstance(expression, ProductExpression):
        return [(a * b, left + right) for a, left in parts[0] for b, right in parts[1]]
    if isinstance(expression, DivisionExpression) and not any(parameters for _, parameters in parts[1]):
        divisor = sum(factor for factor, _ in parts[1])
        return [(factor / divisor, parameters) for factor, parameters in parts[0]]
    raise TypeError(f"inputs may only be added and multiplied; compute {expression} first and pass it as an input")


def _summands(expression: Any) -> Iterator[Any]:
    """Pyomo nests a long sum as deep as it is long, which recursion would not survive."""
    waiting = [expression]
    while waiting:
        if isinstance(each := waiting.pop(), SumExpression):
            waiting += each.args
        else:
            yield each
