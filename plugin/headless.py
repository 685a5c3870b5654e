"""QGIS and Orebody in a plain Python script."""

import functools
import os
import sys

from qgis.core import QgsApplication

from ..processing.provider import OrebodyProvider
from .setup import private_libraries


@functools.cache
def start_qgis() -> tuple[QgsApplication, OrebodyProvider]:
    """Start QGIS once, with its own algorithms and ours, so that `processing.run` works."""
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not has_screen:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication.instance()
    if application is None:
        application = QgsApplication([], True)
        application.initQgis()
    private_libraries.activate()
    from processing.core.Processing import Processing

    Processing.initialize()
    registry = application.processingRegistry()
    provider = registry.providerById("orebody")
    if provider is None:
        provider = OrebodyProvider()
        registry.addProvider(provider)
    return application, provider
