"""Keeping only as much of a fitted anisotropy as the samples bear out.

A least-squares fit follows the long lags of one deposit, where a single rich band can look like a
strong anisotropy. Factors are Gaussian, so their likelihood can judge: each sample is predicted
from the nearest of those before it in a random order (Vecchia 1988).
"""

import dataclasses

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers
from ..estimation.anisotropy import reduction
from ..estimation.model import SHAPES, Structure, VariogramModel
from ..estimation.search import model_ellipsoid

_POWERS = (1.0, 0.75, 0.5, 0.25, 0.0)
_NEIGHBOURS = 14
_TARGETS_PER_SCALE = 250
_MOST_SCALES = 4
_MILD_RATIO = 1.3
# The gain in log-likelihood that is significant at 5%.
_EVIDENCE = 1.92


def temper(model: VariogramModel, coordinates: Floats, values: Floats) -> VariogramModel:
    """The model of one standard normal variable, its major and semi-major ranges drawn together."""
    ratios = [part.ranges[0] / part.ranges[1] for part in model.continuous]
    if len(values) < 4 * _NEIGHBOURS or max(ratios, default=1) < _MILD_RATIO:
        return model
    is_flat = not np.ptp(coordinates[:, 2])
    candidates = [model] + [_with_ratio(model, power, is_flat) for power in _POWERS[1:]]
    centred = coordinates - coordinates.mean(axis=0)
    groups = _groups(centred @ reduction(*model_ellipsoid(candidates[2])).T)
    scores = [_log_likelihood(model, centred[groups], values[groups])]
    for candidate in candidates[1:]:
        scores.append(_log_likelihood(candidate, centred[groups], values[groups]))
        if scores[-1] < scores[-2]:
            break
    return candidates[int(np.argmax(scores))] if max(scores) > scores[0] + _EVIDENCE else model


def _with_ratio(model: VariogramModel, power: float, is_flat: bool) -> VariogramModel:
    def changed(part: Structure) -> Structure:
        major, semi, minor = part.ranges
        change = (major / semi) ** ((1 - power) / 2)
        major, semi = float(f"{major / change:.4g}"), float(f"{semi * change:.4g}")
        return dataclasses.replace(part, ranges=(major, semi, semi if is_flat else minor))

    return dataclasses.replace(model, structures=tuple(map(changed, model.structures)))


def _groups(places: Floats) -> Integers:
    """Rows of neighbours and then their target, among ever sparser halves of the samples."""
    order, groups = np.random.default_rng(0).permutation(len(places)), []
    while len(order) >= 4 * _NEIGHBOURS and len(groups) < _MOST_SCALES:
        order, later = np.array_split(order, 2)
        targets = later[:_TARGETS_PER_SCALE]
        nearest = cKDTree(places[order], balanced_tree=False).query(places[targets], _NEIGHBOURS)[1]
        groups.append(np.column_stack([order[nearest], targets]))
    return np.concatenate(groups)


def _log_likelihood(model: VariogramModel, points: Floats, values: Floats) -> float:
    """Of each group's last value given the others, less a constant."""
    size = values.shape[1]
    rows, columns = np.tril_indices(size, -1)
    shared = np.zeros((len(points), len(rows)))
    for part in model.continuous:
        reduced = np.einsum("gpa,ba->bgp", points, reduction(part.ranges, part.angles))
        lengths = np.sqrt(sum((axis[:, rows] - axis[:, columns]) ** 2 for axis in reduced))
        shared += part.sill[0, 0] * (1 - SHAPES[part.type](lengths, 1.0))
    # With the values as a last row, the Cholesky factor ends in their standardised errors.
    matrices = np.zeros((len(points), size + 1, size + 1))
    matrices[:, rows, columns], matrices[:, size, :size] = shared, values
    matrices += np.diag([model.sill[0, 0] + 1e-4] * size + [1e9])
    factors = np.linalg.cholesky(matrices)
    return float(-(np.log(factors[:, -2, -2]) + factors[:, -1, -2] ** 2 / 2).sum())
