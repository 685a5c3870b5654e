"""Volume, watertightness and winding of meshes."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from orebody.algorithms.surfaces.mesh import Mesh
from orebody.tests.surfaces.cases import FAR


def cube(side, start):
    """Its triangles face either way."""
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    return (FAR + start + side * corners)[ConvexHull(corners).simplices]


def test_volume_counts_islands_and_cavities_however_triangles_are_wound():
    mesh = Mesh.from_corners(np.vstack([cube(10, 0), cube(4, 3), cube(1, 4), cube(2, 50)]))
    assert mesh.volume == pytest.approx(1000 - 64 + 1 + 8)


def test_outward_triangles_face_away_from_the_solid():
    mesh = Mesh.from_corners(cube(2, -1)).outward()
    assert ((mesh.normals * (mesh.corners.mean(axis=1) - FAR)).sum(axis=1) > 0).all()


def test_a_missing_triangle_leaves_three_open_edges_and_no_volume():
    mesh = Mesh.from_corners(cube(2, 0)[1:])
    assert (len(mesh.open_edges), mesh.is_watertight, mesh.area) == (3, False, 22)
    assert np.isnan(mesh.volume)


def test_repeated_triangles_count_once_unless_they_part_two_solids():
    def cleaned(*parts):
        return Mesh.from_corners(np.vstack(parts)).without_repeats()

    box = cube(10, 0)
    assert cleaned(box, box).volume == pytest.approx(1000)
    assert cleaned(box, box[:1]).volume == pytest.approx(1000)
    two_sided = cleaned(box[1:], box[1:, ::-1])
    assert (two_sided.is_watertight, two_sided.area) == (False, 550)
    mirrored = FAR + (box - FAR) * (-1, 1, 1)
    assert cleaned(box, mirrored).volume == pytest.approx(2000)
