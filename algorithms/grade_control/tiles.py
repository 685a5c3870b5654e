"""Tiles of a bench that shift from pass to pass, so that no border stays in one place."""

import itertools
from typing import TypeAlias

Window: TypeAlias = tuple[slice, slice]

_GOLDEN_FRACTION = 0.6180339887


def shifted_tiles(shape: tuple[int, ...], side: int, number: int) -> list[Window]:
    """Windows of at most `side` blocks a side that cover a bench once, for pass `number`."""
    shift = int(number * _GOLDEN_FRACTION % 1 * side)

    def cuts(length: int) -> list[slice]:
        inner = range(shift or side, length, side) if length > side else ()
        return [slice(*ends) for ends in itertools.pairwise([0, *inner, length])]

    return list(itertools.product(cuts(shape[0]), cuts(shape[1])))
