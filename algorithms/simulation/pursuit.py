"""The projection pursuit multivariate transform (PPMT) of Barnett, Manchuk and Deutsch (2014)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..kernel import REORDER, kernel
from ..runner import Runner
from .scores import SCORE_LIMIT, TILE, combine, look_up, ranked_scores

# Few knots keep a step smooth, so that it follows the distribution and not the samples' noise.
KNOTS = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 26)
_LEAST_SLOPE = 0.2
_STEPS_PER_VARIABLE, _MOST_STEPS = 5, 32
_SEARCH_SAMPLES = 4000
_TRIAL_DIRECTIONS = 20
_CLIMBS = 12


@dataclass(frozen=True, eq=False)
class Pursuit:
    """Steps that each made one projection of the sphered scores normal, in the order of undoing.

    `shifts[step]` holds, at `KNOTS`, how far a point moves back along `directions[step]`.
    `colouring` then undoes the sphering.
    """

    directions: Floats
    shifts: Floats
    colouring: Floats

    def apply(self, scores: Floats) -> Floats:
        """Gaussian points (samples, variables) from scores."""
        points = scores @ np.linalg.inv(self.colouring)
        for direction, shift in zip(self.directions[::-1], self.shifts[::-1], strict=True):
            points = _step(points, direction, shift)
        return points

    def undo(self, points: Floats) -> None:
        """Turn float32 Gaussian points [variable, point] into sphered scores, in place."""
        _undo(self.directions.astype(np.float32), self.shifts.astype(np.float32), points)


def fit_pursuit(
    scores: Floats,
    correlations: Floats,
    weights: Floats,
    generator: np.random.Generator,
    runner: Runner,
) -> tuple[Pursuit, Floats]:
    """The steps, and the samples after them: close to uncorrelated and jointly normal."""
    spectrum, axes = np.linalg.eigh(correlations)
    points = scores @ (axes / np.sqrt(spectrum)) @ axes.T
    rows = generator.permutation(len(points))[:_SEARCH_SAMPLES]
    inner = KNOTS[np.abs(KNOTS) <= -ndtri(0.5 / len(points))]
    count = min(_STEPS_PER_VARIABLE * len(correlations), _MOST_STEPS)
    directions, shifts = np.empty((count, len(correlations))), np.empty((count, len(KNOTS)))
    for step in range(count):
        runner.progress(step / count)
        directions[step] = _least_normal_direction(points[rows], weights[rows], generator)
        projection = points @ directions[step]
        order = np.argsort(projection)
        quantiles = np.interp(inner, ranked_scores(order, weights)[order], projection[order])
        shifts[step] = invertible(np.interp(KNOTS, inner, quantiles - inner))
        points = _step(points, directions[step], shifts[step])
    colouring = (axes * np.sqrt(spectrum)) @ axes.T
    return Pursuit(directions[::-1].copy(), shifts[::-1].copy(), colouring), points


def invertible(shifts: Floats) -> Floats:
    """The shifts, changed where they would crowd the knots together or reverse their order."""
    slack = (1 - _LEAST_SLOPE) * KNOTS
    raised = np.maximum.accumulate(shifts + slack, axis=-1)
    lowered = np.minimum.accumulate((shifts + slack)[..., ::-1], axis=-1)[..., ::-1]
    return (raised + lowered) / 2 - slack


def _step(points: Floats, direction: Floats, shift: Floats) -> Floats:
    return points - np.outer(np.interp(points @ direction, KNOTS + shift, shift), direction)


def _least_normal_direction(
    points: Floats, weights: Floats, generator: np.random.Generator
) -> Floats:
    """By the squared distance from normal quantiles. Unlike Friedman's index, it sees outliers."""

    def distance(direction: Floats) -> tuple[float, Floats, Floats]:
        direction = direction / np.linalg.norm(direction)
        projection = points @ direction
        errors = projection - ranked_scores(np.argsort(projection), weights)
        gradient = (weights * errors) @ points
        return weights @ errors**2, direction, gradient - (gradient @ direction) * direction

    trials = generator.standard_normal((_TRIAL_DIRECTIONS, points.shape[1]))
    best, stride = max(map(distance, trials), key=lambda trial: trial[0]), 0.4
    for _ in range(_CLIMBS):
        value, direction, uphill = best
        trial = distance(direction + stride * uphill / (np.linalg.norm(uphill) or 1))
        best, stride = (trial, stride) if trial[0] > value else (best, stride / 2)
    return best[1]


@kernel(fastmath=REORDER)
def _undo(directions: Floats, shifts: Floats, points: Floats) -> None:
    projections, moves = np.empty(TILE, np.float32), np.empty(TILE, np.float32)
    nodes = np.empty(TILE, np.uint32)
    for start in range(0, points.shape[1], TILE):
        stop = min(start + TILE, points.shape[1])
        for step in range(len(directions)):
            combine(directions[step], points, start, stop, projections)
            look_up(shifts[step], projections, nodes, moves[: stop - start])
            for variable in range(len(points)):
                component, row = directions[step, variable], points[variable, start:stop]
                for point in range(len(row)):
                    row[point] += component * moves[point]
