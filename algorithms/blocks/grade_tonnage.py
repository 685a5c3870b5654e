"""Grade-tonnage curves. They add, so a model can be taken a bench at a time."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError

# The names of the whole model, and of the blocks in no group, among the names of groups.
WHOLE, UNGROUPED = "(all)", "(none)"


@dataclass(frozen=True, eq=False)
class GradeTonnage:
    """What lies at or above each cutoff on the first variable.

    `tonnes` is [cutoff]. `metal` is [variable, cutoff], in tonnes times the grade's own unit.
    `graded` has the same shape: the tonnes in which each variable has a value, where these can
    fall short of `tonnes`.
    """

    cutoffs: Floats
    tonnes: Floats
    metal: Floats
    graded: Floats | None = None

    @property
    def grades(self) -> Floats:
        """Mean grades, [variable, cutoff]; NaN where nothing is above the cutoff."""
        tonnes = self._graded()
        return np.divide(self.metal, tonnes, out=np.full(tonnes.shape, np.nan), where=tonnes > 0)

    def __add__(self, other: "GradeTonnage") -> "GradeTonnage":
        return dataclasses.replace(
            self,
            tonnes=self.tonnes + other.tonnes,
            metal=self.metal + other.metal,
            graded=self._graded() + other._graded(),
        )

    def _graded(self) -> Floats:
        tonnes = self.tonnes if self.graded is None else self.graded
        return np.broadcast_to(tonnes, self.metal.shape)


def grade_tonnage(
    grades: Sequence[Floats] | Floats, tonnes: Floats | float, cutoffs: Sequence[float] | Floats
) -> GradeTonnage:
    """The curve of some blocks. `grades` holds one array per variable, the selecting one first.

    Blocks without tonnes or without the first grade are left out. Cutoffs must rise.
    """
    return curve_of(grouped_sums(grades, tonnes, cutoffs, 0, 1)[0], cutoffs)


def curve_of(sums: Floats, cutoffs: Sequence[float] | Floats) -> GradeTonnage:
    """One group of `grouped_sums`, or several added together."""
    return GradeTonnage(np.asarray(cutoffs, dtype=float), sums[0], sums[1::2], sums[2::2])


def grouped_sums(
    grades: Sequence[Floats] | Floats,
    tonnes: Floats | float,
    cutoffs: Sequence[float] | Floats,
    groups: Integers | int,
    group_count: int,
) -> Floats:
    """[group, quantity, cutoff]: tonnes, then each variable's metal and the tonnes that have it.

    Groups are numbered from 0, and blocks in group -1 are left out.
    """
    cutoffs = np.asarray(cutoffs, dtype=float)
    if np.isnan(cutoffs).any() or (np.diff(cutoffs) <= 0).any():
        raise InputError("Cutoffs must be numbers in rising order, each given once.")
    main = np.asarray(grades[0])
    weights, members = np.broadcast_to(tonnes, main.shape), np.broadcast_to(groups, main.shape)
    counted = np.isfinite(main) & np.isfinite(weights) & (members >= 0)
    weights = weights[counted].astype(float)
    classes = np.searchsorted(as_stored(cutoffs, main), main[counted], side="right")
    classes += members[counted].astype(np.int64) * (len(cutoffs) + 1)

    def above(amounts: Floats) -> Floats:
        sums = np.bincount(classes, amounts, group_count * (len(cutoffs) + 1)).astype(float)
        return sums.reshape(group_count, -1)[:, :0:-1].cumsum(axis=1)[:, ::-1]

    quantities = [above(weights)]
    for values in grades:
        values = np.asarray(values)[counted]
        known = np.isfinite(values)
        quantities.append(above(np.where(known, values, 0) * weights))
        quantities.append(quantities[0] if known.all() else above(known * weights))
    return np.stack(quantities, axis=1)


def measures_of(sums: Floats) -> Floats:
    """[any, quantity, ...] of `grouped_sums` to tonnes, then each variable's grade and metal."""
    measures = sums.copy()
    with np.errstate(invalid="ignore", divide="ignore"):
        measures[:, 1::2] = sums[:, 1::2] / sums[:, 2::2]
    measures[:, 2::2] = sums[:, 1::2]
    return measures


def as_stored(limits: Floats | float, values: Floats) -> Floats:
    """Limits rounded as the values were: in float32, 0.7 is just below a cutoff of 0.7."""
    with np.errstate(over="ignore"):
        return np.asarray(limits, dtype=np.float32 if values.dtype == np.float32 else float)


def round_cutoffs(values: Floats, count: int = 20) -> Floats:
    """About `count` round cutoffs, from the lowest value to where little is left above."""
    values = np.asarray(values)
    values = values[np.isfinite(values)].astype(float)
    if not len(values):
        raise InputError("There are no grades from which to choose cutoffs.")
    low, above_lowest = values.min(), values[values > values.min()]
    if not len(above_lowest):
        return np.array([low])
    high = np.quantile(above_lowest, 0.995)
    step = round_step((high - low) / count)
    multiples = np.arange(math.floor(low / step), math.floor(high / step) + 1)
    return np.round(multiples * step, 1 - math.floor(math.log10(step)))


def round_step(least: float) -> float:
    """The smallest of 1, 2, 2.5 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= least * 0.999)
