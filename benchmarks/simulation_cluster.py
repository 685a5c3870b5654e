"""The Yandi-sized job on two Dask workers on this computer, against two threads."""

import logging
import tempfile
from pathlib import Path

import distributed

from ..algorithms.arrays import Counts
from .harness import Measurement, process
from .iron_deposit import YANDI, write_job


def run() -> list[Measurement]:
    return compare(YANDI)


def compare(counts: Counts) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        job, last = (
            write_job(Path(folder), counts),
            Path(folder, "realizations/realization_020.tif"),
        )
        threads = min(process("simulate", 2, **job).seconds for _ in range(2))
        expected = last.read_bytes()
        with distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
            local_directory=folder,
        ) as cluster:
            address = cluster.scheduler_address
            # On the first run each worker also imports and loads the kernels.
            runs = [process("simulate", 2, **job, SCHEDULER=address).seconds for _ in range(3)]
        if last.read_bytes() != expected:
            raise RuntimeError("The workers' result differs from the threads'.")
    return [
        Measurement("Two threads", threads, "s"),
        Measurement("Two workers, newly started", runs[0], "s"),
        Measurement("Two workers", min(runs), "s"),
        Measurement("Workers against threads", min(runs) / threads, "×", at_most=1.5),
    ]
