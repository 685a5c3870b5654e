"""A resource model against grade control, block by block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class BlockPairs:
    """`blocks` are rising flat indices in the resource model; grades are [variable, block]."""

    blocks: Integers
    estimate: Floats
    actual: Floats


@dataclass(frozen=True)
class Agreement:
    """Variances are dispersion variances of the blocks. `slope` regresses actual on estimate, and
    is 1 where the estimate is conditionally unbiased."""

    count: int
    estimate_mean: float = np.nan
    actual_mean: float = np.nan
    estimate_variance: float = np.nan
    actual_variance: float = np.nan
    correlation: float = np.nan
    slope: float = np.nan


class PairTally:
    """Averages pieces of small blocks, by their tonnes, into the resource model's blocks."""

    def __init__(self) -> None:
        self._parts: list[tuple[Integers, Floats]] = []

    def add(
        self,
        blocks: Integers,
        shares: Floats,
        tonnes: Floats,
        estimate: Sequence[Floats],
        actual: Sequence[Floats],
    ) -> None:
        """`shares` is each piece's part of the volume of its block."""
        known = np.isfinite(np.add(estimate, actual))
        weighted = np.where(known, [estimate, actual], 0) * tonnes
        self._parts.append(_by_block(blocks, np.vstack([shares, known * tonnes, *weighted])))

    def pairs(self) -> BlockPairs | None:
        """The blocks of which half or more was compared, if there are any."""
        if not self._parts:
            return None
        blocks, sums = _by_block(*(np.hstack(each) for each in zip(*self._parts, strict=True)))
        kept = sums[0] >= 0.499
        tonnes, estimate, actual = np.split(sums[1:, kept], 3)
        with np.errstate(invalid="ignore"):
            return (
                BlockPairs(blocks[kept], estimate / tonnes, actual / tonnes) if kept.any() else None
            )


def agreement(estimate: Floats, actual: Floats) -> Agreement:
    known = np.isfinite(estimate + actual)
    if known.sum() < 2:
        return Agreement(int(known.sum()))
    both = np.stack([estimate[known], actual[known]])
    # Averaging leaves a constant grade with a variance of rounding errors.
    varies = np.ptp(both, axis=1) > 1e-9 * np.abs(both).max(axis=1)
    (first, joint), (_, second) = np.cov(both, bias=True) * np.outer(varies, varies)
    correlation = joint / np.sqrt(first * second) if varies.all() else np.nan
    slope = joint / first if varies[0] else np.nan
    means = both.mean(axis=1)
    return Agreement(both.shape[1], means[0], means[1], first, second, correlation, slope)


def _by_block(blocks: Integers, rows: Floats) -> tuple[Integers, Floats]:
    distinct, places = np.unique(blocks, return_inverse=True)
    return distinct, np.stack([np.bincount(places, row, len(distinct)) for row in rows])
