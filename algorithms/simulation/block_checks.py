"""Statistics of a realization's blocks, and what the samples and models lead one to expect."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Counts, Floats, Integers
from ..estimation.model import VariogramModel
from ..grid import Grid
from ..samples import Samples
from .block_variograms import LAGS, block_variograms

# Variograms come from the middle of a model that has more benches, rows or columns than this.
_WINDOW = (64, 256, 256)
_ANCHORS = 4000
_FEWEST_ON_A_BENCH = 10


@dataclass(frozen=True, eq=False)
class BlockStatistics:
    """Of one zone: `counts` [bench], `means` [bench, variable], `variograms` [axis, lag, a, b]."""

    counts: Integers
    means: Floats
    variograms: Floats


def measure_blocks(
    benches: Iterable[tuple[Integers, Floats]], grid: Grid, zone_count: int
) -> list[BlockStatistics]:
    """From each bench's zones [row, column] and grades [row, column, variable], lowest first."""
    levels, *plan = (
        slice(max(0, (count - most) // 2), (count + most) // 2)
        for count, most in zip(grid.shape, _WINDOW, strict=True)
    )
    counts, sums, window = [], [], []
    for bench, (zones, grades) in enumerate(benches):
        zones = np.where(np.isfinite(grades).all(axis=2), zones, 0)
        counts.append(np.bincount(zones.ravel(), minlength=zone_count + 1))
        columns = grades.reshape(zones.size, -1).T
        sums.append([np.bincount(zones.ravel(), column, zone_count + 1) for column in columns])
        if levels.start <= bench < levels.stop:
            window.append((zones[tuple(plan)].copy(), grades[tuple(plan)].copy()))
    zones, grades = map(np.array, zip(*window, strict=True))
    statistics = []
    for zone in range(1, zone_count + 1):
        blocks, count = np.flatnonzero(zones == zone), np.array(counts)[:, zone]
        anchors = np.random.default_rng(0).choice(blocks, min(len(blocks), _ANCHORS), replace=False)
        means = np.array(sums)[:, :, zone] / np.where(count, count, np.nan)[:, None]
        gamma = block_variograms(grades[..., None], zones, anchors)[..., 0]
        statistics.append(BlockStatistics(count, means, gamma))
    return statistics


def regularised_variograms(model: VariogramModel, grid: Grid, discretization: Counts) -> Floats:
    """The model between blocks, as [axis, lag, variable, variable]; NaN beyond half the grid."""
    points = np.array(discretization)
    steps = np.indices(2 * points - 1).reshape(3, -1).T - (points - 1)
    weights = np.prod((points - np.abs(steps)) / points**2, axis=1)
    within = steps * np.divide(grid.size, points) @ grid.axes

    def mean_at(offset: Floats) -> Floats:
        return np.einsum("s,sab->ab", weights, model.variogram(within + offset))

    inside = mean_at(np.zeros(3))
    gamma = np.full((3, len(LAGS), *inside.shape), np.nan)
    for axis, index in np.argwhere(np.array(grid.counts)[:, None] >= 2 * LAGS):
        gamma[axis, index] = mean_at(LAGS[index] * grid.size[axis] * grid.axes[axis]) - inside
    return gamma


def sample_profile(samples: Samples, weights: Floats, grid: Grid) -> Floats:
    """Weighted means [bench, variable] of the samples in the grid; NaN where they are few."""
    benches = grid.locate(samples.coordinates) // (grid.counts[0] * grid.counts[1])
    profile = np.full((grid.benches, len(samples.variables)), np.nan)
    for column, values in zip(profile.T, samples.values.T, strict=True):
        rows = (benches >= 0) & np.isfinite(values)
        count, weight, total = (
            np.bincount(benches[rows], each, grid.benches)
            for each in (None, weights[rows], (weights * values)[rows])
        )
        np.divide(total, weight, out=column, where=count >= _FEWEST_ON_A_BENCH)
    return profile
