"""Every difference between QGIS 3.22 and QGIS 4, and between Qt 5 and Qt 6, that we meet."""

import functools
from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def qgis_name(*paths: str) -> Any:
    """The first of these dotted names that `qgis.core` has. Give the newest first."""
    for path in paths:
        try:
            return functools.reduce(getattr, path.split("."), core)
        except AttributeError:
            continue
    raise AttributeError(f"This QGIS has none of {paths}")


ADVANCED = qgis_name(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced"
)
OPTIONAL = qgis_name(
    "Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.FlagOptional"
)
NO_THREADING = qgis_name(
    "Qgis.ProcessingAlgorithmFlag.NoThreading", "QgsProcessingAlgorithm.FlagNoThreading"
)
INTEGER = qgis_name(
    "Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Integer"
)
DOUBLE = qgis_name(
    "Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Double"
)
FOLDER = qgis_name(
    "Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder"
)
SKIP_GEOMETRY_CHECKS = qgis_name(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks",
)
WKT_PREFERRED = qgis_name(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WKT_PREFERRED"
)
LINE = qgis_name("Qgis.GeometryType.Line", "QgsWkbTypes.LineGeometry")
POLYGON = qgis_name("Qgis.GeometryType.Polygon", "QgsWkbTypes.PolygonGeometry")
FAST_INSERT = qgis_name("QgsFeatureSink.Flag.FastInsert")

SOURCE_TYPES = {
    kind: qgis_name(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.Type{name}")
    for kind, name in {
        "any": "Vector",
        "geometry": "VectorAnyGeometry",
        "point": "VectorPoint",
        "line": "VectorLine",
        "polygon": "VectorPolygon",
        "raster": "Raster",
        "layer": "MapLayer",
    }.items()
}

_FIELD_TYPES = {
    "text": ("QString", "String"),
    "real": ("Double", "Double"),
    "integer": ("LongLong", "LongLong"),
}


def wkb_type(name: str) -> Any:
    """A geometry type by name, such as "MultiPolygonZ" or "NoGeometry"."""
    return qgis_name(f"Qgis.WkbType.{name}", f"QgsWkbTypes.{name}")


def new_field(name: str, kind: str) -> core.QgsField:
    """`kind` is "text", "real" or "integer"."""
    meta_type, variant_type = _FIELD_TYPES[kind]
    if core.Qgis.QGIS_VERSION_INT >= 33800:
        return core.QgsField(name, getattr(QtCore.QMetaType.Type, meta_type))
    return core.QgsField(name, getattr(QtCore.QVariant.Type, variant_type))


def is_null(value: Any) -> bool:
    """Qt 5 gives a null QVariant where Qt 6 gives None."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())
