"""Cell declustering (Journel 1983; Deutsch 1989), with the cell taken from the sample spacing."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Triple
from ..errors import InputError
from ..runner import Runner
from ..samples import Samples

_ORIGINS = 16
_PROBES = 4000
_LARGEST_TREE = 200_000


@dataclass(frozen=True, eq=False)
class Declustering:
    """`weights` has one entry per sample and averages 1; `cell` is the size along x, y and z."""

    weights: Floats
    cell: Triple


def decluster(coordinates: Floats, cell: Triple | None = None) -> Declustering:
    """Weights inverse to the number of samples in a cell, averaged over shifted origins."""
    if len(coordinates) == 0:
        raise InputError("There are no samples to decluster.")
    cell = cell or automatic_cell(coordinates)
    if not all(0 < size < math.inf for size in cell):
        raise InputError(f"Declustering cells must be larger than zero, not {cell}.")
    return Declustering(_cell_weights(coordinates, cell), cell)


def variable_weights(
    samples: Samples, runner: Runner | None = None, cell: Triple | None = None
) -> Floats:
    """Weights (samples, variables) that average 1 where assayed and are 0 elsewhere.

    They are the samples' own weights if they have any. Otherwise each variable is declustered over
    the samples that have it.
    """
    weights = np.zeros(samples.values.shape)
    known: dict[bytes, Floats] = {}
    for index, assayed in enumerate(np.isfinite(samples.values).T):
        if runner:
            runner.check()
        if not assayed.any():
            continue
        if (key := assayed.tobytes()) not in known:
            known[key] = (
                decluster(samples.coordinates[assayed], cell).weights
                if samples.weights is None
                else samples.weights[assayed]
            )
        if not known[key].sum() > 0:
            raise InputError(f"The samples of '{samples.variables[index]}' all have zero weight.")
        weights[assayed, index] = known[key] / known[key].mean()
    return weights


def weighted_moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of each column, given `variable_weights`. NaN for an empty one."""
    totals = weights.sum(axis=0)
    shares = weights / np.where(totals > 0, totals, np.nan)
    # Measured from one of its values, a constant column has a variance of exactly zero.
    anchors = values[weights.argmax(axis=0), np.arange(values.shape[1])]
    shifted = np.nan_to_num(values - anchors)
    means = (shares * shifted).sum(axis=0)
    return anchors + means, (shares * (shifted - means) ** 2).sum(axis=0)


def means_by_cell(samples: Samples, cell: Triple, runner: Runner) -> tuple[Floats, Floats]:
    """Cell widths from an eighth to eight times this cell's, and the means that each gives."""
    factors = 2.0 ** np.linspace(-3, 3, 19 if len(samples) < 50_000 else 7)

    def means(factor: float) -> Floats:
        scaled = factor * cell[0], factor * cell[1], factor * cell[2]
        return weighted_moments(samples.values, variable_weights(samples, runner, scaled))[0]

    return factors * cell[0], np.array(list(runner.map(means, factors.tolist())))


def automatic_cell(coordinates: Floats) -> Triple:
    """A cell as wide as the spacing of the sparsely sampled ground.

    The rule looks at positions alone. Choosing the cell that gives the lowest mean, the usual
    rule, biases the mean of samples that are not clustered.
    """
    points = coordinates - coordinates.min(axis=0)
    if not points.any():
        return 1.0, 1.0, 1.0
    generator = np.random.default_rng(0)
    if len(points) > _LARGEST_TREE:
        points = points[generator.choice(len(points), _LARGEST_TREE, replace=False)]
    tree = cKDTree(points, balanced_tree=False)
    width = _sparse_spacing(points, tree, generator)
    if not points[:, 2].any():
        return width, width, width
    # Cells that are thin beside the deposit keep a short hole from weighing as much as a long one.
    closest, _ = tree.query(points[generator.integers(len(points), size=_PROBES)], [2])
    height = max(_thickness(points, width) / 25, float(np.median(closest)))
    return width, width, min(width, height) or width


def _thickness(points: Floats, width: float) -> float:
    """The typical vertical span of the samples in a column of this width."""
    _, columns = np.unique(_cell_numbers(points * (1, 1, 0) / width), return_inverse=True)
    variances = (
        np.bincount(columns, points[:, 2] ** 2) / np.bincount(columns)
        - (np.bincount(columns, points[:, 2]) / np.bincount(columns)) ** 2
    )
    return math.sqrt(12 * max(float(np.median(variances[columns])), 0.0))


def _sparse_spacing(points: Floats, tree: cKDTree, generator: np.random.Generator) -> float:
    """From the gaps that places inside the sampled ground see to their nearest sample."""
    extent = float(points.max())
    # Thinning to one sample a cell spreads the probes over the ground instead of the clusters.
    spacing = extent / 8
    for _ in range(3):
        _, firsts = np.unique(_cell_numbers(points / spacing), return_index=True)
        spread = points[firsts]
        ranks = list(range(2, min(9, len(spread)) + 1))
        starts = spread[generator.integers(len(spread), size=_PROBES)]
        _, near = cKDTree(spread).query(starts, ranks)
        ends = spread[near[np.arange(_PROBES), generator.integers(len(ranks), size=_PROBES)]]
        gaps, _ = tree.query(starts + generator.uniform(0.2, 0.8, (_PROBES, 1)) * (ends - starts))
        # On a square pattern, nine in ten of these places are within half a spacing of a sample.
        spacing = min(2 * float(np.quantile(gaps, 0.9)), extent / 2)
    return spacing


def _cell_numbers(positions: Floats) -> Floats:
    """One number per cell, for positions in cells that are not negative."""
    x, y, z = np.floor(positions).T
    return (x * (y.max() + 1) + y) * (z.max() + 1) + z


def _cell_weights(coordinates: Floats, cell: Triple) -> Floats:
    positions = (coordinates - coordinates.min(axis=0)) / cell
    weights = np.zeros(len(coordinates))
    # Each axis takes every shift once, in an order that spreads the origins through the cell.
    for shift in (np.outer(np.arange(_ORIGINS), (1, 7, 5)) % _ORIGINS + 0.5) / _ORIGINS:
        _, cells, counts = np.unique(
            _cell_numbers(positions + shift), return_inverse=True, return_counts=True
        )
        weights += 1 / counts[cells]
    return weights / weights.mean()
