"""Orebody: from drillholes to dig polygons, as a QGIS plugin and as a Python library."""

from typing import Any

__version__ = "0.1.0"


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. Importing the package alone needs no QGIS."""
    from .plugin.lifecycle import OrebodyPlugin

    return OrebodyPlugin(iface)
