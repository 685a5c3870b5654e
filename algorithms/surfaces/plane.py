"""The reference plane in which a seam or vein is modelled."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Triple
from ..errors import InputError

# Up to this dip a seam is modelled in plan, so that its rasters overlay the map.
GENTLE_DIP = 30.0
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class Plane:
    """A plane that dips `dip` degrees towards the azimuth `dip_direction`.

    Plane coordinates are u along strike, v up dip and w along the upward normal: seen from the
    hangingwall, u runs to the right. With the defaults they are the world's x, y and z.
    """

    dip: float = 0.0
    dip_direction: float = 180.0
    origin: Triple = (0.0, 0.0, 0.0)

    @property
    def strike(self) -> float:
        """By the right-hand rule: the plane dips to the right of this azimuth."""
        return (self.dip_direction - 90) % 360

    @property
    def is_horizontal(self) -> bool:
        return self.dip == 0

    @property
    def axes(self) -> Floats:
        """The u, v and w axes in world coordinates, one unit vector a row."""
        if self.is_horizontal:
            return np.eye(3)
        dip, direction = math.radians(self.dip), math.radians(self.dip_direction)
        east, north = math.sin(direction), math.cos(direction)
        along = [-north, east, 0.0]
        normal = [east * math.sin(dip), north * math.sin(dip), math.cos(dip)]
        return np.array([along, np.cross(normal, along), normal])

    def to_local(self, points: Floats) -> Floats:
        return (np.asarray(points, dtype=float) - self.origin) @ self.axes.T

    def to_world(self, local: Floats) -> Floats:
        return np.asarray(local, dtype=float) @ self.axes + self.origin

    def through(self, points: Floats) -> "Plane":
        """The parallel plane through the points' centre, with their least u at zero.

        At the centre v equals the elevation, so on a vertical plane it does so everywhere.
        """
        centre, (along, up_dip, _) = points.mean(axis=0), self.axes
        least = float(((points - centre) @ along).min())
        x, y, z = (centre + least * along - centre[2] * up_dip).tolist()
        return Plane(self.dip, self.dip_direction, (x, y, z))

    def __str__(self) -> str:
        if self.is_horizontal:
            return "horizontal"
        quadrant = _COMPASS[round(self.dip_direction / 45) % 8]
        return f"strike {round(self.strike, 1) % 180:05.1f}°, dip {self.dip:.1f}° {quadrant}"


def plane_from_strike(strike: float, dip: float) -> Plane:
    """A positive dip is to the right of the strike, a negative one to the left."""
    if not -90 <= dip <= 90:
        raise InputError(f"The dip of the plane must lie between −90° and 90°, not {dip:g}°.")
    return Plane(abs(dip), (strike + math.copysign(90, dip)) % 360)


def plane_from_normal(normal: Floats) -> Plane:
    east, north, up = normal if normal[2] >= 0 else -normal
    dip = math.degrees(math.atan2(math.hypot(east, north), up))
    return Plane(dip, math.degrees(math.atan2(east, north)) % 360) if dip > 1e-9 else Plane()


def fit_plane(groups: list[Floats]) -> Plane:
    """The attitude of the parallel planes, one per group of points, that fit them best."""
    centred = np.concatenate([points - points.mean(axis=0) for points in groups if len(points)])
    spread, directions = np.linalg.eigh(centred.T @ centred)
    if spread[1] <= 1e-10 * spread[2]:
        raise InputError(
            "The intersections lie along one line, so no plane can be fitted to them. "
            "A seam needs at least three holes that are not in line."
        )
    return plane_from_normal(directions[:, 0])


def convert_thickness(thickness: Floats, normals: Floats, axis: Floats) -> dict[str, Floats]:
    """True, vertical and horizontal thickness from one measured along the unit vector `axis`.

    `normals` are the seam's own unit normals. A width within 1° of the seam's plane is NaN.
    """
    true = thickness * np.abs(normals @ axis)
    cosines = {"vertical": np.abs(normals[:, 2]), "horizontal": np.hypot(*normals[:, :2].T)}
    grazing = math.sin(math.radians(1))
    return {"true": true} | {
        name: true / np.where(cosine > grazing, cosine, np.nan) for name, cosine in cosines.items()
    }
