"""Composites by length, bench or domain. None crosses a domain boundary."""

import enum
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError
from ..memory import require_memory
from ..runner import Runner
from .core import SettledCore, average
from .intervals import RESOLUTION, Intervals, between, depth_keys, expand, starts_group
from .paths import Paths


class Method(enum.Enum):
    LENGTH = "length"
    BENCH = "bench"
    DOMAIN = "domain"


class Residuals(enum.Enum):
    """What becomes of a last piece shorter than half a composite."""

    MERGE = "merged with the composite above"
    KEEP = "kept"
    DROP = "dropped"
    SPREAD = "spread over the run"


@dataclass(frozen=True)
class CompositeSettings:
    """`length` is the bench height for that method, and `floor` the elevation of any one floor.

    A grade needs assays over `coverage` (0 to 1) of its composite.
    """

    length: float
    method: Method = Method.LENGTH
    residuals: Residuals = Residuals.MERGE
    coverage: float = 0.5
    minimum_length: float = 0.0
    floor: float = 0.0


@dataclass(frozen=True, eq=False)
class Composites:
    """`lengths` are sampled lengths, and `assayed` (n, variables) the length behind each grade.

    Metal is grade × length (× density) per variable: `metal_in` = `metal_out` + `metal_dropped`.
    """

    intervals: Intervals
    centres: Floats
    values: Floats
    lengths: Floats
    assayed: Floats
    domains: Integers
    densities: Floats
    metal_in: Floats
    metal_out: Floats
    metal_dropped: Floats
    dropped: int


def composite(
    core: SettledCore, paths: Paths, settings: CompositeSettings, runner: Runner | None = None
) -> Composites:
    runner = runner or Runner()
    if not 10 * RESOLUTION < settings.length < math.inf:
        raise InputError(f"The composite length must be above zero, not {settings.length:g}.")
    runs, domains = _runs(core, settings.length if settings.method is Method.LENGTH else math.inf)
    targets, owners = _cut(runs, paths, settings, core.values.shape[1], runner)
    runner.progress(0.4)
    means = average(core, targets)
    runner.progress(0.8)
    shortest = settings.minimum_length
    if settings.residuals is Residuals.DROP and settings.method is Method.LENGTH:
        shortest = max(shortest, settings.length / 2)
    valid = means.lengths >= settings.coverage * targets.lengths[:, None] - RESOLUTION
    valid &= (means.lengths > 0) & (targets.lengths[:, None] >= shortest - RESOLUTION)
    kept = valid.any(axis=1)
    chosen = targets.select(kept)
    return Composites(
        intervals=chosen,
        centres=paths.at(chosen.holes, (chosen.starts + chosen.ends) / 2),
        values=np.where(valid, means.values, np.nan)[kept],
        lengths=means.sampled[kept],
        assayed=(means.lengths * valid)[kept],
        domains=domains[owners[kept]],
        densities=means.densities[kept],
        metal_in=core.metal,
        metal_out=(means.metal * valid).sum(axis=0),
        metal_dropped=(means.metal * ~valid).sum(axis=0),
        dropped=int((~kept & (means.sampled > 0)).sum()),
    )


def _runs(core: SettledCore, longest_gap: float) -> tuple[Intervals, Integers]:
    """Stretches of assayed core in one hole and domain, and their domains."""
    logged = np.flatnonzero(core.logged)
    changes = starts_group(core.intervals.holes[logged]) | starts_group(core.domains[logged])
    assayed = ~np.isnan(core.values[logged]).all(axis=1)
    stretches, rows = np.cumsum(changes)[assayed], logged[assayed]
    if len(rows) == 0:
        raise InputError("No interval has a value in the chosen fields. Choose other fields.")
    pieces = core.intervals.select(rows)
    begins = starts_group(stretches)
    begins[1:] |= pieces.starts[1:] - pieces.ends[:-1] >= longest_gap - RESOLUTION
    runs = Intervals(pieces.holes[begins], pieces.starts[begins], pieces.ends[np.roll(begins, -1)])
    return runs, core.domains[rows[begins]]


def _cut(
    runs: Intervals, paths: Paths, settings: CompositeSettings, variables: int, runner: Runner
) -> tuple[Intervals, Integers]:
    """The composites' intervals, and the run of each."""
    if settings.method is Method.DOMAIN:
        return runs, np.arange(len(runs))
    drilled = runs.lengths.sum() if settings.method is Method.LENGTH else _climb(paths)
    count = drilled / settings.length
    subject = f"A set of {count:,.0f} composites of length {settings.length:g}"
    require_memory(count * (600 + 80 * variables), runner.memory, subject, "Use a greater length.")
    if settings.method is Method.BENCH:
        return _cut_at_benches(runs, paths, settings)
    return _cut_by_length(runs, settings)


def _climb(paths: Paths) -> float:
    return float(np.abs(np.diff(paths.points[:, 2]))[paths.holes[1:] == paths.holes[:-1]].sum())


def _cut_by_length(runs: Intervals, settings: CompositeSettings) -> tuple[Intervals, Integers]:
    if settings.residuals in (Residuals.KEEP, Residuals.DROP):
        counts = np.ceil((runs.lengths - 2 * RESOLUTION) / settings.length)
    else:
        counts = np.floor((runs.lengths + RESOLUTION) / settings.length + 0.5)
    counts = np.maximum(counts, 1).astype(np.int64)
    owners, steps = expand(counts)
    spread = settings.residuals is Residuals.SPREAD
    length = (runs.lengths / counts)[owners] if spread else settings.length
    starts, ends = (runs.starts[owners] + step * length for step in (steps, steps + 1))
    ends[np.cumsum(counts) - 1] = runs.ends
    return Intervals(runs.holes[owners], starts, ends), owners


def _cut_at_benches(
    runs: Intervals, paths: Paths, settings: CompositeSettings
) -> tuple[Intervals, Integers]:
    holes, depths = paths.crossings(settings.floor, settings.length)
    pieces, keys = between(
        np.concatenate([runs.holes, runs.holes, holes]),
        np.concatenate([runs.starts, runs.ends, depths]),
    )
    owners = np.searchsorted(depth_keys(runs.holes, runs.starts), keys, side="right") - 1
    inside = (owners >= 0) & (keys < depth_keys(runs.holes, runs.ends)[owners])
    return pieces.select(inside), owners[inside]
