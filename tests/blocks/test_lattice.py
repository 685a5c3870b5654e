"""Grids recovered from their block centres."""

import numpy as np
import pytest

from orebody.algorithms.blocks.lattice import Irregular, Known, parent_lattice, regular_lattice
from orebody.algorithms.blocks.layout import covering_grid
from orebody.algorithms.blocks.merging import box_overlap
from orebody.algorithms.grid import Grid


def random_grid(random):
    azimuth = random.choice([0, 0, 45, 30, -12.5, 0.4, 110, 36.8699, random.uniform(-89, 180)])
    size = tuple(random.choice([1, 2.5, 5, 6.25, 10, 12.5, 25, 10 / 3], 3).tolist())
    counts = tuple(random.integers((4, 4, 2), (60, 40, 5)).tolist())
    return Grid((589123.5, 9725004.25, -140), size, counts, float(azimuth))


@pytest.mark.parametrize("seed", range(60))
def test_sparse_rounded_shuffled_centres_give_their_blocks_back(seed):
    random = np.random.default_rng(seed)
    grid = random_grid(random)
    share = random.choice([1, 0.6, 0.25])
    centres = random.permutation(grid.centres())[: max(30, int(share * grid.block_count))]
    decimals = random.choice([2, 3, 9])
    found = regular_lattice(centres.round(decimals), Known()).grid
    assert found.block_volume == pytest.approx(grid.block_volume, rel=3e-3)
    assert found.centres(found.locate(centres)) == pytest.approx(centres, abs=0.012, rel=0)


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_model_in_order_gives_the_very_grid(seed):
    grid = random_grid(np.random.default_rng(seed))
    assert regular_lattice(grid.centres().round(6), Known()).grid.matches(grid)


def test_one_stray_centre_is_named():
    centres = Grid((0, 0, 0), (10, 10, 5), (9, 8, 3)).centres()
    centres[17, 0] += 3.7
    with pytest.raises(Irregular) as fault:
        regular_lattice(centres, Known())
    assert fault.value.row == 17


def test_scattered_points_are_refused():
    with pytest.raises(Irregular):
        regular_lattice(np.random.default_rng(0).uniform(0, 100, (300, 3)), Known())


def sub_blocked(grid, random):
    centres, sizes = [], []
    for centre in grid.centres():
        parts = [(1, 1, 1), (2, 2, 2), (4, 2, 1), (1, 1, 5)][random.integers(4)]
        centres.append(centre + grid.discretize(parts))
        sizes.append(np.tile(np.divide(grid.size, parts), (len(centres[-1]), 1)))
    return np.concatenate(centres).round(3), np.concatenate(sizes)


@pytest.mark.parametrize("azimuth", [0, 25, 70, -33.3])
def test_sub_blocks_fill_their_parents(azimuth):
    grid = Grid((431000, 6581000, 200), (20, 10, 5), (7, 6, 3), azimuth)
    centres, sizes = sub_blocked(grid, np.random.default_rng(3))
    found = parent_lattice(centres, sizes, Known()).grid
    assert found.matches(grid)
    _, overlap = box_overlap(centres, sizes, found, 10**9)
    assert overlap @ sizes.prod(axis=1) == pytest.approx(np.full(grid.block_count, 1000))
    with pytest.raises(Irregular):
        regular_lattice(centres, Known())


@pytest.mark.parametrize("azimuth", [0, 17, 90, 200, -45])
def test_a_new_grid_covers_its_extent(azimuth):
    grid = covering_grid((100, 200, 163, 241), (4, 5, 2), 10, 15, azimuth)
    corners = [(x, y, 14.9) for x in (100.001, 162.999) for y in (200.001, 240.999)]
    assert (grid.locate(np.array(corners)) >= 0).all()
    assert grid.benches == 3


def test_rounding_adds_no_block():
    grid = covering_grid((590000.1, 0, 590000.4, 0.75), (0.1, 0.1, 1))
    assert (grid.origin, grid.counts) == ((590000.1, 0, 0), (3, 8, 1))
