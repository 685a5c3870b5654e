"""Delaunay triangles with breaklines, boundaries and a longest edge."""

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from orebody.algorithms.errors import InputError
from orebody.algorithms.surfaces import network
from orebody.algorithms.surfaces.faces import face_triangles
from orebody.algorithms.surfaces.mesh import Mesh
from orebody.algorithms.surfaces.surface import TriangulatedSurface
from orebody.algorithms.surfaces.triangulation import triangulate
from orebody.tests.surfaces.cases import FAR, lifted, pattern, scattered


def plan_area(mesh):
    assert (mesh.normals[:, 2] > 0).all()
    return mesh.normals[:, 2].sum()


def as_set(corners):
    return {frozenset(map(tuple, triangle)) for triangle in corners.tolist()}


def assert_lines_are_edges(mesh, lines):
    ends = mesh.corners[:, [0, 1, 1, 2, 2, 0], :2].reshape(-1, 2, 2)
    edges = shapely.STRtree(shapely.linestrings(ends))
    probes = np.vstack(
        [line[:-1, :2] + t * np.diff(line[:, :2], axis=0) for line in lines for t in (0.3, 0.71)]
    )
    assert edges.query_nearest(shapely.points(probes), return_distance=True)[1].max() < 1e-6


def test_the_triangles_are_qhulls():
    points = scattered(500)
    assert as_set(triangulate(points).mesh.corners) == as_set(
        points[Delaunay(points[:, :2]).simplices]
    )


def test_points_a_metre_apart_far_from_the_origin_are_all_vertices():
    mesh = triangulate(lifted(pattern(30)) + FAR).mesh
    assert (len(mesh.vertices), len(mesh.triangles)) == (900, 2 * 29 * 29)


@pytest.mark.parametrize("seed", range(6))
def test_crossing_and_overlapping_breaklines_are_edges(seed):
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, 11, (12, 3, 2)) * 10.0 if seed % 2 else rng.uniform(0, 100, (12, 3, 2))
    lines = [lifted(line) + FAR for line in ends]
    result = triangulate(lifted(pattern(11, 10)) + FAR, breaklines=lines)
    assert result.network.lost_segments == 0
    assert plan_area(result.mesh) == pytest.approx(100**2)
    assert_lines_are_edges(result.mesh, lines)


def test_lines_that_cross_at_different_heights_meet_at_the_mean():
    lines = [np.array([[0.0, 5, 10], [10, 5, 10]]), np.array([[5.0, 0, 20], [5, 10, 20]])]
    result = triangulate(np.empty((0, 3)), breaklines=lines)
    assert [5, 5, 15] in result.mesh.vertices.tolist()
    assert len(result.network.conflicts) == 1


def test_dense_contour_lines_are_edges():
    angles = np.linspace(0, 2 * np.pi, 400)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) * (2 + np.sin(7 * angles))[:, None]
    lines = [
        np.column_stack([ring * size, np.full(400, size)]) + FAR for size in np.arange(20, 21, 0.05)
    ]
    assert_lines_are_edges(triangulate(np.empty((0, 3)), breaklines=lines).mesh, lines)


def test_a_maximum_edge_removes_the_bridge_between_clusters():
    points = lifted(np.vstack([pattern(5, 10), pattern(5, 10, 500)]))
    assert plan_area(triangulate(points, max_edge=15).mesh) == pytest.approx(2 * 40**2)
    with pytest.raises(InputError, match="leaves no triangle"):
        triangulate(points, max_edge=5)


@pytest.mark.parametrize("seed", range(4))
def test_a_boundary_cuts_the_surface_without_changing_it(seed):
    points = scattered(200, seed) + FAR
    centre = shapely.Point(FAR[:2] + 20 * seed)
    corridor = centre.buffer(70, 5).difference(centre.buffer(30, 3))
    whole, cut = triangulate(points).mesh, triangulate(points, boundary=corridor).mesh
    inside = corridor.intersection(shapely.multipoints(points).convex_hull)
    assert plan_area(cut) == pytest.approx(inside.area)
    rim = shapely.length(shapely.linestrings(cut.vertices[cut.open_edges])).sum()
    assert rim < 1.05 * inside.length  # No crack inside.
    centres = cut.corners.mean(axis=1)
    heights = TriangulatedSurface(whole.vertices, whole.triangles).at(centres)
    np.testing.assert_allclose(centres[:, 2], heights, atol=1e-5)


def test_a_boundary_through_the_points_and_one_that_misses_them():
    points, corner = (
        lifted(pattern(11, 10)),
        shapely.box(0, 0, 100, 100) - shapely.box(50, 50, 101, 101),
    )
    assert len(triangulate(points, boundary=corner).mesh.triangles) == 150
    with pytest.raises(InputError, match="boundary holds no part"):
        triangulate(points, boundary=shapely.box(200, 0, 300, 100))


def knotted(seed):
    """Points, lines and a boundary on a few places, each missed by about the tolerance."""
    rng = np.random.default_rng(seed)

    def places(count):
        angles = rng.integers(0, 24, count) * np.pi / 12
        ring = np.c_[np.cos(angles), np.sin(angles)] * rng.choice([0, 25, 50], count)[:, None]
        return lifted(ring + rng.normal(0, 1e-7, (count, 2))) + FAR

    points, lines = places(30), [places(3) for _ in range(4)]
    boundary = shapely.multipoints(places(5)[:, :2]).convex_hull
    inside = shapely.multipoints(np.vstack([points, *lines])).convex_hull & boundary
    return points, {"breaklines": lines, "boundary": boundary}, inside.area


@pytest.mark.parametrize("seed", [108, 142, 157, 1177])
def test_knots_of_close_points_lose_no_area_and_never_in_silence(seed, monkeypatch):
    points, limits, area = knotted(seed)
    assert triangulate(points, **limits).mesh.normals[:, 2].sum() == pytest.approx(area)
    monkeypatch.setattr(network, "_WIDENINGS", (1,))
    with pytest.raises(InputError, match="where they should cover"):
        triangulate(points, **limits)


@pytest.mark.parametrize("axes", [[0, 1, 2], [2, 0, 1], [0, 2, 1]])
def test_a_concave_face_with_a_hole_keeps_its_area_and_side(axes):
    outline = np.array([[0.0, 0, 1], [9, 0, 1], [9, 9, 1], [6, 9, 1], [6, 3, 1], [0, 3, 1]])
    hole = np.array([[1.0, 1, 1], [2, 1, 1], [2, 2, 1], [1, 2, 1]])
    mesh = Mesh.from_corners(face_triangles([outline[:, axes], hole[:, axes]]))
    assert mesh.area == pytest.approx(44)
    np.testing.assert_allclose(mesh.normals.sum(axis=0), 44 * np.cross(*np.eye(3)[:2, axes]))
