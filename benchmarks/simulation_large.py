"""Five million blocks of 125 points, one grade and one realization, through qgis_process.

Blocks are 10 m cubes, and holes with 10 m composites lie 100 m apart. The budget is 1 GB.
"""

import math
import os
import tempfile
from pathlib import Path
from unittest import mock

from ..algorithms.arrays import Counts
from .harness import Measurement, process
from .iron_deposit import write_job

FIVE_MILLION = (250, 250, 80)


def run() -> list[Measurement]:
    return stream(FIVE_MILLION)


def stream(counts: Counts) -> list[Measurement]:
    """The time per block comes first."""
    settings = {"REALIZATIONS": 1, "DISCRETIZATION": "5,5,5", "MAX_SAMPLES": 32}
    blocks = math.prod(counts)
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ):
        os.environ["OREBODY_MEMORY_MB"] = "1024"
        for size in ((20, 20, 10), counts):  # The first may compile.
            job = write_job(Path(folder), size, (10, 10, 10), spacing=100, grades=1) | settings
            del job["SUMMARY"]
            usage = process("simulate", **job)
        disk = sum(path.stat().st_size for path in job["OUTPUT"].iterdir())
    case = f"{blocks:,} blocks"
    return [
        Measurement(f"{case}: time per block", usage.seconds / blocks * 1e6, "µs"),
        Measurement(f"{case}: time", usage.seconds, "s"),
        Measurement(f"{case}: peak memory", usage.peak_megabytes, "MB", at_most=2048),
        Measurement(f"{case}: output", disk / 1024**2, "MB"),
    ]
