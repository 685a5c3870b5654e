"""A surface over triangles, and its height at points or on a grid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..grid import Grid
from ..kernel import kernel
from ..runner import Runner, spans
from .network import plan_tolerance
from .patch import fill_net, net_height

_POINTS_PER_CHUNK = 250_000


@dataclass(frozen=True, eq=False)
class TriangulatedSurface:
    """Flat triangles between x, y, z `nodes`, or quintics if there are `derivatives`.

    `derivatives` has the columns named in `patch`, and `straight[triangle, side]` marks the sides
    that do not curve. Where triangles overlap in plan the lowest counts, or else the `highest`.
    """

    nodes: Floats
    triangles: Integers
    derivatives: Floats | None = None
    straight: Booleans | None = None
    highest: bool = False

    @classmethod
    def of_corners(cls, corners: Floats, highest: bool = False) -> "TriangulatedSurface":
        """Loose flat triangles, as `[triangle, corner, xyz]`."""
        nodes = corners.reshape(-1, 3)
        return cls(nodes, np.arange(len(nodes)).reshape(-1, 3), highest=highest)

    def at(self, points: Floats, runner: Runner | None = None) -> Floats:
        """Heights at the x, y of points, NaN outside the triangles."""
        x, y = np.asarray(points, dtype=float)[:, :2].T
        heights = np.full(len(x), np.nan)
        order = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        order = order[np.argsort(y[order])]
        width = math.isqrt(len(order)) + 1

        def fill(span: slice) -> None:
            chunk = order[span]
            chunk = chunk[np.lexsort((x[chunk], np.arange(len(chunk)) // width))]
            heights[chunk] = self._heights(x[chunk], y[chunk], width)

        (runner or Runner()).each(fill, spans(len(order), _POINTS_PER_CHUNK))
        return heights

    def on_grid(self, grid: Grid, runner: Runner | None = None) -> Floats:
        """Heights at the centres of cells, as `[row, column]` with the southern row first."""
        _, rows, columns = grid.shape
        if grid.azimuth:
            return self.at(grid.centres(np.arange(rows * columns)), runner).reshape(rows, columns)
        x = grid.origin[0] + (np.arange(columns) + 0.5) * grid.size[0]
        y = grid.origin[1] + (np.arange(rows) + 0.5) * grid.size[1]
        heights = np.empty((rows, columns))

        def fill(span: slice) -> None:
            flat = self._heights(np.tile(x, len(y[span])), np.repeat(y[span], columns), columns)
            heights[span] = flat.reshape(-1, columns)

        (runner or Runner()).each(fill, spans(rows, _POINTS_PER_CHUNK // columns + 1))
        return heights

    @cached_property
    def _reach(self) -> tuple[float, Floats, Floats]:
        """How far outside a triangle still counts, and each triangle's least and greatest y."""
        tolerance = 2 * plan_tolerance(self.nodes)
        a, b, c = self.nodes[:, 1][self.triangles.T]
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        return tolerance, low - tolerance, high + tolerance

    def _heights(self, x: Floats, y: Floats, width: int) -> Floats:
        """Points come in rows of `width`, from south to north and from west to east in a row."""
        tolerance, low, high = self._reach
        starts = np.arange(0, len(y), width)
        row_low, row_high = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
        chosen = np.flatnonzero((high >= row_low[0]) & (low <= row_high[-1]))
        if self.derivatives is None or self.straight is None:
            derivatives, straight = np.empty((0, 6)), np.ones((len(chosen), 3), dtype=bool)
        else:
            derivatives, straight = self.derivatives, self.straight[chosen]
        heights = np.full(len(x), np.nan)
        _paint(
            np.ascontiguousarray(self.nodes, dtype=float), derivatives,
            np.ascontiguousarray(self.triangles[chosen], dtype=np.int64), straight,
            np.searchsorted(row_high, low[chosen]), np.searchsorted(row_low, high[chosen], "right"),
            row_low, row_high, width, x, y, tolerance, -1.0 if self.highest else 1.0,
            heights, np.zeros(len(x), dtype=bool), np.zeros((7, 6)),
        )  # fmt: skip
        return heights


