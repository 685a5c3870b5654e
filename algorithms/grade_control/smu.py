"""Selection by square selective mining units (SMUs), the usual yardstick for grade control."""

import itertools
from collections.abc import Mapping

import numpy as np

from ..arrays import Booleans, Floats, Integers

SMU_SIDES = (1, 2, 3, 4, 6, 8)


def select_by_smu(
    profit: Floats, side: int, zones: Integers | None = None, offset: tuple[int, int] = (0, 0)
) -> Booleans:
    """Whether each block's SMU of `side` × `side` blocks has a profit above zero.

    SMUs start `offset` rows and columns before the bench's corner, and are cut at `zones`.
    """
    inside = np.isfinite(profit)
    rows, columns = np.nonzero(inside)
    smus = (rows + offset[0]) // side * (profit.shape[1] // side + 2) + (
        columns + offset[1]
    ) // side
    if zones is not None and len(smus):
        smus = np.unique(smus * (zones.max() + 2) + zones[inside], return_inverse=True)[1]
    to_plant = np.zeros(profit.shape, dtype=bool)
    to_plant[inside] = (np.bincount(smus, profit[inside]) > 0)[smus]
    return to_plant


def select_at_best_offset(profit: Floats, side: int, zones: Integers | None = None) -> Booleans:
    """The most profitable of the ways to lay the SMUs over the bench."""
    known = np.pad(np.nan_to_num(profit).astype(float), (side, 2 * side))
    running = known.cumsum(axis=0).cumsum(axis=1)

    def earned(offset: tuple[int, int]) -> float:
        corners = running[side - 1 - offset[0] :: side, side - 1 - offset[1] :: side]
        return np.maximum(np.diff(np.diff(corners, axis=0), axis=1), 0).sum()

    best = max(itertools.product(range(side), range(side)), key=earned)
    return select_by_smu(profit, side, zones, best)


def equivalent_side(profit: float, profit_by_side: Mapping[int, float]) -> float | None:
    """The side in blocks, interpolated, at which SMUs first earn as little as `profit`.

    None if even the largest earns more.
    """
    sides = sorted(profit_by_side)
    if profit >= profit_by_side[sides[0]]:
        return float(sides[0])
    for small, large in itertools.pairwise(sides):
        high, low = profit_by_side[small], profit_by_side[large]
        if low <= profit:
            return small + (large - small) * (high - profit) / (high - low)
    return None
