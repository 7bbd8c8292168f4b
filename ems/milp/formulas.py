"""Evaluates many Pyomo expressions of mutable parameters at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression, value

from ems.series.series import Floats

Monomial = tuple[float, tuple[int, ...]]
"""A factor, and the positions of the parameters that it multiplies."""


class Formulas:
    """Each expression is expanded once to a sum of products, which NumPy evaluates for any parameter values."""

    def __init__(self, expressions: Sequence[Any], positions: Mapping[int, int]) -> None:
        self._constants = np.zeros(len(expressions))
        terms = []
        for target, expression in enumerate(expressions):
            for factor, parameters in _expand(expression, positions):
                if parameters:
                    terms.append((target, factor, parameters))
                else:
                    self._constants[target] += factor
        degree = max((len(parameters) for _, _, parameters in terms), default=1)
        one = len(positions)
        self._targets = np.array([target for target, _, _ in terms], dtype=np.intp)
        self._factors = np.array([factor for _, factor, _ in terms], dtype=float)
        padded = [parameters + (one,) * (degree - len(parameters)) for _, _, parameters in terms]
        self._parameters = np.array(padded, dtype=np.intp).reshape(-1, degree).T

    def __call__(self, parameters: Floats) -> Floats:
        products = self._factors * np.append(parameters, 1.0)[self._parameters].prod(axis=0)
        return self._constants + np.bincount(self._targets, products, len(self._constants))


def _expand(expression: Any, positions: Mapping[int, int]) -> list[Monomial]:
    if isinstance(expression, int | float):
        return [(expression, ())]
    if id(expression) in positions:
        return [(1.0, (positions[id(expression)],))]
    if expression.is_constant():
        return [(value(expression), ())]
    if isinstance(expression, SumExpression):
        return [monomial for summand in _summands(expression) for monomial in _expand(summand, positions)]
    parts = [_expand(argument, positions) for argument in expression.args]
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
