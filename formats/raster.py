"""Surfaces: rasters of one band."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.memory import physical_memory, require_memory
from .block_style import ramp_legend, style_document
from .geotiff import RasterReader, RasterWriter


@dataclass(frozen=True, eq=False)
class Surface:
    """`values[row, column]` at the cell centres of a one-bench `grid`, southern row first."""

    values: Floats
    grid: Grid
    crs: str = ""


def read_surface(path: str | Path, band: int = 1) -> Surface:
    """One band as float64, with NaN for no value."""
    raster = RasterReader(Path(path))
    try:
        require_memory(
            12 * raster.grid.block_count,
            physical_memory(),
            f"Raster '{Path(path).name}' ({raster.grid.block_count:,} cells)",
            "Clip it or resample it first.",
        )
        return Surface(raster.read(band - 1, dtype=np.float64), raster.grid, raster.crs)
    finally:
        raster.close()


def write_surface(
    path: str | Path,
    surface: Surface,
    name: str = "value",
    provenance: Mapping[str, Any] | None = None,
    dtype: type = np.float32,
) -> None:
    """A plain GeoTIFF whose band is described as `name`, and its style beside it."""
    path = Path(path)
    grid = dataclasses.replace(surface.grid, counts=(*surface.grid.counts[:2], 1))
    values = np.reshape(surface.values, grid.shape[1:])
    tags = {"OREBODY_PROVENANCE": json.dumps(provenance or {}, default=str)}
    raster = RasterWriter(path, grid, surface.crs, tags, [(name, {})], dtype)
    try:
        raster.write(0, values)
        raster.close()
    finally:
        raster.abandon()
    stride = 1 + max(values.shape) // 500
    legend = ramp_legend(name, values[::stride, ::stride])
    path.with_suffix(".qml").write_text(style_document(1, legend), encoding="utf-8")
