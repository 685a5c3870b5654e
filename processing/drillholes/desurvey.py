from typing import Any

import numpy as np
import shapely

from ...algorithms.arrays import Integers
from ...algorithms.drillholes.checks import SHARPEST_TURN
from ...algorithms.drillholes.desurvey import Traces, draw_intervals, stations, trace_holes
from ...algorithms.drillholes.intervals import Intervals, merge
from ...algorithms.errors import InputError
from ...algorithms.runner import Runner, spans
from ...formats.drillhole_tables import HoleTable, IntervalTable
from ...formats.typed_columns import grade_columns, type_column
from .. import styles
from ..grades import value_rules
from ..job import Job
from .database import Database, read_database
from .layers import add_column, hole_labels, in_3d, some, warn_set_aside, xyz

_BATCH = 20_000
_TRACE = styles.single("#707070", 0.2)


def run(job: Job) -> None:
    database = read_database(job)
    _account_for_collars(job, database)
    _account_for_surveys(job, database)
    _warn_of_kinks(job, database)
    job.runner.progress(0.1)
    traces = trace_holes(database.collars, database.surveys)
    if database.interval_tables:
        intervals = _write_intervals(job, database, traces)
    else:
        intervals = _write_traces(job, "OUTPUT", database, traces)
    if job.wants("TRACES"):
        _write_traces(job, "TRACES", database, traces)
    if job.wants("COLLAR_POINTS"):
        _write_collars(job, database)
    holes = len(np.unique(intervals.holes))
    job.results.update(HOLE_COUNT=holes, INTERVAL_COUNT=len(intervals))
    job.log(f"{len(intervals):,} interval(s) drawn in {holes:,} of {len(database.rows):,} holes.")


def _account_for_collars(job: Job, database: Database) -> None:
    source = database.collar_table
    spare = ~np.isin(np.arange(len(source.ids)), database.rows)
    placed = np.isfinite(source.collars.coordinates).all(axis=1) & (source.ids != "")
    warn_set_aside(job, source, ~placed, "for want of an id or a coordinate")
    warn_set_aside(job, source, spare & placed, "because an earlier row has the same id")


def _account_for_surveys(job: Job, database: Database) -> None:
    surveys, collars = database.surveys, database.collars
    if source := database.survey_table:
        _account_for_ids(job, source, surveys.holes, database)
        if not surveys.usable.any():
            raise InputError(
                f"No row of '{source.table.name}' has a valid depth, azimuth and dip. Check the "
                "survey columns and the dip convention."
            )
        invalid = (surveys.holes >= 0) & ~surveys.usable
        warn_set_aside(job, source, invalid, "for an invalid depth, azimuth or dip")
    bare = ~np.isin(np.arange(len(collars)), surveys.holes[surveys.usable])
    aimed = collars.as_surveys().has_direction
    if (bare & aimed).any():
        job.log(f"{(bare & aimed).sum():,} hole(s) follow the collar table's azimuth and dip.")
    if (bare & ~aimed).any():
        job.warn(
            f"{(bare & ~aimed).sum():,} hole(s) have no valid azimuth and dip, and are drawn "
            f"vertical: {some(collars.ids[bare & ~aimed])}."
        )


def _warn_of_kinks(job: Job, database: Database) -> None:
    known = stations(database.collars, database.surveys)
    if len(kinked := np.unique(known.holes[1:][known.turns > SHARPEST_TURN])):
        job.warn(
            f"{len(kinked):,} hole(s) turn more than {SHARPEST_TURN:g}° between two surveys, and "
            f"are drawn so: {some(database.collars.ids[kinked])}. Run 'Check drillholes'."
        )


def _account_for_ids(job: Job, source: HoleTable, holes: Integers, database: Database) -> None:
    if (holes < 0).all():
        raise InputError(
            f"No hole of '{source.table.name}' ({some(source.ids)}) is among the collars "
            f"({some(database.collars.ids)}). Check the hole id columns in the advanced parameters."
        )
    if source.near:
        pairs = some([f"'{typed}' to '{collar}'" for typed, collar in source.near.items()])
        job.warn(f"'{source.table.name}': ids that are typed differently were matched: {pairs}.")
    warn_set_aside(job, source, holes < 0, "for want of a collar")


