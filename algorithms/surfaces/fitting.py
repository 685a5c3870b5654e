"""Fit a surface to points and lines, with faults and an extension beyond the data."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Booleans, Floats, Integers
from ..errors import InputError
from ..runner import Runner
from . import dummies
from .derivatives import derivatives_1978, robust_derivatives
from .mesh import label_components
from .neighbourhoods import NodeGraph
from .network import CREASE, EDGE, FAULT, Network, build_network, hull_ring, require_area
from .surface import TriangulatedSurface


class Method(enum.Enum):
    AKIMA = "Akima"
    LINEAR = "Linear"
    AKIMA_1978 = "Akima, 1978 derivatives"


@dataclass(frozen=True, eq=False)
class Framework:
    """What all methods share: triangles cut apart along faults and creases, with every z known.

    `measured` and `on_line` say which nodes are data and which lie on a breakline.
    `points_on_faults` counts the data set aside because they belong to neither side, and
    `empty_area` is the area of the fault blocks that hold no data.
    """

    network: Network
    graph: NodeGraph
    straight: Booleans
    measured: Booleans
    on_line: Booleans
    points_on_faults: int
    empty_area: float

    def surface(
        self, method: Method, neighbours: int = 4, runner: Runner | None = None
    ) -> TriangulatedSurface:
        """`neighbours` is for the 1978 rule."""
        graph, runner = self.graph, runner or Runner()
        curved = ~self.straight.all(axis=1)
        if method is Method.LINEAR or not curved.any():
            return TriangulatedSurface(graph.nodes, graph.triangles)
        if method is Method.AKIMA_1978:
            derivatives = derivatives_1978(graph, neighbours, runner)
        else:
            wanted = _used(graph.triangles[curved], len(graph.nodes))
            derivatives = robust_derivatives(graph, self.measured, self.on_line, wanted, runner)
        return TriangulatedSurface(graph.nodes, graph.triangles, derivatives, self.straight)


def fit_surface(
    points: Floats,
    method: Method = Method.AKIMA,
    *,
    breaklines: Sequence[Floats] = (),
    faults: Sequence[Floats] = (),
    extend_to: dummies.Bounds | None = None,
    max_edge: float | None = None,
    runner: Runner | None = None,
) -> TriangulatedSurface:
    """The surface through x, y, z points. See `build_framework` for the options."""
    runner = runner or Runner()
    framework = build_framework(
        points,
        breaklines=breaklines,
        faults=faults,
        extend_to=extend_to,
        max_edge=max_edge,
        runner=runner.part(0, 0.4),
    )
    return framework.surface(method, runner=runner.part(0.4, 1))


def build_framework(
    points: Floats,
    *,
    breaklines: Sequence[Floats] = (),
    smooth_lines: bool = False,
    faults: Sequence[Floats] = (),
    extend_to: dummies.Bounds | None = None,
    max_edge: float | None = None,
    runner: Runner | None = None,
) -> Framework:
    """Triangulate x, y, z points. Those at one place take their mean.

    The slope may change across `breaklines` (x, y, z vertices) unless `smooth_lines` is set, and
    the value may step across `faults` (x, y vertices). The triangles cover the convex hull, less
    those longer than `max_edge`, or else the rectangle `extend_to` (west, south, east, north).
    """
    runner = runner or Runner()
    if extend_to is not None and max_edge is not None:
        raise InputError(
            "A maximum edge length leaves gaps that extending the surface would fill again. Use "
            "one or the other."
        )
    points = np.asarray(points, dtype=float).reshape(-1, 3)
    data = np.vstack([points, *breaklines])
    if not np.isfinite(data[:, 2]).all():
        raise InputError("Some points of the surface have no value. Remove them first.")
    lines = [(line, EDGE if smooth_lines else CREASE) for line in breaklines]
    if len(faults) or extend_to is not None:
        around, dummy_lines = _dummies(data, faults, extend_to)
        points, lines = np.vstack([points, around]), lines + dummy_lines
    network = build_network(points, lines, runner).without_long_edges(max_edge)
    return _cut_apart(network, runner.part(1, 1))


def _dummies(
    data: Floats, faults: Sequence[Floats], extend_to: dummies.Bounds | None
) -> tuple[Floats, list[tuple[Floats, int]]]:
    require_area(data)
    area = shapely.Polygon(data[hull_ring(data), :2])
    spacing = math.sqrt(area.area / len(data))
    around = np.empty((0, 3))
    if extend_to is not None:
        around = dummies.lattice(area, extend_to, spacing)
        faults = [_prolonged(fault, area, around) for fault in faults]
        area = shapely.box(*around[:, :2].min(axis=0), *around[:, :2].max(axis=0))
    return around, [(line, FAULT) for line in dummies.fault_points(faults, area, spacing)]


def _prolonged(fault: Floats, hull: shapely.Polygon, around: Floats) -> Floats:
    """A fault that leaves the data runs straight on, or its sides would meet around its end."""
    line = fault[:, :2]
    line = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    if (
        len(line) < 2
        or (line[0] == line[-1]).all()
        or not hull.intersects(shapely.LineString(line))
    ):
        return fault
    reach = np.hypot(*np.ptp(around[:, :2], axis=0))
    for _ in range(2):
        if not shapely.contains_xy(hull, *line[-1]):
            heading = line[-1] - line[-2]
            line = np.vstack([line, line[-1] + heading * reach / np.hypot(*heading)])
        line = line[::-1]
    return line


def _cut_apart(network: Network, runner: Runner) -> Framework:
    is_fault = ((network.marks & FAULT) != 0) & (network.twins >= 0)
    graph = _split_nodes(network, is_fault)
    is_cut = np.bincount(graph.vertex)[graph.vertex] > 1
    is_cut &= _used(graph.triangles[is_fault], len(graph.nodes)) | _used(
        np.roll(graph.triangles, -1, axis=1)[is_fault], len(graph.nodes)
    )
    has_value = ~np.isnan(graph.nodes[:, 2])
    measured = has_value & ~is_cut
    on_faults = len(np.unique(graph.vertex[has_value & is_cut]))
    values = graph.nodes[:, 2]
    if not measured.all():
        values = dummies.extrapolate(graph, measured, runner)
    at_corners, corner_measured = values[graph.triangles], measured[graph.triangles]

    kept = ~np.isnan(at_corners).any(axis=1)
    empty_area = 0.0
    if not kept.all():
        if not kept.any():
            raise InputError("Every point lies on a fault. Move the faults off the points.")
        plan = shapely.polygons(network.vertices[network.triangles[~kept], :2])
        empty_area = float(shapely.area(plan).sum())
        network, is_fault = network.select(kept), is_fault[kept]
        at_corners, corner_measured = at_corners[kept], corner_measured[kept]

    # Between breaklines, as between the toe and crest of a wall, the surface is ruled.
    on_crease = _on_lines(network, CREASE)[network.triangles]
    straight = on_crease & np.roll(on_crease, -1, axis=1) & ~is_fault
    if straight.any() or not kept.all():
        graph = _split_nodes(network, is_fault | straight)
        measured = _used(graph.triangles[corner_measured], len(graph.nodes))
    graph.nodes[graph.triangles, 2] = at_corners
    on_line = _on_lines(network, CREASE | EDGE)[graph.vertex]
    return Framework(network, graph, straight, measured, on_line, on_faults, empty_area)


def _on_lines(network: Network, marks: int) -> Booleans:
    """The vertices of the marked edges. The hull's own mark does not count."""
    marked = np.where(network.twins >= 0, network.marks, network.marks & ~EDGE) & marks != 0
    return _used(network.triangles[marked | np.roll(marked, 1, axis=1)], len(network.vertices))


def _used(numbers: Integers, count: int) -> Booleans:
    used = np.zeros(count, dtype=bool)
    used[numbers] = True
    return used


def _split_nodes(network: Network, cut: Booleans) -> NodeGraph:
    """Give a vertex one node for each fan of triangles between the `cut` sides around it."""
    vertex_at, twins = network.triangles.ravel(), network.twins.ravel()
    count = len(network.vertices)
    corners = np.flatnonzero(_used(vertex_at[cut.ravel()], count)[vertex_at])
    joined = corners[(twins[corners] >= 0) & ~cut.ravel()[corners]]
    across = twins[joined] - twins[joined] % 3 + (twins[joined] + 1) % 3
    fans = label_components(
        len(corners), np.searchsorted(corners, joined), np.searchsorted(corners, across)
    )
    labels = vertex_at.copy()
    labels[corners] = count + fans
    number = np.cumsum(_used(labels, count + len(corners))) - 1
    node_at = number[labels]
    vertex = np.empty(number[-1] + 1, dtype=np.int64)
    vertex[node_at] = vertex_at
    return NodeGraph.of(network.vertices[vertex], node_at.reshape(-1, 3), vertex)
