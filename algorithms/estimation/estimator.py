"""The krigings of one domain, as estimates of all the fields."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..runner import Runner, spans
from .decluster import variable_weights
from .kriging import Kriging
from .local_means import local_means

# The rows of a result, each with a column per field.
VALUE, VARIANCE, EFFICIENCY, SLOPE, COUNT, PASS = range(6)
_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Estimator:
    """Each kriging gives some `columns` of the fields. Fields that none gives get no value."""

    fields: int
    columns: tuple[list[int], ...]
    krigings: tuple[Kriging, ...]

    @property
    def chunk_length(self) -> int:
        return max(min(each.chunk_length() for each in self.krigings) // len(self.krigings), 1)

    def estimate(self, centres: Floats) -> Floats:
        """(6, fields, targets)."""
        result = np.full((6, self.fields, len(centres)), np.nan)
        for columns, kriging in zip(self.columns, self.krigings, strict=True):
            result[:, columns] = _rows(kriging, centres)
        return result

    def cross_validate(self, whole_hole: bool, runner: Runner) -> Floats:
        """(6, fields, samples): each sample estimated without its place, or without its hole."""
        result = np.full((6, self.fields, len(self.krigings[0].rows)), np.nan)
        for index, (columns, kriging) in enumerate(zip(self.columns, self.krigings, strict=True)):
            found = _cross_validate(kriging, whole_hole, runner.step(index, len(self.krigings)))
            result[:, columns] = found[:, :, kriging.rows]
        return result


def estimate_blocks(chunk: tuple[Floats, Integers], estimators: tuple[Estimator, ...]) -> Floats:
    """float32 (6, fields, blocks) for centres, each with the position of its domain's estimator."""
    centres, domains = chunk
    result = np.empty((6, estimators[0].fields, len(centres)), np.float32)
    for domain in np.unique(domains):
        result[:, :, domains == domain] = estimators[domain].estimate(centres[domains == domain])
    return result


def _cross_validate(kriging: Kriging, whole_hole: bool, runner: Runner) -> Floats:
    result = np.empty((6, *kriging.samples.values.T.shape))
    count = _FOLDS if kriging.local else 1
    for index, (rows, blind) in enumerate(_folds(kriging, whole_hole, count)):
        chunks = [rows[span] for span in spans(len(rows), kriging.chunk_length(leaves_out=True))]
        parts = runner.step(index, count).map(_left_out, chunks, blind, whole_hole)
        result[:, :, rows] = np.concatenate(list(parts), axis=2)
    return result


def _folds(kriging: Kriging, whole_hole: bool, count: int) -> Iterator[tuple[Integers, Kriging]]:
    """Groups of samples, each with a kriging whose local means have not seen them."""
    samples, local = kriging.samples, kriging.local
    rows = np.arange(len(samples))
    if local is None:
        yield rows, kriging
        return
    units = kriging.neighbourhood.holes if whole_hole else rows
    folds = np.random.default_rng(0).permutation(units.max() + 1)[units] % count
    weights = variable_weights(samples)
    for fold in np.unique(folds):
        others = weights * (folds != fold)[:, None]
        means = local_means(samples, others, kriging.model, kriging.means, local.radius)
        yield rows[folds == fold], kriging.with_local_means(means)


def _left_out(rows: Integers, kriging: Kriging, whole_hole: bool) -> Floats:
    return _rows(kriging, kriging.samples.coordinates[rows], rows, whole_hole)


def _rows(
    kriging: Kriging, centres: Floats, left_out: Integers | None = None, whole_hole: bool = False
) -> Floats:
    found = kriging.estimate(centres, left_out, whole_hole)
    passes = np.where(np.isnan(found.values), np.nan, found.passes)
    rows = found.values, found.variance, found.efficiency, found.slope, found.counts, passes
    return np.array(rows).swapaxes(1, 2)
