"""Polygons and solids against shapely, Qhull and closed forms."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, Delaunay

from orebody.algorithms.blocks.polygons import (
    bench_indices,
    block_outlines,
    label_blocks,
    polygon_cover,
)
from orebody.algorithms.blocks.solids import solid_cover
from orebody.algorithms.grid import Grid

UNIT = Grid((0, 0, 0), (1, 1, 1), (8, 8, 8))


def turned_grid(random):
    return Grid((590000, 9725000, 300), (5, 8, 4), (14, 11, 9), random.uniform(-180, 180))


def hull(points):
    points = np.asarray(points, dtype=float)
    return points[ConvexHull(points - points.mean(axis=0)).simplices]


def box(low, high):
    return hull(list(itertools.product(*zip(low, high, strict=True))))


@pytest.mark.parametrize("seed", range(8))
def test_polygons_agree_with_shapely(seed):
    random = np.random.default_rng(seed)
    grid = turned_grid(random)
    centres = grid.to_world(random.uniform(-10, 95, (12, 3)))[:, :2]
    discs = shapely.buffer(shapely.points(centres), random.uniform(5, 30, 12), quad_segs=2)
    polygon = shapely.difference(shapely.union_all(discs[:9]), shapely.union_all(discs[9:]))
    blocks = np.arange(14 * 11)
    areas = shapely.area(shapely.intersection(block_outlines(grid, blocks), polygon)) / 40
    inside = shapely.contains_xy(polygon, *grid.centres(blocks)[:, :2].T)
    assert 0 < inside.sum() < len(blocks)
    assert polygon_cover(polygon, grid, False).expand((11, 14)).ravel() == pytest.approx(
        areas, abs=1e-6
    )
    assert (polygon_cover(polygon, grid).expand((11, 14)).ravel() == inside).all()


@pytest.mark.parametrize("azimuth", [0, 30, 90])
def test_neighbours_through_block_centres_neither_share_nor_lose_a_block(azimuth):
    grid = Grid((590000.1, 9725000.7, 0), (0.1, 0.3, 1), (9, 9, 1), azimuth)
    nodes = np.random.default_rng(1).integers(0, 9, (15, 2)) + 0.5
    nodes = np.vstack([nodes, [[-1, -1], [10, -1], [10, 10], [-1, 10]]])
    world = grid.to_world(np.column_stack([nodes, np.zeros(19)]) * grid.size)
    triangles = shapely.polygons(world[Delaunay(nodes).simplices])
    assert (sum(polygon_cover(each, grid).expand((9, 9)) for each in triangles) == 1).all()


def test_odd_polygons():
    bow_tie = shapely.Polygon([(0, 0), (4, 4), (4, 0), (0, 4)])
    assert polygon_cover(bow_tie, UNIT, False).shares.sum() == pytest.approx(8)
    for nothing in (None, shapely.Polygon(), shapely.box(20, 20, 30, 30), shapely.Point(1, 1)):
        assert polygon_cover(nothing, UNIT).expand((8, 8)).sum() == 0
    labels = label_blocks([shapely.box(0, 0, 2, 8), shapely.box(1, 0, 3, 8)], UNIT)
    assert labels[0].tolist() == [0, 0, 1, -1, -1, -1, -1, -1]
    assert bench_indices([0, 2.9999999, 3.5, 8, np.nan], UNIT).tolist() == [0, 3, 3, -1, -1]


@pytest.mark.parametrize("seed", range(5))
def test_convex_solids_agree_with_qhull(seed):
    random = np.random.default_rng(seed)
    grid = turned_grid(random)
    local = random.uniform(0, 1, (30, 3)) * (70, 88, 36)
    triangles = hull(grid.to_world(local))
    inside = Delaunay(local).find_simplex(grid.to_local(grid.centres())) >= 0
    assert (solid_cover(triangles, grid).expand(grid.shape).ravel() == inside).all()
    cover = solid_cover(triangles, grid, by_centre=False)
    assert cover.leakage == 0
    assert cover.shares.sum() * 160 == pytest.approx(ConvexHull(local).volume, rel=1e-3)


def test_box_shares_are_exact_and_clipped_to_the_model():
    shares = solid_cover(box((1.3, -5, 0.25), (3.5, 20, 30)), UNIT, False).expand(UNIT.shape)
    assert shares[0, 4] == pytest.approx(0.75 * np.array([0, 0.7, 1, 0.5, 0, 0, 0, 0]))
    assert shares.sum() == pytest.approx(2.2 * 8 * 7.75)


def test_rays_through_edges_and_vertices_cross_once():
    nodes = np.random.default_rng(2).integers(0, 8, (25, 3)) + 0.5
    nodes = np.vstack([nodes, list(itertools.product((-0.5, 8.5), repeat=3))])
    faces = list(itertools.combinations(range(4), 3))
    covers = [solid_cover(nodes[cell][faces], UNIT) for cell in Delaunay(nodes).simplices]
    assert max(cover.leakage for cover in covers) == 0
    assert (sum(cover.expand(UNIT.shape) for cover in covers) == 1).all()


def test_cavities_and_many_layers():
    hollow = np.concatenate([box((0, 0, 0), (6, 6, 6)), box((2, 2, 2), (4, 4, 4))])
    assert solid_cover(hollow, UNIT).shares.sum() == 216 - 8
    layers = np.concatenate([box((0, 0, z), (8, 8, z + 0.1)) for z in np.arange(40) / 5])
    assert solid_cover(layers, UNIT, False).shares == pytest.approx(0.5, abs=1e-5)


def test_an_open_solid_reports_its_leak():
    triangles = box((0, 0, 0), (4, 4, 4))
    lid = np.flatnonzero((triangles[:, :, 2] == 4).all(axis=1))[0]
    cover = solid_cover(np.delete(triangles, lid, axis=0), UNIT, False)
    assert cover.leakage == pytest.approx(0.5, abs=0.01)
