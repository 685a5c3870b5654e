"""The scores of a cross-validation."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..drillholes.statistics import correlation


@dataclass(frozen=True)
class Scores:
    """Errors are the estimate less the actual value. `slope` regresses actual on estimated.

    `variance_ratio` is the mean squared error over the mean kriging variance; it should be near 1.
    """

    count: int
    mean: float = np.nan
    mean_error: float = np.nan
    rmse: float = np.nan
    correlation: float = np.nan
    slope: float = np.nan
    variance_ratio: float = np.nan


def score(actual: Floats, estimates: Floats, variances: Floats) -> Scores:
    both = ~np.isnan(actual + estimates)
    if not both.any():
        return Scores(0)
    actual, estimates, expected = actual[both], estimates[both], variances[both].mean()
    squared = float(np.mean((estimates - actual) ** 2))
    linked = correlation(actual, estimates, np.ones(len(actual)))
    return Scores(
        len(actual),
        float(actual.mean()),
        float(np.mean(estimates - actual)),
        squared**0.5,
        linked,
        linked * float(actual.std() / (estimates.std() or np.nan)),
        squared / float(expected or np.nan),
    )
