"""Slopes and curvatures at the nodes, in the columns named in `patch`."""

import itertools
import math

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..kernel import REORDER, kernel
from ..runner import Runner, spans
from .neighbourhoods import NodeGraph, other_corners
from .patch import DX, DXX, DXY, DY, DYY, LIMIT

_SPLINE_NODES = 21
_TESTED_NODES = 9
_NARROW, _IN_LINE = 0.3, 0.05
_CHUNK = 5_000
# A wide prior on the spline's plane makes its matrix positive definite, for nodes on a line too.
_PLANE_VARIANCE, _RIDGE = 1e3, 1e-8
_TENSION = 5.0
_STIFFNESS = (1.0, 1.0, 0.1, 0.2, 0.1)
# Rows of the scratch table `small`. The last holds the slopes of the nodes' plane and their relief.
_FOUND, _TERMS, _PULL, _PLANE = range(4)


def robust_derivatives(
    graph: NodeGraph, measured: Booleans, on_line: Booleans, wanted: Booleans, runner: Runner
) -> Floats:
    """Differentiate a cubic spline around each `wanted` node, and tauten it where data are rough.

    Roughness is the spline's leave-one-out variance over the variance about a plane. The rougher
    the data, the more the derivatives are drawn to those that keep the patches nearest the flat
    triangles. So they are wherever a patch would bulge by more than the relief of the data.
    """
    derivatives = np.zeros((len(graph.nodes), 6))
    everything = np.ones_like(measured)

    def fill(chunk: tuple[Integers, Booleans, float]) -> None:
        centres, usable, narrowness = chunk
        rows = graph.nearest(centres, usable, _SPLINE_NODES, narrowness)
        size = rows.shape[1]
        _differentiate(
            graph.nodes, graph.triangles.ravel(), graph.starts, graph.corners, rows, derivatives,
            np.empty((5, size)), np.empty((size, size)), np.empty((4, 5)),
        )  # fmt: skip

    groups = (
        (np.flatnonzero(wanted & measured & ~on_line), measured, _NARROW),
        (np.flatnonzero(wanted & measured & on_line), measured, 1.0),
        (np.flatnonzero(wanted & ~measured), everything, 1.0),
    )
    runner.each(
        fill,
        [(group[span], *rest) for group, *rest in groups for span in spans(len(group), _CHUNK)],
    )
    return derivatives


def derivatives_1978(graph: NodeGraph, neighbours: int, runner: Runner) -> Floats:
    """Akima's rule: sum the upward normals of the triangles to each pair of nearest neighbours.

    Where those are nearly in line, as along a drill fence, the neighbours across it join them.
    """
    everything = np.ones(len(graph.nodes), dtype=bool)
    chunks = [np.arange(span.start, span.stop) for span in spans(len(graph.nodes), _CHUNK)]
    rows = list(runner.map(graph.nearest, chunks, everything, neighbours + 1, _IN_LINE))

    def slopes(values: Floats) -> Floats:
        points = np.column_stack([graph.nodes[:, :2], values])
        return np.vstack(list(runner.part(1, 1).map(_summed_normal_slopes, rows, points)))

    dx, dy = slopes(graph.nodes[:, 2]).T
    (dxx, dxy), (dyx, dyy) = slopes(dx).T, slopes(dy).T
    return np.column_stack([dx, dy, dxx, (dxy + dyx) / 2, dyy, np.full(len(dx), np.inf)])


def _summed_normal_slopes(rows: Integers, points: Floats) -> Floats:
    rows = rows[:, (rows >= 0).any(axis=0)]
    offsets = points[np.where(rows >= 0, rows, rows[:, :1])] - points[rows[:, :1]]
    lengths = np.hypot(offsets[..., 0], offsets[..., 1])
    total = np.zeros((len(rows), 3))
    for a, b in itertools.combinations(range(1, rows.shape[1]), 2):
        normals = np.cross(offsets[:, a], offsets[:, b])
        is_triangle = np.abs(normals[:, 2]) > 1e-7 * lengths[:, a] * lengths[:, b]
        total += normals * (np.sign(normals[:, 2]) * is_triangle)[:, None]
    return -total[:, :2] / np.where(total[:, 2:] > 0, total[:, 2:], np.inf)


