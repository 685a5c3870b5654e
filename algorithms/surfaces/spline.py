"""A small cubic spline around one node, for its derivatives and the roughness of the data."""

import math

from ..arrays import Floats, Integers
from ..kernel import REORDER, kernel
from .patch import DX, DXX, DXY, DY, DYY

_TESTED_NODES = 9
# A wide prior on the spline's plane makes its matrix positive definite, for nodes on a line too.
_PLANE_VARIANCE, _RIDGE = 1e3, 1e-8


@kernel
def load_nodes(nodes: Floats, row: Integers, work: Floats) -> tuple[int, float]:
    """Put offsets from the first node in `work`, the nearest last, in units of their RMS length."""
    size, total = 0, 0.0
    for index in range(len(row) - 1, -1, -1):
        if row[index] >= 0:
            for axis in range(3):
                work[axis, size] = nodes[row[index], axis] - nodes[row[0], axis]
            total += work[0, size] ** 2 + work[1, size] ** 2
            size += 1
    scale = math.sqrt(total / size) if total > 0 else 1.0
    for index in range(size):
        work[0, index], work[1, index] = work[0, index] / scale, work[1, index] / scale
    return size, scale


@kernel(fastmath=REORDER)
def solve_in_place(matrix: Floats, values: Floats, size: int) -> None:
    """Cholesky's method in place, on the lower triangle. The diagonal keeps reciprocals."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest * matrix[j, j] if j < i else 1 / math.sqrt(max(rest, _RIDGE))
        for k in range(i):
            values[i] -= matrix[i, k] * values[k]
        values[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        values[i] *= matrix[i, i]
        for k in range(i):
            values[k] -= matrix[i, k] * values[i]


@kernel
def _remove_plane(x: Floats, y: Floats, z: Floats, size: int) -> tuple[float, float]:
    """Leave in `z` its residuals from the least-squares plane, and return the plane's slopes."""
    mean_x = mean_y = mean_z = xx = xy = yy = xz = yz = 0.0
    for i in range(size):
        mean_x, mean_y, mean_z = mean_x + x[i] / size, mean_y + y[i] / size, mean_z + z[i] / size
    for i in range(size):
        a, b = x[i] - mean_x, y[i] - mean_y
        xx, xy, yy, xz, yz = xx + a * a, xy + a * b, yy + b * b, xz + a * z[i], yz + b * z[i]
    xx, yy = xx + 1e-12, yy + 1e-12
    dx, dy = (yy * xz - xy * yz) / (xx * yy - xy * xy), (xx * yz - xy * xz) / (xx * yy - xy * xy)
    for i in range(size):
        z[i] -= mean_z + dx * (x[i] - mean_x) + dy * (y[i] - mean_y)
    return dx, dy


@kernel
def _leave_one_out_variance(factor: Floats, weights: Floats, size: int, column: Floats) -> float:
    """Of the last nodes of a solved spline (Rippa 1999)."""
    total, first = 0.0, max(size - _TESTED_NODES, 0)
    for j in range(first, size):
        column[j] = factor[j, j]
        precision = column[j] ** 2
        for i in range(j + 1, size):
            entry = 0.0
            for k in range(j, i):
                entry -= factor[i, k] * column[k]
            column[i] = entry * factor[i, i]
            precision += column[i] ** 2
        total += (weights[j] / precision) ** 2
    return total / (size - first)


@kernel
def fit_spline(work: Floats, matrix: Floats, size: int, found: Floats, plane: Floats) -> float:
    """Put the derivatives at the origin in `found`, and return the roughness.

    `plane` takes the two slopes of the nodes' plane, and their range about it: the relief.
    """
    x, y, weights = work[0], work[1], work[2]
    dx, dy = _remove_plane(x, y, weights, size)
    plane[0], plane[1] = dx, dy
    low = high = variance = 0.0
    for i in range(size):
        low, high = min(low, weights[i]), max(high, weights[i])
        variance += weights[i] ** 2 / size
        for j in range(i + 1):
            square = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2
            linear = 1 + x[i] * x[j] + y[i] * y[j]
            matrix[i, j] = square * math.sqrt(square) + _PLANE_VARIANCE * linear
        matrix[i, i] += _RIDGE
    solve_in_place(matrix, weights, size)
    dxx = dxy = dyy = 0.0
    for i in range(size - 1):  # The last node is the origin, where its own term is flat.
        distance = math.sqrt(x[i] ** 2 + y[i] ** 2)
        dx += weights[i] * x[i] * (_PLANE_VARIANCE - 3 * distance)
        dy += weights[i] * y[i] * (_PLANE_VARIANCE - 3 * distance)
        dxx += 3 * weights[i] * (distance + x[i] * x[i] / distance)
        dxy += 3 * weights[i] * x[i] * y[i] / distance
        dyy += 3 * weights[i] * (distance + y[i] * y[i] / distance)
    found[DX], found[DY], found[DXX], found[DXY], found[DYY] = dx, dy, dxx, dxy, dyy
    error = _leave_one_out_variance(matrix, weights, size, work[3])
    plane[2] = high - low
    return min(error / variance, 100.0) if variance > 0 else 1.0
