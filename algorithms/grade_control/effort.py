"""How long an optimiser searches."""

from enum import IntEnum


class Effort(IntEnum):
    QUICK = 0
    NORMAL = 1
    THOROUGH = 2
    HIGHEST = 3