def _usable_rows(job: Job, source: IntervalTable, database: Database) -> Integers:
    intervals = source.intervals
    _account_for_ids(job, source, intervals.holes, database)
    if not intervals.usable.any():
        raise InputError(
            f"No row of '{source.table.name}' has a to-depth below its from-depth. Check the from "
            "and to columns in the advanced parameters."
        )
    invalid = (intervals.holes >= 0) & ~intervals.usable
    warn_set_aside(job, source, invalid, "for empty, negative, equal or reversed depths")
    return np.flatnonzero(intervals.usable)


def _write_intervals(job: Job, database: Database, traces: Traces) -> Intervals:
    sources, collars = database.interval_tables, database.collars
    usable = [_usable_rows(job, source, database) for source in sources]
    intervals, origins = merge(
        [s.intervals.select(r) for s, r in zip(sources, usable, strict=True)]
    )
    columns = _depth_columns(database, intervals)
    if not np.isnan(collars.lengths).all():
        columns["hole_length"] = collars.lengths[intervals.holes]
    columns |= xyz("mid", traces.at(intervals.holes, (intervals.starts + intervals.ends) / 2))
    grades: list[str] = []
    for source, rows, origin in zip(sources, usable, origins, strict=True):
        names = _carry_columns(job, source, np.append(rows, -1)[origin], columns)
        grades = grades or [names[name] for name in grade_columns(source.table) if name in names]
    texts = [name for name, cells in columns.items() if cells.dtype == object]
    if grades and grades[0] not in texts:
        style = styles.graduated(grades[0], width=0.8)
    else:
        style = styles.categorized(texts[1], width=0.8) if texts[1:] else _TRACE
    writer = job.features("OUTPUT", "LineStringZ", database.crs, in_3d(style))
    _draw(writer, columns, traces, intervals, job.runner.part(0.2, 0.95))
    return intervals


def _carry_columns(
    job: Job, source: IntervalTable, rows: Integers, columns: dict[str, Any]
) -> dict[str, str]:
    """Add the table's own columns, taken at `rows` (−1 for none), and return their new names."""
    names = {}
    for name in source.table.columns:
        job.runner.check()
        if name in source.used.values() or name == "fid":
            continue
        cells, notes = type_column(source.table, name, value_rules(job))
        for note in notes:
            job.warn(note)
        if (rows < 0).any():
            cells = np.append(cells, None if cells.dtype == object else np.nan)
        names[name] = add_column(job, columns, name, cells[rows])
    return names


def _write_traces(job: Job, name: str, database: Database, traces: Traces) -> Intervals:
    ends = database.ends()
    holes = Intervals(np.arange(len(ends)), np.zeros(len(ends)), ends)
    if not holes.usable.any():
        raise InputError(
            f"Nothing says how long the holes of '{database.collar_table.table.name}' are. Choose "
            "the hole length column in the advanced parameters, or add surveys or intervals."
        )
    unknown = database.collars.ids[~holes.usable]
    if len(unknown):
        job.warn(f"{len(unknown):,} hole(s) of unknown length have no trace: {some(unknown)}.")
    holes = holes.select(holes.usable)
    writer = job.features(name, "LineStringZ", database.crs, in_3d(_TRACE), "Hole traces")
    _draw(writer, _depth_columns(database, holes), traces, holes, job.runner.part(0.95, 0.95))
    return holes


def _depth_columns(database: Database, intervals: Intervals) -> dict[str, Any]:
    return {
        "hole": database.collars.ids[intervals.holes],
        "from": intervals.starts,
        "to": intervals.ends,
        "length": intervals.lengths.round(9),
    }


def _draw(
    writer: Any, columns: dict[str, Any], traces: Traces, intervals: Intervals, runner: Runner
) -> None:
    vertices, owners = draw_intervals(traces, intervals, runner.part(0, 0.05))
    for rows in spans(len(intervals), _BATCH):
        own = slice(*np.searchsorted(owners, (rows.start, rows.stop)))
        lines = shapely.linestrings(vertices[own], indices=owners[own] - rows.start)
        writer.add({name: cells[rows] for name, cells in columns.items()}, lines)
        runner.progress(0.05 + 0.95 * rows.stop / len(intervals))


def _write_collars(job: Job, database: Database) -> None:
    collars = database.collars
    columns = {"hole": collars.ids, **xyz("collar", collars.coordinates), "length": database.ends()}
    style = in_3d(styles.single("#ffffff", 1.6), hole_labels(collars.coordinates))
    points = shapely.points(collars.coordinates)
    job.write_features("COLLAR_POINTS", columns, points, "PointZ", database.crs, style)
