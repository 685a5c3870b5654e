"""Triangles in space: an open surface or a closed solid."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Integers
from ..grid import Grid


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` holds x, y, z a row, and `triangles` three vertex numbers a row."""

    vertices: Floats
    triangles: Integers
    name: str = ""

    @classmethod
    def from_corners(cls, corners: Floats, name: str = "") -> "Mesh":
        """Join loose triangles, `[triangle, corner, xyz]`, where their corners are equal.

        Triangles with two equal corners are dropped.
        """
        points = np.asarray(corners, dtype=float).reshape(-1, 3)
        order = np.lexsort(points.T)
        is_new = np.ones(len(points), dtype=bool)
        is_new[1:] = (points[order[1:]] != points[order[:-1]]).any(axis=1)
        numbers = np.empty(len(points), dtype=np.int64)
        numbers[order] = np.cumsum(is_new) - 1
        triangles = numbers.reshape(-1, 3)
        proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        return cls(points[order[is_new]], triangles[proper], name)

    @classmethod
    def from_raster(cls, values: Floats, grid: Grid, name: str = "") -> "Mesh":
        """Triangles between the centres of the cells with a value in `values[row, column]`."""
        vertices = grid.centres(np.arange(values.size))
        vertices[:, 2] = values.ravel()
        cells = np.arange(values.size).reshape(values.shape)
        around = np.stack([cells[:-1, :-1], cells[:-1, 1:], cells[1:, 1:], cells[1:, :-1]], -1)
        around = around.reshape(-1, 4)
        known = np.isfinite(vertices[:, 2])
        # Where a corner has no value, the other diagonal still leaves a triangle.
        turned = ~(known[around[:, 0]] & known[around[:, 2]])
        around[turned] = np.roll(around[turned], 1, axis=1)
        triangles = around[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        return cls(vertices, triangles, name).select(known[triangles].all(axis=1))

    @property
    def corners(self) -> Floats:
        """Coordinates as `[triangle, corner, xyz]`."""
        return self.vertices[self.triangles]

    @property
    def normals(self) -> Floats:
        """A vector a triangle, as long as its area, on the side from which it is anticlockwise."""
        corners = self.corners
        return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2

    @property
    def area(self) -> float:
        return float(np.linalg.norm(self.normals, axis=1).sum())

    @cached_property
    def open_edges(self) -> Integers:
        """Vertex pairs of the edges that belong to an odd number of triangles."""
        sides, edge = self._sides
        _, first, uses = np.unique(edge, return_index=True, return_counts=True)
        return sides[first[uses % 2 == 1]]

    @property
    def is_watertight(self) -> bool:
        """Whether the mesh has no open edge. Parts may touch along an edge, as at a pinch-out."""
        return len(self.triangles) > 0 and len(self.open_edges) == 0

    @cached_property
    def volume(self) -> float:
        """The volume enclosed, less cavities, however the triangles are wound. NaN if open."""
        if not self.is_watertight:
            return float("nan")
        return float(self.outward()._cone_volumes().sum())

    def outward(self) -> "Mesh":
        """A watertight mesh with every triangle anticlockwise as seen from outside the solid."""
        mesh, shell = self._consistent()
        volumes = np.bincount(shell, mesh._cone_volumes())
        is_cavity = _nesting_depths(mesh.corners, shell) % 2 == 1
        return mesh._reversed(((volumes < 0) != is_cavity)[shell])

    def without_repeats(self) -> "Mesh":
        """One of each triangle, unless that opens edges, as at a wall between parts of a solid."""
        keys = np.sort(self.triangles, axis=1)
        order = np.lexsort(keys.T)
        starts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
        if len(starts) == len(keys):
            return self
        single = self.select(np.sort(order[starts]))
        has_outside = (np.diff(starts, append=len(keys)) % 2).any()
        return self if has_outside and len(self.open_edges) < len(single.open_edges) else single

    def select(self, triangles: np.ndarray) -> "Mesh":
        """Some triangles, by mask or number, with only the vertices that they use."""
        used, numbers = np.unique(self.triangles[triangles].ravel(), return_inverse=True)
        return Mesh(self.vertices[used], numbers.reshape(-1, 3), self.name)

    @cached_property
    def _sides(self) -> tuple[Integers, Integers]:
        """The three directed sides of each triangle, and the number of the edge each lies on."""
        sides = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        keys = sides.min(axis=1) * len(self.vertices) + sides.max(axis=1)
        return sides, np.unique(keys, return_inverse=True)[1]

    def _cone_volumes(self) -> Floats:
        offsets = self.vertices[self.triangles[:, 0]] - self.vertices.mean(axis=0)
        return (offsets * self.normals).sum(axis=1) / 3

    def _reversed(self, which: np.ndarray) -> "Mesh":
        triangles = np.where(which[:, None], self.triangles[:, ::-1], self.triangles)
        return dataclasses.replace(self, triangles=triangles)

    def _consistent(self) -> tuple["Mesh", Integers]:
        """Wind neighbours alike, and number the connected shells."""
        sides, edge = self._sides
        count = len(self.triangles)
        direction = np.where(sides[:, 0] < sides[:, 1], 1, -1)
        order = np.argsort(edge, kind="stable")
        same_edge = edge[order[1:]] == edge[order[:-1]]
        first, second = order[:-1][same_edge], order[1:][same_edge]
        if not np.bincount(edge, direction).any():
            return self, label_components(count, first // 3, second // 3)
        simple = np.bincount(edge)[edge[first]] == 2
        first, second = first[simple], second[simple]
        # Node t is triangle t as it stands, and node t + count the same triangle reversed.
        other = second // 3 + count * (direction[first] == direction[second])
        labels = label_components(
            2 * count,
            np.concatenate([first // 3, first // 3 + count]),
            np.concatenate([other, (other + count) % (2 * count)]),
        ).reshape(2, count)
        shell = np.unique(labels.min(axis=0), return_inverse=True)[1]
        return self._reversed(labels[0] > labels[1]), shell


def label_components(count: int, first: Integers, second: Integers) -> Integers:
    """Number the groups into which the links `first[i]`-`second[i]` join `count` items."""
    links = sparse.coo_matrix((np.ones(len(first), dtype=bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


def _nesting_depths(corners: Floats, shell: Integers) -> Integers:
    """How many other shells enclose each shell."""
    order = np.argsort(shell, kind="stable")
    shells = np.split(corners[order], np.cumsum(np.bincount(shell))[:-1])
    low = np.array([part.min(axis=(0, 1)) for part in shells])
    high = np.array([part.max(axis=(0, 1)) for part in shells])
    depths = np.zeros(len(shells), dtype=int)
    for outer, part in enumerate(shells):
        for inner in np.flatnonzero(((low > low[outer]) & (high < high[outer])).all(axis=1)):
            depths[inner] += abs(_winding_number(part - shells[inner][0].mean(axis=0))) > 0.75
    return depths


def _winding_number(corners: Floats) -> float:
    """The share of the sphere around the origin that triangles cover (Van Oosterom, Strackee)."""
    lengths = np.linalg.norm(corners, axis=2, keepdims=True)
    a, b, c = np.moveaxis(corners / np.maximum(lengths, 1e-300), 1, 0)
    angles = np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
    return float(angles.sum() / (2 * np.pi))
