"""Minimum/maximum autocorrelation factors (MAF)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers
from ..errors import InputError

_MOST_ANCHORS = 4000
_MOST_PAIRS = 400_000
_FEWEST_PAIRS = 10
# The default lag reaches this many samples on a level: the next holes of a drill pattern.
_LAG_NEIGHBOURS = 12
_SINGULAR = 1e-4


@dataclass(frozen=True)
class MafLag:
    """The pairs that are decorrelated. What is None is chosen from the data.

    A pair lies `distance` apart in plan, give or take `horizontal_tolerance`, and differs in
    elevation by `vertical_tolerance` at most.
    """

    distance: float | None = None
    horizontal_tolerance: float | None = None
    vertical_tolerance: float | None = None

    def __str__(self) -> str:
        return (
            f"{self.distance:.4g} ± {self.horizontal_tolerance:.4g} in plan, "
            f"within {self.vertical_tolerance:.4g} in elevation"
        )


def score_correlations(scores: Floats, weights: Floats, variables: tuple[str, ...]) -> Floats:
    """The weighted correlation matrix. Variables that fix one another are refused by name."""
    covariance = np.atleast_2d(np.cov(scores.T, aweights=weights, bias=True))
    deviations = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(deviations, deviations)
    spectrum, directions = np.linalg.eigh(correlations)
    if spectrum[0] < _SINGULAR:
        loadings = np.abs(directions[:, 0])
        names = [name for name, size in zip(variables, loadings, strict=True) if size > 0.1]
        raise InputError(
            f"The variables {' and '.join(names)} fix one another in these {len(scores):,} "
            "samples, as copies or parts of a constant sum do. Leave one out, and calculate it "
            "from the results."
        )
    return correlations


def fit_maf(
    scores: Floats, correlations: Floats, coordinates: Floats, lag: MafLag
) -> tuple[Floats, MafLag]:
    """The matrix A of `factors = scores @ A`, most continuous factor first, and the lag used."""
    coordinates = coordinates - coordinates.mean(axis=0)
    distance, horizontal, vertical = _complete(lag, coordinates)
    used = MafLag(distance, horizontal, vertical)
    first, second = _pairs(coordinates, distance, horizontal, vertical)
    if len(first) < _FEWEST_PAIRS and lag != MafLag():
        raise InputError(
            f"Only {len(first)} pairs of samples lie at the MAF lag of {used}. Widen its "
            "tolerances, or leave the lag empty to have it chosen from the data."
        )
    steps = scores[first] - scores[second]
    _, matrix = linalg.eigh(steps.T @ steps / (2 * max(len(steps), 1)), correlations)
    # An eigenvector's sign is arbitrary, and differs between builds of LAPACK.
    largest = matrix[np.abs(matrix).argmax(axis=0), np.arange(len(matrix))]
    return matrix * np.sign(largest), used


def _complete(lag: MafLag, coordinates: Floats) -> tuple[float, float, float]:
    given = (lag.distance, lag.horizontal_tolerance, lag.vertical_tolerance)
    if any(length is not None and not 0 <= length < np.inf for length in given):
        raise InputError("The MAF lag and its tolerances must be distances of zero or more.")
    distance, horizontal, vertical = given
    if vertical is None:
        vertical = 1.5 * _sample_spacing(coordinates)
    if distance is None:
        distance = _level_spacing(coordinates, vertical)
    return distance, distance / 2 if horizontal is None else horizontal, vertical


def _anchors(coordinates: Floats, most: int) -> Integers:
    """Up to `most` samples spread through the data, whatever the order of the rows."""
    return np.lexsort(coordinates.T)[:: -(-len(coordinates) // most)]


def _sample_spacing(coordinates: Floats) -> float:
    anchors = coordinates[_anchors(coordinates, _MOST_ANCHORS)]
    distances = cKDTree(coordinates).query(anchors, 5)[0]
    apart = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.median(apart[np.isfinite(apart)])) if np.isfinite(apart).any() else 0.0


def _level_spacing(coordinates: Floats, half_height: float) -> float:
    """How far in plan the typical sample must reach for its neighbours on the same level."""
    width = 1 + 2 * float(np.ptp(coordinates[:, :2], axis=0).max())
    levels = np.round(coordinates[:, 2] / max(2 * half_height, 1e-6))
    stacked = np.column_stack([coordinates[:, :2], levels * 2 * width])
    anchors = stacked[_anchors(coordinates, _MOST_ANCHORS)]
    distances = cKDTree(stacked).query(anchors, _LAG_NEIGHBOURS + 1)[0]
    return float(np.median(np.where(distances < width, distances, 0).max(axis=1)))


def _pairs(
    coordinates: Floats, distance: float, horizontal: float, vertical: float
) -> tuple[Integers, Integers]:
    reach = distance + horizontal + 1e-6
    scaled = coordinates * (1, 1, reach / (vertical + 1e-6))
    tree = cKDTree(scaled)
    trial = scaled[_anchors(coordinates, 50)]
    crowd = tree.query_ball_point(trial, reach, p=np.inf, return_length=True).mean()
    anchors = _anchors(coordinates, max(1, int(_MOST_PAIRS / crowd)))
    found = tree.query_ball_point(scaled[anchors], reach, p=np.inf)
    first, second = np.repeat(anchors, [len(rows) for rows in found]), np.concatenate(found)
    apart = np.hypot(*(coordinates[first, :2] - coordinates[second, :2]).T)
    kept = (first != second) & (np.abs(apart - distance) <= horizontal + 1e-6)
    return first[kept], second[kept]
