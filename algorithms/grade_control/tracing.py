"""Outlines of the labelled blocks of a bench."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Integers, Objects
from ..grid import Grid


def connected_regions(*labels: Floats | Integers) -> Integers:
    """Number from 0 the groups of blocks that share edges and agree in every array of labels.

    Arrays are `[row, column]`. Blocks whose first label is NaN or negative get -1.
    """
    inside = labels[0] >= 0
    index = np.cumsum(inside).reshape(inside.shape) - 1
    pairs = []
    for here, there in ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:])):
        joined = inside[here] & inside[there]
        for label in labels:
            one, other = label[here], label[there]
            joined &= (one == other) | (np.isnan(one) & np.isnan(other))
        pairs.append(np.stack([index[here][joined], index[there][joined]]))
    ends, count = np.hstack(pairs), int(inside.sum())
    regions = np.full(inside.shape, -1, dtype=np.int64)
    if count:
        graph = sparse.coo_matrix((np.ones(ends.shape[1], bool), tuple(ends)), (count, count))
        regions[inside] = csgraph.connected_components(graph, directed=False)[1]
    return regions


def trace_labels(labels: Floats | Integers, grid: Grid) -> tuple[Integers, Objects]:
    """The distinct labels of a bench in rising order, and each one's outline in world x, y.

    Labels are whole numbers `[row, column]`; NaN or negative is no block. The outline of one of
    `connected_regions` is a Polygon; a label in several pieces gives a MultiPolygon.
    """
    whole = np.where(labels >= 0, labels, -1).astype(np.int64)
    if not (whole >= 0).any():
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=object)
    regions = connected_regions(whole)
    pieces = shapely.transform(_region_polygons(regions), lambda xy: _to_world(xy, grid))
    label_of = np.empty(len(pieces), dtype=np.int64)
    label_of[regions[regions >= 0]] = whole[regions >= 0]
    order = np.argsort(label_of, kind="stable")
    values, first, owner, counts = np.unique(
        label_of[order], return_index=True, return_inverse=True, return_counts=True
    )
    gathered = shapely.multipolygons(pieces[order], indices=owner)
    return values, np.where(counts == 1, pieces[order][first], gathered)


def _region_polygons(regions: Integers) -> Objects:
    """One polygon per region, in block units. Neighbours share their vertices exactly."""
    padded = np.pad(regions, 1, constant_values=-1)
    # Whether a boundary leaves each corner of the lattice eastward, and northward.
    east = padded[:-1, 1:] != padded[1:, 1:]
    north = padded[1:, :-1] != padded[1:, 1:]
    turns = (east | np.roll(east, 1, axis=1)) & (north | np.roll(north, 1, axis=0))
    along_rows = _straight_runs(east, turns)[..., ::-1]
    along_columns = _straight_runs(north.T, turns.T)
    lines = shapely.linestrings(np.concatenate([along_rows, along_columns]).astype(float))
    faces = shapely.get_parts(shapely.polygonize(lines))
    within = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.int64)
    owners = regions[within[:, 1], within[:, 0]]
    return faces[owners >= 0][np.argsort(owners[owners >= 0])]


def _straight_runs(leaves: Integers, turns: Integers) -> Integers:
    """Pairs of consecutive turning corners along each row that a boundary joins."""
    corners = np.argwhere(turns)
    starts = np.flatnonzero(leaves[turns])
    return np.stack([corners[starts], corners[starts + 1]], axis=1)


def _to_world(corners: Floats, grid: Grid) -> Floats:
    # Element by element, so that a shared corner rounds alike in every polygon.
    x, y = (corners * grid.size[:2]).T
    return x[:, None] * grid.axes[0, :2] + y[:, None] * grid.axes[1, :2] + grid.origin[:2]
