"""The operating region of a CHP unit: a polygon of power and heat, cut into convex pieces in which fuel is linear."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ems.series.series import Floats

POWER, HEAT, FUEL = range(3)
_FLAT = 1e-9
_ONE_PLANE = 2e-3
"""Of the most fuel. Corners this near a plane, as rounded data sheets give them, need no binaries."""


@dataclass(frozen=True, eq=False)
class Piece:
    corners: Floats
    """A row of power, heat and fuel for each, in order around it."""
    plane: Floats
    """fuel = plane · (1, power, heat)"""

    @classmethod
    def of(cls, corners: Floats) -> "Piece":
        basis = np.column_stack([np.ones(len(corners)), corners[:, :FUEL]])
        plane = np.linalg.lstsq(basis, corners[:, FUEL], rcond=None)[0]
        return cls(np.column_stack([corners[:, :FUEL], basis @ plane]), plane)

    def heat_range(self, power: Floats) -> tuple[Floats, Floats]:
        """Infinite and empty where the piece does not reach."""
        low, high = np.full(len(power), np.inf), np.full(len(power), -np.inf)
        slack = 1e-6 * self.corners[:, POWER].max()
        for one, other in zip(self.corners, np.roll(self.corners, -1, axis=0), strict=True):
            left, right = sorted((one[:FUEL].tolist(), other[:FUEL].tolist()))
            within = (power >= left[POWER] - slack) & (power <= right[POWER] + slack)
            if right[POWER] - left[POWER] > slack:
                bottom = top = np.interp(power, [left[POWER], right[POWER]], [left[HEAT], right[HEAT]])
            else:
                bottom, top = np.full(len(power), left[HEAT]), np.full(len(power), right[HEAT])
            low, high = np.where(within, np.minimum(low, bottom), low), np.where(within, np.maximum(high, top), high)
        return low, high


def pieces_of(corners: Floats) -> list[Piece]:
    """Raises ValueError unless the corners go once around an area. Two corners are a line."""
    if len(np.unique(corners[:, :FUEL], axis=0)) < len(corners):
        raise ValueError("two corners have the same power and heat. Remove one")
    if len(corners) == 2:
        return [Piece.of(corners)]
    area = sum(_turn(corners[0], *corners[k : k + 2]) for k in range(1, len(corners) - 1))
    if abs(area) < _FLAT * corners.max() ** 2 or _crosses_itself(corners):
        raise ValueError("the corners must go once around an area, in order. A line needs only its two ends")
    ring = list(corners if area > 0 else corners[::-1])
    whole = Piece.of(np.array(ring))
    is_plane = np.abs(whole.corners - ring).max() <= _ONE_PLANE * corners[:, FUEL].max()
    if is_plane and all(_turn(ring[k - 2], ring[k - 1], ring[k]) >= 0 for k in range(len(ring))):
        return [whole]
    return [Piece.of(np.array(triangle)) for triangle in _triangles(ring)]


def nearest(pieces: Sequence[Piece], power: Floats, heat: Floats) -> tuple[Floats, Floats]:
    """At each power, the heat within the region that is nearest to this one, and the fuel. Both are 0 when off."""
    best, fuel, distance = np.zeros(len(power)), np.zeros(len(power)), np.full(len(power), np.inf)
    corners = np.concatenate([piece.corners[:, POWER] for piece in pieces])
    inside = np.clip(power, corners.min(), corners.max())
    for piece in pieces:
        low, high = piece.heat_range(inside)
        reaches = (low <= high) & (power > 0)
        found = np.where(reaches, np.minimum(np.maximum(heat, low), high), 0.0)
        better = reaches & (np.abs(found - heat) < distance)
        best, distance = np.where(better, found, best), np.where(better, np.abs(found - heat), distance)
        fuel = np.where(better, piece.plane[0] + piece.plane[1] * inside + piece.plane[2] * found, fuel)
    return best, fuel


def _turn(a: Floats, b: Floats, c: Floats) -> float:
    """Twice the triangle's area; positive if it runs anticlockwise."""
    return float((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))


def _crosses_itself(corners: Floats) -> bool:
    sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    pairs = combinations(sides, 2)
    return any(_turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0 for (a, b), (c, d) in pairs)


def _triangles(ring: list[Floats]) -> list[list[Floats]]:
    """Cuts off one corner after another whose triangle holds no other corner."""
    triangles = []
    while len(ring) > 2:
        for k in range(len(ring)):
            ear = a, b, c = [ring[k - 2], ring[k - 1], ring[k]]
            others = (point for point in ring if not any(point is corner for corner in ear))
            if _turn(*ear) > 0 and not any(min(_turn(a, b, p), _turn(b, c, p), _turn(c, a, p)) >= 0 for p in others):
                triangles.append(ear)
                ring = [point for point in ring if point is not b]
                break
        else:
            raise ValueError("the corners must go once around an area, in order")
    return triangles
