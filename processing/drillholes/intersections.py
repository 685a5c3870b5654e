import dataclasses
import math
from typing import Any

import numpy as np
import shapely

from ...algorithms.arrays import Floats, Objects
from ...algorithms.drillholes.core import average
from ...algorithms.drillholes.intersections import (
    Intersections,
    Status,
    dip_from_normal,
    intersect,
    normal_from_dip,
    whole_holes,
)
from ...algorithms.drillholes.intervals import Intervals
from ...algorithms.drillholes.picking import pick_by_code, pick_by_cutoff
from ...algorithms.drillholes.statistics import Distribution
from ...algorithms.errors import InputError
from ...formats import columns
from ...formats.table import Table
from ...formats.typed_columns import grade_columns
from .. import styles
from ..job import Job
from ..positions import chosen_columns
from ..tables import read_layer
from .layers import add_column, in_3d, marked_at_start, some, xyz
from .logs import Logs, read_logs

_MOST_UNITS = 200
_STATUSES = {
    "intersected": ("Intersected", "#d55e00"),
    "barren": ("Barren", "#0072b2"),
    "short": ("Stopped short", "#bbbbbb"),
}
_WALLS = {"hangingwall": ("Hangingwall", "#d55e00"), "footwall": ("Footwall", "#0072b2")}


def run(job: Job) -> None:
    normal = _normal(job)
    layer = read_layer(job)
    table, unit_column = layer.table, _unit_column(job, layer.table)
    variables = chosen_columns(table, job.fields("FIELDS")) or grade_columns(table, [unit_column])
    logs = read_logs(job, layer, variables, unit_column)
    units = _pick(job, table, logs, unit_column)
    if not any(map(len, units.values())):
        raise InputError(
            f"No hole of '{table.name}' has an intersection. Lower the cutoff or the minimum "
            "width, or check the unit column."
        )
    results = intersect(logs.core, logs.paths, list(units.values()), logs.hole_lengths, normal)
    parts = []
    for unit, result in zip(units, results, strict=True):
        job.runner.check()
        _log_unit(job, unit, result)
        parts.append(_rows(logs, unit, result, by_code=bool(unit_column)))
    _write(job, logs, parts, layer.crs)


def _normal(job: Job) -> Floats | None:
    dip, direction = job.optional_number("DIP"), job.optional_number("DIP_DIRECTION")
    if dip != 0 and (dip is None) != (direction is None):
        raise InputError(f"Give both {job.label('DIP')} and {job.label('DIP_DIRECTION')}, or none.")
    return None if dip is None else normal_from_dip(dip, direction or 0)


def _unit_column(job: Job, table: Table) -> str:
    if job.given("UNIT_FIELD"):
        return table.column(job.text("UNIT_FIELD"))
    if job.given("CUTOFF") and not job.given("UNITS"):
        return ""
    for role in (columns.UNIT, columns.ROCK):
        for name in columns.candidates(table, role)[:1]:
            job.log(f"Units are picked by the codes in '{name}'.")
            return name
    if job.given("UNITS"):
        raise InputError(f"Choose the {job.label('UNIT_FIELD')} from: {table.listing()}.")
    return ""


def _pick(job: Job, table: Table, logs: Logs, unit_column: str) -> dict[str, Intervals]:
    core, waste = logs.core, job.optional_number("MAXIMUM_WASTE")
    limits = job.number("MINIMUM_WIDTH"), math.inf if waste is None else waste
    if not unit_column:
        cutoff = _cutoff(job, table, logs)
        picks = pick_by_cutoff(core, 0, cutoff, *limits, job.runner)
        return {f"{logs.variables[0]} ≥ {cutoff:g}": picks}
    codes = _unit_codes(job, table, logs.domains)
    if not job.given("CUTOFF"):
        return {logs.domains[code]: pick_by_code(core, code, *limits) for code in codes}
    cutoff, units = _cutoff(job, table, logs), {}
    for code in codes:
        inside = np.where(core.domains[:, None] == code, core.values[:, :1], np.nan)
        own = dataclasses.replace(core, values=inside)
        units[logs.domains[code]] = pick_by_cutoff(own, 0, cutoff, *limits, job.runner)
    return units


def _cutoff(job: Job, table: Table, logs: Logs) -> float:
    if not logs.variables or np.isnan(logs.core.values[:, 0]).all():
        raise InputError(
            f"'{table.name}' gives nothing to pick by. Choose the unit column, or a column with "
            f"grades and a cutoff, from: {table.listing()}."
        )
    if job.given("CUTOFF"):
        return job.number("CUTOFF")
    cutoff = float(f"{Distribution.of(logs.core.values[:, 0], logs.core.masses).mean:.2g}")
    job.warn(
        f"No unit or cutoff was given, so the mean of {logs.variables[0]}, {cutoff:g}, is used."
    )
    return cutoff


