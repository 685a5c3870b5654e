"""The choices that shape a seam model. Lengths are in the units of the coordinates."""

import enum
from dataclasses import dataclass, field

import shapely

from ..arrays import Floats
from .fitting import Method
from .plane import Plane


class PlaneRule(enum.Enum):
    AUTOMATIC = enum.auto()
    HORIZONTAL = enum.auto()
    GIVEN = enum.auto()
    FITTED = enum.auto()


@dataclass(frozen=True, eq=False)
class SeamSettings:
    """None leaves a choice to the data. `order` lists the seams to model from the top down.

    `faults` are lines of (n, 2) or (n, 3) vertices, and `boundary` polygons, in world
    coordinates. With Z they are projected square onto the plane, and without it vertically.
    """

    plane_rule: PlaneRule = PlaneRule.AUTOMATIC
    plane: Plane = field(default_factory=Plane)
    order: tuple[str, ...] = ()
    stacked: bool = True
    method: Method = Method.AKIMA
    cell_size: float | None = None
    margin: float = 0.0
    max_gap: float | None = None
    halfway: bool = False
    min_thickness: float = 0.0
    faults: list[Floats] = field(default_factory=list)
    boundary: tuple[shapely.Polygon, ...] = ()
