"""How `simulate` scales with threads and with blocks, and what its first run spends compiling."""

import os
import tempfile
from pathlib import Path
from unittest import mock

from ..algorithms.arrays import Counts
from .harness import Measurement, process
from .iron_deposit import YANDI, simulating_seconds, write_job


def run() -> list[Measurement]:
    return scaling(YANDI)


def scaling(counts: Counts) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        job = write_job(Path(folder) / "small", counts)
        tenfold = write_job(Path(folder) / "large", (5 * counts[0], 2 * counts[1], counts[2]))
        with mock.patch.dict(os.environ, OREBODY_CACHE=str(Path(folder) / "cache")):
            cold = process("simulate", 2, **job)
            one, two = (
                min((process("simulate", n, **job) for _ in range(2)), key=lambda run: run.seconds)
                for n in (1, 2)
            )
            large_one, large = (process("simulate", n, **tenfold) for n in (1, 2))
    step = simulating_seconds(one) / simulating_seconds(two)
    return [
        Measurement("Compiling on the first run", cold.seconds - two.seconds, "s", at_most=60),
        Measurement("Yandi-sized job, one thread", one.seconds, "s"),
        Measurement("Yandi-sized job, two threads", two.seconds, "s"),
        Measurement("Of which simulating", simulating_seconds(two), "s"),
        Measurement("Two threads against one, simulating", step, "×", at_least=1.7),
        Measurement("The same with start-up, fit and writing", one.seconds / two.seconds, "×"),
        Measurement("The same on ten times the blocks", large_one.seconds / large.seconds, "×"),
        Measurement("Ten times the blocks, whole run", large.seconds / two.seconds, "×", 12),
        Measurement(
            "Ten times the blocks, simulating",
            simulating_seconds(large) / simulating_seconds(two),
            "×",
            at_most=12,
        ),
    ]
