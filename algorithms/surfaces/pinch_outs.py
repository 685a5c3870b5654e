"""Where barren holes pass a horizon, and how far short of them the seam ends."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..errors import InputError
from .dummies import Bounds
from .seam_fields import Field, inverse_distance

_TREND_HOLES = 12


def crossings(traces: list[Floats], anchor: Field, bounds: Bounds) -> Floats:
    """The u and v at which each trace first passes through a surface, for those that do."""
    if not traces:
        return np.empty((0, 2))
    points = np.array([_resample(trace) for trace in traces])
    places = points[..., :2].reshape(-1, 2)
    inside = ((places >= bounds[:2]) & (places <= bounds[2:])).all(axis=1)
    heights = points[..., 2] - np.where(inside, anchor(places), np.nan).reshape(points.shape[:2])
    crosses = (heights[:, :-1] * heights[:, 1:] <= 0) & (heights[:, :-1] != heights[:, 1:])
    holes = np.flatnonzero(crosses.any(axis=1))
    step = crosses[holes].argmax(axis=1)
    before, after = heights[holes, step, None], heights[holes, step + 1, None]
    start, end = points[holes, step, :2], points[holes, step + 1, :2]
    return start + before / (before - after) * (end - start)


def _resample(trace: Floats, count: int = 200) -> Floats:
    depths = np.append(0, np.cumsum(np.linalg.norm(np.diff(trace, axis=0), axis=1)))
    even = np.linspace(0, depths[-1], count)
    return np.column_stack([np.interp(even, depths, column) for column in trace.T])


def pinched_thickness(picked: Floats, barren: Floats, halfway: bool) -> Floats:
    """Zero or negative thickness for barren holes, which sets how far short of them a seam ends."""
    if not len(picked):
        raise InputError("A seam has no intersection of any thickness. Leave it out of the list.")
    if not len(barren):
        return np.empty(0)
    mirrored = -inverse_distance(picked[:, :2], picked[:, 2], barren)
    if halfway:
        return mirrored
    if len(picked) < _TREND_HOLES:
        return np.zeros(len(barren))
    distances, nearest = cKDTree(picked[:, :2]).query(barren, _TREND_HOLES)
    scale = np.maximum(distances[:, :1], 1e-9)
    u, v = np.moveaxis((picked[nearest, :2] - barren[:, None]) / scale[..., None], -1, 0)
    weights = 1 / np.maximum(distances / scale, 1) ** 2
    terms = np.stack([np.ones_like(u), u, v], axis=-1) * weights[..., None]
    trend = (np.linalg.pinv(terms, rcond=1e-3)[:, 0] * picked[nearest, 2] * weights).sum(axis=1)
    return np.minimum(trend, 0)
