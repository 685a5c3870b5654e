"""Fifty million blocks of 125 points beside five million.

Sixteen neighbours keep it to about ten minutes on two cores; `simulation_large` shows what the
default 32 cost.
"""

from .harness import Measurement
from .simulation_large import FIVE_MILLION, stream

OPT_IN = True


def run() -> list[Measurement]:
    large, huge = stream(FIVE_MILLION, 16), stream((1000, 625, 80), 16)
    times = large[0].value, huge[0].value
    gap = 100 * (max(times) / min(times) - 1)
    return [*large, *huge, Measurement("Gap in time per block", gap, "%", at_most=25)]
