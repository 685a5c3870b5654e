"""The geometry of a regular block model."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from .arrays import Counts, Floats, Integers, Triple
from .errors import InputError
from .phrases import dimensions


@dataclass(frozen=True)
class Grid:
    """Blocks of one size, optionally turned about the vertical.

    `origin` is the outer corner of the first block: left, front and bottom. `size` and `counts`
    are along x, y and z. `azimuth` is the direction of the grid's y axis, in degrees clockwise
    from north. Arrays on a grid are indexed `[bench, row, column]`: the lowest bench comes first,
    and row 0 is the southern one.
    """

    origin: Triple
    size: Triple
    counts: Counts
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (*self.origin, *self.size, self.azimuth))):
            raise InputError("A block model's origin, block size and azimuth must be numbers.")
        if min(self.size) <= 0:
            raise InputError(f"Block sizes must be above zero, not {self.size}.")
        if min(self.counts) < 1:
            raise InputError(f"A block model needs a block along each axis, not {self.counts}.")

    @property
    def shape(self) -> Counts:
        """Benches, rows and columns."""
        return self.counts[2], self.counts[1], self.counts[0]

    @property
    def benches(self) -> int:
        return self.counts[2]

    @property
    def block_count(self) -> int:
        return math.prod(map(int, self.counts))

    @property
    def block_volume(self) -> float:
        return math.prod(self.size)

    @property
    def axes(self) -> Floats:
        """The grid's x, y and z axes in world coordinates, one unit vector a row."""
        sine, cosine = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        return np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])

    def floor(self, bench: int) -> float:
        """The elevation of a bench's floor."""
        return self.origin[2] + bench * self.size[2]

    def bench_name(self, bench: int) -> str:
        return f"{self.floor(bench):.10g}-{self.floor(bench + 1):.10g}"

    def to_world(self, local: Floats) -> Floats:
        """World x, y, z of points given as distances from the origin along the grid's axes."""
        return np.asarray(local, dtype=float) @ self.axes + self.origin

    def to_local(self, points: Floats) -> Floats:
        return (np.asarray(points, dtype=float) - self.origin) @ self.axes.T

    def centres(self, blocks: Integers | None = None) -> Floats:
        """World x, y, z of the blocks with these flat indices, by default of all."""
        if blocks is None:
            blocks = np.arange(self.block_count)
        bench, row, column = np.unravel_index(blocks, self.shape)
        return self.to_world((np.stack([column, row, bench], axis=-1) + 0.5) * self.size)

    def locate(self, points: Floats) -> Integers:
        """The flat index of the block that holds each point, or -1 outside the grid."""
        cells = np.floor(self.to_local(points) / self.size)
        inside = ((cells >= 0) & (cells < self.counts)).all(axis=-1)
        column, row, bench = np.moveaxis(np.where(inside[..., None], cells, 0), -1, 0)
        flat = (bench * self.counts[1] + row) * self.counts[0] + column
        return np.where(inside, flat, -1).astype(np.int64)

    def distance_to(self, points: Floats) -> float:
        """To the nearest of the points; zero if one is inside the grid."""
        local = self.to_local(points)
        outside = local - local.clip(0, np.multiply(self.size, self.counts))
        return float(np.linalg.norm(outside, axis=1).min())

    def discretize(self, points: Counts) -> Floats:
        """World offsets from a block's centre to evenly spaced points in it, x running fastest."""
        z, y, x = np.indices(points[::-1]).reshape(3, -1)
        return ((np.column_stack([x, y, z]) + 0.5) / points - 0.5) * self.size @ self.axes

    def outline(self) -> Floats:
        """World x, y of the four corners in plan, anticlockwise from the origin."""
        corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        return self.to_world(corners * np.multiply(self.size, self.counts))[:, :2]

    def window(self, first: Counts, counts: Counts) -> "Grid":
        """The part that starts at block `first` (column, row, bench)."""
        x, y, z = self.to_world(np.multiply(first, self.size)).tolist()
        return dataclasses.replace(self, origin=(x, y, z), counts=counts)

    def matches(self, other: "Grid") -> bool:
        """Whether both have the same blocks, to a thousandth of a block."""
        if tuple(self.counts) != tuple(other.counts):
            return False
        tolerance = 1e-3 * min(self.size[:2])
        in_plan = np.abs(self.outline() - other.outline()).max() <= tolerance
        return bool(in_plan) and all(
            abs(self.floor(bench) - other.floor(bench)) <= 1e-3 * self.size[2]
            for bench in (0, self.benches)
        )

    def __str__(self) -> str:
        counts = " × ".join(f"{count:,}" for count in self.counts)
        origin = ", ".join(f"{coordinate:.10g}" for coordinate in self.origin)
        turned = f", azimuth {self.azimuth:g}°" if self.azimuth else ""
        return f"{counts} blocks of {dimensions(self.size)} from ({origin}){turned}"
