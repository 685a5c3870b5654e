"""LMUC of one million SMUs and three grades through qgis_process, variogram fit included."""

import os
import tempfile
from pathlib import Path

import numpy as np

from ..algorithms.grid import Grid
from ..formats.block_model import BlockModel, BlockModelWriter
from .harness import Measurement, process

_GRID = Grid((0, 0, 0), (10, 10, 10), (200, 200, 25))
_GRADES = ["Cu", "Mo", "Au"]


def run() -> list[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_composites(folder / "composites.csv")
        _lmuc(folder, _GRID.window((0, 0, 0), (8, 8, 1)))  # Compiles the kernels.
        before = _processor_seconds()
        seconds, megabytes = _lmuc(folder, _GRID)
    return [
        Measurement("LMUC of 1,000,000 SMUs, 3 grades, 40,000 samples", seconds, "s", at_most=60),
        Measurement("Its processor time", _processor_seconds() - before, "s"),
        Measurement("Its peak memory", megabytes, "MB", at_most=2048),
    ]


def _processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def _lmuc(folder: Path, grid: Grid) -> tuple[float, float]:
    with BlockModelWriter(folder / "smus.tif", grid, ["domain"]) as writer:
        writer.write("domain", np.ones(grid.shape))
    usage = process(
        "lmuc",
        INPUT=folder / "composites.csv",
        FIELDS=_GRADES,
        BLOCK_MODEL=folder / "smus.tif",
        PANEL="4,4,1",
        OUTPUT=folder / "lmuc.tif",
        REPORT=folder / "lmuc.html",
    )
    with BlockModel(folder / "lmuc.tif") as result:
        if not all(np.isfinite(result.read(grade)).all() for grade in _GRADES):
            raise RuntimeError("Some SMUs were not estimated.")
    return usage.seconds, usage.peak_megabytes


def _write_composites(path: Path) -> None:
    """Correlated lognormal grades in vertical holes 50 m apart, in 10 m composites."""
    generator = np.random.default_rng(0)
    places = (np.indices((40, 40, 25)).reshape(3, -1).T + 0.5) * (50, 50, 10)
    waves = generator.normal(size=(3, 180)) / [[90], [70], [30]]
    fields = np.cos(places @ waves + generator.uniform(0, 2 * np.pi, 180)).reshape(-1, 3, 60)
    scores = fields.sum(axis=2) / np.sqrt(30) + generator.normal(0, 0.5, (len(places), 3))
    grades = np.exp(scores @ [[0.6, 0.4, 0.5], [0, 0.5, 0.1], [0, 0, 0.4]]) * (0.4, 0.01, 0.2)
    header = ",".join(["X", "Y", "Z", *_GRADES])
    np.savetxt(path, np.hstack([places, grades]), "%.6g", ",", header=header, comments="")
