"""Variogram models: nested structures whose sills are matrices over the variables."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Triple


@dataclass(frozen=True, eq=False)
class Structure:
    """One structure. `ranges` are practical ranges along the major, semi-major and minor axes.

    `angles` are GSLIB's, in degrees: azimuth clockwise from north, dip (negative down) and rake.
    """

    type: str
    sill: Floats
    ranges: Triple = (1.0, 1.0, 1.0)
    angles: Triple = (0.0, 0.0, 0.0)
    exponent: float | None = None


@dataclass(frozen=True, eq=False)
class VariogramModel:
    """`space` is "grades", "scores" or "factors"; the last comes with its MAF matrix."""

    variables: tuple[str, ...]
    structures: tuple[Structure, ...]
    space: str = "grades"
    maf: Floats | None = None

    @property
    def sill(self) -> Floats:
        return np.sum([structure.sill for structure in self.structures], axis=0)