def _unit_codes(job: Job, table: Table, names: Objects) -> list[int]:
    wanted = [name.casefold() for name in job.names("UNITS")]
    folded = [name.casefold() for name in names]
    for name, key in zip(job.names("UNITS"), wanted, strict=True):
        if key not in folded:
            raise InputError(
                f"'{table.name}' has no unit '{name}'. Its units are {some(names, 40)}."
            )
    codes = [code for code, key in enumerate(folded) if key in wanted or not wanted]
    if len(codes) > _MOST_UNITS:
        raise InputError(
            f"'{table.name}' has {len(codes):,} different units, and the limit is {_MOST_UNITS}. "
            "Check the unit column, or list the units wanted."
        )
    return codes


def _log_unit(job: Job, unit: str, result: Intersections) -> None:
    counts = np.bincount(result.statuses, minlength=len(Status)).tolist()
    for status, count in zip(Status, counts, strict=True):
        job.results[status.name] = job.results.get(status.name, 0) + count
    dip, direction = dip_from_normal(result.normal)
    (job.log if len(result.picks) else job.warn)(
        f"{unit}: {counts[0]:,} holes intersect it, {counts[1]:,} are barren and {counts[2]:,} "
        f"stop short. True thickness is square to a dip of {dip:.1f}° towards {direction:.0f}°."
    )


def _rows(logs: Logs, unit: str, result: Intersections, by_code: bool) -> dict[str, Any]:
    """One row per hole. A hole without a pick is drawn whole."""
    picks, barren = result.picks, result.statuses == Status.BARREN

    def spread(values: Floats, where_barren: float = np.nan) -> Floats:
        cells = np.full((len(barren), *values.shape[1:]), np.nan)
        cells[barren], cells[picks.holes] = where_barren, values
        return cells

    drawn = whole_holes(logs.core, logs.hole_lengths)
    drawn.starts[picks.holes], drawn.ends[picks.holes] = picks.starts, picks.ends
    vertices, owners = logs.paths.draw(drawn)
    rows = {
        "hole": logs.holes,
        "unit": np.full(len(barren), unit, object),
        "status": np.array(list(_STATUSES), object)[result.statuses],
        "from": spread(picks.starts),
        "to": spread(picks.ends),
        "length": spread(picks.lengths.round(9), 0),
        "true_thickness": spread(result.thicknesses, 0),
        **xyz("hw", spread(result.hangingwalls)),
        **xyz("fw", spread(result.footwalls)),
        "grades": spread(result.means.values),
        "accumulations": spread(result.means.values * result.thicknesses[:, None], 0),
        "lines": shapely.linestrings(vertices, indices=owners),
    }
    if logs.variables:
        rows["sampled_length"] = spread(result.means.sampled.round(9))
    if by_code:
        rows["parting"] = spread((picks.lengths - _net_lengths(logs, unit, picks)).round(6) + 0.0)
    return rows


def _net_lengths(logs: Logs, unit: str, picks: Intervals) -> Floats:
    inside = logs.core.domains == list(logs.domains).index(unit)
    marked = dataclasses.replace(logs.core, values=np.where(inside, 1.0, np.nan)[:, None])
    return average(marked, picks).sampled


def _write(job: Job, logs: Logs, parts: list[dict[str, Any]], crs: str) -> None:
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    grades, accumulations, lines = map(rows.pop, ("grades", "accumulations", "lines"))
    if "parting" in rows and (split := rows["parting"] > rows["length"] / 2).any():
        job.warn(
            f"{split.sum():,} intersection(s) are mostly other rock, in "
            f"{some(rows['unit'][split])}. Set a maximum internal waste to split them."
        )
    for index, variable in enumerate(logs.variables):
        name = add_column(job, rows, variable, grades[:, index])
        add_column(job, rows, f"{name}_acc", accumulations[:, index])
    style = in_3d(styles.categorized("status", _STATUSES, width=0.4), marked_at_start)
    job.write_features("OUTPUT", rows, lines, "LineStringZ", crs, style)
    if job.wants("WALLS"):
        _write_walls(job, rows, crs)


def _write_walls(job: Job, rows: dict[str, Any], crs: str) -> None:
    whole = rows["status"] == "intersected"
    style = in_3d(styles.categorized("wall", _WALLS))
    writer = job.features("WALLS", "PointZ", crs, style)
    for wall, prefix in zip(_WALLS, ("hw", "fw"), strict=True):
        points = np.column_stack([rows[f"{prefix}_{axis}"][whole] for axis in "xyz"])
        kept = {name: rows[name][whole] for name in ("hole", "unit", "true_thickness")}
        labels = {"wall": np.full(len(points), wall, object), "elevation": points[:, 2]}
        writer.add(kept | labels, shapely.points(points))
