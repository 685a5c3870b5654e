"""Cross-sections and level plans, and their flat coordinates."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Objects
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Leg:
    """A plane part of a section. `axes` are its flat x, flat y and normal, as world vectors.

    Flat x runs from `start` to `end` on it, and is `start` at `origin`.
    """

    origin: Floats
    axes: Floats
    start: float
    end: float

    def to_local(self, points: Floats) -> Floats:
        """Flat x, flat y and the distance in front of the plane."""
        return (points - self.origin) @ self.axes.T + (self.start, 0, 0)


@dataclass(frozen=True, eq=False)
class Section:
    """A vertical section along `trace`, (n, 2), or a plan at the elevation `level`.

    The flat coordinates of a section are the distance along its trace and the elevation. Those of
    a level plan are x and y, and its `trace` holds two opposite corners.
    """

    name: str
    trace: Floats
    level: float | None = None

    @property
    def is_plan(self) -> bool:
        return self.level is not None

    @property
    def chainage(self) -> Floats:
        return np.append(0, np.cumsum(np.linalg.norm(np.diff(self.trace, axis=0), axis=1)))

    @property
    def looking(self) -> float:
        """The azimuth faced by someone who sees the trace start on the left."""
        east, north = self.trace[-1] - self.trace[0]
        return (math.degrees(math.atan2(east, north)) - 90) % 360

    @property
    def legs(self) -> list[Leg]:
        if self.level is not None:
            west, east = self.trace[:, 0]
            return [Leg(np.array([west, 0, self.level]), np.eye(3), west, east)]
        legs, chainage = [], self.chainage
        for index, step in enumerate(np.diff(self.trace, axis=0)):
            east, north = step / np.linalg.norm(step)
            axes = np.array([[east, north, 0], [0, 0, 1], [north, -east, 0]])
            legs.append(Leg(np.append(self.trace[index], 0), axes, *chainage[index : index + 2]))
        return legs

    def world_points(self, flat: Floats) -> Floats:
        if self.level is not None:
            return np.column_stack([flat[:, :2], np.full(len(flat), self.level)])
        x, y = (np.interp(flat[:, 0], self.chainage, column) for column in self.trace.T)
        return np.column_stack([x, y, flat[:, 1]])

    def flat_points(self, points: Floats) -> Floats:
        """The flat coordinates of the nearest place on the section."""
        if self.is_plan:
            return points[:, :2]
        best, flat = np.full(len(points), np.inf), np.zeros((len(points), 2))
        for leg in self.legs:
            local = leg.to_local(points)
            along = np.clip(local[:, 0], leg.start, leg.end)
            distance = np.hypot(local[:, 0] - along, local[:, 2])
            nearer = distance < best
            best[nearer], flat[nearer] = distance[nearer], np.c_[along, local[:, 1]][nearer]
        return flat

    def to_world(self, flat: Objects) -> Objects:
        return shapely.transform(shapely.force_3d(flat), self.world_points, include_z=True)

    def to_flat(self, world: Objects) -> Objects:
        def project(points: Floats) -> Floats:
            return np.column_stack([self.flat_points(points), np.zeros(len(points))])

        return shapely.force_2d(shapely.transform(world, project, include_z=True))

    def frame(self, bottom: float, top: float) -> shapely.LineString:
        """The outline in 3D: along the bottom of a section and back along its top."""
        if self.level is not None:
            ring = shapely.box(*self.trace.ravel()).exterior
            return shapely.force_3d(shapely.LineString(ring.coords), self.level)
        lower, upper = (np.c_[self.trace, np.full(len(self.trace), z)] for z in (bottom, top))
        return shapely.LineString(np.concatenate([lower, upper[::-1], lower[:1]]))


def section_from_frame(name: str, frame: Floats) -> Section:
    """The inverse of `Section.frame`, from the outline's (n, 3) vertices."""
    if np.ptp(frame[:, 2]) == 0:
        corners = np.array([frame.min(axis=0), frame.max(axis=0)])
        return Section(name, corners[:, :2], float(frame[0, 2]))
    return Section(name, frame[: len(frame) // 2, :2])


def section_along(name: str, vertices: Floats) -> Section:
    """A section along a drawn line, without its repeated vertices."""
    moved = np.append(True, np.linalg.norm(np.diff(vertices[:, :2], axis=0), axis=1) > 1e-9)
    if moved.sum() < 2:
        raise InputError(f"Section line '{name}' has no length in plan. Draw it again.")
    return Section(name, vertices[moved, :2])
