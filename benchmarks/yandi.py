"""The job of Boucher and Dimitrakopoulos (2012) through qgis_process, beside a point simulation.

40,698 blocks of 25 × 25 × 2 m, 8 × 8 × 1 points, 5 grades, 20 realizations and 32 neighbours. Our
time counts start-up, reading, fitting and writing. The peer takes about five minutes.
"""

import tempfile
from pathlib import Path

from ..algorithms.arrays import Counts
from .harness import Measurement, process, run_peer
from .iron_deposit import YANDI, write_job


def run() -> list[Measurement]:
    return compare(YANDI)


def compare(counts: Counts) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        job = write_job(Path(folder), counts)
        # The first run may compile.
        ours = min((process("simulate", **job) for _ in range(3)), key=lambda run: run.seconds)
        peer_seconds, peer = run_peer("point_simulation.py", job["INPUT"], *counts)
    return [
        Measurement("Orebody, through qgis_process", ours.seconds, "s"),
        Measurement("boitata, simulation alone", peer_seconds, "s"),
        Measurement("Speed against boitata", peer_seconds / ours.seconds, "×", at_least=20),
        Measurement("Orebody's peak memory", ours.peak_megabytes, "MB", at_most=1024),
        Measurement("boitata's peak memory", peer.peak_megabytes, "MB"),
    ]
