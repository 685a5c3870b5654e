"""Triangles through points and breaklines, cut at a boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Floats
from ..errors import InputError
from ..runner import Runner, spans
from .faces import centred_in, ring_vertices
from .mesh import Mesh
from .network import CREASE, EDGE, Network, build_network, require_covered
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
    kept = corners[~astride & centred_in(boundary, corners)]
    if astride.any():
        kept = np.vstack([kept, _pieces(mesh.select(astride), boundary, runner.part(1, 1))])
    if not len(kept):
        raise InputError(
            "The boundary holds no part of the surface. Check that both are in the same place, "
            "and the CRS of each."
        )
    return Mesh.from_corners(kept, mesh.name)


def _pieces(mesh: Mesh, boundary: shapely.Geometry, runner: Runner) -> Floats:
    """Triangulate afresh, with the old edges and the boundary as lines, and keep the inside."""
    low, high = mesh.vertices[:, :2].min(axis=0), mesh.vertices[:, :2].max(axis=0)
    margin = (high - low) / 100
    near = shapely.intersection(boundary, shapely.box(*(low - margin), *(high + margin)))
    lines = [*mesh.corners[:, [0, 1, 2, 0]], *ring_vertices(shapely.force_2d(near))]
    network = build_network(np.empty((0, 3)), [(line, EDGE) for line in lines], runner)
    surface, vertices = TriangulatedSurface(mesh.vertices, mesh.triangles), network.vertices
    unknown = np.isnan(vertices[:, 2])
    vertices[unknown, 2] = surface.at(vertices[unknown])
    # What is left is off the surface, perhaps by no more than rounding.
    off = np.isnan(vertices[:, 2])
    vertices[off, 2] = vertices[~off, 2][KDTree(vertices[~off, :2]).query(vertices[off, :2])[1]]
    corners = vertices[network.triangles]
    covered = ~np.isnan(surface.at(corners.mean(axis=1)))
    corners = corners[covered & centred_in(boundary, corners)]
    due = shapely.union_all(shapely.polygons(mesh.corners[:, :, :2])).intersection(near)
    if due.area:
        require_covered(shapely.area(shapely.polygons(corners[:, :, :2])).sum(), due)
    return corners
