"""The discrete Gaussian model: from point histograms to selective mining units (SMUs).

The first variable is the main one, on which SMUs are selected.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .anamorphosis import Anamorphosis


@dataclass(frozen=True, eq=False)
class FutureEstimate:
    """The grade-control estimate Z*(v) of an SMU's main grade.

    `covariances[i]` is its covariance with the SMU's true grade in variable i.
    """

    variance: float
    covariances: Floats


@dataclass(frozen=True, eq=False)
class SmuModel:
    """Change-of-support coefficients, each a correlation between Gaussian scores.

    `r` links a point with its SMU, per variable. `t` is r for the estimate on which SMUs are
    selected, `q` links that estimate with the SMU's main grade, and `rho` with each of its grades.
    With perfect information t is r[0], q is 1, and rho links the SMU's grades with its main grade.
    `clamped` names the coefficients that had to be brought back to 1.
    """

    anamorphoses: tuple[Anamorphosis, ...]
    r: Floats
    t: float
    rho: Floats
    clamped: tuple[int, ...] = ()

    @property
    def q(self) -> float:
        return float(self.rho[0])


def fit_smu_model(
    anamorphoses: Sequence[Anamorphosis], covariances: Floats, future: FutureEstimate | None = None
) -> SmuModel:
    """`covariances` is the matrix between the true grades of an SMU."""
    main = anamorphoses[0]
    future = future or FutureEstimate(covariances[0, 0], covariances[0])
    r = np.array(
        [each.support_coefficient(covariances[i, i]) for i, each in enumerate(anamorphoses)]
    )
    t = float(main.support_coefficient(future.variance))
    products = [
        main.correlation(each, future.covariances[i]) for i, each in enumerate(anamorphoses)
    ]
    rho = np.divide(products, t * r, out=np.zeros(len(r)), where=t * r > 0)
    clamped = tuple(np.flatnonzero(np.abs(rho) > 1 + 1e-6).tolist())
    return SmuModel(tuple(anamorphoses), r, t, np.clip(rho, -1, 1), clamped)