@kernel
def _x_range(nodes: Floats, corners: Integers, low: float, high: float) -> tuple[float, float]:
    """The least and greatest x of a triangle between two northings."""
    west, east = np.inf, -np.inf
    for side in range(3):
        a, b = corners[side], corners[(side + 1) % 3]
        if nodes[a, 1] > nodes[b, 1]:
            a, b = b, a
        if nodes[a, 1] < nodes[b, 1] and nodes[a, 1] <= high and nodes[b, 1] >= low:
            run = (nodes[b, 0] - nodes[a, 0]) / (nodes[b, 1] - nodes[a, 1])
            first = nodes[a, 0] + run * max(low - nodes[a, 1], 0.0)
            last = nodes[b, 0] + run * min(high - nodes[b, 1], 0.0)
            west, east = min(west, first, last), max(east, first, last)
    return west, east


@kernel
def _first_from(x: Floats, start: int, stop: int, west: float) -> int:
    while start < stop:
        middle = (start + stop) >> 1
        if x[middle] < west:
            start = middle + 1
        else:
            stop = middle
    return start


@kernel
def _paint(
    nodes: Floats, derivatives: Floats, triangles: Integers, straight: Booleans,
    first_rows: Integers, last_rows: Integers, row_low: Floats, row_high: Floats, width: int,
    x: Floats, y: Floats, tolerance: float, sign: float, heights: Floats, settled: Booleans,
    net: Floats,
) -> None:  # fmt: skip
    """Give each point its height in the triangle that holds it, or else in one that nearly does."""
    for triangle in range(len(triangles)):
        corners = triangles[triangle]
        a, b, c = corners[0], corners[1], corners[2]
        ax, ay, az = nodes[a, 0], nodes[a, 1], nodes[a, 2]
        bx, by, bz = nodes[b, 0] - ax, nodes[b, 1] - ay, nodes[b, 2] - az
        cx, cy, cz = nodes[c, 0] - ax, nodes[c, 1] - ay, nodes[c, 2] - az
        area = bx * cy - by * cx
        margin_u = tolerance * math.sqrt((bx - cx) ** 2 + (by - cy) ** 2) / abs(area)
        margin_v = tolerance * math.sqrt(cx * cx + cy * cy) / abs(area)
        margin_w = tolerance * math.sqrt(bx * bx + by * by) / abs(area)
        if not max(margin_u, margin_v, margin_w) < 4:  # Upright, or too thin to hold anything.
            continue
        curved = not (straight[triangle, 0] and straight[triangle, 1] and straight[triangle, 2])
        net_is_ready = False
        for row in range(first_rows[triangle], last_rows[triangle]):
            west, east = _x_range(
                nodes, corners, row_low[row] - tolerance, row_high[row] + tolerance
            )
            stop = min((row + 1) * width, len(x))
            for point in range(_first_from(x, row * width, stop, west - tolerance), stop):
                if x[point] > east + tolerance:
                    break
                px, py = x[point] - ax, y[point] - ay
                v, w = (px * cy - py * cx) / area, (bx * py - by * px) / area
                u = 1 - v - w
                inside = min(u, v, w) >= -1e-9
                if not inside:
                    if settled[point] or u < -margin_u or v < -margin_v or w < -margin_w:
                        continue
                    total = max(u, 0.0) + max(v, 0.0) + max(w, 0.0)
                    u, v, w = max(u, 0.0) / total, max(v, 0.0) / total, max(w, 0.0) / total
                height = az + v * bz + w * cz
                if curved:
                    if not net_is_ready:
                        fill_net(net, nodes, derivatives, corners, straight[triangle])
                        net_is_ready = True
                    height += net_height(net, u, v, w)
                if not settled[point] or sign * height < sign * heights[point]:
                    heights[point], settled[point] = height, inside
