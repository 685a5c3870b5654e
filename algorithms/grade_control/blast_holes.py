"""What grade control would know of a realization: samples of blast holes, spread to blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Booleans, Floats, Integers

_NEIGHBOURS = 8


@dataclass(frozen=True)
class BlastHoles:
    """A pattern along the model's axes. `error` is a sample's relative standard deviation."""

    spacing: tuple[float, float]
    block_size: tuple[float, float]
    error: float = 0.0

    def describe(self) -> str:
        along_x, along_y = self.spacing
        return f"blast holes {along_x:g} × {along_y:g} apart, with {100 * self.error:g}% error"

    def counts(self, inside: Booleans) -> Integers:
        """The holes in each block. A bench that the pattern misses gets one in its middle."""
        columns, rows = (
            np.diff(np.ceil(np.arange(count + 1) * size / step - 0.5 - 1e-9))
            for count, size, step in zip(
                inside.shape[::-1], self.block_size, self.spacing, strict=True
            )
        )
        counts = (np.outer(rows, columns) * inside).astype(np.int64)
        if not counts.any():
            blocks = np.argwhere(inside)
            counts[tuple(blocks[np.abs(blocks - blocks.mean(axis=0)).sum(axis=1).argmin()])] = 1
        return counts

    def estimate(
        self, grades: Mapping[str, Floats], inside: Booleans, generator: np.random.Generator
    ) -> dict[str, Floats]:
        """A block takes the mean of its own samples, or else inverse distance squared.

        A sample is its block's grade times a lognormal error whose mean is one.
        """
        counts = self.counts(inside)
        drilled, between = counts > 0, inside & (counts == 0)
        holes, blocks = (np.argwhere(one) * self.block_size[::-1] for one in (drilled, between))
        ranks = list(range(1, min(_NEIGHBOURS, len(holes)) + 1))
        distances, nearest = cKDTree(holes).query(blocks, ranks)
        weights = distances**-2.0
        weights /= weights.sum(axis=1, keepdims=True)
        spread = np.sqrt(np.log1p(self.error**2 / counts[drilled]))
        estimates = {}
        for name, grade in grades.items():
            errors = np.exp(spread * generator.normal(size=len(holes)) - spread**2 / 2)
            estimate = estimates[name] = np.full(inside.shape, np.nan)
            estimate[drilled] = samples = grade[drilled] * errors
            estimate[between] = (weights * samples[nearest]).sum(axis=1)
        return estimates
