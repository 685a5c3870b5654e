"""Point samples, as estimation and simulation take them."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .arrays import Booleans, Floats, Integers, Objects
from .errors import InputError


@dataclass(frozen=True, eq=False)
class Samples:
    """`coordinates` is (n, 3) in float64; `values` is (n, variables), NaN where unassayed.

    `holes` and `domains` hold one text per sample, where known. `weights` are declustering or
    length weights.
    """

    coordinates: Floats
    values: Floats
    variables: tuple[str, ...]
    holes: Objects | None = None
    domains: Objects | None = None
    weights: Floats | None = None

    def __post_init__(self) -> None:
        count = len(self.coordinates)
        if self.coordinates.shape != (count, 3) or not np.isfinite(self.coordinates).all():
            raise InputError("Every sample needs a finite x, y and z.")
        if self.values.shape != (count, len(self.variables)):
            raise InputError("Samples need one row of values each, with a column per variable.")
        for column in (self.holes, self.domains, self.weights):
            if column is not None and len(column) != count:
                raise InputError("Holes, domains and weights need one entry per sample.")

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def is_flat(self) -> bool:
        """Whether all lie at one elevation."""
        return len(self) == 0 or float(np.ptp(self.coordinates[:, 2])) == 0

    def select(self, rows: Booleans | Integers) -> "Samples":
        columns = ("coordinates", "values", "holes", "domains", "weights")
        present = {name: getattr(self, name) for name in columns}
        return dataclasses.replace(
            self, **{name: column[rows] for name, column in present.items() if column is not None}
        )
