"""Points and lines in plan, joined into triangles that have the lines among their edges."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from ..arrays import Booleans, Floats, Integers
from ..errors import InputError
from ..memory import require_memory
from ..runner import Runner
from .delaunay import MARK, START, TWIN, Delaunay, curve_order
from .mesh import Mesh

# What a line means: only an edge, a change of slope, or a step. An edge may have several marks.
EDGE, CREASE, FAULT = 1, 2, 4

_BYTES_PER_POINT = 1000
_MOST_CROSSINGS = 2_000_000
# A knot of points barely further apart than the tolerance can block a line. Widening it by each
# of these factors in turn merges the knot.
_WIDENINGS = (1, 10, 100, 1000)


@dataclass(frozen=True, eq=False)
class Network:
    """Anticlockwise triangles that cover the convex hull of their vertices.

    A vertex's z is NaN if it was given none. Side s of triangle t runs from its corner s to the
    next; `twins[t, s]` is 3t + s of the same edge in the next triangle, or -1, and `marks[t, s]`
    says what lines lie on it. `conflicts` holds x and y of the places that were given different
    values and took their mean, and `lost_segments` counts those that could not be made edges.
    """

    vertices: Floats
    triangles: Integers
    twins: Integers
    marks: Integers
    conflicts: Floats
    lost_segments: int

    @property
    def mesh(self) -> Mesh:
        return Mesh(self.vertices, self.triangles).select(np.ones(len(self.triangles), bool))

    def select(self, kept: Booleans) -> "Network":
        """Only some of the triangles. Vertices keep their numbers."""
        if kept.all():
            return self
        number = np.where(kept, np.cumsum(kept) - 1, -1)
        twins = self.twins[kept]
        neighbour = np.where(twins >= 0, number[twins // 3], -1)
        twins = np.where(neighbour >= 0, 3 * neighbour + twins % 3, -1)
        return dataclasses.replace(
            self, triangles=self.triangles[kept], twins=twins, marks=self.marks[kept]
        )

    def side_lengths(self) -> Floats:
        """In plan, as `[triangle, side]`."""
        x, y = self.vertices[self.triangles, 0], self.vertices[self.triangles, 1]
        return np.hypot(x - np.roll(x, -1, axis=1), y - np.roll(y, -1, axis=1))

    def plan_area(self) -> float:
        """From the outer sides alone."""
        triangle, side = np.nonzero(self.twins < 0)
        starts, ends = (
            self.vertices[self.triangles[triangle, corner]] - self.vertices[0]
            for corner in (side, (side + 1) % 3)
        )
        return float(plan_cross(starts, ends).sum() / 2)

    def without_long_edges(self, max_edge: float | None) -> "Network":
        """Drop the triangles with a side longer than `max_edge` that is not part of a line."""
        if max_edge is None:
            return self
        on_line = (self.marks & (CREASE | FAULT)) != 0
        longest = np.where(on_line, 0, self.side_lengths()).max(axis=1)
        kept = longest <= max_edge + plan_tolerance(self.vertices)
        if not kept.any():
            raise InputError(
                f"A maximum edge length of {max_edge:g} leaves no triangle: the smallest needs "
                f"{longest.min():.4g}, and half of them need {np.median(longest):.4g}. Raise it."
            )
        return self.select(kept)


def plan_tolerance(points: Floats) -> float:
    """The distance within which two places are one: 0.01 mm on a site 10 km across."""
    xy = points[:, :2]
    extent = max(np.ptp(xy[:, 0]), np.ptp(xy[:, 1]))
    return float(max(1e-9 * extent, 8 * np.spacing(np.abs(xy).max())))


def require_area(points: Floats) -> None:
    """Refuse points that cannot make a triangle."""
    if not np.isfinite(points[:, :2]).all() or np.abs(points[:, :2]).max(initial=0) > 1e15:
        raise InputError("Some coordinates are missing or absurdly large. Correct or remove them.")
    if len(points) >= 3:
        offsets = points[:, :2] - points[0, :2]
        x, y = offsets[np.argmax(np.hypot(*offsets.T))]
        width = np.abs(offsets[:, 0] * y - offsets[:, 1] * x).max()
        if width > 10 * plan_tolerance(points) * np.hypot(x, y):
            return
    places = len(np.unique(points[:, :2], axis=0))
    if places < 3:
        raise InputError(
            f"A surface needs at least three points at different places, and there are {places}. "
            "Check the selection, the filter and the column of values."
        )
    raise InputError(
        f"All {places:,} points lie on one straight line in plan (they are collinear), so they "
        "make no triangle. Add points off the line, or check the coordinate columns."
    )


def hull_ring(points: Floats) -> Integers:
    """The rows of the convex hull in plan, in order."""
    return ConvexHull(points[:, :2] - points[0, :2]).vertices


def build_network(
    points: Floats, lines: Sequence[tuple[Floats, int]], runner: Runner | None = None
) -> Network:
    """Triangulate x, y, z points with `lines`, each its x, y, z vertices and its mark.

    Lines gain a vertex where they cross, and bend to pass through a point that lies on them.
    """
    runner = runner or Runner()
    segments, marks = _segments(lines, len(points))
    points = np.vstack([points, *(line for line, _ in lines)])
    require_area(points)
    tolerance = plan_tolerance(points)
    network, blocked = _triangulate(points, segments, marks, tolerance, runner)
    if len(blocked):
        points = np.vstack([points, _crossings(points, segments, blocked, runner)])
        for factor in _WIDENINGS:
            network, blocked = _triangulate(points, segments, marks, factor * tolerance, runner)
            if not len(blocked):
                break
    return network


def require_covered(found: float, area: shapely.Geometry) -> None:
    """Refuse triangles whose plan area is not that of `area`, beyond what merging can explain."""
    slack = _WIDENINGS[-1] * plan_tolerance(np.reshape(area.bounds, (2, 2))) * area.length
    if abs(found - area.area) > slack:
        raise InputError(
            f"The triangles cover {found:,.6g} in plan where they should cover {area.area:,.6g}, "
            "because points or lines lie too close together to be told apart. Round their "
            "coordinates, for example with 'Snap points to grid'."
        )


def _segments(lines: Sequence[tuple[Floats, int]], first: int) -> tuple[Integers, Integers]:
    lengths = np.array([len(line) for line, _ in lines], dtype=np.int64)
    line = np.repeat(np.arange(len(lines)), lengths)
    starts = np.flatnonzero(line[1:] == line[:-1])
    marks = np.array([mark for _, mark in lines], dtype=np.int64)[line[starts]]
    return first + np.column_stack([starts, starts + 1]), marks


def _triangulate(
    points: Floats, segments: Integers, marks: Integers, tolerance: float, runner: Runner
) -> tuple[Network, Integers]:
    require_memory(
        len(points) * _BYTES_PER_POINT,
        runner.memory,
        f"A surface through {len(points):,} points",
        "Thin the points, or work on a part of the area.",
    )
    order = curve_order(points[:, :2])
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    points = points[order]
    centre = (points[:, :2].min(axis=0) + points[:, :2].max(axis=0)) / 2
    delaunay = Delaunay(points[:, :2] - centre, tolerance, runner)
    hull = hull_ring(points)
    delaunay.constrain(np.column_stack([hull, np.roll(hull, -1)]), np.full(len(hull), EDGE), runner)
    blocked = delaunay.constrain(rank[segments], marks, runner)

    is_vertex = delaunay.vertex_of == np.arange(len(points))
    number = np.cumsum(is_vertex) - 1
    values, disagree = _mean_values(number[delaunay.vertex_of], points[:, 2])
    vertices = np.column_stack([points[is_vertex, :2], values])
    sides = delaunay.sides.reshape(-1, 3, 3)
    network = Network(
        vertices,
        number.take(sides[:, :, START], mode="clip"),
        sides[:, :, TWIN],
        sides[:, :, MARK].astype(np.int8),
        vertices[disagree, :2],
        len(blocked),
    )
    network = network.select(delaunay.enclosed())
    require_covered(network.plan_area(), shapely.Polygon(points[hull, :2]))
    return network, blocked


def _mean_values(vertex: Integers, values: Floats) -> tuple[Floats, Booleans]:
    """Each vertex's mean of the known values, and whether they differ."""
    count, known = int(vertex.max()) + 1, ~np.isnan(values)
    vertex, values = vertex[known], values[known]
    means = np.full(count, np.nan)
    means[vertex] = values
    # Averaging the departures from one of them leaves equal values exactly as they were.
    departures = values - means[vertex]
    means += np.bincount(vertex, departures, count) / np.bincount(vertex, None, count).clip(1)
    return means, np.bincount(vertex, np.abs(departures) > 1e-9 * np.abs(values), count) > 0


