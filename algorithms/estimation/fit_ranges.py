"""The ranges and axes of nested structures, by least squares on a lag cloud.

One structure comes first. Its ellipsoid is the exponential of a symmetric matrix, which has no
singular angles, and is drawn towards a sphere so that directions without data stay neutral. Further
structures share its axes and are kept only if they fit clearly better.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from ..arrays import Floats
from ..runner import Runner
from .anisotropy import angles_of, principal_axes
from .lag_cloud import LagCloud
from .model import SHAPES, UNBOUNDED, Structure

# A doubling of a ratio of ranges must lower the misfit by about half this share.
_PRIOR = 0.01
_CLEARLY_BETTER = 0.97
_LONGEST = 5.0  # in longest lags; enough to mimic a zonal anisotropy


@dataclass(frozen=True, eq=False)
class Target:
    """Standardised direct variograms (classes, variables), their pairs and their weights' roots.

    `pull` is how firmly each total sill is drawn to 1, the declustered variance.
    """

    cloud: LagCloud
    gamma: Floats
    pairs: Floats
    roots: Floats
    pull: float

    def design(self, kinds: Sequence[str], matrices: Sequence[Floats], exponent: float) -> Floats:
        """A column for the nugget and one for each structure."""
        columns = np.ones((len(self.gamma), len(kinds) + 1))
        for index, (kind, matrix) in enumerate(zip(kinds, matrices, strict=True), 1):
            columns[:, index] = SHAPES[kind](np.sqrt(self.cloud.squared_lengths(matrix)), exponent)
        return columns

    def sills(self, design: Floats, variable: int) -> tuple[Floats, Floats]:
        """The best sills that are not negative, and the weighted residuals."""
        roots, count = self.roots[:, variable], design.shape[1]
        matrix = np.vstack([design * roots[:, None], np.full(count, self.pull)])
        wanted = np.append(self.gamma[:, variable] * roots, self.pull)
        # The slight ridge keeps structures that coincide from stalling the solver.
        factor = np.linalg.cholesky(matrix.T @ matrix + 1e-9 * np.diag((matrix**2).sum(axis=0) + 1))
        sills = nnls(factor.T, np.linalg.solve(factor, matrix.T @ wanted), maxiter=200)[0]
        return sills, matrix @ sills - wanted

    def residuals(self, design: Floats) -> Floats:
        return np.concatenate([self.sills(design, v)[1] for v in range(self.gamma.shape[1])])


@dataclass(frozen=True, eq=False)
class Geometry:
    """Structures on shared `axes` (one a row), with `ranges` (structures, 3) along them."""

    kinds: tuple[str, ...]
    axes: Floats
    ranges: Floats
    exponent: float = 1.0

    def design(self, target: Target) -> Floats:
        matrices = [self.axes / ranges[:, None] for ranges in self.ranges]
        return target.design(self.kinds, matrices, self.exponent)

    def misfit(self, target: Target) -> float:
        return float((target.residuals(self.design(target)) ** 2).sum())

    def structures(self, sills: Floats, flat: bool) -> tuple[Structure, ...]:
        """With `sills` (1 + structures, variables, variables), the nugget's first."""
        shares = np.trace(sills[1:], axis1=1, axis2=2) + 1e-12
        lengths = shares @ np.log(self.ranges)
        order = np.argsort(-lengths[: 2 if flat else 3], kind="stable")
        if flat:
            order = np.append(order, order[1])
        azimuth, dip, rake = (round(angle, 2) + 0.0 for angle in angles_of(self.axes[order]))
        parts = [Structure("nugget", sills[0])]
        for index in np.argsort(self.ranges.prod(axis=1), kind="stable"):
            kind = self.kinds[index]
            major, semi, minor = (float(f"{length:.4g}") for length in self.ranges[index, order])
            exponent = round(self.exponent, 3) if kind == "power" else None
            shape = (major, semi, minor), (azimuth, dip, rake), exponent
            parts.append(Structure(kind, sills[index + 1], *shape))
        return tuple(parts)


def fit_geometry(
    target: Target, kinds: Sequence[str], optional: bool, flat: bool, runner: Runner
) -> Geometry:
    """With `optional`, structures after the first are dropped unless they earn their place."""
    single = _fit_single(target, kinds[0], flat, runner)
    if len(kinds) == 1:
        return single
    runner.check()
    nested = _fit_nested(target, single, tuple(kinds), flat)
    if optional and nested.misfit(target) > _CLEARLY_BETTER * single.misfit(target):
        return single
    return nested


def range_limits(target: Target) -> tuple[float, float]:
    """The logarithms of the shortest and the longest range that the lags can show."""
    distances = target.cloud.distances
    return float(np.log(distances.min())), float(np.log(_LONGEST * distances.max()))


