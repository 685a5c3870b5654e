"""Triangles through points and breaklines, cut at a boundary; and the triangles of flat faces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Objects
from ..errors import InputError
from ..runner import Runner, spans
from .mesh import Mesh
from .network import CREASE, EDGE, Network, build_network
from .surface import TriangulatedSurface


@dataclass(frozen=True, eq=False)
class Triangulation:
    """`mesh` is the result, and `network` what it was before the boundary cut it."""

    mesh: Mesh
    network: Network


def triangulate(
    points: Floats,
    *,
    breaklines: Sequence[Floats] = (),
    boundary: shapely.Geometry | None = None,
    max_edge: float | None = None,
    runner: Runner | None = None,
) -> Triangulation:
    """Anticlockwise Delaunay triangles of x, y, z points, with `breaklines` among the edges."""
    runner = runner or Runner()
    lines = [(line, CREASE) for line in breaklines]
    network = build_network(np.reshape(points, (-1, 3)), lines, runner.part(0, 0.7))
    network = network.without_long_edges(max_edge)
    if boundary is None:
        return Triangulation(network.mesh, network)
    return Triangulation(clip_mesh(network.mesh, boundary, runner.part(0.7, 1)), network)


def clip_mesh(mesh: Mesh, boundary: shapely.Geometry, runner: Runner) -> Mesh:
    """The part of a surface inside a polygon in plan. Cut triangles keep their planes."""
    edge = boundary.boundary
    shapely.prepare([boundary, edge])
    corners = mesh.corners
    astride = np.zeros(len(corners), dtype=bool)
    for span in spans(len(corners), 50_000):
        runner.progress(span.start / len(corners))
        astride[span] = shapely.intersects(edge, shapely.polygons(corners[span, :, :2]))
    kept = corners[~astride & _centred_in(boundary, corners)]
    if astride.any():
        kept = np.vstack([kept, _pieces(mesh.select(astride), boundary, runner.part(1, 1))])
    if not len(kept):
        raise InputError(
            "The boundary holds no part of the surface. Check that both are in the same place, "
            "and the CRS of each."
        )
    return Mesh.from_corners(kept, mesh.name)


def face_triangles(rings: Sequence[Floats]) -> Floats:
    """`[triangle, corner, xyz]` of a nearly flat face in space: its outline, then any holes."""
    outline = rings[0] - rings[0][0]
    turns = np.cross(outline, np.roll(outline, -1, axis=0))
    normal = turns.sum(axis=0)
    if not normal.any() or (len(rings) == 1 and (turns @ normal >= 0).all()):
        return rings[0][[[0, k, k + 1] for k in range(1, len(outline) - 1)]].reshape(-1, 3, 3)
    # Seen along the axis nearest its normal, the face is a surface over a plan.
    axis = int(np.argmax(np.abs(normal)))
    turned = [np.roll(np.vstack([ring, ring[:1]]), 2 - axis, axis=1) for ring in rings]
    corners = build_network(np.empty((0, 3)), [(ring, EDGE) for ring in turned]).mesh.corners
    corners = corners[_centred_in(shapely.Polygon(turned[0], turned[1:]), corners)]
    return np.roll(corners if normal[axis] > 0 else corners[:, ::-1], axis - 2, axis=2)


def ring_vertices(polygons: shapely.Geometry | Objects) -> list[Floats]:
    """x, y, z of each ring, closed. z is NaN where there is none."""
    rings = shapely.get_rings(shapely.get_parts(polygons))
    return [shapely.get_coordinates(ring, include_z=True) for ring in rings]


def _centred_in(area: shapely.Geometry, corners: Floats) -> np.ndarray:
    return shapely.contains_xy(area, corners[:, :, :2].mean(axis=1))


def _pieces(mesh: Mesh, boundary: shapely.Geometry, runner: Runner) -> Floats:
    """Triangulate afresh, with the old edges and the boundary as lines, and keep the inside."""
    low, high = mesh.vertices[:, :2].min(axis=0), mesh.vertices[:, :2].max(axis=0)
    near = shapely.intersection(boundary, shapely.box(*(2 * low - high), *(2 * high - low)))
    lines = [*mesh.corners[:, [0, 1, 2, 0]], *ring_vertices(shapely.force_2d(near))]
    network = build_network(np.empty((0, 3)), [(line, EDGE) for line in lines], runner)
    surface, vertices = TriangulatedSurface(mesh.vertices, mesh.triangles), network.vertices
    unknown = np.isnan(vertices[:, 2])
    vertices[unknown, 2] = surface.at(vertices[unknown])
    corners = vertices[network.triangles]
    covered = ~np.isnan(surface.at(corners.mean(axis=1)) + corners[:, :, 2].sum(axis=1))
    return corners[covered & _centred_in(boundary, corners)]
