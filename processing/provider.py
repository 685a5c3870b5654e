"""The Processing provider: every declaration in the catalogue, and the shipped models."""

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from . import catalogue, options
from .algorithm import ICONS, DeclaredAlgorithm
from .declaration import Declaration

MODELS = Path(__file__).parent / "models"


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


def shipped_models() -> list[QgsProcessingModelAlgorithm]:
    paths = sorted(MODELS.glob("*.model3"))
    models = [QgsProcessingModelAlgorithm() for _ in paths]
    return [model for model, path in zip(models, paths, strict=True) if model.fromFile(str(path))]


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
        QgsApplication.processingRegistry().providerAdded.connect(self._registered)
        return True

    def unload(self) -> None:
        options.unregister()

    def loadAlgorithms(self) -> None:
        for declaration in declarations():
            self.addAlgorithm(DeclaredAlgorithm(declaration))
        if QgsApplication.processingRegistry().providerById(self.id()):
            self._add_models()

    def _registered(self, _: str) -> None:
        QgsApplication.processingRegistry().providerAdded.disconnect(self._registered)
        self._add_models()
        self.algorithmsLoaded.emit()

    def _add_models(self) -> None:
        """A model finds its outputs through the registry, so it must wait until we are in it."""
        for model in shipped_models():
            self.addAlgorithm(model)
