"""The cells of a gridded surface, and the errors of each method at points left out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..blocks.grade_tonnage import round_step
from ..blocks.layout import covering_grid
from ..errors import InputError
from ..grid import Grid
from ..memory import require_memory
from ..runner import Runner
from .dummies import Bounds
from .fitting import Framework, Method

_BYTES_PER_CELL = 20
_FEWEST_ALONG, _MOST_ALONG = 500, 2500
_FOLDS = 10
_ENOUGH_TESTED = 5_000


def bounds_of(points: Floats) -> Bounds:
    x, y = points[:, 0], points[:, 1]
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def round_cell_size(bounds: Bounds, points: Floats) -> float:
    """About half the usual distance between neighbours, with 250 to 2,500 cells a side."""
    longer = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    places = np.unique(points[:, 0] + 1j * points[:, 1])
    xy = np.column_stack([places.real, places.imag])
    distances = KDTree(xy, balanced_tree=False).query(xy[:: 1 + len(xy) // 5000], 2)[0]
    spacing = float(np.median(distances[:, 1]))
    return round_step(min(max(spacing / 3, longer / _MOST_ALONG), longer / _FEWEST_ALONG))


def surface_grid(bounds: Bounds, cell: float, snap: bool, budget: int) -> Grid:
    """Square cells that cover `bounds` from its lower left, or with `snap` from whole cells."""
    west, south, east, north = bounds
    columns, rows = (east - west) / cell, (north - south) / cell
    require_memory(
        _BYTES_PER_CELL * (columns + 1) * (rows + 1),
        budget,
        f"A grid of {columns:,.0f} × {rows:,.0f} cells of size {cell:g}",
        "Use a larger cell size or a smaller extent.",
    )
    if snap:
        west, south = (math.floor(edge / cell + 1e-9) * cell for edge in (west, south))
    return covering_grid((west, south, east, north), (cell, cell, 1.0))


@dataclass(frozen=True, eq=False)
class Validation:
    """`errors` are each method's estimates less the values, at the x, y, value of `points`."""

    points: Floats
    errors: dict[Method, Floats]

    def rms(self, method: Method) -> float:
        return float(np.sqrt(np.mean(self.errors[method] ** 2)))


def cross_validate(
    points: Floats, build: Callable[[Floats, Runner], Framework], neighbours: int, runner: Runner
) -> Validation | None:
    """Leave out a tenth of the places at a time, until all or several thousand have been.

    Points outside the triangles of the rest are not tested. None if that leaves no point.
    """
    _, place = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    fold = np.random.default_rng(0).permutation(place.max(initial=0) + 1)[place] % _FOLDS
    rounds = min(_FOLDS, math.ceil(_FOLDS * _ENOUGH_TESTED / max(len(points), 1)))
    estimates = np.full((len(Method), len(points)), np.nan)
    for number in np.unique(fold)[:rounds]:
        left_out, step = fold == number, runner.step(number, rounds)
        try:
            framework = build(points[~left_out], step.part(0, 0.3))
        except InputError:  # The rest make no triangle.
            continue
        for index, method in enumerate(Method):
            surface = framework.surface(
                method, neighbours, step.part(0.3, 1).step(index, len(Method))
            )
            estimates[index, left_out] = surface.at(points[left_out], step.part(1, 1))
    tested = ~np.isnan(estimates).any(axis=0)
    errors = dict(zip(Method, estimates[:, tested] - points[tested, 2], strict=True))
    return Validation(points[tested], errors) if tested.any() else None
