"""Where mining starts, and the order in which units are numbered."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Booleans, Floats, Integers
from .ledger import NO_STAGE


def centroid(inside: Booleans) -> tuple[float, float]:
    """A row and a column, where the first block's centre is (0, 0)."""
    row, column = np.argwhere(inside).mean(axis=0) if inside.any() else (0.0, 0.0)
    return float(row), float(column)


def find_start(benches: Iterable[tuple[Booleans, Floats]]) -> tuple[float, float] | None:
    """The centroid of the top bench of the first stage, or None if there are no blocks.

    Each bench, from the top down, gives where its blocks are, and their stages or NaN.
    """
    start, first = None, NO_STAGE
    for inside, stages in benches:
        keys = np.where(np.isnan(stages), NO_STAGE, stages)
        if inside.any() and (start is None or keys[inside].min() < first):
            first = keys[inside].min()
            start = centroid(inside & (keys == first))
    return start


def number_units(
    units: Integers, zones: Integers, start: tuple[float, float], periods: Floats | None = None
) -> Floats:
    """Number a bench's units from 1: by period, then by zone, then outward from `start`.

    `periods` are those of each block's unit. Units with none come last.
    """
    inside = units >= 0
    owners, count = units[inside], units.max() + 1
    sizes = np.bincount(owners)
    north, east = (
        np.bincount(owners, places) / sizes - origin
        for places, origin in zip(np.nonzero(inside), start, strict=True)
    )
    zone, period = np.zeros(count), np.full(count, np.inf)
    zone[owners] = zones[inside]
    if periods is not None:
        period[owners] = np.nan_to_num(periods[inside], nan=np.inf)
    ranks = np.argsort(np.lexsort((np.hypot(north, east), zone, period)))
    numbers = np.full(units.shape, np.nan, dtype=np.float32)
    numbers[inside] = ranks[owners] + 1
    return numbers
