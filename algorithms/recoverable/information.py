"""The information effect: how well an SMU will be known from its blast holes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..grid import Grid
from .discrete_gaussian import FutureEstimate

_MOST_HOLES_ACROSS = 12
# Where the SMU lies in the pattern, in spacings. Nobody knows yet, so the results are averaged.
_POSITIONS = ((0.125, 0.375), (0.375, 0.875), (0.625, 0.125), (0.875, 0.625))


@dataclass(frozen=True)
class BlastHoles:
    """Vertical holes through the bench, `spacing` apart along the block model's x and y axes.

    `error` is the standard deviation of sampling and assaying, as a fraction of the grade.
    """

    spacing: tuple[float, float]
    error: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 < length < math.inf for length in self.spacing):
            raise InputError(f"The blast-hole spacing must be above zero, not {self.spacing}.")
        if not 0 <= self.error < math.inf:
            raise InputError("The blast holes' sampling error must be zero or more.")


def future_estimate(
    covariance: Callable[[Floats], Floats],
    noise: float,
    smu: Grid,
    holes: BlastHoles,
    levels: int,
) -> FutureEstimate:
    """Krige one SMU from the pattern, by ordinary kriging as grade control does.

    `covariance` gives, for offsets (..., 3), the main variable's covariance with each variable
    without the nugget. `noise` is the variance that is each hole's own: nugget and sampling error.
    A hole is sampled over the SMU's height, at `levels` elevations.
    """
    spacing, size = np.array(holes.spacing), np.array(smu.size[:2])
    # A very close pattern is stood in for by fewer holes, each as precise as those it replaces.
    merged = np.maximum(1, size / spacing / (_MOST_HOLES_ACROSS - 4))
    spacing, noise = spacing * merged, noise / merged.prod()
    across = np.ceil(size / spacing - 1e-9).astype(int) + 4
    pattern = (np.indices(across).reshape(2, -1).T - across / 2) * spacing
    heights = smu.discretize((1, 1, levels))
    rises = (heights[:, None] - heights).reshape(-1, 3)
    plan = smu.discretize((8, 8, 1))

    def mean_covariance(offsets: Floats) -> Floats:
        return covariance(offsets[..., None, :] + rises).mean(axis=-2)

    collars = pattern @ smu.axes[:2]
    between = mean_covariance(collars[:, None] - collars)[..., 0]
    between += np.eye(len(collars)) * (noise + 1e-9 * np.abs(between).max() + 1e-300)
    system = np.pad(between, (0, 1), constant_values=1)
    system[-1, -1] = 0
    variances, covariances = [], []
    for position in _POSITIONS:
        shifted = collars + (position * spacing) @ smu.axes[:2]
        with_smu = mean_covariance(shifted[:, None] - plan).mean(axis=1)
        weights = np.linalg.solve(system, np.r_[with_smu[:, 0], 1])[:-1]
        variances.append(weights @ between @ weights)
        covariances.append(weights @ with_smu)
    return FutureEstimate(float(np.mean(variances)), np.mean(covariances, axis=0))
