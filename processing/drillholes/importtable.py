from pathlib import Path

import numpy as np
import shapely
from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.errors import InputError
from ...formats import columns
from ...formats.table import Table
from ...formats.typed_columns import as_text, grade_columns, type_column
from .. import crs as coordinate_systems
from .. import styles
from ..grades import value_rules
from ..job import Job
from ..tables import read_file
from .layers import in_3d


def run(job: Job) -> None:
    path = job.path("INPUT")
    table = read_file(job)
    crs = coordinate_systems.to_wkt(
        job.algorithm.parameterAsCrs(job.parameters, "CRS", job.context)
    )
    axes, crs = _coordinate_columns(job, table, crs if job.given("CRS") else "")
    typed = _typed(job, table, axes)
    job.results["ROWS"] = len(table)
    title = job.text("SHEET") or Path(path.name.removesuffix(".gz")).stem
    if axes and job.flag("POINTS"):
        _write_points(job, table, typed, axes, crs, title)
    else:
        job.write_features("OUTPUT", typed, title=title)


def _coordinate_columns(job: Job, table: Table, crs: str) -> tuple[list[str], str]:
    """None where the names do not decide, unless the user chose some."""
    chosen = [job.text(f"{axis}_FIELD") for axis in "XYZ"]
    try:
        return [name for name in columns.find_coordinates(table, chosen) if name], crs
    except InputError as error:
        degrees = [
            columns.candidates(table, role) for role in (columns.LONGITUDE, columns.LATITUDE)
        ]
        if all(degrees) and all(name in ("", *degrees[0], *degrees[1]) for name in chosen[:2]):
            return _in_degrees(job, table, [names[0] for names in degrees], crs)
        if any(chosen):
            raise
        if all(columns.candidates(table, role) for role in (columns.X, columns.Y)):
            job.warn(f"No points were made. {error}")
        return [], crs


def _in_degrees(job: Job, table: Table, plan: list[str], crs: str) -> tuple[list[str], str]:
    if not coordinate_systems.from_wkt(crs).isGeographic():
        crs = coordinate_systems.to_wkt(QgsCoordinateReferenceSystem("EPSG:4326"))
    job.warn(
        f"The positions are degrees, taken to be in {coordinate_systems.label(crs)}. Reproject the "
        "points to a projected CRS, such as the local UTM zone, before using them."
    )
    z = columns.find_elevation(table, job.text("Z_FIELD"), plan)
    return [*plan, *filter(None, [z])], crs


def _typed(job: Job, table: Table, axes: list[str]) -> dict[str, np.ndarray]:
    as_typed = {table.column(name) for name in job.names("TEXT_FIELDS")}
    typed = {}
    for index, name in enumerate(table.columns):
        job.runner.progress(0.5 * index / len(table.columns))
        if name in as_typed:
            typed[name] = as_text(table, name)
            continue
        typed[name], notes = type_column(table, name, value_rules(job), name in axes)
        for note in notes:
            job.warn(note)
    texts = [name for name, cells in typed.items() if cells.dtype == object]
    job.log(
        f"'{table.name}': {len(table):,} rows and {len(typed):,} columns; as text: "
        f"{', '.join(texts) or 'none'}."
    )
    return typed


def _write_points(
    job: Job, table: Table, typed: dict[str, np.ndarray], axes: list[str], crs: str, title: str
) -> None:
    coordinates = np.column_stack([table.numbers(name) for name in axes])
    if np.isnan(coordinates[:, 2:]).all():
        coordinates, axes = coordinates[:, :2], axes[:2]
    placed = np.isfinite(coordinates).all(axis=1)
    points = np.full(len(table), None)
    points[placed] = shapely.points(coordinates[placed])
    job.log(f"Points from {', '.join(axes)}, in {coordinate_systems.label(crs)}.")
    if not placed.all():
        first = table.row_number(int(placed.argmin()))
        job.warn(f"{(~placed).sum():,} row(s) lack a coordinate and get no point, first {first}.")
    grades = [
        name
        for name in grade_columns(table, axes)
        if typed[name].dtype != object and len(np.unique(typed[name])) > 3
    ]
    style = styles.graduated(grades[0]) if grades else styles.single("#d55e00")
    kind, style = ("PointZ", in_3d(style)) if len(axes) == 3 else ("Point", style)
    job.write_features("OUTPUT", typed, points, kind, crs, style, title)
