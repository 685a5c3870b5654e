"""Kriging and cokriging of points or blocks."""

import dataclasses
import enum
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError
from ..runner import OnDemand, Runner, spans
from ..samples import Samples
from .covariance import PackedModel, block_covariance, pack
from .decluster import variable_weights, weighted_moments
from .estimates import Estimates, join_estimates
from .local_means import LocalMeans, local_means
from .model import Structure, VariogramModel
from .search import Neighbourhood, Search, prepare_search
from .system import SAME_PLACE, solve_systems

MOST_EQUATIONS = 4000
MOST_POINTS = 4096
# Structures that are smooth at the origin need this share of their sill as a nugget.
_LEAST_NUGGET = 1e-4
_OPERATIONS_PER_CHUNK = 3e8


class Method(enum.IntEnum):
    ORDINARY = 0
    SIMPLE = 1
    LOCAL_MEANS = 2


@dataclass(frozen=True, eq=False)
class Kriging:
    """Samples made ready to estimate from. `notes` say, for the log, what had to be changed.

    `samples` are merged by place, and `rows` gives the merged sample of each original one.
    """

    samples: Samples
    rows: Integers
    model: VariogramModel
    method: Method
    neighbourhood: Neighbourhood
    points: Floats
    means: Floats
    local: LocalMeans | None
    notes: tuple[str, ...]
    packed: PackedModel
    positions: Floats
    residuals: Floats
    block_covariance: Floats

    @property
    def equations(self) -> int:
        return len(self.model.variables) * self.neighbourhood.width

    @property
    def bytes_held(self) -> int:
        per_sample = 80 + 16 * len(self.samples.variables) + 60 * len(self.neighbourhood.trees)
        return per_sample * len(self.samples) + (self.local.lattice.nbytes if self.local else 0)

    def bytes_at_work(self, targets: int) -> int:
        """What one thread needs for a chunk of these targets."""
        per_target = self.equations * (32 + 8 * len(self.model.variables))
        return 8 * self.equations**2 + per_target * min(targets, self.chunk_length())

    def chunk_length(self, leaves_out: bool = False) -> int:
        """How many targets take a fraction of a second."""
        size = self.equations
        cost = size**2 * (10 + len(self.model.variables)) + 10 * size * len(self.points)
        if leaves_out or self.neighbourhood.search.max_samples < len(self.samples):
            return int(np.clip(_OPERATIONS_PER_CHUNK / (cost + size**3 / 6), 1, 8192))
        return int(np.clip(_OPERATIONS_PER_CHUNK / cost, 100, 8192))

    def with_local_means(self, local: LocalMeans) -> "Kriging":
        """Simple kriging of the samples' differences from these means."""
        residuals = np.nan_to_num(self.samples.values - local.at(self.samples.coordinates))
        return dataclasses.replace(
            self, method=Method.LOCAL_MEANS, local=local, residuals=residuals
        )

    def estimate_all(self, centres: Floats, runner: Runner | None = None) -> Estimates:
        """In chunks, on the runner's threads or cluster."""
        cuts = spans(len(centres), self.chunk_length()) or [slice(0)]
        chunks = OnDemand(len(cuts), lambda index: centres[cuts[index]])
        return join_estimates((runner or Runner()).distribute(_estimate, chunks, self))

    def estimate(
        self, centres: Floats, left_out: Integers | None = None, whole_hole: bool = False
    ) -> Estimates:
        """One chunk, on the calling thread. `left_out` is as for `Neighbourhood.find`."""
        found, passes = self.neighbourhood.find(centres, left_out, whole_hole)
        found = np.ascontiguousarray(np.sort(found, axis=2))
        counts, count = (found >= 0).sum(axis=2), found.shape[1]
        weights = np.zeros((len(centres), count, *found.shape[1:]))
        errors = np.tile(self.block_covariance, (len(centres), 1, 1))
        shared = np.zeros_like(errors)
        targets = np.ascontiguousarray(centres - self.neighbourhood.origin, dtype=float)
        ordinary = self.method == Method.ORDINARY
        solve_systems(
            self.packed,
            self.positions,
            found,
            targets,
            self.points,
            ordinary,
            weights,
            errors,
            shared,
        )
        means = self.local.at(centres) if self.local else np.tile(self.means, (len(centres), 1))
        values = means + self._weigh(weights, found)
        least = self.neighbourhood.search.min_samples
        if ordinary:
            blank = counts < max(least, 1)
        else:
            blank = np.repeat(counts.max(axis=1, keepdims=True) < least, count, axis=1)
        values[np.broadcast_to(blank, values.shape)] = np.nan
        for matrices in (errors, shared):
            matrices[blank[:, :, None] | blank[:, None, :]] = np.nan
        known = 1.0 if self.model.is_bounded else np.nan
        return Estimates(
            values, means, counts, passes, errors, known * shared, known * self.block_covariance
        )

    def _weigh(self, weights: Floats, found: Integers) -> Floats:
        if found.shape[1] == 1:
            return np.einsum("tk,tkc->tc", weights[:, 0, 0], self.residuals[found[:, 0]])
        variables = np.arange(found.shape[1])[:, None]
        return np.einsum("tabk,tbk->ta", weights, self.residuals[found, variables])


