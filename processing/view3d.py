"""Make layers ready for QGIS's 3D view, at their own elevations."""

from typing import Any

from qgis.core import Qgis, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

_SURFACE_COLOUR = "#d9a441"
_HOLE_COLOUR = "#303030"
_LINE_PIXELS = 2.0


def prepare_for_3d(layer: QgsVectorLayer, colour: str | None = None) -> bool:
    """Give a layer of solids, triangles, drillholes or points a 3D renderer.

    Returns False, and changes nothing, for a table or where QGIS was built without 3D.
    """
    try:
        from qgis import _3d
    except ImportError:
        return False
    kind = layer.geometryType()
    builders = {0: _spheres, 1: _lines, 2: _faces}
    builder = builders.get(int(getattr(kind, "value", kind)))
    if builder is None:
        return False
    symbol = builder(_3d, layer, colour)
    # The default adds the terrain's height to every Z.
    if hasattr(Qgis, "AltitudeClamping"):
        symbol.setAltitudeClamping(Qgis.AltitudeClamping.Absolute)
    else:
        symbol.setAltitudeClamping(_3d.Qgs3DTypes.AltitudeClamping.AltClampAbsolute)
    renderer = _3d.QgsVectorLayer3DRenderer(symbol)
    renderer.setLayer(layer)
    layer.setRenderer3D(renderer)
    return True


def _faces(module: Any, layer: QgsVectorLayer, colour: str | None) -> Any:
    symbol = module.QgsPolygon3DSymbol()
    _set_material(symbol, _matte(module, colour or _SURFACE_COLOUR))
    # An open surface must be lit from below too.
    symbol.setAddBackFaces(True)
    return symbol


def _lines(module: Any, layer: QgsVectorLayer, colour: str | None) -> Any:
    symbol = module.QgsLine3DSymbol()
    # Buffered lines are widened in plan, where a vertical hole has no length.
    symbol.setRenderAsSimpleLines(True)
    symbol.setWidth(_LINE_PIXELS)
    material = module.QgsSimpleLineMaterialSettings()
    material.setAmbient(QColor(colour or _HOLE_COLOUR))
    _set_material(symbol, material)
    return symbol


def _spheres(module: Any, layer: QgsVectorLayer, colour: str | None) -> Any:
    symbol = module.QgsPoint3DSymbol()
    shapes = getattr(Qgis, "Point3DShape", None) or module.QgsPoint3DSymbol.Shape
    symbol.setShape(shapes.Sphere)
    extent = layer.extent()
    span = max(extent.width(), extent.height())
    symbol.setShapeProperties({"radius": span / 400 if span > 0 else 1.0})
    _set_material(symbol, _matte(module, colour or _SURFACE_COLOUR))
    return symbol


def _matte(module: Any, colour: str) -> Any:
    material = module.QgsPhongMaterialSettings()
    material.setDiffuse(QColor(colour))
    material.setAmbient(QColor(colour).darker(250))
    material.setSpecular(QColor("black"))
    return material


def _set_material(symbol: Any, material: Any) -> None:
    setter = getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial
    setter(material)
