"""The smooth functions of u and v of which a seam is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..runner import Runner
from .fitting import Method, fit_surface

Field: TypeAlias = Callable[[Floats], Floats]
Bounds: TypeAlias = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Fits functions of u and v that reach `bounds` and may step across `faults`."""

    method: Method
    faults: list[Floats]
    bounds: Bounds
    runner: Runner

    def surface(self, places: Floats, values: Floats, method: Method | None = None) -> Field:
        self.runner.check()
        if not spans_area(places):
            return lambda targets: inverse_distance(places, values, targets)
        return fit_surface(
            np.column_stack([places, values]),
            self.method if method is None else method,
            faults=self.faults,
            extend_to=self.bounds,
            runner=self.runner,
        ).at

    def width(self, places: Floats, values: Floats) -> Field:
        """Held within a factor of two of the linear surface, so that it is positive just where
        that is: a smooth surface alone would open holes beside thin picks and ponds among barren
        ones."""
        linear = self.surface(places, values, Method.LINEAR)
        smooth = linear if self.method == Method.LINEAR else self.surface(places, values)
        least, most = values.min(), values.max()

        def at(targets: Floats) -> Floats:
            guide = np.clip(linear(targets), least, most)
            held = np.minimum(np.clip(smooth(targets), guide / 2, guide * 2), 1.25 * most)
            return np.where(guide > 0, held, guide)

        return at


def spans_area(places: Floats) -> bool:
    if len(places) < 3:
        return False
    longest, shortest = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(shortest > 1e-4 * longest)


def inverse_distance(places: Floats, values: Floats, targets: Floats) -> Floats:
    distances, nearest = cKDTree(places).query(targets, list(range(1, min(len(places), 6) + 1)))
    weights = 1 / np.maximum(distances, 1e-9) ** 2
    return (weights * values[nearest]).sum(axis=1) / weights.sum(axis=1)