def _crossings(points: Floats, segments: Integers, blocked: Integers, runner: Runner) -> Floats:
    """Where the blocked segments cross others: a point on each of the two, with its own z."""
    ends = points[segments]
    lines = shapely.linestrings(ends[:, :, :2])
    tree, found, count = shapely.STRtree(lines), [], 0
    for chunk in np.array_split(blocked, len(blocked) // 200 + 1):
        runner.check()
        first, second = tree.query(lines[chunk], predicate="crosses")
        found.append(np.sort(np.column_stack([chunk[first], second]), axis=1))
        count += len(first)
        if count > _MOST_CROSSINGS:
            raise InputError(
                "The lines cross each other in over a million places, so they do not describe "
                "one surface. Select the lines of one surface."
            )
    a, b = np.moveaxis(ends[np.unique(np.vstack(found), axis=0)], 1, 0)
    along_a, along_b, gap = a[:, 1] - a[:, 0], b[:, 1] - b[:, 0], b[:, 0] - a[:, 0]
    area = plan_cross(along_a, along_b)
    area[area == 0] = np.inf
    on_a = a[:, 0] + along_a * (plan_cross(gap, along_b) / area).clip(0, 1)[:, None]
    on_b = b[:, 0] + along_b * (plan_cross(gap, along_a) / area).clip(0, 1)[:, None]
    return np.vstack([on_a, on_b])


def plan_cross(a: Floats, b: Floats) -> Floats:
    """The vertical part of the cross products of rows."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
