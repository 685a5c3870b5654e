"""Synthetic seams and veins whose volume and metal are known."""

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from orebody.algorithms.surfaces.mesh import Mesh
from orebody.algorithms.surfaces.picks import Picks
from orebody.tests.support import read_features, write_csv

# Strike 015° and dip 80° W, written out so that the plane's own code is tested too.
_STRIKE, _DIP = np.radians(15), np.radians(80)
ALONG = np.array([np.sin(_STRIKE), np.cos(_STRIKE), 0])
_WEST = np.array([-np.cos(_STRIKE), np.sin(_STRIKE), 0])
DOWN = _WEST * np.cos(_DIP) - [0, 0, np.sin(_DIP)]
NORMAL = _WEST * np.sin(_DIP) + [0, 0, np.cos(_DIP)]
ORIGIN = np.array([590000.0, 9725000.0, 480.0])
LENGTH, DEPTH = 400, 240


def vein_thickness(u, v):
    return 3 + 1.5 * np.sin(u / 70) * np.cos(v / 90)


def vein_grade(u, v):
    return 2 + 4 * np.exp(-((u - 180) ** 2 + (v - 110) ** 2) / 110**2)


def vein_wall(u, v, side):
    return 4 * np.sin(u / 90) + 3 * np.cos(v / 80) + side * vein_thickness(u, v) / 2


def vein_truth(outline=None):
    """Volume and grade × volume, within an outline along strike and down dip."""
    u, v = np.meshgrid(np.arange(-50, LENGTH + 50) + 0.5, np.arange(-50, DEPTH + 50) + 0.5)
    inside = shapely.contains_xy(outline or shapely.box(0, 0, LENGTH, DEPTH), u, v)
    thickness = vein_thickness(u, v) * inside
    return thickness.sum(), (thickness * vein_grade(u, v)).sum()


def vein_holes(folder, step=40):
    """Collar and assay tables of holes drilled eastward at 50° to 65°, on fences."""
    generator = np.random.default_rng(4)
    u, v = (a.ravel() for a in np.mgrid[0 : LENGTH + 1 : step, 0 : DEPTH + 1 : step].astype(float))
    azimuth, dip = generator.uniform(100, 110, len(u)), generator.uniform(50, 65, len(u))
    east, north, flat = (
        np.sin(np.radians(azimuth)),
        np.cos(np.radians(azimuth)),
        np.cos(np.radians(dip)),
    )
    heading = np.column_stack([east * flat, north * flat, -np.sin(np.radians(dip))])
    target = ORIGIN + np.outer(u, ALONG) + np.outer(v, DOWN) + np.outer(vein_wall(u, v, 0), NORMAL)
    depth = (520 - target[:, 2]) / -heading[:, 2]
    collars = target - heading * depth[:, None]
    walls = []
    for side in (1, -1):
        at = depth.copy()
        for _ in range(40):
            point = collars + heading * at[:, None] - ORIGIN
            above = point @ NORMAL - vein_wall(point @ ALONG, point @ DOWN, side)
            at -= above / (heading @ NORMAL)
        walls.append(at)
    holes, ends = np.array([f"DD{k:03d}" for k in range(len(u))]), walls[1] + 25
    x, y, z = collars.T
    return {
        "COLLARS": write_csv(
            folder / "collars.csv", hole=holes, x=x, y=y, z=z, azimuth=azimuth, dip=-dip, depth=ends
        ),
        "INTERVALS": write_csv(
            folder / "assays.csv",
            hole=np.repeat(holes, 3),
            **{"from": np.column_stack([0 * u, *walls]).ravel()},
            to=np.column_stack([*walls, ends]).ravel(),
            vein=np.tile(["", "Main", ""], len(u)),
            Au=np.column_stack([0 * u + 0.02, vein_grade(u, v), 0 * u + 0.02]).ravel(),
        ),
    }


def pattern(width=400, height=300, step=50):
    return (a.ravel().astype(float) for a in np.mgrid[0 : width + 1 : step, 0 : height + 1 : step])


def flat_picks(x, y, floor, thickness, grade=1.0, seam="A", limb=""):
    """Picks of vertical holes, which are named by their place."""
    floor, thickness, grade, seam, limb, _ = np.broadcast_arrays(
        floor, thickness, grade, seam, limb, x
    )
    holes = np.array([f"{east:g} {north:g}" for east, north in zip(x, y, strict=True)], object)
    walls = np.c_[x, y, floor + thickness], np.c_[x, y, floor]
    return Picks(
        holes, seam.astype(object), limb.astype(object), *walls, grade[:, None], np.ones(len(x))
    )


def joined(*parts):
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Picks(*map(np.concatenate, columns))


def pick_file(folder, seams=("A",)):
    """Seams 10 apart that dip 1 in 10 to the east, and thicken from 2 to 5 to the north."""
    x, y = (np.tile(axis, len(seams)) for axis in pattern())
    rank = np.repeat(np.arange(len(seams)), len(x) // len(seams))
    floor = 100 - x / 10 - 10 * rank
    holes = [f"H{east:g}-{north:g}" for east, north in zip(x, y, strict=True)]
    walls = {"roof": floor + 2 + y / 100, "floor": floor}
    seam = np.array(seams)[rank]
    return write_csv(folder / "picks.csv", hole=holes, x=x, y=y, seam=seam, **walls, ash=0 * x + 12)


def solid_meshes(source):
    shapes = read_features(source)["geometry"]
    rings = (shapely.get_coordinates(shape, include_z=True).reshape(-1, 4, 3) for shape in shapes)
    return [Mesh.from_corners(corners[:, :3]) for corners in rings]


def box_solid(low, high):
    corners = np.array(np.meshgrid(*zip(low, high, strict=True))).reshape(3, -1).T.astype(float)
    return shapely.multipolygons(shapely.polygons(corners[ConvexHull(corners).simplices]))
