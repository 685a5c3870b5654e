"""The geometric tests on which a triangulation rests. Each takes plan coordinates and rows."""

import math

import numpy as np

from ..arrays import Floats
from ..kernel import kernel

# The four corners of a cell in a regular pattern lie on one circle, so rounding or the order of
# the rows would pick its diagonal. Measuring distance with this slight shear picks the same one
# everywhere.
_SHEAR = 1e-6
_ROUNDING = 1e-14
_SPLITTER = 2.0**27 + 1


def snap(xy: Floats) -> Floats:
    """Round centred coordinates in their 14th digit, so that their differences are exact."""
    step = 2.0 ** (math.frexp(float(np.abs(xy).max()))[1] - 46)
    return np.ascontiguousarray(np.round(xy / step) * step)


@kernel
def squared_length(x: float, y: float) -> float:
    return x * x + y * y + _SHEAR * x * (y + 0.37 * x)


@kernel
def _product_error(a: float, b: float) -> float:
    """What rounding takes from `a * b` (Dekker 1971)."""
    a_high = _SPLITTER * a - (_SPLITTER * a - a)
    b_high = _SPLITTER * b - (_SPLITTER * b - b)
    a_low, b_low = a - a_high, b - b_high
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low


@kernel
def turn(xy: Floats, a: int, b: int, c: int) -> float:
    """Twice the area of a triangle, positive if anticlockwise. The sign is exact after `snap`."""
    bx, by = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
    cx, cy = xy[c, 0] - xy[a, 0], xy[c, 1] - xy[a, 1]
    area = bx * cy - by * cx
    if area != 0:
        return area
    return _product_error(bx, cy) - _product_error(by, cx)


@kernel
def in_circle(xy: Floats, a: int, b: int, c: int, d: int) -> bool:
    """Whether `d` is, beyond rounding, in the circle through the anticlockwise `a`, `b`, `c`."""
    ax, ay = xy[a, 0] - xy[d, 0], xy[a, 1] - xy[d, 1]
    bx, by = xy[b, 0] - xy[d, 0], xy[b, 1] - xy[d, 1]
    cx, cy = xy[c, 0] - xy[d, 0], xy[c, 1] - xy[d, 1]
    to_a, to_b, to_c = squared_length(ax, ay), squared_length(bx, by), squared_length(cx, cy)
    determinant = (
        to_a * (bx * cy - by * cx) + to_b * (cx * ay - cy * ax) + to_c * (ax * by - ay * bx)
    )
    return determinant > _ROUNDING * (
        to_a * (abs(bx * cy) + abs(by * cx))
        + to_b * (abs(cx * ay) + abs(cy * ax))
        + to_c * (abs(ax * by) + abs(ay * bx))
    )


@kernel
def squared_distance(xy: Floats, a: int, b: int) -> float:
    x, y = xy[a, 0] - xy[b, 0], xy[a, 1] - xy[b, 1]
    return x * x + y * y


@kernel
def lies_between(xy: Floats, a: int, b: int, point: int, tolerance: float) -> bool:
    """Whether a point is within `tolerance` of the segment from `a` to `b`, short of its ends."""
    length = squared_distance(xy, a, b)
    area = turn(xy, a, b, point)
    return (
        area * area <= tolerance * tolerance * length
        and squared_distance(xy, a, point) < length
        and squared_distance(xy, b, point) < length
    )
