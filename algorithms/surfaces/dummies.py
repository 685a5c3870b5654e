"""Dummy points (Abbachi 1990) carry a surface beyond the data, and up to each side of a fault."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Booleans, Floats
from ..runner import Runner, spans
from .mesh import label_components
from .neighbourhoods import NodeGraph

Bounds = tuple[float, float, float, float]

_NEIGHBOURS = 12
_NARROW = 0.005
_MOST_ALONG_SIDE = 40
_MOST_ALONG_FAULTS = 20_000


def lattice(hull: shapely.Polygon, bounds: Bounds, spacing: float) -> Floats:
    """Points without z around a hull, out to a rectangle that holds it and `bounds`."""
    corners = np.reshape([*bounds, *hull.bounds], (4, 2))
    low, high = corners.min(axis=0), corners.max(axis=0)
    step = max(spacing, (high - low).max() / _MOST_ALONG_SIDE)
    x, y = np.meshgrid(
        *(
            np.linspace(start - step, end + step, math.ceil((end - start) / step) + 3)
            for start, end in zip(low, high, strict=True)
        )
    )
    outside = ~shapely.contains_xy(hull.buffer(step / 2), x, y)
    return np.column_stack([x[outside], y[outside], np.full(outside.sum(), np.nan)])


def fault_points(faults: Sequence[Floats], area: shapely.Polygon, spacing: float) -> list[Floats]:
    """The parts of the faults in an area, as lines without z and with a vertex every `spacing`."""
    parts = clip_lines(faults, area)
    step = max(spacing, shapely.length(parts).sum() / _MOST_ALONG_FAULTS)
    return [
        shapely.get_coordinates(line, include_z=True) for line in shapely.segmentize(parts, step)
    ]


def clip_lines(lines: Sequence[Floats], area: shapely.Geometry) -> np.ndarray:
    """The pieces of x, y lines that lie in an area, as flat line strings."""
    whole = np.array([shapely.LineString(line[:, :2]) for line in lines], dtype=object)
    parts = shapely.get_parts(shapely.intersection(whole, area))
    return parts[shapely.length(parts) > 0]


def extrapolate(graph: NodeGraph, measured: Booleans, runner: Runner) -> Floats:
    """Values for the nodes that are not `measured`: NaN in a fault block that holds no data.

    A node follows the slope of the nearest data on its side of any fault, for about their own
    spread. Further out it runs parallel to the plane of its whole fault block.
    """
    nodes, triangles = graph.nodes, graph.triangles
    block = label_components(len(nodes), triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    trend = np.full(len(nodes), np.nan)
    for number in np.intersect1d(block[measured], block[~measured]):
        members = block == number
        trend[members] = _plane_through(nodes[members & measured], nodes[members])
    residuals = np.column_stack([nodes[:, :2], nodes[:, 2] - trend])
    dummies = np.flatnonzero(~measured & ~np.isnan(trend))
    values = np.where(measured, nodes[:, 2], np.nan)

    def fill(span: slice) -> None:
        centres = dummies[span]
        rows = graph.nearest(centres, measured, _NEIGHBOURS)[:, :_NEIGHBOURS]
        near = residuals[np.where(rows >= 0, rows, rows[:, :1])]
        near[..., :2] -= nodes[centres, None, :2]
        values[centres] = trend[centres] + _local_planes(near, rows >= 0)

    runner.each(fill, spans(len(dummies), 500))
    return values


def _plane_through(data: Floats, targets: Floats) -> Floats:
    """The least-squares plane at the targets. It is level where the data are too narrow to say."""
    centre = data.mean(axis=0)
    offsets = data - centre
    variances, axes = np.linalg.eigh(offsets[:, :2].T @ offsets[:, :2] / len(data))
    reach = np.ptp((targets[:, :2] - centre[:2]) @ axes, axis=0)
    is_wide = variances > np.maximum(1e-4 * variances.max(), (_NARROW * reach) ** 2)
    covariances = offsets[:, 2] @ offsets[:, :2] @ axes / len(data)
    slopes = axes @ (covariances / np.where(is_wide, variances, np.inf))
    return centre[2] + (targets[:, :2] - centre[:2]) @ slopes


def _local_planes(near: Floats, present: Booleans) -> Floats:
    """Heights at the origin of planes weighted to it, through `near[target, neighbour, xyz]`."""
    squares = (near[..., :2] ** 2).sum(axis=2)
    weights = present / (squares + 0.02 * squares.mean(axis=1, keepdims=True) + 1e-30) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    centre = np.einsum("tn,tni->ti", weights, near)
    offsets = near - centre[:, None]
    moments = np.einsum("tn,tni,tnj->tij", weights, offsets, offsets)
    spread = moments[:, 0, 0] + moments[:, 1, 1] + 1e-30
    damped = moments[:, :2, :2] + 0.01 * spread[:, None, None] * np.eye(2)
    slopes = np.linalg.solve(damped, moments[:, :2, 2:])[..., 0]
    reach = 1 / np.sqrt(1 + (centre[:, :2] ** 2).sum(axis=1) / (9 * spread))
    return centre[:, 2] - reach * (slopes * centre[:, :2]).sum(axis=1)
