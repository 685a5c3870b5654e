"""Outlines of the labelled blocks of a bench."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Booleans, Floats, Integers, Objects
from ..grid import Grid

# The column and row at which a block's south, east, north and west sides end, going anticlockwise.
_SIDE_ENDS = np.array([[1, 0], [1, 1], [0, 1], [0, 0]])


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
    pieces = _region_polygons(regions, grid)
    label_of = np.empty(len(pieces), dtype=np.int64)
    label_of[regions[regions >= 0]] = whole[regions >= 0]
    order = np.argsort(label_of, kind="stable")
    values, first, owner, counts = np.unique(
        label_of[order], return_index=True, return_inverse=True, return_counts=True
    )
    if len(values) == len(pieces):
        return values, pieces[order]
    gathered = shapely.multipolygons(pieces[order], indices=owner)
    return values, np.where(counts == 1, pieces[order][first], gathered)


def _region_polygons(regions: Integers, grid: Grid) -> Objects:
    """One polygon per region. Neighbours share their vertices exactly."""
    padded = np.pad(regions, 1, constant_values=-1)
    cells, sides, successors, is_corner = _boundary(padded)
    rings, steps_left = _follow(successors)
    owners = padded.ravel()[cells]
    # A region's first side is the south of its first block, so its shell comes before its holes.
    order = np.flatnonzero(is_corner)
    order = order[np.lexsort((-steps_left[order], rings[order], owners[order]))]
    rows, columns = np.divmod(cells[order], padded.shape[1])
    corners = np.column_stack([columns - 1, rows - 1]) + _SIDE_ENDS[sides[order]]
    starts_ring = np.diff(rings[order], prepend=-1) != 0
    loops = shapely.linearrings(_to_world(corners, grid), indices=starts_ring.cumsum() - 1)
    return shapely.polygons(loops, indices=owners[order][starts_ring])


def _boundary(padded: Integers) -> tuple[Integers, Integers, Integers, Booleans]:
    """The sides of blocks that bound a region, walked with the region on the left.

    For each: its block, which side it is, the side that follows, and whether it ends at a vertex.
    """
    labels, width = padded.ravel(), padded.shape[1]
    forward, outward = np.array([1, width, -1, -width]), np.array([-width, 1, width, -1])
    differs = np.column_stack([labels != np.roll(labels, -step) for step in outward])
    keys = np.flatnonzero(differs & (labels >= 0)[:, None])
    cells, sides = np.divmod(keys, 4)
    ahead = cells + forward[sides]
    diagonal = ahead + outward[sides]
    # Turning right first parts rings where a region touches itself, as valid polygons must.
    turns_right = labels[diagonal] == labels[cells]
    goes_on = ~turns_right & (labels[ahead] == labels[cells])
    following = np.select(
        [turns_right, goes_on],
        [4 * diagonal + (sides - 1) % 4, 4 * ahead + sides],
        4 * cells + (sides + 1) % 4,
    )
    is_corner = ~goes_on | (labels[cells + outward[sides]] != labels[diagonal])
    return cells, sides, np.searchsorted(keys, following), is_corner


def _follow(successors: Integers) -> tuple[Integers, Integers]:
    """For each member of a set of cycles: its cycle's lowest member, and the steps to reach it."""
    members = np.arange(len(successors))
    graph = sparse.csr_matrix((np.ones(len(members), bool), (members, successors)))
    cycles = csgraph.connected_components(graph, directed=False)[1]
    lowest = np.unique(cycles, return_index=True)[1][cycles]
    # Each round doubles how far the members that have not arrived can see.
    on_the_way = np.flatnonzero(members != lowest)
    seen, steps = np.where(members == lowest, members, successors), 1 * (members != lowest)
    while len(on_the_way):
        steps[on_the_way] += steps[seen[on_the_way]]
        seen[on_the_way] = seen[seen[on_the_way]]
        on_the_way = on_the_way[seen[on_the_way] != lowest[on_the_way]]
    return lowest, steps


def _to_world(corners: Floats, grid: Grid) -> Floats:
    # Element by element, so that a shared corner rounds alike in every polygon.
    x, y = (corners * grid.size[:2]).T
    return x[:, None] * grid.axes[0, :2] + y[:, None] * grid.axes[1, :2] + grid.origin[:2]
