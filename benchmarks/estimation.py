"""Block kriging and a variogram beside boitata: the same samples and settings, on every core.

Both are timed from arrays to arrays, search trees included, and their results are compared.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.estimation.experimental import Direction, experimental_variogram
from ..algorithms.estimation.kriging import prepare_kriging
from ..algorithms.estimation.search import Search
from ..algorithms.grid import Grid
from ..algorithms.samples import Samples
from ..formats.variogram_text import parse_model
from .harness import PEER, Measurement, best_seconds, run_peer

GRID = Grid((0, 0, 0), (10, 10, 10), (100, 100, 16))


def run() -> list[Measurement]:
    return [
        *_compare("Kriging of 160,000 blocks", "krige", _krige, _samples(10_000)),
        *_compare("Variogram of 50,000 samples", "variogram", _variogram, _samples(50_000)),
    ]


def _samples(count: int) -> Samples:
    generator = np.random.default_rng(1)
    places = generator.uniform(0, (1000, 1000, 160), (count, 3))
    values = 5 + np.sin(places / 60).sum(axis=1) + generator.normal(0, 0.5, count)
    return Samples(places, values[:, None], ("grade",))


def _krige(samples: Samples) -> Floats:
    model = parse_model("nugget 0.2; spherical 0.8 range 200", samples.variables)
    points = GRID.discretize((4, 4, 1))
    kriging = prepare_kriging(samples, model, Search(32, radius=200.0), points=points)
    return kriging.estimate_all(GRID.centres()).values.ravel()


def _variogram(samples: Samples) -> Floats:
    found = experimental_variogram(samples, Direction("", np.eye(3), 25, 20, 90, 90))
    if found.thinning > 1:
        raise RuntimeError("The peer takes every pair, and so must we.")
    return found.gamma.ravel()


def _compare(
    name: str, job: str, work: Callable[[Samples], Floats], samples: Samples
) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        given, returned = Path(folder) / "samples.npy", Path(folder) / "result.npy"
        np.save(given, np.hstack([samples.coordinates, samples.values]))
        theirs, their_cpu = run_peer("estimation.py", job, given, returned)[0]
        difference = float(np.abs(work(samples) / np.load(returned) - 1).max())
    used = time.process_time()
    ours = best_seconds(lambda: work(samples), 2)
    our_cpu = (time.process_time() - used) / 2
    return [
        Measurement(name, ours, "s"),
        Measurement(f"{name}, {PEER}", theirs, "s"),
        Measurement(f"{name}, speed-up", theirs / ours, "×", at_least=3),
        Measurement(f"{name}, speed-up in processor time", their_cpu / our_cpu, "×"),
        Measurement(f"{name}, largest relative difference", difference, "", at_most=1e-6),
    ]
