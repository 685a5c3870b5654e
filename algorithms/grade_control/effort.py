"""How long an optimiser searches."""

from enum import IntEnum

import numpy as np

from ..arrays import Floats

SMALL_BENCH = 256


class Effort(IntEnum):
    QUICK = 0
    NORMAL = 1
    THOROUGH = 2
    HIGHEST = 3

    def raised_for(self, blocks: int) -> "Effort":
        """On a small bench one misplaced block shows in the totals, and searching costs little."""
        return Effort.HIGHEST if blocks <= SMALL_BENCH and self > Effort.QUICK else self


def add_histories(first: Floats, second: Floats) -> Floats:
    """Add figures pass by pass. A bench that had fewer passes stays at its last."""
    length = max(len(first), len(second))
    first, second = (np.pad(one, (0, length - len(one)), mode="edge") for one in (first, second))
    return first + second
