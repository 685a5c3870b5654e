"""Covariances on any support that agree with both the histograms and the variogram."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..estimation.model import VariogramModel
from ..samples import Samples

_DISPERSION_PAIRS = 100_000


@dataclass(frozen=True, eq=False)
class Variances:
    """Matrices over the variables. `point` is the covariance of the declustered samples.

    `scaling` multiplies the variogram's sills, and `total` is the covariance that supports share
    out: `point`, but for cross covariances that the variogram does not bear out.
    """

    variogram: VariogramModel
    point: Floats
    scaling: Floats
    total: Floats

    def calibrate(self, modelled: Floats) -> Floats:
        """Krige's relation, for covariances (..., variables, variables) under the variogram."""
        matrices = self.total - self.scaling * (self.variogram.sill - modelled)
        variances = np.maximum(np.diagonal(matrices, axis1=-2, axis2=-1), 0)
        limit = np.sqrt(variances[..., None] * variances[..., None, :])
        return np.clip(matrices, -limit, limit)


def fit_variances(
    complete: Samples, weights: Floats, variogram: VariogramModel, smu: Floats, scaled: bool
) -> Variances:
    """`smu` is the covariance of an SMU under the variogram."""
    # Measured from one of its values, a constant grade has a variance of exactly zero.
    shifted = complete.values - complete.values[0]
    point = np.atleast_2d(np.cov(shifted.T, aweights=weights, bias=True))
    if not scaled:
        return Variances(variogram, point, np.ones_like(point), point)
    dispersion = _dispersion(variogram, complete.coordinates, weights)
    scaling = _mean_ratios(point, dispersion, 1.0)
    # SMUs keep a share of each variance. They keep that share too of any cross covariance that the
    # variogram does not predict: left whole, it could outweigh their variances.
    kept = _mean_ratios(dispersion - variogram.sill + smu, dispersion, 0.0)
    unexplained = (point - scaling * dispersion) * (1 - np.eye(len(point)))
    return Variances(variogram, point, scaling, point - (1 - kept) * unexplained)


def _mean_ratios(above: Floats, below: Floats, undefined: float) -> Floats:
    """The geometric means, two by two, of the ratios of the diagonals."""
    ratios = np.full(len(above), undefined)
    np.divide(np.maximum(np.diag(above), 0), np.diag(below), out=ratios, where=np.diag(below) > 0)
    return np.sqrt(np.outer(ratios, ratios))


def _dispersion(variogram: VariogramModel, coordinates: Floats, weights: Floats) -> Floats:
    """The covariance that the variogram predicts for the samples: its mean over their pairs."""
    order = np.lexsort(coordinates.T)
    first, second = np.random.default_rng(0).choice(
        order, (2, _DISPERSION_PAIRS), p=weights[order] / weights.sum()
    )
    offsets = coordinates[first] - coordinates[second]
    return np.sum([part.shape(offsets).mean() * part.sill for part in variogram.structures], axis=0)
