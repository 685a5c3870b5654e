"""The krigings of one domain, as estimates of all the fields."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..runner import Runner, spans
from .kriging import Kriging

# The rows of a result, each with a column per field.
VALUE, VARIANCE, EFFICIENCY, SLOPE, COUNT, PASS = range(6)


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
            chunks = spans(len(kriging.samples), kriging.chunk_length(leaves_out=True))
            parts = runner.step(index, len(self.krigings)).map(
                _left_out, chunks, kriging, whole_hole
            )
            result[:, columns] = np.concatenate(list(parts), axis=2)[:, :, kriging.rows]
        return result


def estimate_blocks(chunk: tuple[Floats, Integers], estimators: tuple[Estimator, ...]) -> Floats:
    """float32 (6, fields, blocks) for centres, each with the position of its domain's estimator."""
    centres, domains = chunk
    result = np.empty((6, estimators[0].fields, len(centres)), np.float32)
    for domain in np.unique(domains):
        result[:, :, domains == domain] = estimators[domain].estimate(centres[domains == domain])
    return result


def _left_out(span: slice, kriging: Kriging, whole_hole: bool) -> Floats:
    rows = np.arange(span.start, span.stop)
    return _rows(kriging, kriging.samples.coordinates[span], rows, whole_hole)


def _rows(
    kriging: Kriging, centres: Floats, left_out: Integers | None = None, whole_hole: bool = False
) -> Floats:
    found = kriging.estimate(centres, left_out, whole_hole)
    passes = np.where(np.isnan(found.values), np.nan, found.passes)
    rows = found.values, found.variance, found.efficiency, found.slope, found.counts, passes
    return np.array(rows).swapaxes(1, 2)
