"""The projection pursuit multivariate transform (PPMT) of Barnett, Manchuk and Deutsch (2014)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..kernel import REORDER, kernel
from ..runner import Runner
from .scores import NODES, TILE, combine, look_up, ranked_scores

_MOST_STEPS = 60
_SEARCH_SAMPLES = 4000
_TRIAL_DIRECTIONS = 60
_CLIMBS = 12
_LEGENDRE_TERMS = 8


@dataclass(frozen=True, eq=False)
class Pursuit:
    """Steps that each made one projection of the sphered scores normal, in the order of undoing.

    `shifts[step]` holds, at `NODES`, how far a point moves back along `directions[step]`.
    `colouring` then undoes the sphering.
    """

    directions: Floats
    shifts: Floats
    colouring: Floats

    def undo(self, points: Floats) -> None:
        """Turn float32 Gaussian points [variable, point] into sphered scores, in place."""
        _undo(self.directions, self.shifts, points)


def fit_pursuit(
    scores: Floats,
    correlations: Floats,
    weights: Floats,
    random: np.random.Generator,
    runner: Runner,
) -> tuple[Pursuit, Floats]:
    """The steps, and the samples after them: uncorrelated and jointly normal."""
    spectrum, axes = np.linalg.eigh(correlations)
    points = scores @ (axes / np.sqrt(spectrum)) @ axes.T
    rows = random.permutation(len(points))[:_SEARCH_SAMPLES]
    shares = weights[rows] / weights[rows].sum()
    directions, shifts = [], []
    for step in range(_MOST_STEPS):
        runner.progress(step / _MOST_STEPS)
        direction = _least_normal_direction(points[rows], shares, random)
        before = points @ direction
        order = np.argsort(before)
        after = ranked_scores(order, weights)
        shift = np.interp(NODES, after[order], (before - after)[order])
        points += np.outer(np.interp(before, NODES + shift, NODES) - before, direction)
        directions.append(direction)
        shifts.append(shift)
    pursuit = Pursuit(
        np.array(directions[::-1], np.float32),
        np.array(shifts[::-1], np.float32),
        (axes * np.sqrt(spectrum)) @ axes.T,
    )
    return pursuit, points


def _least_normal_direction(points: Floats, shares: Floats, random: np.random.Generator) -> Floats:
    trials = random.standard_normal((_TRIAL_DIRECTIONS, points.shape[1]))
    best, best_index = trials[0], -1.0
    for climb in range(_CLIMBS):
        trials /= np.linalg.norm(trials, axis=1, keepdims=True)
        indices = _friedman_index(trials @ points.T, shares)
        if indices.max() > best_index:
            best, best_index = trials[indices.argmax()], indices.max()
        trials = best + 0.3 * 0.8**climb * random.standard_normal((8, points.shape[1]))
    return best


def _friedman_index(projections: Floats, shares: Floats) -> Floats:
    """How far each row is from standard normal, by Legendre polynomials of its probabilities."""
    uniform = 2 * ndtr(projections) - 1
    previous, current, index = np.ones_like(uniform), uniform, np.zeros(len(uniform))
    for degree in range(1, _LEGENDRE_TERMS + 1):
        index += (degree + 0.5) * (current @ shares) ** 2
        following = ((2 * degree + 1) * uniform * current - degree * previous) / (degree + 1)
        previous, current = current, following
    return index


@kernel(fastmath=REORDER)
def _undo(directions: Floats, shifts: Floats, points: Floats) -> None:
    projections, moves = np.empty(TILE, np.float32), np.empty(TILE, np.float32)
    for start in range(0, points.shape[1], TILE):
        stop = min(start + TILE, points.shape[1])
        for step in range(len(directions)):
            combine(directions[step], points, start, stop, projections)
            look_up(shifts[step], projections, moves[: stop - start])
            for variable in range(len(points)):
                component, row = directions[step, variable], points[variable, start:stop]
                for point in range(len(row)):
                    row[point] += component * moves[point]
