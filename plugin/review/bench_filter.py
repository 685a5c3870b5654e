"""Vector layers with a `bench` field follow the slider, on top of any filter of the user's."""

from qgis.core import QgsExpression, QgsProject, QgsVectorLayer

from ...algorithms.grid import Grid

_CLAUSE = "orebody/bench_filter"


def bench_tagged(project: QgsProject, grid: Grid) -> list[QgsVectorLayer]:
    """Layers whose `bench` holds elevations of this model, and not, say, bench numbers."""
    layers = [each for each in project.mapLayers().values() if isinstance(each, QgsVectorLayer)]
    return [layer for layer in layers if layer.customProperty(_CLAUSE) or _is_tagged(layer, grid)]


def filter_to_bench(layer: QgsVectorLayer, grid: Grid, bench: int) -> None:
    field = layer.fields().at(layer.fields().lookupField("bench")).name()
    column, slack = QgsExpression.quotedColumnRef(field), 1e-3 * grid.size[2]
    low, high = grid.floor(bench) - slack, grid.floor(bench + 1) - slack
    clause = f"{column} >= {low:.6f} AND {column} < {high:.6f}"
    own = _own_filter(layer)
    # QGIS refuses a new filter while a layer is being edited.
    if layer.setSubsetString(f"({own}) AND {clause}" if own else clause):
        layer.setCustomProperty(_CLAUSE, clause)


def show_all_benches(project: QgsProject) -> None:
    for layer in project.mapLayers().values():
        if layer.customProperty(_CLAUSE) and layer.setSubsetString(_own_filter(layer)):
            layer.removeCustomProperty(_CLAUSE)


def _own_filter(layer: QgsVectorLayer) -> str:
    text, clause = layer.subsetString(), layer.customProperty(_CLAUSE, "")
    if not clause or clause not in text:
        return text
    if text == clause:
        return ""
    if text.startswith("(") and text.endswith(f") AND {clause}"):
        return text[1 : -len(f") AND {clause}")]
    return text.replace(clause, "1 = 1")


def _is_tagged(layer: QgsVectorLayer, grid: Grid) -> bool:
    index = layer.fields().lookupField("bench")
    if index < 0 or not layer.isSpatial() or not layer.fields().at(index).isNumeric():
        return False
    if layer.subsetString().lstrip().upper().startswith("SELECT"):
        return False
    low, high = layer.minimumValue(index), layer.maximumValue(index)
    if not all(isinstance(value, int | float) for value in (low, high)):
        return False
    return low < grid.floor(grid.benches) and high >= grid.floor(0) - 1e-3 * grid.size[2]
