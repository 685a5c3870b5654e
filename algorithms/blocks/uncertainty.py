"""Summarizing realizations a strip of blocks at a time.

Strips follow from the model alone and their sums are added in order, so neither the memory budget
nor the number of workers can change a result.
"""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Integers
from ..grid import Grid
from ..runner import spans
from .calculation import Values, calculate
from .formula import Formula, Reference
from .grade_tonnage import as_stored, grouped_sums, measures_of
from .summary import PERCENTILES, summarize, summary_names
from .variables import require_name
from .weighing import Weighing

_STRIP_BYTES = 4 * 1024**2


@dataclass(frozen=True, eq=False)
class Curves:
    """Grade-tonnage curves on the first grade, in each of `groups` parts of the model."""

    cutoffs: Floats
    weighing: Weighing
    groups: int = 1


@dataclass(frozen=True, eq=False)
class SummaryPlan:
    """`grades` are summarized. `others` are read too, for the specification or the tonnes."""

    grades: tuple[str, ...]
    percentiles: tuple[float, ...] = PERCENTILES
    cutoff: float | None = None
    specification: Formula | None = None
    curves: Curves | None = None
    others: tuple[str, ...] = ()
    codes: dict[str, dict[int, str]] = field(default_factory=dict)

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.grades, *self.others)

    @property
    def results(self) -> list[str]:
        names = [name for grade in self.grades for name in summary_names(grade, self.percentiles)]
        if self.cutoff is not None:
            names.append(f"{self.grades[0]}_probability")
        return names + ["specification_probability"] * (self.specification is not None)


@dataclass(frozen=True, eq=False)
class Strip:
    """`values` is [variable, realization, block]. `tonnes` multiplies the plan's weighing."""

    values: Floats
    groups: Integers | int = 0
    tonnes: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class StripSummary:
    """`results` is [result, block]; `sums` is [realization, group, quantity, cutoff]."""

    results: Floats
    sums: Floats | None
    unweighed: int = 0


def strip_rows(grid: Grid, layers: int) -> list[slice]:
    """The rows of a bench, cut for `layers` values a block."""
    return spans(grid.counts[1], max(1, _STRIP_BYTES // (4 * layers * grid.counts[0])))


def summarize_strip(strip: Strip, plan: SummaryPlan) -> StripSummary:
    values = dict(zip(plan.variables, strip.values, strict=True))
    results = [summarize(values[grade], plan.percentiles) for grade in plan.grades]
    main = strip.values[0]
    if plan.cutoff is not None:
        above = np.where(np.isnan(main), np.nan, main >= as_stored(plan.cutoff, main))
        results.append(above.mean(axis=0, keepdims=True))
    if plan.specification:

        def look_up(reference: Reference) -> Values:
            name = require_name(reference.name, values)
            return Values(values[name], plan.codes.get(name, {}))

        met = np.broadcast_to(calculate(plan.specification, look_up).numbers, main.shape)
        results.append(np.abs(np.sign(met)).mean(axis=0, keepdims=True))
    stacked = np.concatenate(results, dtype=np.float32)
    if (curves := plan.curves) is None:
        return StripSummary(stacked, None)
    tonnes = curves.weighing.tonnes(values.__getitem__, main.shape) * strip.tonnes
    groups = np.arange(len(main))[:, None] * curves.groups + strip.groups
    grades = strip.values[: len(plan.grades)]
    sums = grouped_sums(grades, tonnes, curves.cutoffs, groups, len(main) * curves.groups)
    unweighed = int((np.isnan(tonnes) & ~np.isnan(main)).any(axis=0).sum())
    return StripSummary(stacked, sums.reshape(len(main), curves.groups, *sums.shape[1:]), unweighed)


def curve_spread(sums: Floats, percentiles: tuple[float, ...]) -> Floats:
    """[realization, quantity, cutoff] to [mean then percentiles, measure, cutoff].

    The measures are tonnes, then each variable's grade and metal. A grade's percentiles are over
    the realizations that have tonnes above the cutoff, and its mean is mean metal over mean tonnes.
    """
    each = measures_of(sums)
    empty = np.isnan(each).all(axis=0)
    spread = np.nanpercentile(np.where(empty, 0, each), percentiles, axis=0)
    mean = measures_of(sums.mean(axis=0, keepdims=True))
    return np.concatenate([mean, np.where(empty, np.nan, spread)])
