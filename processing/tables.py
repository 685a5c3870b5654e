"""Any vector layer or table as columns and shapely geometries."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsField,
    QgsLineString,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..algorithms.arrays import Floats, Objects
from ..algorithms.errors import InputError
from ..formats.cells import Cells
from ..formats.table import Column, Table, unique_names
from ..formats.table_files import TEXT_SUFFIXES, read_table_file
from ..formats.workbook import WORKBOOK_SUFFIXES
from . import compat
from . import crs as coordinate_systems
from .job import Job
from .layer_batches import read_batches, stream_geopackage


@dataclass(frozen=True, eq=False)
class Layer:
    """`geometries` holds a shapely geometry or None for each row, and is None for a table."""

    table: Table
    geometries: Objects | None = None
    crs: str = ""

    @property
    def name(self) -> str:
        return self.table.name


def read_layer(job: Job, name: str = "INPUT", crs: str = "", geometry: bool = True) -> Layer:
    """The selected or filtered rows of a source parameter; none at all is an error.

    Geometries are brought into `crs`, if both it and their own are known, and degrees are refused.
    A CSV file or a spreadsheet is read by our own reader, which knows more of them than QGIS does.
    """
    value = job.raw(name)
    if isinstance(value, str | Path) and _is_table_file(Path(value)):
        direct = Layer(read_table_file(value, runner=job.runner))
        if "wkt" not in map(str.casefold, direct.table.columns):
            return _logged(job, direct)
    layer = None
    if not _is_restricted(value):
        layer = job.algorithm.parameterAsVectorLayer(job.parameters, name, job.context)
        if layer is not None and (table := _table_behind(job, layer)) is not None:
            return _logged(job, Layer(table))
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        raise InputError(f"{job.label(name)} cannot be opened. Choose a vector layer or a table.")
    return _read_source(job, source, layer, crs, geometry)


def read_file(job: Job) -> Table:
    """The file INPUT, by SHEET, ENCODING and DECIMAL."""
    table = read_table_file(
        job.path("INPUT"),
        sheet=job.text("SHEET"),
        encoding=job.text("ENCODING"),
        decimal=("", ".", ",")[job.choice("DECIMAL")],
        runner=job.runner,
    )
    return _logged(job, Layer(table)).table


def read_layers(job: Job, name: str, crs: str = "", geometry: bool = True) -> list[Layer]:
    """The vector layers of a parameter that takes several."""
    if job.raw(name) is None:
        return []
    layers = job.algorithm.parameterAsLayerList(job.parameters, name, job.context)
    return [read_vector_layer(job, layer, crs, geometry) for layer in layers]


def read_vector_layer(
    job: Job, layer: QgsVectorLayer, crs: str = "", geometry: bool = True
) -> Layer:
    if (table := _table_behind(job, layer)) is not None:
        return _logged(job, Layer(table))
    return _read_source(job, QgsProcessingFeatureSource(layer, job.context), layer, crs, geometry)


def reproject(job: Job, points: Floats, source: str, target: str, subject: str) -> Floats:
    """Points with x and y in the target CRS; any z is kept. `subject` names them in messages."""
    if not coordinate_systems.differ(source, target):
        return points
    systems = coordinate_systems.from_wkt(source), coordinate_systems.from_wkt(target)
    route = f"from {coordinate_systems.label(source)} to {coordinate_systems.label(target)}"
    known = np.isfinite(points[:, :2]).all(axis=1)
    line = QgsLineString(points[known, 0].tolist(), points[known, 1].tolist())
    failure = InputError(f"{subject} cannot be transformed {route}. Check its CRS.")
    try:
        line.transform(QgsCoordinateTransform(*systems, job.context.transformContext()))
    except QgsCsException as error:
        raise failure from error
    moved = points.copy()
    moved[known, :2] = np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(-1, 2)
    if not np.isfinite(moved[known, :2]).all():
        raise failure
    job.log(f"{subject} was transformed {route}.")
    if systems[0].mapUnits() != systems[1].mapUnits():
        job.warn(f"{subject}: the two CRSs differ in unit, and elevations were not converted.")
    return moved


def _logged(job: Job, layer: Layer) -> Layer:
    for note in layer.table.notes:
        job.log(note)
    return layer


def _is_table_file(path: Path) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and path.is_file()


def _is_restricted(value: Any) -> bool:
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")
    )


def _file_behind(layer: QgsVectorLayer) -> tuple[Path, str] | None:
    """The file and the table in it, unless the layer adds something or leaves something out."""
    provider = layer.providerType()
    if provider not in ("ogr", "delimitedtext") or layer.subsetString() or layer.isModified():
        return None
    if layer.fields().names() != layer.dataProvider().fields().names():
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    return Path(parts.get("path") or ""), parts.get("layerName") or ""


def _table_behind(job: Job, layer: QgsVectorLayer) -> Table | None:
    file = None if layer.isSpatial() else _file_behind(layer)
    if file is None or not _is_table_file(file[0]):
        return None
    path, sheet = file
    if layer.providerType() == "ogr":
        return read_table_file(path, sheet=sheet, runner=job.runner)
    # The user set this layer up by hand, and may know better than our reader.
    try:
        table = read_table_file(path, runner=job.runner)
    except InputError:
        return None
    names = unique_names(layer.fields().names())
    is_same = list(table.columns) == names and len(table) <= layer.featureCount()
    return table if is_same and "encoding=" not in layer.source() else None


def _read_source(
    job: Job,
    source: QgsProcessingFeatureSource,
    whole: QgsVectorLayer | None,
    crs: str,
    geometry: bool,
) -> Layer:
    """`whole` is the layer behind the source, if the source takes all of it."""
    name, fields = source.sourceName(), list(source.fields())
    own_crs = coordinate_systems.to_wkt(source.sourceCrs())
    geometry = geometry and source.wkbType() != compat.wkb_type("NoGeometry")
    if geometry:
        coordinate_systems.refuse_degrees(own_crs, f"Layer '{name}'")
    batches = []
    if whole is not None and (file := _file_behind(whole)):
        batches = stream_geopackage(whole, *file, geometry, job.runner)
    batches = batches or read_batches(source, geometry, job.runner)
    count = sum(batch.count for batch in batches)
    if not count:
        raise InputError(f"'{name}' has no rows. Check its selection and its filter.")
    names = unique_names([field.name() for field in fields])
    data = {
        names[index]: _joined(field, [batch.columns[index] for batch in batches], count)
        for index, field in enumerate(fields)
    }
    table = Table(name, data, np.arange(1, count + 1), decimal="")
    shapes = np.concatenate([batch.shapes for batch in batches]) if geometry else None
    return _in_crs(job, Layer(table, shapes, own_crs), crs)


def _joined(field: QgsField, parts: list[Any], count: int) -> Column:
    return np.concatenate(parts) if field.isNumeric() else Cells(tuple(parts), count)


def _in_crs(job: Job, layer: Layer, crs: str) -> Layer:
    if layer.geometries is None or not coordinate_systems.differ(layer.crs, crs):
        return layer
    points = shapely.get_coordinates(layer.geometries, include_z=True)
    moved = reproject(job, points, layer.crs, crs, f"Layer '{layer.name}'")
    geometries = shapely.set_coordinates(layer.geometries, moved)
    return dataclasses.replace(layer, geometries=geometries, crs=crs)
