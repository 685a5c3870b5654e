"""Fifty million blocks of 125 points beside five million: a quarter of an hour on two cores."""

from .harness import Measurement
from .simulation_large import FIVE_MILLION, stream

OPT_IN = True


def run() -> list[Measurement]:
    large, huge = stream(FIVE_MILLION), stream((1000, 625, 80))
    times = large[0].value, huge[0].value
    gap = 100 * (max(times) / min(times) - 1)
    return [*large, *huge, Measurement("Gap in time per block", gap, "%", at_most=25)]
