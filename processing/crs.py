"""Coordinate systems travel as WKT; an empty text is a local mine grid."""

import re

from qgis.core import QgsCoordinateReferenceSystem, QgsUnitTypes

from ..algorithms.errors import InputError
from . import compat

# What a GeoPackage that was written without a CRS gives back.
_UNDEFINED = re.compile(r'\w+\["Undefined (geographic |Cartesian )?SRS', re.IGNORECASE)
_METRES = compat.qgis_name("Qgis.DistanceUnit.Meters", "QgsUnitTypes.DistanceMeters")


def to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    wkt = crs.toWkt(compat.WKT_PREFERRED) if crs.isValid() else ""
    return "" if _UNDEFINED.match(wkt) else wkt


def from_wkt(wkt: str) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def label(wkt: str) -> str:
    crs = from_wkt(wkt)
    return crs.authid() or crs.description() or "a local grid"


def metres_per_unit(wkt: str) -> float:
    """A local grid is taken to be in metres."""
    return QgsUnitTypes.fromUnitToUnitFactor(from_wkt(wkt).mapUnits(), _METRES) if wkt else 1.0


def differ(first: str, second: str) -> bool:
    """Whether both are known and not the same. A local grid is taken to match anything."""
    if not first or not second or first == second:
        return False
    one, other = from_wkt(first), from_wkt(second)
    if all(crs.authid().startswith("EPSG:") for crs in (one, other)):
        return one.authid() != other.authid()
    # A GeoTIFF rewords a custom CRS without changing it.
    return one != other and not (one.toProj() and one.toProj() == other.toProj())


def refuse_degrees(wkt: str, subject: str) -> None:
    if wkt and from_wkt(wkt).isGeographic():
        raise InputError(
            f"{subject} is in degrees (the geographic CRS {label(wkt)}), but distances and volumes "
            "need metres or feet. Reproject it to a projected CRS such as the local UTM zone. If "
            "its coordinates are really a mine grid, correct or clear its CRS."
        )
