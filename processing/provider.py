"""The Processing provider: every declaration in the catalogue, and the shipped models."""

import importlib
import pkgutil

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from . import catalogue, options
from .algorithm import ICONS, DeclaredAlgorithm
from .declaration import Declaration


def declarations() -> list[Declaration]:
    """Modules whose names start with an underscore hold shared parameter groups."""
    names = [found.name for found in pkgutil.iter_modules(catalogue.__path__)]
    modules = [
        importlib.import_module(f".{name}", catalogue.__name__)
        for name in names
        if not name.startswith("_")
    ]
    return [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, Declaration)
    ]


class OrebodyProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "orebody"

    def name(self) -> str:
        return "Orebody"

    def versionInfo(self) -> str:
        return __version__

    def svgIconPath(self) -> str:
        return str(ICONS / "orebody.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def load(self) -> bool:
        options.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        options.unregister()

    def loadAlgorithms(self) -> None:
        for declaration in declarations():
            self.addAlgorithm(DeclaredAlgorithm(declaration))
