"""Variograms of simulated blocks along the grid's axes, from a sample of pairs."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers
from ..runner import spans

LAGS = np.array([1, 2, 3, 4, 6, 8, 11, 16, 22, 32])
_ANCHORS_AT_A_TIME = 500


def block_variograms(
    values: Floats,
    zones: Integers,
    anchors: Integers,
    release: Callable[[], None] = lambda: None,
) -> Floats:
    """Half mean products [axis, lag, variable, variable, realization]; NaN without pairs.

    `values` is [bench, row, column, variable, realization], and axis 0 is x. Each of the `anchors`
    (flat indices) is paired with the blocks of its zone that lie `LAGS` further on. `release` is
    called between reads of `values`.
    """
    variables, realizations = values.shape[3:]
    sums = np.zeros((3, len(LAGS), variables, variables, realizations))
    pairs = np.zeros((3, len(LAGS)), np.int64)
    for part in spans(len(anchors), _ANCHORS_AT_A_TIME):
        cells = np.array(np.unravel_index(anchors[part], zones.shape))
        own, zone = values[tuple(cells)], zones[tuple(cells)]
        for axis, index in np.ndindex(pairs.shape):
            moved = cells.copy()
            moved[2 - axis] += LAGS[index]
            rows = np.flatnonzero(moved[2 - axis] < zones.shape[2 - axis])
            rows = rows[zones[tuple(moved[:, rows])] == zone[rows]]
            steps = (values[tuple(moved[:, rows])] - own[rows]).astype(float).transpose(2, 1, 0)
            steps = np.ascontiguousarray(steps)
            sums[axis, index] += np.einsum("rap,rbp->abr", steps, steps)
            pairs[axis, index] += len(rows)
        release()
    return sums / (2 * np.where(pairs, pairs, np.nan))[..., None, None, None]
