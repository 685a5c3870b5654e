"""Weighted statistics of grades, and what a top cut would remove."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Objects
from .hole_ids import number_texts

PERCENTS = (10, 25, 50, 75, 90, 99)
CUT_PERCENTS = (90, 95, 97.5, 99, 99.5, 99.9)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Sorted `values` whose `shares` sum to 1."""

    values: Floats
    shares: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Distribution":
        """Samples without a value or without weight are left out; at least one must remain."""
        kept = ~np.isnan(values) & (weights > 0)
        order = np.argsort(values[kept], kind="stable")
        return cls(values[kept][order], weights[kept][order] / weights[kept].sum())

    @property
    def mean(self) -> float:
        return float(self.values[0] + self.shares @ (self.values - self.values[0]))

    @property
    def variance(self) -> float:
        """Of the weighted population, without a correction for the number of samples."""
        return float(self.shares @ (self.values - self.mean) ** 2)

    @property
    def variation(self) -> float:
        """The coefficient of variation."""
        return self.variance**0.5 / self.mean if self.mean > 0 else np.nan

    @property
    def skewness(self) -> float:
        third = float(self.shares @ (self.values - self.mean) ** 3)
        return third / self.variance**1.5 if self.variance > 0 else np.nan

    @property
    def probabilities(self) -> Floats:
        """Each sample stands at the middle of its own weight."""
        return np.cumsum(self.shares) - self.shares / 2

    def percentiles(self, percents: Sequence[float]) -> Floats:
        return np.interp(np.asarray(percents) / 100, self.probabilities, self.values)

    def capped(self, cut: float) -> "Distribution":
        return Distribution(np.minimum(self.values, cut), self.shares)

    def count_above(self, cut: float) -> int:
        return int((self.values > cut).sum())

    def metal_removed(self, cut: float) -> float:
        """The share of the metal, 0 to 1, that lies above the cut. NaN for a signed variable."""
        if self.values[0] < 0 or self.mean == 0:
            return np.nan
        return float(self.shares @ np.maximum(self.values - cut, 0)) / self.mean


@dataclass(frozen=True, eq=False)
class Population:
    """Samples without positions. `values` is (n, variables), and every weight is above zero."""

    variables: tuple[str, ...]
    values: Floats
    weights: Floats
    domains: Objects | None

    def distributions(self, variable: int, overall: str) -> dict[str, Distribution]:
        """Of all samples, under the name `overall`, then of each domain that has a value."""
        values = self.values[:, variable]
        found = {overall: Distribution.of(values, self.weights)}
        if self.domains is not None:
            names, numbers = number_texts(self.domains)
            for number in np.argsort(names):
                rows = (numbers == number) & ~np.isnan(values)
                if rows.any():
                    found.setdefault(
                        names[number], Distribution.of(values[rows], self.weights[rows])
                    )
        return found


def correlation(first: Floats, second: Floats, weights: Floats) -> float:
    """Pearson's, weighted, over the samples that have both. NaN if either is constant there."""
    both = ~np.isnan(first) & ~np.isnan(second) & (weights > 0)
    if both.sum() < 2 or np.ptp(first[both]) == 0 or np.ptp(second[both]) == 0:
        return np.nan
    covariance = np.cov(first[both], second[both], aweights=weights[both], ddof=0)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))
