"""One run of an algorithm: its inputs, its log, its runner and its outputs."""

import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFields,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from .. import __version__
from ..algorithms.errors import InputError
from ..algorithms.grid import Grid
from ..algorithms.memory import default_budget
from ..algorithms.runner import Runner, available_threads
from ..formats import spreadsheet_text
from ..formats.block_model import BlockModelWriter, Codes
from ..formats.raster import Surface, write_surface
from ..formats.staging import Staging
from ..reports.page import Page
from . import compat, options
from . import crs as coordinate_systems
from .features import Columns, FeatureWriter, require_complete
from .inputs import Inputs
from .styles import Style, stored, style_on_load

# memory:, ogr: and postgres: name a provider; C: is a Windows drive.
_PROVIDER_PREFIX = re.compile(r"\w{3,}:")


class Job(Inputs):
    """Outputs are written aside, and reach their destinations only if the whole run succeeds.

    Numbers declared for the algorithm go in `results`. Functions in `when_done` are called with
    the context on the main thread after a successful run, where they may touch the project.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__(algorithm, parameters, context)
        self.feedback = feedback
        self.results: dict[str, Any] = {}
        self.when_done: list[Callable[[QgsProcessingContext], None]] = []
        self._staging = Staging()
        self._writers: list[BlockModelWriter | FeatureWriter] = []
        self._feature_files: list[tuple[Path, FeatureWriter]] = []
        self._layers: list[tuple[str, str, Style | None]] = []

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        for writer in self._writers:
            writer.abandon()
        self.resources.close()
        self._staging.clean_up()

    def log(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(message)

    @functools.cached_property
    def runner(self) -> Runner:
        return Runner(
            threads=options.whole_number(options.THREADS) or available_threads(),
            memory=options.whole_number(options.MEMORY) * 1024**2 or default_budget(),
            on_progress=lambda fraction: self.feedback.setProgress(100 * fraction),
            is_cancelled=self.feedback.isCanceled,
            cluster=self._cluster(),
        )

    def provenance(self, **chosen: Any) -> dict[str, Any]:
        """How an output was made. It holds no time or folder, so a rerun gives the same file."""
        names = [
            definition.name()
            for definition in self.algorithm.parameterDefinitions()
            if not definition.isDestination() and definition.name() != "SCHEDULER"
        ]
        given = {name: _plain(self.raw(name)) for name in names if self.raw(name) is not None}
        seed = {"seed": self.integer("SEED")} if "SEED" in given else {}
        made = {"algorithm": f"orebody:{self.algorithm.name()}", "version": __version__}
        return {**made, **seed, "parameters": given, **chosen}

    def wants(self, name: str) -> bool:
        """Whether an output was asked for."""
        return name == "OUTPUT" or self.destination_text(name) != ""

    def destination(self, name: str) -> Path:
        """Where a file or folder output will stand in the end."""
        if name not in self.results:
            text = self.destination_text(name)
            if text in ("", QgsProcessing.TEMPORARY_OUTPUT):
                text = self.algorithm.parameterDefinition(name).generateTemporaryDestination()
            self.results[name] = str(Path(text).expanduser().absolute())
        return Path(self.results[name])

    def destination_text(self, name: str) -> str:
        """An output as the caller gave it: a path, a provider's address, or nothing."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return "" if compat.is_null(value) else str(value)

    def output_file(self, name: str) -> Path:
        """Where to write a file output. Files written beside that path go with it."""
        return self._staging.file(self.destination(name))

    def raster_file(self, name: str, title: str = "") -> Path:
        """Where to write a GeoTIFF output, which then loads with the style beside it."""
        destination = self.destination(name)
        if not destination.suffix:
            self.results[name] = f"{destination}.tif"
        elif destination.suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"{self.label(name)} is written as a GeoTIFF: end its name in .tif.")
        self.load_as_layer(name, title, stored)
        return self.output_file(name)

    def output_folder(self, name: str, replaced: Sequence[str] = ()) -> Path:
        """Where to write a folder's files. Earlier files that match a `replaced` pattern go."""
        return self._staging.folder(self.destination(name), replaced)

    def write_report(self, page: Page, name: str = "REPORT") -> None:
        self.output_file(name).write_text(page.html(), encoding="utf-8")

    def create_block_model(
        self,
        name: str,
        grid: Grid,
        variables: Sequence[str],
        crs: str,
        codes: Codes | None = None,
        title: str = "",
        **chosen: Any,
    ) -> BlockModelWriter:
        """A writer that the job closes. `chosen` is added to the provenance."""
        path = self.raster_file(name, title)
        writer = BlockModelWriter(path, grid, variables, crs, self.provenance(**chosen), codes)
        self._writers.append(writer)
        if grid.azimuth:
            self.log(
                "The model is rotated, and QGIS resamples a rotated raster to draw it. Review it "
                "as polygons ('Export blocks'); Orebody's algorithms read the true blocks."
            )
        return writer

    def write_surface(self, name: str, surface: Surface, variable: str, title: str = "") -> None:
        write_surface(self.raster_file(name, title), surface, variable, self.provenance())

    def features(
        self,
        name: str,
        geometry_type: str = "NoGeometry",
        crs: str = "",
        style: Style | None = None,
        title: str = "",
    ) -> FeatureWriter:
        """A writer that the job closes. `geometry_type` reads like "PointZ" or "MultiPolygon"."""
        text = self.destination_text(name)
        if text in ("", QgsProcessing.TEMPORARY_OUTPUT):
            text = f"memory:{title or self.algorithm.parameterDefinition(name).description()}"
        is_file = not _PROVIDER_PREFIX.match(text)
        if is_file:
            if not Path(text).suffix:
                self.results[name] = str(Path(text + ".gpkg").absolute())
            text = str(self.output_file(name))

        def open_sink(fields: QgsFields) -> Any:
            value = QgsProcessingOutputLayerDefinition(text)
            if isinstance(given := self.parameters.get(name), QgsProcessingOutputLayerDefinition):
                value = QgsProcessingOutputLayerDefinition(given)
                value.sink, value.destinationProject = QgsProperty.fromValue(text), None
            shape = compat.wkb_type(geometry_type), coordinate_systems.from_wkt(crs)
            sink, identifier = self.algorithm.parameterAsSink(
                {name: value}, name, self.context, fields, *shape
            )
            if not crs and text.startswith("memory:"):
                # QGIS 3.22 would call a memory layer without a CRS WGS 84.
                self.context.getMapLayer(identifier).setCrs(shape[1])
            self.results.setdefault(name, identifier)
            return sink

        is_csv = is_file and Path(text).suffix.lower() in (".csv", ".tsv")
        writer = FeatureWriter(
            open_sink,
            is_multi=geometry_type.startswith("Multi"),
            check_cancel=self.runner.check,
            protect_text=spreadsheet_text.guard if is_csv else None,
            # A database table cannot be written aside, so it is written last.
            is_deferred=not is_file and not text.startswith("memory:"),
        )
        self._writers.append(writer)
        if is_file:
            self._feature_files.append((Path(text), writer))
        self.load_as_layer(name, title, style)
        return writer

    def write_features(
        self,
        name: str,
        columns: Columns,
        geometries: Any = None,
        geometry_type: str = "NoGeometry",
        crs: str = "",
        style: Style | None = None,
        title: str = "",
    ) -> None:
        self.features(name, geometry_type, crs, style, title).add(columns, geometries)

    def load_as_layer(self, name: str, title: str = "", style: Style | None = None) -> None:
        """Load this output after the run, if the caller asked for that."""
        self._layers.append((name, title, style))

    def commit(self) -> None:
        self.runner.check()
        for writer in self._writers:
            writer.close()
        for path, features in self._feature_files:
            require_complete(path, features.count)
        # An output may replace an input, which Windows allows only once that is closed.
        self.resources.close()
        self._staging.commit()
        for name, title, style in self._layers:
            self._load_on_completion(name, title, style)
        self.feedback.setProgress(100)

    def _load_on_completion(self, name: str, title: str, style: Style | None) -> None:
        given = self.parameters.get(name)
        if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
            title = (
                given.destinationName
                or title
                or self.algorithm.parameterDefinition(name).description()
            )
            details = QgsProcessingContext.LayerDetails(title, given.destinationProject, name)
            self.context.addLayerToLoadOnCompletion(self.results[name], details)
            if style:
                style_on_load(self.context, self.results[name], style)

    def _cluster(self) -> Any:
        if not self.declares("SCHEDULER"):
            return None
        address = self.text("SCHEDULER") or options.text(options.SCHEDULER)
        if not address:
            return None
        from ..algorithms.cluster import DaskCluster

        cluster = self.resources.enter_context(DaskCluster(address))
        self.log(f"Working on {cluster.slots()} threads of the Dask cluster at {address}.")
        return cluster


def _plain(value: Any) -> Any:
    """A parameter's value for the record: layers by name, files without their folder."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, QgsMapLayer):
        return value.name()
    if isinstance(value, str | Path):
        return Path(value).name if Path(value).is_absolute() else str(value)
    if isinstance(value, bool | int | float):
        return value
    if isinstance(getattr(value, "source", None), QgsProperty):
        return _plain(value.source.staticValue())
    for describe in ("authid", "toString"):
        if hasattr(value, describe):
            return getattr(value, describe)()
    return type(value).__name__
