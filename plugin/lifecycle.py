"""What QGIS loads and unloads."""

from typing import Any

from qgis.core import QgsApplication

from ..processing.provider import OrebodyProvider
from .setup import private_libraries


class OrebodyPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: OrebodyProvider | None = None
        self.menu: Any = None
        private_libraries.activate()

    def initProcessing(self) -> None:
        """Called alone by qgis_process, which has no GUI."""
        if self.provider is None:
            self.provider = OrebodyProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .menu import Menu

        self.initProcessing()
        self.menu = Menu(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
