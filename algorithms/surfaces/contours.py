"""Contour lines and filled bands of values at the centres of cells."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely

from ..arrays import Booleans, Floats, Objects
from ..blocks.grade_tonnage import round_step
from ..errors import InputError
from ..grid import Grid
from ..runner import Runner, spans

MOST_LEVELS = 2000


@dataclass(frozen=True)
class Band:
    """Where values are at least `lower` and under `upper`. The highest band includes `upper`."""

    lower: float
    upper: float
    area: shapely.MultiPolygon


def round_interval(low: float, high: float, count: int = 20) -> float:
    """A round interval that gives at most about `count` levels."""
    return round_step((high - low) / count) if high > low else 1.0


def levels_between(low: float, high: float, interval: float, base: float = 0.0) -> Floats:
    """The levels `base` + k × `interval` from `low` to `high`."""
    if (high - low) / interval > MOST_LEVELS:
        raise InputError(
            f"An interval of {interval:g} makes {(high - low) / interval:,.0f} contour levels "
            f"between {low:g} and {high:g}, and the limit is {MOST_LEVELS:,}. Use a larger "
            f"interval, such as {round_interval(low, high):g}, or check the raster's no-data value."
        )
    slack = min(1e-7 * max(abs(low), abs(high)) / interval, 0.01)  # The rounding of float32.
    first = math.ceil((low - base) / interval - slack)
    last = math.floor((high - base) / interval + slack)
    decimals = 9 - math.floor(math.log10(interval))
    return np.array([round(base + k * interval, decimals) + 0.0 for k in range(first, last + 1)])


def is_index(levels: Floats, interval: float, base: float = 0.0, every: int = 0) -> Booleans:
    """Every fifth level, or every fourth at intervals such as 2.5, unless `every` says."""
    every = every or (4 if f"{interval:e}".startswith("2.50") else 5)
    return np.round((levels - base) / interval) % every == 0


def contour_lines(
    values: Floats, grid: Grid, levels: Sequence[float] | Floats, runner: Runner | None = None
) -> Objects:
    """A MultiLineString Z for each level, from `values[row, column]`.

    Lines end at the outermost centres. A plateau at a level is outlined on its lower side, unless
    nothing is lower.
    """
    runner = runner or Runner()
    lines = np.array([shapely.MultiLineString()] * len(levels), dtype=object)
    if min(values.shape) < 2 or not np.isfinite(values).any():
        return lines
    tracer, lowest = _tracer(-values), np.nanmin(values)
    for index, threshold in enumerate(_thresholds(values, levels)):
        runner.progress(index / len(levels))
        found = (
            _tracer(values).lines(threshold) if threshold == lowest else tracer.lines(-threshold)
        )
        parts = _line_strings(found[0][0], found[1][0])
        if len(parts):
            flat = _in_world(shapely.multilinestrings(parts), grid, 0.5)
            lines[index] = shapely.force_3d(flat, levels[index])
    return lines


def contour_bands(
    values: Floats, grid: Grid, levels: Sequence[float] | Floats, runner: Runner | None = None
) -> list[Band]:
    """Valid bands that together cover every cell with a value, out to its edges."""
    runner = runner or Runner()
    known = np.isfinite(values)
    if not known.any():
        return []
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    cuts = dict(sorted(zip(_thresholds(values, levels), map(float, levels), strict=True)))
    inner = [cut for cut in cuts if low < cut < high]
    footprint = _footprint(known, runner)
    shapely.prepare(footprint)
    tracer, margin, bands = _tracer(-_with_rim(values)), 1 + abs(low) + abs(high), []
    for index, (lower, upper) in enumerate(itertools.pairwise([low, *inner, high])):
        runner.progress(index / (len(inner) + 1))
        found = tracer.filled(-upper - margin * (upper == high), -lower + margin * (lower == low))
        area = _tidy(_polygons(*(part[0] for part in found)), footprint)
        area = _valid(_in_world(area, grid, -0.5))
        if not area.is_empty:
            bands.append(Band(cuts.get(lower, lower), cuts.get(upper, upper), area))
    return bands


def polygon_parts(geometry: shapely.Geometry | Objects) -> Objects:
    """The polygons in what an overlay returned."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[shapely.area(parts) > 0]


