"""The variogram in every direction at once, from a capped number of pairs, for automatic fits.

Distances are cut into shells that double in radius. Within a shell every pair has the same chance
of being drawn, so short lags keep all their pairs while long ones are thinned.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers
from ..kernel import kernel
from ..runner import Runner

_PAIRS_PER_SHELL = 150_000
_MOST_SAMPLES = 120_000
_MOST_SHELLS = 11
_BORROWED_PAIRS = 3
_STEPS, _SECTORS = 3, 8
# Classes of dip are narrow near the horizontal, where layered deposits change fastest.
_DIP_EDGES = np.sin(np.radians([-50.0, -25, -11, -4.5, -1.5, 1.5, 4.5, 11, 25, 50, 75]))
_DIPS = len(_DIP_EDGES) + 1


@dataclass(frozen=True, eq=False)
class LagCloud:
    """One row per class of distance and direction that holds pairs.

    `moments` (classes, 3, 3) is the mean outer product of the lag vectors, which gives the mean
    squared distance under any anisotropy. `gamma` and `pairs` are (classes, variables, variables);
    `pairs` is the number of equally weighted pairs that would be as precise.
    """

    shells: Integers
    moments: Floats
    gamma: Floats
    pairs: Floats

    @property
    def distances(self) -> Floats:
        return np.sqrt(np.trace(self.moments, axis1=1, axis2=2))

    def squared_lengths(self, matrix: Floats) -> Floats:
        """The mean of |matrix @ lag|² in each class."""
        return np.maximum(self.moments.reshape(-1, 9) @ (matrix.T @ matrix).ravel(), 0.0)

    def select(self, rows: Integers) -> "LagCloud":
        return LagCloud(self.shells[rows], self.moments[rows], self.gamma[rows], self.pairs[rows])


def lag_cloud(
    coordinates: Floats, values: Floats, weights: Floats, cross: bool, runner: Runner
) -> LagCloud:
    """`values` have mean 0 and variance 1 under `weights`, which are 0 where a value is missing."""
    generator = np.random.default_rng(0)
    rows = generator.permutation(len(coordinates))[:_MOST_SAMPLES]
    rows.sort()
    points = np.ascontiguousarray(coordinates[rows] - coordinates.min(axis=0), dtype=float)
    values, weights = np.nan_to_num(values[rows]), np.ascontiguousarray(weights[rows])
    shells = list(_plan_shells(points, generator))
    parts = runner.map(_measure_shell, shells, points, values, weights, cross)
    moments, gamma, pairs = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    numbers = np.repeat(np.arange(len(shells)), len(moments) // len(shells))
    return LagCloud(numbers, moments, gamma, pairs).select(np.flatnonzero(pairs.any(axis=(1, 2))))


def _plan_shells(
    points: Floats, generator: np.random.Generator
) -> Iterator[tuple[float, float, int]]:
    """Inner radius, outer radius, and the number of random groups within which pairs are taken."""
    tree = cKDTree(points, balanced_tree=False)
    probes = points[generator.integers(len(points), size=1000)]
    diagonal = float(np.linalg.norm(points.max(axis=0))) or 1.0
    gaps = tree.query(probes, [2])[0]
    gaps = gaps[(gaps > 0) & np.isfinite(gaps)]
    reach = diagonal / 2 if len(points) > 30 else diagonal * 1.001
    closest = float(np.quantile(gaps, 0.1)) if len(gaps) else reach / 100
    count = min(max(math.ceil(math.log2(reach / closest)), 1), _MOST_SHELLS)
    radii = reach / 2.0 ** np.arange(count)[::-1]
    within = cKDTree(probes[:100]).count_neighbors(tree, radii) / 100 - 1
    for index, radius in enumerate(radii):
        groups = math.ceil(within[index] * len(points) / 2 / _PAIRS_PER_SHELL)
        yield (radius / 2 if index else 0.0), radius, max(groups, 1)


def _measure_shell(
    shell: tuple[float, float, int], points: Floats, values: Floats, weights: Floats, cross: bool
) -> tuple[Floats, Floats, Floats]:
    inner, outer, groups = shell
    apart = np.random.default_rng(groups).integers(groups, size=len(points)) * (2 * outer)
    tree = cKDTree(np.column_stack([points, apart]), balanced_tree=False, compact_nodes=False)
    pairs = np.ascontiguousarray(tree.query_pairs(outer, output_type="ndarray"), dtype=np.int64)
    count, classes = values.shape[1], _STEPS * _SECTORS * _DIPS
    moments, sums = np.zeros((classes, 10)), np.zeros((classes, count, count, 3))
    levels = np.zeros((classes, count, 3))
    _accumulate(pairs, inner, outer, points, values, weights, cross, moments, sums, levels)
    total, squares, products = np.moveaxis(sums, -1, 0)
    effective = _ratio(total**2, squares)
    # A class of few pairs takes its mean and variance from the whole shell.
    borrowed = _ratio(_BORROWED_PAIRS * levels[..., 0], np.diagonal(effective, axis1=1, axis2=2))
    levels += borrowed[..., None] * _ratio(levels.sum(axis=0), levels.sum(axis=0)[:, :1])
    gamma = _ratio(products, 2 * total) * proportional_damping(*np.moveaxis(levels, -1, 0))
    moments = _ratio(moments[:, :9], moments[:, 9:]).reshape(-1, 3, 3)
    return moments, gamma, effective


def proportional_damping(weights: Floats, sums: Floats, squares: Floats) -> Floats:
    """Factors (..., variables, variables) that undo the proportional effect in a class.

    Close pairs come from infill drilling, often in rich and erratic ground. Where the paired
    values vary more than the deposit does (1, in these units), the variogram is scaled down.
    """
    spread = np.sqrt(np.maximum(_ratio(squares, weights) - _ratio(sums, weights) ** 2, 1.0))
    return 1 / (spread[..., :, None] * spread[..., None, :])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)


@kernel
def _class_of(dx: float, dy: float, dz: float, distance: float, outer: float) -> int:
    sector = math.floor(math.atan2(dx, dy) / math.pi * _SECTORS + 0.5)
    if sector < 0 or sector >= _SECTORS:
        dz = -dz
    dip = 0
    for edge in _DIP_EDGES:
        dip += dz > edge * distance
    if dip == _DIPS - 1 or dz < -_DIP_EDGES[-1] * distance:
        sector, dip = 0, _DIPS - 1
    step = min(max(int((2 * distance / outer - 1) * _STEPS), 0), _STEPS - 1)
    return (step * _SECTORS + sector % _SECTORS) * _DIPS + dip


@kernel
def _accumulate(
    pairs: Integers,
    inner: float,
    outer: float,
    points: Floats,
    values: Floats,
    weights: Floats,
    cross: bool,
    moments: Floats,
    sums: Floats,
    levels: Floats,
) -> None:
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        lag = (
            points[j, 0] - points[i, 0],
            points[j, 1] - points[i, 1],
            points[j, 2] - points[i, 2],
        )
        distance = math.sqrt(lag[0] ** 2 + lag[1] ** 2 + lag[2] ** 2)
        if distance <= inner:
            continue
        row = _class_of(lag[0], lag[1], lag[2], distance, outer)
        for entry in range(9):
            moments[row, entry] += lag[entry // 3] * lag[entry % 3]
        moments[row, 9] += 1
        for a in range(values.shape[1]):
            own = weights[i, a] * weights[j, a]
            levels[row, a, 0] += 2 * own
            levels[row, a, 1] += own * (values[i, a] + values[j, a])
            levels[row, a, 2] += own * (values[i, a] ** 2 + values[j, a] ** 2)
            for b in range(0 if cross else a, a + 1):
                weight = own if a == b else math.sqrt(own * weights[i, b] * weights[j, b])
                product = (values[j, a] - values[i, a]) * (values[j, b] - values[i, b])
                sums[row, a, b, 0] += weight
                sums[row, a, b, 1] += weight * weight
                sums[row, a, b, 2] += weight * product
