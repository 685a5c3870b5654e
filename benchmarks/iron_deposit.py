"""Seeded synthetic jobs for the simulation benchmarks, shaped like Yandi's iron ore."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms.arrays import Counts, Floats, Triple
from ..algorithms.grid import Grid
from ..formats.block_model import BlockModelWriter
from .harness import Usage

GRADES = ("Fe", "SiO2", "Al2O3", "P", "LOI")
YANDI = (57, 42, 17)
_RANGES = (500, 400, 300, 250, 200)
_WAVES = 300


def write_job(
    folder: Path,
    counts: Counts = YANDI,
    size: Triple = (25, 25, 2),
    spacing: float = 50,
    grades: int = 5,
) -> dict[str, Any]:
    """Parameters of `simulate`: a full model, and vertical holes with a composite per bench."""
    folder.mkdir(exist_ok=True)
    grid, generator = Grid((0, 0, 0), size, counts), np.random.default_rng(7)
    extent = np.multiply(size, counts)
    x, y = np.meshgrid(*(np.arange(spacing / 2, length, spacing) for length in extent[:2]))
    collars = np.column_stack([x.ravel(), y.ravel()]) + generator.uniform(-3, 3, (x.size, 2))
    depths = (np.arange(grid.benches) + 0.5) * size[2]
    places = np.column_stack([np.repeat(collars, len(depths), axis=0), np.tile(depths, x.size)])
    a, b, c, d, e = (_field(places / (r, 0.7 * r, 10 * size[2]), generator) for r in _RANGES)
    silica, alumina = np.exp(1.5 + 0.45 * a), np.exp(-0.2 + 0.3 * a + 0.5 * b)
    iron = 64 - 0.8 * silica - 1.2 * alumina + 0.6 * c
    values = [iron, silica, alumina, np.exp(-3.5 + 0.2 * d), 10.3 - 0.5 * c + 0.7 * e][:grades]
    table, header = np.column_stack([places, *values]), ",".join(["X,Y,Z", *GRADES[:grades]])
    np.savetxt(folder / "samples.csv", table, "%.7g", ",", header=header, comments="")
    with BlockModelWriter(folder / "model.tif", grid, ["domain"]) as writer:
        for bench in range(grid.benches):
            writer.write_bench("domain", bench, np.ones(grid.shape[1:]))
    return {
        "INPUT": folder / "samples.csv",
        "FIELDS": list(GRADES[:grades]),
        "BLOCK_MODEL": folder / "model.tif",
        "REALIZATIONS": 20,
        "DISCRETIZATION": "8,8,1",
        "MAX_SAMPLES": 32,
        "OUTPUT": folder / "realizations",
        "SUMMARY": folder / "summary.tif",
    }


def simulating_seconds(usage: Usage) -> float:
    """What the log gives for simulating alone."""
    return float(re.findall(r"simulating ([\d.]+) s", usage.output)[-1])


def _field(places: Floats, generator: np.random.Generator) -> Floats:
    """Standard normal, with a nugget of 0.1 and an exponential variogram of range 1."""
    waves = 3 * generator.normal(size=(_WAVES, 3)) / np.abs(generator.normal(size=(_WAVES, 1)))
    total = np.zeros(len(places))
    for wave in waves:
        total += np.cos(places @ wave + generator.uniform(0, 2 * np.pi))
    return total * np.sqrt(1.8 / _WAVES) + np.sqrt(0.1) * generator.normal(size=len(places))
