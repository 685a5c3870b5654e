"""Coordinate systems travel as WKT; an empty text is a local mine grid."""

from qgis.core import QgsCoordinateReferenceSystem

from ..algorithms.errors import InputError
from . import compat


def to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(compat.WKT_PREFERRED) if crs.isValid() else ""


def from_wkt(wkt: str) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def label(wkt: str) -> str:
    crs = from_wkt(wkt)
    return crs.authid() or crs.description() or "a local grid"


def differ(first: str, second: str) -> bool:
    """Whether both are known and not the same. A local grid is taken to match anything."""
    return bool(first and second) and first != second and from_wkt(first) != from_wkt(second)


def refuse_degrees(wkt: str, subject: str) -> None:
    if wkt and from_wkt(wkt).isGeographic():
        raise InputError(
            f"{subject} is in degrees (the geographic CRS {label(wkt)}), but distances and volumes "
            "need metres or feet. Reproject it to a projected CRS such as the local UTM zone. If "
            "its coordinates are really a mine grid, correct or clear its CRS."
        )
