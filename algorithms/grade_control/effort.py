"""How long an optimiser searches."""

from enum import IntEnum

SMALL_BENCH = 256


class Effort(IntEnum):
    QUICK = 0
    NORMAL = 1
    THOROUGH = 2
    HIGHEST = 3

    def raised_for(self, blocks: int) -> "Effort":
        """On a small bench one misplaced block shows in the totals, and searching costs little."""
        return Effort.HIGHEST if blocks <= SMALL_BENCH and self > Effort.QUICK else self
