"""What LMUC found in one domain. Totals add, so a model can be taken a tile at a time."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..blocks.grade_tonnage import GradeTonnage
from .conditioning import Panels

CURVES = ("LMUC", "Uniform conditioning", "Kriged panels", "Kriged SMUs")


@dataclass(frozen=True, eq=False)
class DomainTotals:
    """Sums over panels. Arrays are by variable, and `curves` follow `CURVES`.

    `support` sums S and `slope` the main grade's slope of regression. `bounded` counts estimates
    beyond the range of the samples, and `clamped_r` and `clamped_c` are as in `Panels`.
    `whole` holds the tonnes and metal without any cutoff.
    """

    smus: int
    panels: int
    partial: int
    slope: float
    support: Floats
    bounded: Integers
    clamped_r: Integers
    clamped_c: Integers
    whole: GradeTonnage
    curves: tuple[GradeTonnage, ...]

    @classmethod
    def of(
        cls,
        panels: Panels,
        estimates: Floats,
        slopes: Floats,
        smus: Integers,
        size: int,
        whole: GradeTonnage,
        curves: tuple[GradeTonnage, ...],
    ) -> "DomainTotals":
        """`smus` counts those of each panel, and `size` those of a full one."""
        moved = ~np.isclose(panels.grades, estimates, atol=0) & np.isfinite(estimates)
        flags = (panels.support, moved, panels.clamped_r, panels.clamped_c)
        support, bounded, clamped_r, clamped_c = (each.sum(axis=1) for each in flags)
        counts = int(smus.sum()), len(smus), int((smus < size).sum())
        return cls(
            *counts, float(slopes.sum()), support, bounded, clamped_r, clamped_c, whole, curves
        )

    def __add__(self, other: "DomainTotals") -> "DomainTotals":
        names = (field.name for field in dataclasses.fields(self) if field.name != "curves")
        sums = {name: getattr(self, name) + getattr(other, name) for name in names}
        pairs = zip(self.curves, other.curves, strict=True)
        return DomainTotals(**sums, curves=tuple(first + second for first, second in pairs))
