"""Columns and shapely geometries into a QGIS feature sink."""

import errno
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsVectorLayer

from ..algorithms.errors import InputError
from ..algorithms.names import distinct_names
from ..algorithms.runner import spans
from . import compat

Columns: TypeAlias = Mapping[str, Any]

_BATCH = 10_000
# A GeoPackage keeps these names for itself.
RESERVED_FIELDS = ("fid", "geom")


class FeatureWriter:
    """Takes rows in batches. The first batch, which may be empty, fixes the fields.

    Float columns become real fields with NULL for NaN, integer and boolean ones integer fields,
    and anything else text. With `is_deferred`, the sink is not opened before `close`.
    """

    def __init__(
        self,
        open_sink: Callable[[QgsFields], Any],
        is_multi: bool,
        check_cancel: Callable[[], None],
        protect_text: Callable[[str], str] | None = None,
        is_deferred: bool = False,
    ) -> None:
        self.count = 0
        self._open_sink, self._is_multi, self._check_cancel = open_sink, is_multi, check_cancel
        self._protect_text, self._is_deferred = protect_text, is_deferred
        self._sink: Any = None
        self._waiting: list[tuple[dict[str, np.ndarray], Any]] = []
        self._is_closed = False

    def add(self, columns: Columns, geometries: Any = None) -> None:
        """`geometries` holds a shapely geometry, WKB or None for each row."""
        arrays = {name: np.asarray(column) for name, column in columns.items()}
        lengths = {len(column) for column in arrays.values()}
        if geometries is not None:
            lengths.add(len(geometries))
        if len(lengths) > 1:
            raise ValueError(f"Columns and geometries differ in length: {sorted(lengths)}")
        self.count += max(lengths, default=0)
        self._waiting.append((arrays, geometries))
        if not self._is_deferred:
            self._write_waiting()

    def close(self) -> None:
        if self._is_closed:
            return
        if self._sink is None and not self._waiting:
            self.add({})
        self._write_waiting()
        if not self._sink.flushBuffer():
            raise self._failure()
        self.abandon()

    def abandon(self) -> None:
        # QGIS closes the file when the sink is destroyed.
        self._sink, self._is_closed = None, True

    def _write_waiting(self) -> None:
        while self._waiting:
            arrays, geometries = self._waiting.pop(0)
            if self._sink is None:
                self._fields = self._fields_for(arrays)
                self._sink = self._open_sink(self._fields)
            count = len(next(iter(arrays.values()), () if geometries is None else geometries))
            for rows in spans(count, _BATCH):
                self._check_cancel()
                cells = [self._cells(column[rows]) for column in arrays.values()]
                shapes = None if geometries is None else geometries[rows]
                features = self._features(rows.stop - rows.start, cells, shapes)
                if not self._sink.addFeatures(features, compat.FAST_INSERT):
                    raise self._failure()

    def _fields_for(self, arrays: Mapping[str, np.ndarray]) -> QgsFields:
        fields = QgsFields()
        for name, column in zip(
            distinct_names(arrays, RESERVED_FIELDS), arrays.values(), strict=True
        ):
            kind = {"f": "real", "i": "integer", "u": "integer", "b": "integer"}
            label = self._protect_text(name) if self._protect_text else name
            fields.append(compat.new_field(label, kind.get(column.dtype.kind, "text")))
        return fields

    def _cells(self, column: np.ndarray) -> list[Any]:
        if column.dtype.kind == "f":
            cells = _as_written(column).astype(object)
            cells[~np.isfinite(column)] = None
            return cells.tolist()
        if column.dtype.kind in "iub":
            return column.astype(np.int64).tolist()
        as_text = self._protect_text or str
        # NaN is the only value that differs from itself.
        return [
            None if cell is None or cell != cell else as_text(str(cell)) for cell in column.tolist()
        ]

    def _features(self, count: int, cells: list[list[Any]], shapes: Any) -> list[QgsFeature]:
        features = [QgsFeature(self._fields) for _ in range(count)]
        for feature, row in zip(features, zip(*cells, strict=True), strict=False):
            feature.setAttributes(list(row))
        for feature, wkb in zip(features, _wkb(shapes), strict=False):
            if wkb is not None:
                geometry = QgsGeometry()
                geometry.fromWkb(wkb)
                if self._is_multi:
                    geometry.convertToMultiType()
                feature.setGeometry(geometry)
        return features

    def _failure(self) -> InputError:
        return InputError(
            f"The output layer could not be written: {self._sink.lastError()}. Check the free "
            "disk space, and that the format can hold it; GeoPackage holds every output."
        )


def require_complete(path: Path, count: int) -> None:
    """A database that fills the disk as it closes rolls back, and QGIS does not hear of it."""
    if path.suffix.lower() not in (".gpkg", ".sqlite"):
        return
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(str(path), "", "ogr", options)
    if not layer.isValid() or layer.featureCount() != count:
        raise OSError(errno.EIO, "It was left incomplete", path.name)


def _as_written(column: np.ndarray) -> np.ndarray:
    """float32 as its shortest decimal, so that a grade of 0.1 is not shown as 0.100000001."""
    if column.dtype != np.float32:
        return column
    exact = column.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.maximum(6 - np.floor(np.log10(np.abs(exact))), 0)
        rounded = np.round(exact * scale) / scale
        return np.where(rounded.astype(np.float32) == column, rounded, exact)


def _wkb(shapes: Any) -> Any:
    if shapes is None:
        return ()
    if any(isinstance(shape, bytes) for shape in shapes):
        return shapes
    array = np.empty(len(shapes), object)
    array[:] = list(shapes)
    return shapely.to_wkb(array, output_dimension=3)
