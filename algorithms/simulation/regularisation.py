"""Covariances between points and blocks, along the grid's own axes.

A block is the mean of its points, so the nugget enters its variance as c0/N and no covariance
between different blocks. Arrays of positions hold x, y and z as rows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Triple
from ..estimation.anisotropy import reduction
from ..estimation.model import VariogramModel
from ..kernel import kernel
from .lanes import WIDTH, bits_of, from_bits, load, minimum, padded, repeat, square_root, store
from .matrices import PANEL, aligned_zeros
from .noise import sine_of

_TYPES = ("spherical", "exponential", "gaussian", "hole_effect")
_SPHERICAL, _EXPONENTIAL, _GAUSSIAN, _HOLE_EFFECT = range(len(_TYPES))
# Adding this to a small float32 rounds it to a whole number, held in the lowest bits.
_ROUNDER = 1.5 * 2**23
_HALVINGS_PER_RANGE = 3 / math.log(2)


class Positions(NamedTuple):
    """The first `size` columns of `rows`: x, y, z and, for the points of a block, a weight."""

    rows: Floats
    size: int


def positions(points: Floats, weights: Floats | float = 1.0) -> Positions:
    rows = aligned_zeros(4, padded(len(points), PANEL))
    rows[:3, : len(points)], rows[3, : len(points)] = points.T, weights
    return Positions(rows, len(points))


def pack_structures(model: VariogramModel, axes: Floats) -> Floats:
    """[factor, structure, 11]: the reduction matrix by rows, the type and the sill (0: unused)."""
    factors = [model.single(index).continuous for index in range(len(model.variables))]
    packed = np.zeros((len(factors), max(1, *map(len, factors)), 11), np.float32)
    for rows, parts in zip(packed, factors, strict=True):
        for row, part in zip(rows, parts, strict=False):
            row[:9] = (reduction(part.ranges, part.angles) @ axes.T).ravel()
            row[9:] = _TYPES.index(part.type), part.sill[0, 0]
    return packed


@kernel(_nrt=False, forceinline=True)
def _decay(ranges: Any) -> Any:
    """exp(−3 × ranges)."""
    halvings = minimum(ranges * _HALVINGS_PER_RANGE, 30.0)
    rounded = halvings + _ROUNDER
    rest = ((rounded - _ROUNDER) - halvings) * math.log(2)
    series = 1 / 6 + rest * (1 / 24 + rest * (1 / 120 + rest * (1 / 720)))
    series = 1.0 + rest * (1.0 + rest * (1 / 2 + rest * series))
    return from_bits(bits_of(series) - (bits_of(rounded) << 23))


@kernel(_nrt=False, forceinline=True)
def _correlation(kind: int, squared: Any) -> Any:
    if kind == _SPHERICAL:
        squared = minimum(squared, 1.0)
        return 1.0 - square_root(squared) * (1.5 - 0.5 * squared)
    if kind != _HOLE_EFFECT:
        return _decay(squared if kind == _GAUSSIAN else square_root(squared))
    distance = square_root(squared) + 1e-10
    rounded = distance + _ROUNDER
    sine = sine_of((distance - (rounded - _ROUNDER)) * math.pi)
    return from_bits(bits_of(sine) ^ (bits_of(rounded) << 31)) / (distance * math.pi)


@kernel(_nrt=False)
def _reduce(structure: Floats, given: Positions, out: Floats, first_row: int) -> None:
    for column in range(0, given.size, WIDTH):
        x, y = load(given.rows, 0, column), load(given.rows, 1, column)
        z = load(given.rows, 2, column)
        for axis in range(3):
            along = structure[3 * axis] * x + structure[3 * axis + 1] * y
            store(out, first_row + axis, column, along + structure[3 * axis + 2] * z)


@kernel(_nrt=False)
def add_covariances(
    structures: Floats,
    centres: Positions,
    block: Positions,
    points: Positions,
    out: Floats,
    corner: tuple[int, int],
    scratch: Floats,
) -> None:
    """Add the covariance of `block`, at each centre, with each point, leaving out the nugget.

    Centres run down `out` from `corner`, and points across. `scratch` has nine long rows.
    """
    for structure in structures:
        kind, sill = int(structure[9]), structure[10]
        if sill == 0:
            continue
        _reduce(structure, points, scratch, 0)
        _reduce(structure, centres, scratch, 3)
        _reduce(structure, block, scratch, 6)
        for first in range(0, points.size, WIDTH):
            for centre in range(centres.size):
                x = load(scratch, 0, first) - scratch[3, centre]
                y = load(scratch, 1, first) - scratch[4, centre]
                z = load(scratch, 2, first) - scratch[5, centre]
                mean = repeat(0.0)
                for node in range(block.size):
                    u, v, w = x - scratch[6, node], y - scratch[7, node], z - scratch[8, node]
                    mean += block.rows[3, node] * _correlation(kind, u * u + v * v + w * w)
                row, column = corner[0] + centre, corner[1] + first
                store(out, row, column, load(out, row, column) + sill * mean)


def covariance_table(
    structures: Floats, centres: Floats, block: Positions, points: Floats
) -> Floats:
    """`add_covariances` as a new matrix [centre, point], with its padding."""
    out = aligned_zeros(padded(len(centres)), padded(len(points), PANEL))
    scratch = aligned_zeros(9, padded(max(len(centres), block.size, len(points))))
    add_covariances(structures, positions(centres), block, positions(points), out, (0, 0), scratch)
    out[:, len(points) :] = 0
    return out


def block_covariances(
    structures: Floats, offsets: Floats, size: Triple, discretization: Counts
) -> Floats:
    """One factor's covariance, without the nugget, between blocks at `offsets` (n, 3)."""
    counts = np.array(discretization)
    steps = np.indices(2 * counts - 1).reshape(3, -1).T - (counts - 1)
    weights = np.prod((counts - np.abs(steps)) / counts**2, axis=1)
    separations = positions(steps * np.divide(size, counts), weights)
    return covariance_table(structures, np.zeros((1, 3)), separations, offsets)[0, : len(offsets)]
