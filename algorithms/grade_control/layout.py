"""The units that optimisation starts from: the paper's pattern, mended at the edges."""

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Integers
from ..kernel import kernel
from .patch import FORBIDDEN, Patch, ShapeTable, quadrant_of, shape_word, unpadded
from .shapes import Shape

# For each unit size: the rows and columns after which the pattern repeats, and its units.
_PATTERNS: dict[int, tuple[tuple[int, int], tuple[Shape, ...]]] = {
    2: ((1, 2), (((0, 0), (0, 1)),)),
    3: ((2, 3), (((0, 0), (0, 1), (1, 0)), ((0, 2), (1, 1), (1, 2)))),
    4: ((2, 2), (((0, 0), (0, 1), (1, 0), (1, 1)),)),
}


def edge_blocks(zones: Integers) -> Booleans:
    """Blocks that touch another zone or the outside, by an edge or a corner."""
    lowest = ndimage.minimum_filter(zones, 3, mode="constant", cval=-1)
    return (lowest != zones) | (ndimage.maximum_filter(zones, 3, mode="nearest") != zones)


def lay_out_units(patch: Patch, table: ShapeTable) -> None:
    """Give every block of an empty patch a unit.

    The pattern goes wherever it fits and is allowed, then any full shape, then the longest short
    one. A short unit that forbidden shapes force inside the bench counts as an edge from then on.
    """
    size = table.rows.shape[1]
    (row_step, column_step), pattern = _PATTERNS[size]
    cells = unpadded(patch, np.arange(len(patch.units)))
    count = 0
    for shape in pattern:
        firsts = cells[shape[0][0] :: row_step, shape[0][1] :: column_step].flatten()
        count = _place(
            patch, table, firsts, np.flatnonzero(table.words == shape_word(shape)), count
        )
    for length in range(size, 0, -1):
        free = np.flatnonzero((patch.units < 0) & (patch.zones >= 0))
        if length == size - 1:
            patch.at_edge[free] = True
        count = _place(patch, table, free, np.flatnonzero(table.sizes == length), count)


@kernel
def _place(patch: Patch, table: ShapeTable, firsts: Integers, shapes: Integers, count: int) -> int:
    """At each of `firsts`, make a unit of the first of `shapes` that fits. Returns the count."""
    units, zones = patch.units, patch.zones
    for first in firsts:
        for shape in shapes:
            if zones[first] < 0 or units[first] >= 0:
                break
            north, east, fits = 0.0, 0.0, True
            for block in range(table.sizes[shape]):
                cell = first + table.rows[shape, block] * patch.width + table.columns[shape, block]
                fits &= units[cell] < 0 and zones[cell] == zones[first]
                north += cell // patch.width - patch.start_row
                east += cell % patch.width - patch.start_column
            if fits and table.kept[shape, quadrant_of(north, east)] != FORBIDDEN:
                for block in range(table.sizes[shape]):
                    step = table.rows[shape, block] * patch.width + table.columns[shape, block]
                    units[first + step] = count
                count += 1
    return count
