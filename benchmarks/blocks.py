"""Block models at scale through qgis_process: tables in and out, and a streamed summary."""

import tempfile
from pathlib import Path

import numpy as np

from ..algorithms.grid import Grid
from ..formats.block_model import BlockModel, BlockModelWriter
from ..formats.realizations import realization_path, write_manifest
from .harness import Measurement, process

_TABLE_GRID = Grid((431000, 6581000, 200), (10, 10, 5), (200, 200, 25), 25)
_SIMULATED_GRID = Grid((0, 0, 0), (10, 10, 5), (500, 500, 20))
_REALIZATIONS = 20


def run() -> list[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        return [*_tables(Path(name)), *_summary(Path(name))]


def _tables(folder: Path) -> list[Measurement]:
    source, table, back = folder / "model.tif", folder / "blocks.csv", folder / "back.tif"
    _write(source, _TABLE_GRID, ["Cu", "Au", "Mo", "As"], 0)
    out = process("exportblocks", INPUT=source, OUTPUT=table)
    into = process("importblockmodel", INPUT=table, OUTPUT=back)
    with BlockModel(source) as first, BlockModel(back) as second:
        if not np.array_equal(first.read("Au"), second.read("Au")):
            raise RuntimeError("The model did not come back unchanged.")
    return [
        Measurement("Export of 1,000,000 rotated blocks, 4 variables, to CSV", out.seconds, "s"),
        Measurement("Their import", into.seconds, "s"),
        Measurement("Its peak memory", into.peak_megabytes, "MB", at_most=2048),
    ]


def _summary(folder: Path) -> list[Measurement]:
    for index in range(_REALIZATIONS):
        _write(realization_path(folder, index), _SIMULATED_GRID, ["Cu"], index)
    write_manifest(folder, _REALIZATIONS, ["Cu"])
    summary, curves = folder / "summary.tif", folder / "curves.csv"
    usage = process("summarize", INPUT=folder, CUTOFF=1, OUTPUT=summary, CURVES=curves)
    return [
        Measurement(
            "Summary and curves of 20 realizations of 5,000,000 blocks", usage.seconds, "s"
        ),
        Measurement("Its peak memory", usage.peak_megabytes, "MB", at_most=2048),
    ]


def _write(path: Path, grid: Grid, variables: list[str], seed: int) -> None:
    generator = np.random.default_rng(seed)
    with BlockModelWriter(path, grid, variables) as writer:
        for name in variables:
            writer.write(name, np.exp(generator.standard_normal(grid.shape, np.float32)).round(3))
