"""The smooth functions of u and v of which a seam is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..runner import Runner
from .dummies import Bounds
from .fitting import Method, fit_surface
from .network import hull_ring

Field: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Fits functions of u and v that reach `bounds` and may step across `faults`."""

    method: Method
    faults: list[Floats]
    bounds: Bounds
    runner: Runner

    def surface(
        self, places: Floats, values: Floats, method: Method | None = None, fenced: bool = False
    ) -> Field:
        """If `fenced`, what is extrapolated beyond the outer holes cannot reach between them."""
        self.runner.check()
        if not spans_area(places):
            return lambda targets: inverse_distance(places, values, targets)
        points = np.column_stack([places, values])
        return fit_surface(
            points,
            method or self.method,
            breaklines=[_hull(points)] if fenced else [],
            faults=self.faults,
            extend_to=self.bounds,
            runner=self.runner,
        ).at

    def width(self, places: Floats, values: Floats) -> Field:
        """Held within a factor of two of the linear surface, and so positive just where that is.

        A smooth surface alone would open holes beside thin picks, and ponds among barren ones.
        """
        linear = self.surface(places, values, Method.LINEAR)
        smooth = None if self.method == Method.LINEAR else self.surface(places, values)
        least, most = values.min(), values.max()
        fenced = self.surface(places, values, Method.LINEAR, True) if least <= 0 else None

        def at(targets: Floats) -> Floats:
            widths = np.clip(linear(targets), least, most)
            if fenced is not None:
                positive = widths > 0
                widths[positive] = np.fmin(widths[positive], 2 * fenced(targets[positive]))
            if smooth is not None:
                guide = widths[positive := widths > 0]
                held = np.clip(smooth(targets[positive]), guide / 2, guide * 2)
                widths[positive] = np.minimum(held, 1.25 * most)
            return widths

        return at


def _hull(points: Floats) -> Floats:
    ring = hull_ring(points)
    return points[np.append(ring, ring[0])]


def spans_area(places: Floats) -> bool:
    if len(places) < 3:
        return False
    longest, shortest = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(shortest > 1e-4 * longest)


def inverse_distance(places: Floats, values: Floats, targets: Floats) -> Floats:
    distances, nearest = cKDTree(places).query(targets, list(range(1, min(len(places), 6) + 1)))
    weights = 1 / np.maximum(distances, 1e-9) ** 2
    return (weights * values[nearest]).sum(axis=1) / weights.sum(axis=1)
