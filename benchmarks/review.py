"""A change of bench in the review dock, on the model of the grade control benchmark."""

import tempfile
import time
from pathlib import Path

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from ..plugin.headless import start_qgis
from ..plugin.review.dock import ReviewDock
from .grade_control import write_staged_pit
from .harness import Measurement, process


def run() -> list[Measurement]:
    application, project = start_qgis()[0], QgsProject.instance()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pit = write_staged_pit(folder)
        outputs = {"OUTPUT": folder / "classes.tif", "POLYGONS": folder / "polygons.gpkg"}
        process("fgc", 0, INPUT=pit, STAGES=pit, **outputs)
        project.addMapLayer(QgsRasterLayer(str(pit), "Profit"))
        project.addMapLayer(QgsVectorLayer(str(folder / "polygons.gpkg"), "Polygons"))
        classes = project.addMapLayer(QgsRasterLayer(str(folder / "classes.tif"), "Classes"))
        canvas = QgsMapCanvas()
        canvas.resize(1000, 800)
        dock = ReviewDock(canvas, project)
        canvas.setLayers(project.layerTreeRoot().layerOrder())
        canvas.setExtent(classes.extent())
        canvas.show()
        draws: list[None] = []
        canvas.mapCanvasRefreshed.connect(lambda: draws.append(None))
        changes, redraws = [], []
        for bench in [*range(10), *range(8, -1, -1)]:
            start, drawn = time.perf_counter(), len(draws)
            dock.panel.bench.setValue(bench)
            changes.append(time.perf_counter() - start)
            canvas.refresh()
            while len(draws) == drawn:
                application.processEvents()
                time.sleep(0.002)
            redraws.append(time.perf_counter() - start - changes[-1])
        dock.release()
        canvas.setLayers([])
        project.clear()
    return [
        Measurement("change of bench, median", float(np.median(changes)), "s", at_most=0.2),
        Measurement("change of bench, slowest", max(changes), "s", at_most=0.2),
        Measurement("QGIS's redraw of the map after it, median", float(np.median(redraws)), "s"),
    ]
