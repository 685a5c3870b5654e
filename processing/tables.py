"""Any vector layer or table as columns and shapely geometries."""

import dataclasses
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsLineString,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..algorithms.arrays import Floats, Objects
from ..algorithms.errors import InputError
from ..formats.cells import Cells, pack
from ..formats.table import Column, Table, unique_names
from ..formats.table_files import TEXT_SUFFIXES, read_table_file
from ..formats.workbook import WORKBOOK_SUFFIXES
from . import compat
from . import crs as coordinate_systems
from .job import Job

_BATCH = 10_000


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
    if not _is_restricted(value):
        layer = job.algorithm.parameterAsVectorLayer(job.parameters, name, job.context)
        if layer is not None and (table := _table_behind(job, layer)) is not None:
            return _logged(job, Layer(table))
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        raise InputError(f"{job.label(name)} cannot be opened. Choose a vector layer or a table.")
    return _read_source(job, source, crs, geometry)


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
    return _read_source(job, QgsProcessingFeatureSource(layer, job.context), crs, geometry)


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


def _table_behind(job: Job, layer: QgsVectorLayer) -> Table | None:
    """The file's own table, unless the layer adds something to it or leaves something out."""
    provider = layer.providerType()
    if provider not in ("ogr", "delimitedtext") or layer.isSpatial():
        return None
    names = layer.fields().names()
    if layer.subsetString() or layer.isModified() or names != layer.dataProvider().fields().names():
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    path = Path(parts.get("path") or "")
    if not _is_table_file(path):
        return None
    if provider == "ogr":
        return read_table_file(path, sheet=parts.get("layerName") or "", runner=job.runner)
    # The user set this layer up by hand, and may know better than our reader.
    try:
        table = read_table_file(path, runner=job.runner)
    except InputError:
        return None
    is_same = list(table.columns) == unique_names(names) and len(table) <= layer.featureCount()
    return table if is_same and "encoding=" not in layer.source() else None


def _read_source(job: Job, source: QgsProcessingFeatureSource, crs: str, geometry: bool) -> Layer:
    name, fields = source.sourceName(), list(source.fields())
    own_crs = coordinate_systems.to_wkt(source.sourceCrs())
    geometry = geometry and source.wkbType() != compat.wkb_type("NoGeometry")
    request = QgsFeatureRequest()
    if geometry:
        coordinate_systems.refuse_degrees(own_crs, f"Layer '{name}'")
    else:
        request.setFlags(_NO_GEOMETRY)
    features = source.getFeatures(request, compat.SKIP_GEOMETRY_CHECKS)
    parts: list[list[Any]] = [[] for _ in fields]
    shapes, count = [], 0
    while batch := list(itertools.islice(features, _BATCH)):
        job.runner.check()
        count += len(batch)
        columns = zip(*(feature.attributes() for feature in batch), strict=True)
        for field, part, cells in zip(fields, parts, columns, strict=False):
            part.append(_numbers(cells) if field.isNumeric() else _texts(cells))
        if geometry:
            shapes.append(_shapes(name, batch))
    if not count:
        raise InputError(f"'{name}' has no rows. Check its selection and its filter.")
    joined = (_joined(field, part, count) for field, part in zip(fields, parts, strict=True))
    data = dict(zip(unique_names([field.name() for field in fields]), joined, strict=True))
    table = Table(name, data, np.arange(1, count + 1), decimal="")
    layer = Layer(table, np.concatenate(shapes) if geometry else None, own_crs)
    return _in_crs(job, layer, crs)


_NO_GEOMETRY = compat.qgis_name(
    "Qgis.FeatureRequestFlag.NoGeometry", "QgsFeatureRequest.NoGeometry"
)


def _numbers(cells: tuple[Any, ...]) -> np.ndarray:
    if set(map(type, cells)) <= {int}:
        return np.array(cells, np.int64)
    return np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells], float)


def _texts(cells: tuple[Any, ...]) -> str:
    return pack([cell if isinstance(cell, str) else _spelled(cell) for cell in cells])


def _spelled(cell: Any) -> str:
    if compat.is_null(cell):
        return ""
    for to_python in ("toPyDateTime", "toPyDate", "toPyTime"):
        if hasattr(cell, to_python):
            return getattr(cell, to_python)().isoformat() if cell.isValid() else ""
    return str(int(cell) if isinstance(cell, bool) else cell)


def _joined(field: QgsField, parts: list[Any], count: int) -> Column:
    return np.concatenate(parts) if field.isNumeric() else Cells(tuple(parts), count)


def _shapes(name: str, features: list[QgsFeature]) -> Objects:
    def convert(geometries: Any) -> Objects:
        encoded = [geometry.asWkb().data() or None for geometry in geometries]
        with np.errstate(invalid="ignore"):  # A vertex may lack its Z.
            return shapely.from_wkb(np.array(encoded, object))

    try:
        return convert(feature.geometry() for feature in features)
    except (shapely.errors.GEOSException, NotImplementedError):
        try:
            return convert(_straightened(feature.geometry()) for feature in features)
        except (shapely.errors.GEOSException, NotImplementedError) as error:
            raise InputError(
                f"'{name}' holds a geometry that cannot be read ({error}). Run 'Fix geometries'."
            ) from error


def _straightened(geometry: QgsGeometry) -> QgsGeometry:
    """GEOS knows no arcs, measures or triangles."""
    if geometry.isNull():
        return geometry
    kind = ("MultiPoint", "MultiLineString", "MultiPolygon")[geometry.constGet().dimension()]
    has_z = QgsWkbTypes.hasZ(geometry.wkbType())
    return QgsGeometry.collectGeometry(geometry.coerceToType(compat.wkb_type(kind + "Z" * has_z)))


def _in_crs(job: Job, layer: Layer, crs: str) -> Layer:
    if layer.geometries is None or not coordinate_systems.differ(layer.crs, crs):
        return layer
    points = shapely.get_coordinates(layer.geometries, include_z=True)
    moved = reproject(job, points, layer.crs, crs, f"Layer '{layer.name}'")
    geometries = shapely.set_coordinates(layer.geometries, moved)
    return dataclasses.replace(layer, geometries=geometries, crs=crs)
