"""Rounds the binaries that nothing has proposed values for."""

import numpy as np

from ems.optimize.problem import Columns, Point
from ems.optimize.solve.session import Session

WHOLE = 1e-5
NEGLIGIBLE = 1e-5
"""Of the objective."""
MOST_FRACTIONS = 1000
"""Each takes a solve of its own. More are left to branch and bound."""


def dive(session: Session, point: Point, binaries: Columns) -> Point | None:
    """In their order, so that later steps make up for each rounding. Each goes to its nearer value, or the cheaper.

    They are left fixed in the session.
    """
    settled = 0
    while len(fractional := np.flatnonzero(is_fractional(point, binaries))):
        if len(fractional) > MOST_FRACTIONS:
            return None
        first, values = int(fractional[0]), point.solution[binaries].round()
        session.fix(binaries[settled : first + 1], values[settled : first + 1])
        rounded, settled = session.point(), first + 1
        if rounded is None or rounded.objective > point.objective + NEGLIGIBLE * abs(point.objective):
            column, nearer = binaries[first : first + 1], values[first : first + 1]
            session.fix(column, 1 - nearer)
            other = session.point()
            if other is not None and (rounded is None or other.objective < rounded.objective):
                rounded = other
            else:
                session.fix(column, nearer)
        if rounded is None:
            return None
        point = rounded
    session.fix(binaries, point.solution[binaries].round())
    return point


def is_fractional(point: Point, binaries: Columns) -> np.ndarray:
    values = point.solution[binaries]
    return np.abs(values - values.round()) > WHOLE