@kernel(fastmath=REORDER)
def _solve(matrix: Floats, values: Floats, size: int) -> None:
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
def _fit_spline(work: Floats, matrix: Floats, size: int, small: Floats) -> float:
    """Find the derivatives at the origin, and the nodes' plane and relief. Returns roughness."""
    x, y, weights, found = work[0], work[1], work[2], small[_FOUND]
    dx, dy = _remove_plane(x, y, weights, size)
    small[_PLANE, 0], small[_PLANE, 1] = dx, dy
    low = high = variance = 0.0
    for i in range(size):
        low, high = min(low, weights[i]), max(high, weights[i])
        variance += weights[i] ** 2 / size
        for j in range(i + 1):
            square = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2
            plane = 1 + x[i] * x[j] + y[i] * y[j]
            matrix[i, j] = square * math.sqrt(square) + _PLANE_VARIANCE * plane
        matrix[i, i] += _RIDGE
    _solve(matrix, weights, size)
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
    small[_PLANE, 2] = high - low
    return min(error / variance, 100.0) if variance > 0 else 1.0


@kernel
def _add_ordinate(
    nodes: Floats, centre: int, b: int, c: int, scale: float, weight: float, small: Floats,
    matrix: Floats,
) -> None:  # fmt: skip
    """Add to the normal equations the wish that one ordinate lie on the flat triangle."""
    found, terms, pull = small[_FOUND], small[_TERMS], small[_PULL]
    ux, uy = (nodes[b, 0] - nodes[centre, 0]) / scale, (nodes[b, 1] - nodes[centre, 1]) / scale
    vx, vy = (nodes[c, 0] - nodes[centre, 0]) / scale, (nodes[c, 1] - nodes[centre, 1]) / scale
    terms[DX], terms[DY] = (ux + vx) / 5, (uy + vy) / 5
    terms[DXX], terms[DXY], terms[DYY] = ux * vx / 20, (ux * vy + uy * vx) / 20, uy * vy / 20
    misfit = (nodes[b, 2] + nodes[c, 2] - 2 * nodes[centre, 2]) / 5
    give = 0.0
    for i in range(5):
        misfit -= terms[i] * found[i]
        give += terms[i] ** 2 / _STIFFNESS[i]
    dx, dy, relief = small[_PLANE, 0], small[_PLANE, 1], small[_PLANE, 2]
    relief += abs(nodes[b, 2] - nodes[centre, 2] - dx * ux - dy * uy) / 2
    relief += abs(nodes[c, 2] - nodes[centre, 2] - dx * vx - dy * vy) / 2
    if abs(misfit) > relief > 0:  # This much more weight would alone bring it down to the relief.
        weight += (abs(misfit) / relief - 1) / give
    for i in range(5):
        pull[i] += weight * terms[i] * misfit
        for j in range(5):
            matrix[i, j] += weight * terms[i] * terms[j]


@kernel
def _load(nodes: Floats, row: Integers, work: Floats) -> tuple[int, float]:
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


@kernel
def _differentiate(
    nodes: Floats, node_at: Integers, starts: Integers, corners: Integers, rows: Integers,
    derivatives: Floats, work: Floats, matrix: Floats, small: Floats,
) -> None:  # fmt: skip
    found, pull = small[_FOUND], small[_PULL]
    for index in range(len(rows)):
        centre = rows[index, 0]
        size, scale = _load(nodes, rows[index], work)
        roughness = _fit_spline(work, matrix, size, small)
        for i in range(5):
            pull[i] = 0.0
            for j in range(5):
                matrix[i, j] = _STIFFNESS[i] if i == j else 0.0
        weight = _TENSION * roughness**2
        for place in range(starts[centre], starts[centre + 1]):
            ahead, behind = other_corners(corners[place])
            b, c = node_at[ahead], node_at[behind]
            for first, second in ((b, b), (b, c), (c, c)):
                _add_ordinate(nodes, centre, first, second, scale, weight, small, matrix)
        _solve(matrix, pull, np.int64(5))
        for i in range(5):
            derivatives[centre, i] = (found[i] + pull[i]) / (scale if i <= DY else scale * scale)
        derivatives[centre, LIMIT] = small[_PLANE, 2] * (1 + 1 / max(roughness, 1e-6))
