"""Standard normal numbers that are a pure function of the seed and of where they are used.

Threefry-2x32 with 20 rounds (Salmon and others 2011) turns a counter into random bits, and the
Box-Muller transform turns those into normal pairs. No state passes from one block to the next.
"""

import math
from typing import Any

from ..arrays import Floats
from ..kernel import kernel
from .lanes import WIDTH, bits_of, from_bits, lane_numbers, repeat, signed_value, square_root, store

_PARITY = 0x1BD11BDA
_SIGN_BIT = 0x80000000
_BITS_OF_ROOT_HALF = 0x3F3504F3
_LOG_2 = math.log(2)


@kernel(_nrt=False, forceinline=True)
def _four_rounds(low: Any, high: Any, turns: tuple[int, int, int, int]) -> tuple[Any, Any]:
    for turn in turns:
        low = low + high
        high = ((high << turn) | (high >> (32 - turn))) ^ low
    return low, high


@kernel(_nrt=False, forceinline=True)
def threefry(low: Any, high: Any, first_key: int, second_key: int) -> tuple[Any, Any]:
    """Two lanes of random words from two lanes of counters."""
    third_key = first_key ^ second_key ^ _PARITY
    odd, even = (13, 15, 26, 6), (17, 29, 16, 24)
    low, high = _four_rounds(low + first_key, high + second_key, odd)
    low, high = _four_rounds(low + second_key, high + (third_key + 1), even)
    low, high = _four_rounds(low + third_key, high + (first_key + 2), odd)
    low, high = _four_rounds(low + first_key, high + (second_key + 3), even)
    low, high = _four_rounds(low + second_key, high + (third_key + 4), odd)
    return low + third_key, high + (first_key + 5)


@kernel(_nrt=False, forceinline=True)
def _radius(bits: Any) -> Any:
    """√(−2 ln u) for u uniform in (0, 1]. The largest is 6.66."""
    whole = bits_of(signed_value(bits >> 1) + 0.5) - _BITS_OF_ROOT_HALF
    halvings = 32.0 - signed_value((whole + (1 << 23)) >> 23)
    mantissa = from_bits((whole & 0x7FFFFF) + _BITS_OF_ROOT_HALF)
    ratio = (1.0 - mantissa) / (1.0 + mantissa)
    square = ratio * ratio
    series = 4.0 + square * (4 / 3 + square * (4 / 5 + square * (4 / 7)))
    return square_root(halvings * (2 * _LOG_2) + ratio * series)


@kernel(_nrt=False, forceinline=True)
def sine_of(angle: Any) -> Any:
    """For lanes of angles between −π/2 and π/2."""
    square = angle * angle
    series = 1 / 120 + square * (-1 / 5040 + square * (1 / 362880 - square * (1 / 39916800)))
    return angle * (1.0 + square * (-1 / 6 + square * series))


@kernel(_nrt=False, forceinline=True)
def _direction(bits: Any) -> tuple[Any, Any]:
    """Cosine and sine of a uniform angle: 31 bits cover half the circle and one mirrors it."""
    angle = signed_value(bits << 1) * (math.pi / 2**32)
    square = angle * angle
    cosine = 1 / 24 + square * (-1 / 720 + square * (1 / 40320 - square * (1 / 3628800)))
    cosine = 1.0 + square * (-1 / 2 + square * cosine)
    return from_bits(bits_of(cosine) ^ (bits & _SIGN_BIT)), sine_of(angle)


@kernel(_nrt=False)
def fill_normals(out: Floats, rows: int, key: int, first_stream: int, block: int) -> None:
    """Fill `rows` rows, each from its own stream. The width must be a multiple of 32.

    `key` and the streams have 32 bits, `block` 48, and a row holds up to 131,072 numbers.
    """
    for row in range(rows):
        for pair in range(out.shape[1] // (2 * WIDTH)):
            place = lane_numbers() + (((block >> 32) << 16) + pair * WIDTH)
            low, high = threefry(repeat(block), place, key, first_stream + row)
            radius = _radius(low)
            cosine, sine = _direction(high)
            store(out, row, 2 * WIDTH * pair, radius * cosine)
            store(out, row, 2 * WIDTH * pair + WIDTH, radius * sine)