def _estimate(centres: Floats, kriging: Kriging) -> Estimates:
    return kriging.estimate(centres)


def prepare_kriging(
    samples: Samples,
    model: VariogramModel,
    search: Search | None = None,
    method: Method = Method.ORDINARY,
    points: Floats | None = None,
    means: Floats | None = None,
    mean_radius: float | None = None,
) -> Kriging:
    """The columns of `samples` are the model's variables, in order, and are cokriged.

    With a model of one variable, further columns are kriged with the weights of the first.
    `points` discretize a block, as offsets from its centre; without them targets are points.
    `means` default to the declustered ones. `mean_radius` is the window of local means.
    """
    points = np.zeros((1, 3)) if points is None else np.array(points, dtype=float, order="C")
    _check(samples, model, method, points)
    merged, rows = merge_duplicates(samples)
    model, notes = _stabilised(model)
    if len(merged) < len(samples):
        shared = np.bincount(rows)
        notes += (
            f"{shared[shared > 1].sum():,} samples share their place with another, and were "
            f"averaged into {(shared > 1).sum():,}.",
        )
    neighbourhood = prepare_search(merged, model, search or Search(), points)
    if (equations := neighbourhood.width * len(model.variables)) > MOST_EQUATIONS:
        raise InputError(
            f"The search gives kriging systems of {equations:,} equations, and the limit is "
            f"{MOST_EQUATIONS:,}. Lower the maximum number of samples."
        )
    means, local = _means(merged, model, method, means, mean_radius)
    residuals = merged.values - (local.at(merged.coordinates) if local else means)
    return Kriging(
        *(merged, rows, model, method, neighbourhood, points, means, local, notes, pack(model)),
        positions=np.ascontiguousarray(merged.coordinates - neighbourhood.origin, dtype=float),
        residuals=np.nan_to_num(residuals),
        block_covariance=block_covariance(model, points),
    )


def merge_duplicates(samples: Samples) -> tuple[Samples, Integers]:
    """One sample a place, with the mean of each variable, and the new row of each old one.

    The result is sorted by place, so that no estimate depends on the order of the rows.
    """
    places = np.rint((samples.coordinates - samples.coordinates.min(axis=0)) / SAME_PLACE)
    order = np.lexsort(places.T)
    is_first = np.append(True, np.diff(places[order], axis=0).any(axis=1))
    starts, rows = np.flatnonzero(is_first), np.empty(len(samples), np.int64)
    rows[order] = np.cumsum(is_first) - 1
    values = samples.values[order].astype(float)
    assays = np.add.reduceat(np.isfinite(values).astype(float), starts)
    means = np.add.reduceat(np.nan_to_num(values), starts) / np.where(assays, assays, np.nan)
    weights = None if samples.weights is None else np.add.reduceat(samples.weights[order], starts)
    return dataclasses.replace(samples.select(order[starts]), values=means, weights=weights), rows


def require_points(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"The discretization puts {count:,} points in a block, and the limit is "
            f"{MOST_POINTS:,}. Four to six along each axis are enough."
        )


def _check(samples: Samples, model: VariogramModel, method: Method, points: Floats) -> None:
    assayed = np.isfinite(samples.values)
    if len(model.variables) not in (1, len(samples.variables)):
        raise InputError("Cokriging needs a variogram model of exactly the samples' variables.")
    if len(model.variables) == 1 and (assayed != assayed[:, :1]).any():
        raise InputError("Variables kriged with the same weights must have the same samples.")
    for name, column in zip(samples.variables, assayed.T, strict=True):
        if not column.any():
            raise InputError(f"No sample has a value of '{name}', so it cannot be kriged.")
    require_points(len(points))
    if method != Method.ORDINARY:
        model.require_sill("Simple kriging")


def _stabilised(model: VariogramModel) -> tuple[VariogramModel, tuple[str, ...]]:
    smooth = [part.sill for part in model.structures if part.type in ("gaussian", "hole_effect")]
    least = _LEAST_NUGGET * sum(smooth, np.zeros_like(model.sill))
    if (np.diag(model.nugget) >= np.diag(least)).all():
        return model, ()
    note = (
        "A Gaussian or hole-effect structure without a nugget makes kriging unstable, so a nugget "
        f"of {_LEAST_NUGGET:.2%} of its sill was added."
    )
    structures = (Structure("nugget", least), *model.structures)
    return dataclasses.replace(model, structures=structures), (note,)


def _means(
    samples: Samples,
    model: VariogramModel,
    method: Method,
    given: Floats | None,
    radius: float | None,
) -> tuple[Floats, LocalMeans | None]:
    if method == Method.ORDINARY:
        return np.zeros(len(samples.variables)), None
    if method == Method.SIMPLE and given is not None:
        return np.array(given, dtype=float, ndmin=1), None
    weights = variable_weights(samples)
    means = weighted_moments(samples.values, weights)[0] if given is None else np.atleast_1d(given)
    if method == Method.SIMPLE:
        return means, None
    return means, local_means(samples, weights, model, means, radius)
