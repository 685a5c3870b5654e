"""Contour lines and bands, against closed forms and on awkward rasters."""

import numpy as np
import pytest
import shapely

from orebody.algorithms.errors import InputError
from orebody.algorithms.grid import Grid
from orebody.algorithms.surfaces.contours import (
    contour_bands,
    contour_lines,
    is_index,
    levels_between,
    round_interval,
)


def grid_for(values, azimuth=0):
    return Grid((590000, 9725000, 0), (2, 3, 1), (*values.shape[::-1], 1), azimuth)


@pytest.mark.parametrize("azimuth", [0, 35])
def test_the_contours_of_a_cone_are_circles(azimuth):
    grid = grid_for(np.empty((100, 150)), azimuth)
    centre = grid.outline().mean(axis=0)
    values = np.hypot(*(grid.centres()[:, :2] - centre).T).reshape(100, 150)
    lines = contour_lines(values, grid, [50, 100, 999])
    for radius, line in zip([50, 100], lines, strict=False):
        xyz = shapely.get_coordinates(line, include_z=True)
        np.testing.assert_allclose(np.hypot(*(xyz[:, :2] - centre).T), radius, atol=0.03)
        assert (xyz[:, 2] == radius).all()
    assert lines[2].is_empty
    areas = [band.area.area for band in contour_bands(values, grid, [50, 100])]
    np.testing.assert_allclose(areas, np.diff([0, np.pi * 50**2, np.pi * 100**2, 300**2]), 2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_levels_on_plateaus_and_the_maximum_give_valid_bands_that_cover_the_cells(seed):
    rng = np.random.default_rng(seed)
    values = (rng.integers(0, 5, rng.integers(1, 25, 2)) / 10).astype(np.float32)
    values[rng.random(values.shape) < 0.1 * (seed % 4)] = np.nan
    grid = grid_for(values, 20 * (seed % 3))
    levels = levels_between(0, 0.4, 0.1)
    areas = [band.area for band in contour_bands(values, grid, levels)]
    assert shapely.is_valid(areas).all()
    assert shapely.area(areas).sum() == pytest.approx(6 * np.isfinite(values).sum())
    assert shapely.union_all(areas).area == pytest.approx(6 * np.isfinite(values).sum())
    lines = shapely.get_parts(contour_lines(values, grid, levels))
    assert shapely.is_valid(lines).all()


def test_a_plateau_at_a_level_belongs_to_the_band_above():
    values = np.repeat(np.float32([[0.5, 0.7, 0.7, 0.7, 0.9, 0.9]]), 4, axis=0)
    bands = contour_bands(values, grid_for(values), [0.5, 0.7, 0.9])
    assert [(band.lower, band.upper) for band in bands] == [(0.5, 0.7), (0.7, 0.9)]
    assert [band.area.area for band in bands] == pytest.approx([36, 108])


def test_the_floor_and_the_rim_of_a_pit_are_both_outlined():
    distance = np.abs(np.indices((11, 11)) - 5).max(axis=0)
    values = np.clip(distance, 2, 4) * 10.0
    floor, rim = contour_lines(values, grid_for(values), [20, 40])
    assert np.ptp(shapely.get_coordinates(floor), axis=0).tolist() == [8, 12]
    assert np.ptp(shapely.get_coordinates(rim), axis=0).tolist() == [16, 24]


def test_a_level_surface_is_one_band():
    values = np.full((3, 4), 7.0)
    (band,) = contour_bands(values, grid_for(values), [7])
    assert (band.lower, band.upper, band.area.area) == (7, 7, 72)


def test_levels_are_round():
    assert round_interval(93.2, 131.7) == 2
    assert levels_between(0.25, float(np.float32(0.7)), 0.1).tolist() == [0.3, 0.4, 0.5, 0.6, 0.7]
    levels = levels_between(-11, 21, 2.5)
    assert levels[is_index(levels, 2.5)].tolist() == [-10, 0, 10, 20]
    with pytest.raises(InputError, match="100,000 contour levels"):
        levels_between(0, 100, 0.001)
