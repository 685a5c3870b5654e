"""Akima gridding beside scipy's Clough-Tocher, and the memory of a million points."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.runner import Runner
from ..algorithms.surfaces.fitting import fit_surface
from .harness import Measurement, best_seconds, process

_SIDE = 4000
_GRID = Grid((0, 0, 0), (1, 1, 1), (_SIDE, _SIDE, 1))


def run() -> list[Measurement]:
    points = _points(100_000)
    ours = best_seconds(lambda: fit_surface(points).on_grid(_GRID))
    alone = Runner(threads=1)
    single = best_seconds(lambda: fit_surface(points, runner=alone).on_grid(_GRID, alone), 2)
    x, y = np.meshgrid(np.arange(_SIDE) + 0.5, np.arange(_SIDE) + 0.5)
    peer = best_seconds(lambda: CloughTocher2DInterpolator(points[:, :2], points[:, 2])(x, y), 2)
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder) / "points.csv", Path(folder) / "surface.tif"
        np.savetxt(source, _points(1_000_000), "%.3f", ",", header="x,y,z", comments="")
        outputs: dict[str, Any] = {"OUTPUT": output, "REPORT": output.with_suffix(".html")}
        extent = f"0,{_SIDE},0,{_SIDE}"
        million = process("gridsurface", INPUT=source, EXTENT=extent, CELL_SIZE=1, **outputs)
    return [
        Measurement("100,000 points to 4,000 × 4,000 cells", ours, "s"),
        Measurement("The same on one thread", single, "s"),
        Measurement("The same by scipy's Clough-Tocher", peer, "s"),
        Measurement("Speed over Clough-Tocher", peer / ours, "×", at_least=3),
        Measurement("A million points, from CSV to GeoTIFF and report", million.seconds, "s"),
        Measurement("Its peak memory, with QGIS", million.peak_megabytes, "MB", at_most=2048),
    ]


def _points(count: int) -> Floats:
    x, y = np.random.default_rng(0).uniform(0, _SIDE, (2, count))
    return np.column_stack([x, y, 500 + 40 * np.sin(x / 300) * np.cos(y / 450) + 0.01 * x])
