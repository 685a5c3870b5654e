from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import LinearSegmentedColormap, to_hex

from ...algorithms.arrays import Booleans, Floats
from ...algorithms.blocks.polygons import bench_indices
from ...algorithms.errors import InputError
from ...algorithms.memory import require_memory
from ...algorithms.surfaces import contours
from ...formats.block_model import BlockModel
from ...formats.block_style import SEQUENTIAL
from .. import styles
from ..blocks.grades import GradeReader
from ..elevations import read_elevations
from ..job import Job
from ..view3d import prepare_for_3d

_BYTES_PER_CELL = 70
_INK = "#5a3a1a"


def run(job: Job) -> None:
    model = job.block_model("INPUT")
    cells = model.grid.block_count // model.grid.benches
    subject, remedy = f"Raster '{model.name}' ({cells:,} cells)", "Clip it or resample it first."
    require_memory(_BYTES_PER_CELL * cells, job.runner.memory, subject, remedy)
    variable = _variable(job, model)
    bench = _bench(job, model, variable)
    values = _values(job, model, variable, bench)
    job.runner.check()
    floor = None if model.is_plain_raster else model.grid.floor(bench)
    title = Path(model.name).stem if variable == "band_1" else variable
    title += "" if floor is None else f" {model.grid.bench_name(bench)}"
    levels, is_index = _levels(job, title, values)
    _write_lines(job, model, values, levels, is_index, floor, title)
    if job.wants("BANDS"):
        bands = contours.contour_bands(values, model.grid, levels, job.runner.part(0.4, 1))
        _write_bands(job, bands, model.crs, floor, title)


def _variable(job: Job, model: BlockModel) -> str:
    name = job.text("VARIABLE")
    is_number = model.is_plain_raster and name.isdecimal() and name not in model.variables
    if is_number and 1 <= int(name) <= len(model.variables):
        return model.variables[int(name) - 1]
    # A model's first variable is often only its domain.
    measured = [each for each in model.variables if each not in (*model.codes, "domain")]
    return model.variable(name, next(iter(measured), None))


def _bench(job: Job, model: BlockModel, variable: str) -> int:
    grid, elevation = model.grid, job.optional_number("BENCH")
    if model.is_plain_raster or (elevation is None and grid.benches == 1):
        return 0
    if elevation is None:
        filled = []
        for bench in range(grid.benches):
            job.runner.check()
            filled.append(np.isfinite(model.read_bench(variable, bench)).sum())
        fullest = np.flatnonzero(np.equal(filled, max(filled)))
        bench = int(fullest[len(fullest) // 2])
        job.log(f"No bench was given, so the fullest is used: {grid.bench_name(bench)}.")
    elif (bench := int(bench_indices(np.array(elevation), grid))) < 0:
        raise InputError(
            f"'{model.name}' has no bench at {elevation:g}. Give {job.label('BENCH')} from "
            f"{grid.floor(0):g} to {grid.floor(grid.benches - 1):g}."
        )
    return bench


def _values(job: Job, model: BlockModel, variable: str, bench: int) -> Floats:
    if model.is_plain_raster:
        values = read_elevations(job, model.path, model.band(variable, bench)).values
    else:
        values = GradeReader(job).read(model, variable, bench).astype(float)
    if np.isnan(values).all():
        place = "" if model.is_plain_raster else f" on bench {model.grid.bench_name(bench)}"
        raise InputError(f"'{model.name}' has no value of {variable}{place}. Choose another.")
    return values


def _levels(job: Job, title: str, values: Floats) -> tuple[Floats, Booleans]:
    """The levels, and which are index contours. Those of a list all are."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    job.log(f"{title} runs from {low:.6g} to {high:.6g}.")
    listed, interval = np.unique(job.numbers("LEVELS")), job.optional_positive("INTERVAL")
    if len(listed) and interval:
        raise InputError(f"Give either {job.label('INTERVAL')} or {job.label('LEVELS')}, not both.")
    if len(listed) > contours.MOST_LEVELS:
        raise InputError(f"{job.label('LEVELS')} takes at most {contours.MOST_LEVELS:,} levels.")
    every = job.optional_integer("INDEX_EVERY") or 0
    if len(listed):
        return listed, np.arange(len(listed)) % (every or 1) == 0
    interval, base = interval or contours.round_interval(low, high), job.number("BASE")
    levels = contours.levels_between(low, high, interval, base)
    job.log(f"{len(levels):,} level(s) at an interval of {interval:g}.")
    return levels, contours.is_index(levels, interval, base, every)


def _write_lines(
    job: Job,
    model: BlockModel,
    values: Floats,
    levels: Floats,
    is_index: Booleans,
    floor: float | None,
    title: str,
) -> None:
    runner = job.runner.part(0, 0.4 if job.wants("BANDS") else 1)
    whole = contours.contour_lines(values, model.grid, levels, runner)
    lines, level = shapely.get_parts(whole, return_index=True)
    if not len(lines):
        job.warn(
            f"No level crosses {title}, so there are no lines. Choose levels within its range."
        )
    columns = {"level": levels[level], "is_index": is_index[level]}
    if floor is not None:
        columns["bench"] = np.full(len(lines), floor)
        lines = shapely.force_3d(shapely.force_2d(lines), floor)
    style = _line_style(label_all=len(np.unique(level[is_index[level]])) < 3)
    job.write_features(
        "OUTPUT", columns, lines, "LineStringZ", model.crs, style, f"{title} contours"
    )


def _line_style(label_all: bool) -> styles.Style:
    def apply(layer: Any) -> None:
        styles.categorized("is_index", {1: ("Index", _INK), 0: ("Other", _INK)}, width=0.15)(layer)
        layer.renderer().updateCategorySymbol(0, styles.symbol(layer, _INK, 0.4))
        text = '"level"' if label_all else 'CASE WHEN "is_index" THEN "level" END'
        styles.labelled(text, is_expression=True)(layer)
        prepare_for_3d(layer, _INK)

    return apply


def _write_bands(
    job: Job, bands: list[contours.Band], crs: str, floor: float | None, title: str
) -> None:
    labels = [f"{band.lower:.7g} to {band.upper:.7g}" for band in bands]
    areas = [band.area for band in bands]
    columns = {
        "lower": [band.lower for band in bands],
        "upper": [band.upper for band in bands],
        "label": np.array(labels, dtype=object),
        "area": shapely.area(areas),
    }
    if floor is not None:
        columns["bench"] = [floor] * len(bands)
    colours = LinearSegmentedColormap.from_list("", SEQUENTIAL)(np.linspace(0, 1, len(bands)))
    colours = 0.35 + 0.65 * colours  # Paler, so that the lines show on the darkest.
    classes = {
        label: (label, to_hex(colour)) for label, colour in zip(labels, colours, strict=True)
    }
    style = styles.categorized("label", classes)
    job.write_features("BANDS", columns, areas, "MultiPolygon", crs, style, f"{title} bands")