def _fit_single(target: Target, kind: str, flat: bool, runner: Runner) -> Geometry:
    low, high = range_limits(target)
    size = 2 if flat else 3
    upper = np.triu_indices(size)

    def matrix_of(entries: Floats) -> Floats:
        matrix = np.zeros((size, size))
        matrix[upper] = matrix.T[upper] = entries[: len(upper[0])]
        return matrix

    def geometry(entries: Floats) -> Geometry:
        axes, logarithms = np.eye(3), np.zeros(3)
        logarithms[:size], vectors = np.linalg.eigh(matrix_of(entries))
        axes[:size, :size] = vectors.T
        ranges = np.exp(np.clip(logarithms, low, high))[None]
        exponent = 1 + 0.9 * np.tanh(entries[-1]) if kind == "power" else 1.0
        return Geometry((kind,), axes, ranges, float(exponent))

    def departure(entries: Floats) -> Floats:
        matrix = matrix_of(entries)
        logarithms = np.linalg.eigvalsh(matrix)
        beyond = 10 * (logarithms - np.clip(logarithms, low, high))
        level = (matrix[0, 0] + matrix[1, 1]) / 2
        # Deposits are often layered, so the vertical range is left freer than the others.
        plan = [matrix[0, 0] - matrix[1, 1], 2 * matrix[0, 1]]
        upright = [] if flat else [0.3 * (matrix[2, 2] - level), *matrix[:2, 2]]
        anchor = [level - high] if kind in UNBOUNDED and kind != "de_wijs" else []
        return np.concatenate([plan, upright, beyond, anchor])

    def best_of(matrices: list[Floats]) -> Floats:
        starts = [np.append(matrix[upper], [0.0] * (kind == "power")) for matrix in matrices]
        return min(starts, key=lambda entries: geometry(entries).misfit(target))

    scales = np.linspace(low + 0.3, high - 1, 24 if kind == "hole_effect" else 8)
    layers = [np.diag([0.0, 0.0, thin]) for thin in ((0.0,) if flat else (0.0, 1.5, 3.0))]
    best = best_of([scale * np.eye(3) - layer for scale in scales for layer in layers])
    if not flat:
        best = best_of([matrix_of(best), *_tilted_slabs(best[0] + 0.5)])
    for _ in range(2):
        runner.check()
        best = _minimise(target, geometry, departure, best)
    return geometry(best)


def _tilted_slabs(scale: float) -> list[Floats]:
    """Starts for veins and dipping beds, which a level start may not find."""
    poles = [(azimuth, 0.0, 0.0) for azimuth in range(0, 180, 30)]
    poles += [(azimuth, 45.0, 0.0) for azimuth in range(0, 360, 60)]
    normals = [principal_axes(pole)[0] for pole in poles]
    return [scale * np.eye(3) - 1.5 * np.outer(normal, normal) for normal in normals]


def _fit_nested(target: Target, single: Geometry, kinds: tuple[str, ...], flat: bool) -> Geometry:
    low, high = range_limits(target)
    size = 2 if flat else 3
    base = np.log(single.ranges[0, :size])

    def geometry(entries: Floats) -> Geometry:
        ranges = np.ones((len(kinds), 3))
        logarithms = base + entries[: len(kinds) * size].reshape(-1, size)
        ranges[:, :size] = np.exp(np.clip(logarithms, low, high))
        exponent = 1 + 0.9 * np.tanh(entries[-1]) if "power" in kinds else 1.0
        return Geometry(kinds, single.axes, ranges, float(exponent))

    def departure(entries: Floats) -> Floats:
        changes = entries[: len(kinds) * size].reshape(-1, size)
        beyond = 10 * (base + changes - np.clip(base + changes, low, high))
        reshaped = 2 * (changes - changes.mean(axis=1, keepdims=True))
        return np.concatenate([reshaped, 0.3 * changes, beyond], axis=None)

    starts = [
        np.append(np.repeat(np.linspace(short, long, len(kinds)), size), [0.0] * ("power" in kinds))
        for short in (-2.2, -1.4, -0.7, -0.2)
        for long in (0.1, 0.5, 1.2)
    ]
    best = min(starts, key=lambda entries: geometry(entries).misfit(target))
    return geometry(_minimise(target, geometry, departure, best))


def _minimise(
    target: Target,
    geometry: Callable[[Floats], Geometry],
    departure: Callable[[Floats], Floats],
    start: Floats,
) -> Floats:
    """The prior is scaled by the misfit, so clean variograms overrule it and noisy ones do not."""
    strength = np.sqrt(_PRIOR * geometry(start).misfit(target))

    def residuals(step: Floats) -> Floats:
        fit = target.residuals(geometry(start + step).design(target))
        return np.append(fit, strength * departure(start + step))

    return start + least_squares(residuals, 0 * start, ftol=1e-3, xtol=1e-4, max_nfev=30).x
