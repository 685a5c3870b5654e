"""What QGIS loads and unloads."""

from typing import Any

from qgis.core import QgsApplication

from ..processing.provider import OrebodyProvider


class OrebodyPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: OrebodyProvider | None = None

    def initProcessing(self) -> None:
        """Called alone by qgis_process, which has no GUI."""
        if self.provider is None:
            self.provider = OrebodyProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
