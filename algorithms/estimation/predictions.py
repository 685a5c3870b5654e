"""How well a model predicts one variable's samples from one another.

Samples are put in a random order, and each is kriged from the nearest of those before it (Vecchia
1988). Early ones have distant neighbours and late ones close ones, so every scale is tested, and
the errors are nearly independent.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers
from .covariance import PackedModel
from .system import solve_systems

_NEIGHBOURS = 14
_MOST_TARGETS = 1200
_GROWTH = 1.4


@dataclass(frozen=True, eq=False)
class Trials:
    """`neighbours` is (targets, 1, neighbours). `weights` decluster the targets and average 1.

    `count` is the number of samples from which the targets were drawn.
    """

    places: Floats
    values: Floats
    targets: Integers
    neighbours: Integers
    weights: Floats
    count: int

    def errors(self, model: PackedModel) -> tuple[Floats, Floats]:
        """Of ordinary kriging at each target, and their variances."""
        count = len(self.targets)
        weights, unused = np.zeros((count, 1, *self.neighbours.shape[1:])), np.zeros((count, 1, 1))
        variances = np.full((count, 1, 1), model.nugget.sum() + model.sills.sum())
        targets, point = self.places[self.targets], np.zeros((1, 3))
        solve_systems(
            model, self.places, self.neighbours, targets, point, True, weights, variances, unused
        )
        estimates = (weights[:, 0] * self.values[self.neighbours]).sum(axis=(1, 2))
        return estimates - self.values[self.targets], np.maximum(variances.ravel(), 1e-9)


def plan_trials(places: Floats, values: Floats, weights: Floats, metric: Floats) -> Trials | None:
    """Neighbours are ranked by `places @ metric.T`. None if the samples are too few."""
    assayed = np.flatnonzero(np.isfinite(values) & (weights > 0))
    places = np.ascontiguousarray(places - places.min(axis=0), dtype=float)
    # Of samples at one place, only the first takes part.
    keys = (places[assayed].round(5) * (1, np.e, np.pi)).sum(axis=1)
    assayed = assayed[np.unique(keys, return_index=True)[1]]
    if len(assayed) < 3 * _NEIGHBOURS:
        return None
    order, reduced = np.random.default_rng(0).permutation(assayed), places @ metric.T
    steps = int(np.log(len(order) / _NEIGHBOURS) / np.log(_GROWTH))
    bounds = np.geomspace(_NEIGHBOURS, len(order), steps + 1).round().astype(int)
    targets: list[Integers] = []
    neighbours = []
    for step, (known, end) in enumerate(itertools.pairwise(bounds)):
        room = (_MOST_TARGETS - sum(map(len, targets))) // (steps - step)
        targets.append(order[known:end][:room])
        tree = cKDTree(reduced[order[:known]], balanced_tree=False, compact_nodes=False)
        neighbours.append(order[tree.query(reduced[targets[-1]], _NEIGHBOURS)[1]])
    rows, found = np.concatenate(targets), np.concatenate(neighbours)[:, None].astype(np.int64)
    return Trials(places, values, rows, found, weights[rows] / weights[rows].mean(), len(order))
