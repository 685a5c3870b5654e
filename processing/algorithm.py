"""The one class behind every algorithm, and its error path."""

import gc
import html
import os
import threading
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..algorithms.errors import Cancelled, InputError
from ..algorithms.runner import single_threaded_blas
from . import compat, requirements
from .declaration import Declaration

ICONS = Path(__file__).parents[1] / "icons"


class DeclaredAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declaration: Declaration) -> None:
        super().__init__()
        self.declaration = declaration
        self._when_done: list[Any] = []

    def createInstance(self) -> "DeclaredAlgorithm":
        return DeclaredAlgorithm(self.declaration)

    def name(self) -> str:
        return self.declaration.id

    def displayName(self) -> str:
        return self.declaration.title

    def group(self) -> str:
        return self.declaration.topic.value

    def groupId(self) -> str:
        return self.declaration.topic.folder

    def tags(self) -> list[str]:
        return [self.name(), *filter(None, map(str.strip, self.declaration.tags.split(",")))]

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(self._paragraphs())

    def flags(self) -> Any:
        flags = super().flags()
        return flags | compat.NO_THREADING if self.declaration.main_thread else flags

    def canExecute(self) -> tuple[bool, str]:
        problem = requirements.problem()
        return not problem, problem

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.declaration.parameters():
            self.addParameter(parameter)
        for name, label in self.declaration.numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Files are left to our readers.

        QGIS refuses tables that we can read, such as GSLIB or UTF-16 files, and would gather
        statistics of every raster.
        """
        stand_ins = {"source": QgsVectorLayer("Point", "", "memory"), "raster": QgsRasterLayer()}
        files = {
            definition.name(): stand_ins[definition.type()]
            for definition in self.parameterDefinitions()
            if definition.type() in stand_ins and _is_file(parameters.get(definition.name()))
        }
        return super().checkParameterValues({**parameters, **files}, context)

    def prepareAlgorithm(self, *_: Any) -> bool:
        # Otherwise our thread's allocations would set off the collector there, and it would
        # destroy the widgets of closed dialogs outside the main thread, which crashes Qt.
        if utils.iface is not None and threading.current_thread() is threading.main_thread():
            gc.collect()
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            return self._run(parameters, context, feedback or QgsProcessingFeedback())
        except Cancelled:
            message = "Cancelled. No output was written."
        except InputError as error:
            message = str(error)
        except ImportError as error:
            message = requirements.explain(error)
        except MemoryError:
            message = "The computer ran out of memory. Use larger blocks or a smaller area."
        except OSError as error:
            place = f" ('{Path(error.filename).name}')" if error.filename else ""
            message = (
                f"A file could not be read or written{place}: {error.strerror or error}. Check "
                "that the disk is not full and that no other program holds the file."
            )
        raise QgsProcessingException(message)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        while self._when_done:
            self._when_done.pop(0)(context)
        return {}

    def _run(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        # Imported here so that the toolbox loads without numba, rasterio or shapely.
        module = requirements.load(f"{__package__}.{self.groupId()}.{self.name()}")
        from .job import Job

        # Optimisers amplify the rounding of a threaded BLAS, so results would follow the cores.
        with single_threaded_blas(), Job(self, parameters, context, feedback) as job:
            module.run(job)
            job.commit()
        self._when_done = job.when_done
        return job.results

    def _paragraphs(self) -> list[str]:
        paragraphs = self.declaration.help.split("\n\n")
        return [html.escape(" ".join(text.split()), quote=False) for text in paragraphs]


def _is_file(value: Any) -> bool:
    # Path.is_file would raise on a long layer address.
    return isinstance(value, str) and os.path.isfile(value)  # noqa: PTH113
