"""What is under review, and what the map shows of it. The dock is only its controls."""

import numpy as np
from qgis.core import QgsProject

from ...algorithms.arrays import Booleans, Floats
from ...algorithms.errors import InputError
from ...algorithms.grade_control import variables as names
from ...algorithms.grade_control.review import OptimisedBench, Override, Pick
from ...formats.block_model import BlockModel
from . import bench_filter, overlays, stacking, store
from .entry import PLACE
from .model_layers import ModelLayer, model_layers


class Review:
    """The slider moves over the benches of `shown`; the rest follow by elevation.

    `bench` is the bench of `reviewed` at that elevation, and `classes` its reviewed classes.
    """

    def __init__(self, project: QgsProject) -> None:
        self.project = project
        self.filters_layers = True
        self.elevation = 0.0
        self.overrides: list[Override] = []
        self.classes: Floats = np.empty(0)
        self.selection: Booleans = np.empty(0, dtype=bool)
        self._shown_id = ""
        self.forget_layers()

    def forget_layers(self) -> None:
        self.models: list[ModelLayer] = []
        self.shown: ModelLayer | None = None
        self.reviewed: ModelLayer | None = None
        self.bench: OptimisedBench | None = None

    def reload(self) -> None:
        """Take up the project's layers as they now are."""
        self.models = model_layers(self.project)
        reviewable = [model for model in self.models if model.is_reviewable]
        self.reviewed = _with_id(reviewable, self.project.readEntry(*PLACE)[0])
        visible = [model for model in self.models if stacking.is_visible(self.project, model.layer)]
        self.shown = _with_id(visible or self.models, self._shown_id)
        if self.shown is None:
            self.bench = None
            return
        is_same = self.shown.layer.id() == self._shown_id
        self._shown_id = self.shown.layer.id()
        kept = self.shown.bench_at(self.elevation) if is_same else None
        self.review_model(self.reviewed, self.shown.bench if kept is None else kept)

    def review_model(self, model: ModelLayer | None, bench: int) -> None:
        self.reviewed = model
        if model is not None and self.project.readEntry(*PLACE)[0] != model.layer.id():
            self.project.writeEntry(*PLACE, model.layer.id())
        self.go_to_bench(bench)

    def show_model(self, model: ModelLayer, variable: str) -> None:
        """Bring a variable into view, switching off the models and fills that would hide it."""
        bench = model.bench_at(self.elevation)
        bench = model.bench if bench is None else bench
        if variable != model.variable:
            model.show_variable(variable, bench)
        for other in self.models:
            stacking.set_visible(self.project, other.layer, other is model)
        for layer in filter(stacking.is_classified, self.project.mapLayers().values()):
            stacking.set_visible(self.project, layer, False)
        self.shown, self._shown_id = model, model.layer.id()
        self.go_to_bench(bench)

    def go_to_bench(self, bench: int) -> None:
        if self.shown is None:
            return
        self.elevation = self.shown.grid.floor(bench) + self.shown.grid.size[2] / 2
        is_rotated = bool(self.shown.grid.azimuth)
        for model in self.models:
            model.show_bench(model.bench_at(self.elevation), is_rotated and model is self.shown)
        if is_rotated:
            overlays.draw_true_blocks(self.project, self.shown, bench)
        else:
            overlays.clear_true_blocks(self.project)
        self._filter_layers(self.shown)
        self._open_bench()
        self.restack()

    def select(self, touched: Booleans, pick: Pick, is_added: bool) -> None:
        """Adding what is already selected takes it out again."""
        if self.bench is None:
            return
        picked = self.bench.grown(touched, pick, self.classes)
        if not is_added:
            self.selection = picked
        elif (picked & ~self.selection).any():
            self.selection = self.selection | picked
        else:
            self.selection = self.selection & ~picked

    def send(self, to_plant: bool, reason: str) -> None:
        self.confirm_bench()
        if self.reviewed is not None and self.bench is not None:
            model = self.reviewed.path.name
            store.add_override(self.project, model, self.bench, self.selection, to_plant, reason)
            self._apply_overrides()

    def undo(self) -> None:
        if self.bench is not None:
            store.undo_override(self.project, self.bench)
            self._apply_overrides()

    def confirm_bench(self) -> None:
        """Read the file and the overrides again: a script or a batch run may have replaced it."""
        if self.reviewed is None or self.bench is None:
            return
        with BlockModel(self.reviewed.path) as model:
            is_same = model.grid.matches(self.reviewed.grid)
        basis = self.bench.basis
        if is_same:
            self._open_bench()
        if not is_same or self.bench.basis != basis:
            self.reload()
            raise InputError(
                "Another run has replaced this result, so nothing was done. Look at the bench "
                "as it now is, and try again."
            )

    def stale_overrides(self) -> list[Override]:
        """Those made on this bench of this file before another run replaced it."""
        if self.reviewed is None or self.bench is None:
            return []
        place = (self.reviewed.path.name, self.bench.floor)
        return [
            each
            for each in self.overrides
            if (each.model, each.bench) == place
            and each.basis != self.bench.basis
            and not each.undone
        ]

    def restack(self) -> None:
        models = [model.layer for model in self.models]
        stacking.restack(self.project, overlays.overlay_layers(self.project), models)

    def end(self) -> None:
        """Leave the map as an ordinary project. Overrides and their audit table stay."""
        for model in self.models:
            model.show_bench(model.bench)
        self.forget_layers()
        bench_filter.show_all_benches(self.project)
        self.project.removeMapLayers([each.id() for each in overlays.overlay_layers(self.project)])
        stacking.put_back(self.project)
        if self.project.readEntry(*PLACE)[1]:
            self.project.removeEntry(*PLACE)

    def _filter_layers(self, shown: ModelLayer) -> None:
        if not self.filters_layers:
            bench_filter.show_all_benches(self.project)
            return
        # Dig polygons are tagged with the floors of the model that they came from.
        for model in filter(None, (self.reviewed, shown)):
            if (bench := model.bench_at(self.elevation)) is not None:
                for layer in bench_filter.bench_tagged(self.project, model.grid):
                    bench_filter.filter_to_bench(layer, model.grid, bench)
                return

    def _open_bench(self) -> None:
        number = self.reviewed.bench_at(self.elevation) if self.reviewed else None
        before, self.bench = self.bench, None
        if self.reviewed is None or number is None:
            overlays.clear_review(self.project)
            return
        self.bench = read_bench(self.reviewed, number)
        if before is None or before.basis != self.bench.basis:
            self.selection = np.zeros(self.bench.classes.shape, dtype=bool)
        self._apply_overrides()

    def _apply_overrides(self) -> None:
        if self.reviewed is not None and self.bench is not None:
            self.classes = self.bench.classes
            self.overrides = store.read_overrides(self.project)
            self.classes = self.bench.reviewed(self.overrides)
            overlays.draw_review(self.project, self.reviewed, self.bench, self.classes)


def read_bench(source: ModelLayer, number: int) -> OptimisedBench:
    with BlockModel(source.path) as model:

        def read(variable: str) -> Floats:
            if variable not in model.variables:
                return np.full(model.grid.shape[1:], np.nan, dtype=np.float32)
            return model.read_bench(variable, number)

        grades = names.grade_variables(model.variables, model.codes)
        return OptimisedBench(
            profit=read(names.PROFIT),
            tonnes=read(names.TONNES),
            grades={name: read(name) for name in grades},
            stages=read(names.STAGE),
            grid=model.grid,
            floor=model.grid.floor(number),
            classes=read(names.CLASS),
            units=read(names.UNIT),
            ore_probability=read(names.PROBABILITY),
        )


def _with_id(models: list[ModelLayer], layer_id: str) -> ModelLayer | None:
    """The model with this id, or else the first."""
    return next((each for each in models if each.layer.id() == layer_id), next(iter(models), None))