def _tracer(values: Floats) -> contourpy.ContourGenerator:
    """It puts a value equal to a level below that level, so callers negate both."""
    return contourpy.contour_generator(
        z=values, line_type="ChunkCombinedOffset", fill_type="ChunkCombinedOffsetOffset"
    )


def _thresholds(values: Floats, levels: Sequence[float] | Floats) -> list[float]:
    """Levels rounded as the values were, so that a stored 0.7 is at the level 0.7."""
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values.astype(np.float32), values, equal_nan=True)
        return np.asarray(levels, dtype=np.float32 if is_single else float).tolist()


def _owners(offsets: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets.astype(np.int64)))


def _line_strings(points: Floats | None, offsets: np.ndarray) -> Objects:
    if points is None:
        return np.empty(0, dtype=object)
    parts = shapely.linestrings(points, indices=_owners(offsets))
    return parts[shapely.length(parts) > 1e-9]


def _polygons(points: Floats | None, offsets: np.ndarray, outer_offsets: np.ndarray) -> Objects:
    if points is None:
        return np.empty(0, dtype=object)
    rings = shapely.linearrings(points, indices=_owners(offsets))
    return shapely.polygons(rings, indices=_owners(outer_offsets))


def _footprint(known: Booleans, runner: Runner) -> shapely.Geometry:
    """The outline of cells in the padded array, where the first one's corner is at one half."""
    rows, columns = np.nonzero(np.diff(known, axis=1, prepend=False, append=False))
    runs = shapely.box(columns[::2] + 0.5, rows[::2] + 0.5, columns[1::2] + 0.5, rows[::2] + 1.5)
    strips = runner.part(0, 0).map(
        lambda span: shapely.union_all(runs[span]), spans(len(runs), 2000)
    )
    return shapely.union_all(list(strips))


def _with_rim(values: Floats) -> Floats:
    """Pad by a cell, and give each empty cell the mean of its nearest neighbours with a value."""
    padded = np.pad(np.asarray(values, dtype=float), 2, constant_values=np.nan)
    result = padded[1:-1, 1:-1].copy()
    known = np.isfinite(padded)
    rows, columns = result.shape
    for steps in ([(0, 1), (1, 0), (1, 2), (2, 1)], [(0, 0), (0, 2), (2, 0), (2, 2)]):
        windows = [np.s_[i : i + rows, j : j + columns] for i, j in steps]
        rim = np.isnan(result) & np.any([known[window] for window in windows], axis=0)
        result[rim] = np.nanmean([padded[window][rim] for window in windows], axis=0)
    return result


def _tidy(parts: Objects, footprint: shapely.Geometry) -> shapely.MultiPolygon:
    """Mend the rings that pinch where a value equals a level, and trim to the footprint."""
    invalid = ~shapely.is_valid(parts)
    parts[invalid] = shapely.make_valid(parts[invalid])
    parts = polygon_parts(parts)
    astride = ~shapely.contains_properly(footprint, parts)
    trimmed = shapely.intersection(_valid(shapely.MultiPolygon(list(parts[astride]))), footprint)
    return shapely.MultiPolygon([*parts[~astride], *polygon_parts(trimmed)])


def _valid(area: shapely.MultiPolygon) -> shapely.MultiPolygon:
    if area.is_valid:
        return area
    pieces = polygon_parts(shapely.make_valid(shapely.get_parts(area)))
    return shapely.MultiPolygon(list(polygon_parts(shapely.union_all(pieces))))


def _in_world(geometry: shapely.Geometry, grid: Grid, shift: float) -> shapely.Geometry:
    """From columns and rows, which with `shift` count cells from the grid's corner."""

    def move(cells: Floats) -> Floats:
        return grid.to_world(np.pad((cells + shift) * grid.size[:2], ((0, 0), (0, 1))))[:, :2]

    return shapely.transform(geometry, move)
