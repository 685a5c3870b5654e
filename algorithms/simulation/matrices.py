"""Small float32 matrices inside kernels.

Every matrix is C-ordered and padded: rows to a multiple of 16 and columns to one of 32. The sizes
passed in are the true ones, and the padding may be overwritten.
"""

import math

import numpy as np

from ..arrays import Floats
from ..kernel import kernel
from .lanes import WIDTH, load, repeat, store, transpose_square

PANEL = 2 * WIDTH

REPLACE, ADD, SUBTRACT = 0.0, 1.0, -1.0


def aligned_zeros(*shape: int) -> Floats:
    """float32 zeros that start on a cache line, so that no load straddles two."""
    count = math.prod(shape)
    memory = np.zeros(count + WIDTH, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + count].reshape(shape)


@kernel(_nrt=False)
def multiply(
    left: Floats,
    right: Floats,
    out: Floats,
    size: tuple[int, int, int],
    action: float,
    right_is_upper: bool,
) -> None:
    """REPLACE `out` by `left @ right`, ADD that or SUBTRACT it. `size` is rows, depth, columns."""
    rows, depth, columns = size
    sign = 1.0 if action == REPLACE else action
    for near in range(0, columns, PANEL):
        far = near + WIDTH
        reach = min(depth, near + PANEL) if right_is_upper else depth
        for row in range(0, rows, 4):
            # Eight independent sums keep the multipliers busy.
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = repeat(0.0)
            for step in range(reach):
                first, second = load(right, step, near), load(right, step, far)
                a, b = left[row, step], left[row + 1, step]
                c, d = left[row + 2, step], left[row + 3, step]
                a0, a1, b0, b1 = a0 + a * first, a1 + a * second, b0 + b * first, b1 + b * second
                c0, c1, d0, d1 = c0 + c * first, c1 + c * second, d0 + d * first, d1 + d * second
            sums = (a0, a1, b0, b1, c0, c1, d0, d1)
            for index in range(8):
                line, column = row + index // 2, near + WIDTH * (index % 2)
                before = repeat(0.0) if action == REPLACE else load(out, line, column)
                store(out, line, column, before + sign * sums[index])


@kernel(_nrt=False)
def transpose(source: Floats, target: Floats, rows: int, columns: int) -> None:
    for row in range(0, rows, WIDTH):
        for column in range(0, columns, WIDTH):
            transpose_square(source, row, column, target)


@kernel(_nrt=False)
def factorise(matrix: Floats, count: int, smallest_pivot: float) -> None:
    """Replace the upper triangle by U, where `matrix` = UᵀU, and the lower one by zeros.

    A row that the earlier ones already determine has no pivot left; it becomes zero.
    """
    for row in range(count):
        pivot = matrix[row, row]
        scale = np.float32(1) / np.sqrt(pivot) if pivot > smallest_pivot else np.float32(0)
        for column in range(row - row % WIDTH, count, WIDTH):
            store(matrix, row, column, load(matrix, row, column) * scale)
        for column in range(row - row % WIDTH, count, WIDTH):
            lanes = load(matrix, row, column)
            for later in range(row + 1, min(count, column + WIDTH)):
                store(
                    matrix, later, column, load(matrix, later, column) - matrix[row, later] * lanes
                )
    for row in range(count):
        for column in range(row):
            matrix[row, column] = 0


@kernel(_nrt=False)
def solve(upper: Floats, sides: Floats, count: int, columns: int) -> None:
    """Replace `sides` by (UᵀU)⁻¹ `sides`. Rows without a pivot get no weight."""
    for column in range(0, columns, WIDTH):
        for row in range(count):
            inverse = np.float32(1) / upper[row, row] if upper[row, row] > 0 else np.float32(0)
            lanes = load(sides, row, column) * inverse
            store(sides, row, column, lanes)
            for later in range(row + 1, count):
                store(sides, later, column, load(sides, later, column) - upper[row, later] * lanes)
        for row in range(count - 1, -1, -1):
            inverse = np.float32(1) / upper[row, row] if upper[row, row] > 0 else np.float32(0)
            lanes = load(sides, row, column) * inverse
            store(sides, row, column, lanes)
            for other in range(row - 1, -1, -1):
                store(sides, other, column, load(sides, other, column) - upper[other, row] * lanes)
