"""Random numbers inside kernels, from a state that the caller owns."""

import numpy as np

from ..arrays import Integers
from ..kernel import kernel


def new_state(*seeds: int) -> Integers:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


@kernel
def uniform(state: Integers) -> float:
    """A number in [0, 1), from the high bits of Knuth's 64-bit congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (state[0] >> np.uint64(11)) * 2.0**-53
